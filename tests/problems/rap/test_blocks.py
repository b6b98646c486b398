"""Nested blocks against the enumeration of states, the ways to write them, and their messages."""

import math
import pickle

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import metaro
from metaro.experiments._loading import _convert_one
from metaro_problems.reliability import RedundantSystem
from metaro_problems.reliability._rap import _nesting, _plugin
from tests.problems.rap.structures import random_blocks
from tests.problems.rap.test_structure import (
    CHANCES,
    agrees_or_names_an_idle_subsystem,
    measures,
    seeds,
    system,
)

NAMES = ["pump", "a", "b", "c", "d", "e"]
EXAMPLE = "series(pump, parallel(a, b), vote(2, c, d, e))"
RELIABILITY = 0.9 * 0.99 * (3 * 0.9**2 - 2 * 0.9**3)


def joined(numbers):
    return ", ".join(map(str, numbers))


@settings(max_examples=150)
@given(seeds, st.integers(0, 5))
def test_any_blocks_match_the_states_even_if_names_come_twice(seed, repeats):
    text, works = random_blocks(np.random.default_rng(seed), 6, repeats)
    agrees_or_names_an_idle_subsystem(works, 6, blocks=text)


@pytest.mark.parametrize("option", ["blocks", "edges", "paths"])
@pytest.mark.parametrize(
    "text",
    [
        EXAMPLE,
        "# a (1)\r\nSeries (\r\n pump  # feed\r\n PARALLEL(a; b,)\r\n  vote(2oo3,c,d,e)\r\n)",
        "series\n(\n\"pump\", parallel('a', \u201cb\u201d), vote(2 of 3, series(c), d, e))\n",
    ],
)
def test_blocks_may_be_text_or_a_file_under_any_option(tmp_path, option, text):
    (path := tmp_path / "plant (2).txt").write_text(text, encoding="utf-8-sig")
    for given_as in text, path, str(path):
        found = measures([0.9] * 6, subsystems=NAMES, **{option: given_as})
        assert found["reliability"] == pytest.approx(RELIABILITY)


def test_names_may_hold_spaces_brackets_and_signs():
    names = ["main pump", "pump (spare), #2", "vote", "주 펌프", "O'Neil's"]
    blocks = "parallel(series(main pump, vote), pump (spare), #2 , series(주 펌프, O'Neil's))"
    found = measures([0.9, 0.8, 0.5, 0.3, 0.2], subsystems=names, blocks=blocks)
    assert found["unreliability"] == pytest.approx(0.55 * 0.2 * 0.94)


def test_a_path_may_begin_with_a_name_that_looks_like_a_block(tmp_path):
    (tmp_path / "s.txt").write_text("vote (main)\nb\n")
    found = measures([0.9, 0.8], subsystems=["vote (main)", "b"], paths=tmp_path / "s.txt")
    assert found["reliability"] == pytest.approx(0.98)


def test_wide_and_deep_blocks_have_diagrams_of_linear_size():
    deep, chance = "1", 0.5
    for at in range(2, 3001):
        deep = f"{'series' if at % 2 else 'parallel'}({deep}, {at})"
        chance = chance / 2 + (0 if at % 2 else 0.5)
    votes = "1"
    for at in range(2, 400, 2):
        votes = f"vote(2, {at}, {votes}, {at + 1})"
    shared = joined(f"parallel(series(301, {at}), {at + 1})" for at in range(1, 300, 2))
    cases = [
        (deep, 3000, 1, chance),
        (votes, 399, 2, 0.5),
        (f"vote(10, {joined(range(1, 21))})", 20, 6, 0.5 + math.comb(20, 10) / 2**21),
        (f"series({shared})", 301, 2, (0.75**150 + 0.5**150) / 2),
    ]
    for blocks, count, nodes_each, expected in cases:
        made = pickle.loads(pickle.dumps(system([0.5] * count, blocks=blocks)))
        assert len(made._measure.network.asks) <= nodes_each * count + 2
        assert made.measures(np.ones(count, int))["reliability"] / expected == pytest.approx(1)


def test_blocks_in_series_are_a_plain_series_system():
    made = system([0.9, 0.8], blocks="series(2, series(1), 2)", budget=3)
    assert made.fingerprint() == system([0.9, 0.8], budget=3).fingerprint()


@pytest.mark.parametrize(
    "structure",
    [
        {"blocks": "series(parallel(feed, 3), 4)"},
        {"paths": ["feed 4", "3 4"]},
        {"edges": ["in feed", "in 3", "feed 4", "3 4", "4 out"]},
        {"edges": ["x in feed", "in x 3", "x out 4"]},
    ],
)
def test_an_assembly_stands_for_the_series_of_its_parts(structure):
    catalogue = attrs.evolve(system(CHANCES[:4]).catalogue, assemblies={"feed": (0, 1)})
    found = RedundantSystem(catalogue, **structure).measures(np.ones(4, int))
    assert found["reliability"] == pytest.approx((1 - 0.28 * 0.3) * 0.6)


def test_an_experiment_keeps_blocks_as_text_and_finds_a_file_beside_it(tmp_path):
    (option,) = (one for one in _plugin._OPTIONS if one.name == "blocks")
    assert _convert_one(option, EXAMPLE, tmp_path) == EXAMPLE
    assert _convert_one(option, "s.txt", tmp_path) == str(tmp_path / "s.txt")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("series(1,\n  parallel(2, pmup))", r"s\.txt, line 2, column 15: .*no subsystem 'pmup'"),
        ("series(1,\n parallel(2, 3)", r"line 1, column 1: this 'series\(' is never closed"),
        ("series(1, 2, 3))", r"column 16: this '\)' closes nothing"),
        ("series(1, 2), 3", r"column 15: '3' comes after the end"),
        ("series(1, paralel(2, 3))", "column 11: .*Did you mean 'parallel'"),
        ("series(1 parallel(2, 3))", "put a comma before 'parallel'"),
        ("series(parallel(1, 2) 3)", "column 23: put a comma before '3'"),
        ("series(1 2 3)", "put commas between the names"),
        ("series(1,, 2, 3)", "column 10: no block comes before this comma"),
        ("series(1, 2, 3, parallel())", "column 17: this parallel is empty"),
        ('series(1, 2, "3)', "column 14: this quote is not closed"),
        ("vote(series(1, 2), 3)", "a vote begins with how many"),
        ("vote(4, 1, 2, 3)", "needs 4, and has 3 blocks"),
        ("vote(0, 1, 2, 3)", "a number from 1 to 3"),
        ("vote(2oo4, 1, 2, 3)", "needs 2oo4, and has 3 blocks"),
        ("series(1, 2)", "subsystem '3' is in no block. Connect it"),
        ("parallel(1, 2, series(1, 3))", "subsystem '3' is in no block where it can matter"),
        ("# nothing\n", "holds no blocks"),
    ],
)
def test_faulty_blocks_are_explained(tmp_path, text, message):
    (tmp_path / "s.txt").write_text(text)
    with pytest.raises(metaro.InputError, match=message):
        system(CHANCES[:3], blocks=tmp_path / "s.txt")


def test_other_faults_are_explained(monkeypatch):
    for missing in "plant.txt", "plant (2).txt", "plant":
        with pytest.raises(metaro.InputError, match="no such file"):
            system([0.9], blocks=missing)
    with pytest.raises(metaro.InputError, match=r"put series\(\.\.\.\) or parallel"):
        system([0.9, 0.9], blocks="1, 2")
    with pytest.raises(metaro.InputError, match="blocks is text like"):
        system([0.9], blocks=[[1]])
    with pytest.raises(metaro.InputError, match="--blocks or as --paths, not both"):
        system([0.9], blocks="series(1)", paths=[[1]])
    monkeypatch.setattr(_nesting, "_EFFORTS", [100])
    with pytest.raises(metaro.InputError, match="too tangled"):
        system([0.9] * 30, blocks=f"vote(15, {joined(range(1, 31))})")


@settings(max_examples=200)
@given(
    st.lists(st.sampled_from(["series(", "parallel(", "vote(", *"1122,,))(\n#\"' "]), max_size=9)
)
def test_any_text_gives_a_system_or_an_input_error(pieces):
    try:
        found = measures(CHANCES[:2], blocks="parallel(" + "".join(pieces))["reliability"]
    except metaro.InputError:
        return
    assert found in (pytest.approx(0.72), pytest.approx(0.98))
