"""The problem as users meet it: settings, designs, tables and the command line."""

import io
import json
import pickle

import numpy as np
import pytest

import metaro
from metaro._cli import main
from metaro_problems.reliability import RedundantSystem
from metaro_problems.reliability._rap import _frontiers
from tests.problems.rap.cases import BRIDGE, generated

PARTS = """subsystem,alternative,reliability,cost,k,max_units
pump,basic,0.9,1,2,
pump,sealed,0.95,3,,
valve,brass,0.8,2,,2
"""


def read(**settings):
    return RedundantSystem.read(io.StringIO(PARTS), **settings)


def counts(**settings):
    return metaro.solve(read(**{"budget": 100, "max_units": 4, **settings})).solution.tolist()


def test_columns_and_keywords_set_each_subsystem():
    assert counts() == [0, 4, 2]
    assert counts(max_units={"pump": 2, "valve": 3}) == [0, 2, 3]
    assert counts(budget=7) == [3, 0, 2]
    assert counts(budget=7, min_units={"pump": 4}) == [4, 0, 1]
    assert counts(pin={"pump": "basic"}) == [4, 2]
    assert counts(exclude=["pump=basic"], budget=8) == [2, 1]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"max_units": 1}, "subsystem 'pump' needs 2 units, but may have at most 1"),
        ({"max_units": 0}, "max_units must be a whole number from 1"),
        ({"k": 1.5}, "k must be a whole number"),
        ({"k": {"pmup": 2}}, "no subsystem 'pmup'"),
        ({"switch": float("nan")}, "switch must be a number from 0 to 1"),
        ({"redundancy": 3}, "a name or an instance"),
        ({"mixing": "no"}, "True or False"),
        ({"paths": 3}, "a list of lists"),
    ],
)
def test_a_bad_setting_is_named(settings, message):
    with pytest.raises(metaro.InputError, match=message):
        read(**settings)


def test_a_count_that_nothing_bounds_is_refused():
    free = RedundantSystem.from_arrays([[0.9, 0.8]], [[1, 0]], budget=5)
    with pytest.raises(
        metaro.InputError, match=r"units of '2' in subsystem '1'\. Give --max-units"
    ):
        metaro.solve(free)
    with pytest.raises(metaro.InputError, match="nothing bounds"):
        read().frontier()


def test_amounts_with_many_digits_neither_overflow_nor_lose_the_limit():
    system = RedundantSystem.from_arrays([[0.001]], [[1 / 3]], budget=3000 * (1 / 3))
    assert [system.violation(np.array([count])) > 0 for count in (3000, 3001)] == [False, True]
    with pytest.raises(metaro.InputError, match="too large"):
        RedundantSystem.from_arrays([[0.9]], [[10**15]])


def test_the_table_has_a_line_an_alternative_and_names_broken_rules():
    system = read(budget=20, mixing=False)
    table = system.table(np.array([1, 1, 3]))
    assert [row[:5] for row in table.rows] == [
        ("pump", "basic", 1, 0.9, 1),
        ("pump", "sealed", 1, 0.95, 3),
        ("valve", "brass", 3, 0.8, 6),
    ]
    assert [row[5] for row in table.rows] == [pytest.approx(0.855), None, pytest.approx(0.992)]
    summary = dict(table.summary)
    assert "mixing is not allowed" in summary["subsystem pump"]
    assert summary["subsystem valve"] == "3 units, and it takes at most 2"


def test_a_network_shares_its_unreliability_by_criticality():
    arrays = [[0.9], [0.8], [0.5]], [[1]] * 3
    table = RedundantSystem.from_arrays(*arrays, paths=[[1, 2], [3]]).table(np.ones(3, np.int64))
    gains = np.array([0.1 * 0.8 * 0.5, 0.2 * 0.9 * 0.5, 0.5 * 0.28])
    assert [row[-1] for row in table.rows] == pytest.approx(gains / gains.sum())


def test_the_fingerprint_follows_the_rules_and_survives_pickling():
    variants = [{}, {"mixing": False}, {"k": 2}, {"max_units": 3}, {"paths": BRIDGE}]
    variants += [{"redundancy": "standby"}, {"redundancy": "standby", "switch": 0.9}]
    systems = [generated(5, 2, seed=1, **settings) for settings in variants]
    assert len({system.fingerprint() for system in systems}) == len(variants)
    result = metaro.solve(systems[-1])
    again = pickle.loads(pickle.dumps(result)).problem
    assert again.fingerprint() == systems[-1].fingerprint()
    assert metaro.solve(again).objective == result.objective


def run(capsys, *arguments):
    status = main([*map(str, arguments), "--json"])
    return status, json.loads(capsys.readouterr().out)


def test_the_command_line_solves_saves_evaluates_and_goes_on(tmp_path, capsys):
    parts, paths, design = (tmp_path / name for name in ("parts.csv", "paths.txt", "design.csv"))
    parts.write_text(PARTS)
    paths.write_text("pump\nvalve\n")
    problem = ["rap", parts, "--limit", "cost=9", "--max-units", 3, "--paths", paths]
    status, solved = run(capsys, "solve", *problem, "--output", design)
    assert (status, solved["status"]) == (0, "optimal")
    assert solved["objective"] == pytest.approx(1 - (1 - 0.81 - 0.18 * 0.95) * 0.04)
    assert solved["solution"] == [
        {"subsystem": "pump", "alternative": "basic", "count": 2},
        {"subsystem": "pump", "alternative": "sealed", "count": 1},
        {"subsystem": "valve", "alternative": "brass", "count": 2},
    ]
    status, judged = run(capsys, "evaluate", *problem[:2], design, *problem[2:])
    assert (status, judged["objective"]) == (0, solved["objective"])
    assert run(capsys, "evaluate", *problem[:2], design, *problem[2:], "--no-mixing")[0] == 1
    onward = run(capsys, "solve", *problem, "--start", design, "--solver", "sa", "--iterations", 9)
    assert onward[1]["objective"] == solved["objective"]


def test_a_switch_without_standby_gives_a_warning():
    with pytest.warns(UserWarning, match="--redundancy standby"):
        read(switch=0.9)


@pytest.mark.parametrize("encoding", ["cp1251", "utf-8"])
def test_the_structure_may_have_the_encoding_of_the_catalogue(tmp_path, encoding):
    (tmp_path / "parts.csv").write_text(PARTS.replace("pump", "насос"), encoding="cp1251")
    (tmp_path / "paths.txt").write_text("насос\nvalve", encoding=encoding)
    files = {"source": tmp_path / "parts.csv", "paths": tmp_path / "paths.txt"}
    system = RedundantSystem.read(**files, encoding="cp1251")
    assert system.measures(np.array([2, 0, 1]))["reliability"] == pytest.approx(1 - 0.19 * 0.2)


def test_an_outline_of_too_many_configurations_is_a_sample(monkeypatch):
    system = generated(3, 3, seed=1)
    whole = system.frontier_outline()
    monkeypatch.setattr(_frontiers, "_OUTLINE_CONFIGURATIONS", 20)
    rough = system.frontier_outline()
    assert (whole.proved, rough.proved) == (True, False)
    assert rough.amounts[0] == whole.amounts[0]
    assert 0.95 * whole.objectives[-1] < rough.objectives[-1] <= whole.objectives[-1]


def test_a_vote_given_as_the_kind_of_redundancy_is_sent_to_its_column():
    with pytest.raises(metaro.InputError, match="goes in the catalogue's column voting"):
        RedundantSystem.from_arrays([[0.9]], [[1]], budget=3, redundancy="2oo3")
