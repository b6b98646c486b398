"""Path sets and block diagrams against the enumeration of states, and their messages."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import metaro
from metaro_problems.reliability import RedundantSystem
from metaro_problems.reliability._rap import _decisions
from tests.problems.rap.cases import BRIDGE, grid, over_states

CHANCES = [0.9, 0.8, 0.7, 0.6, 0.55, 0.35, 0.2]
seeds = st.integers(0, 10**6)


def system(chances, **structure):
    return RedundantSystem.from_arrays([[p] for p in chances], [[1]] * len(chances), **structure)


def measures(chances, **structure):
    return system(chances, **structure).measures(np.ones(len(chances), np.int64))


def agrees_or_names_an_idle_subsystem(works, count, **structure):
    states = [set(up) for size in range(count) for up in itertools.combinations(range(count), size)]
    if all(any(works(up | {one}) != works(up) for up in states) for one in range(count)):
        found = measures(CHANCES[:count], **structure)["reliability"]
        assert found == pytest.approx(over_states(CHANCES[:count], works), rel=1e-13)
    else:
        with pytest.raises(metaro.InputError, match=r"is [io]n no|no route"):
            system(CHANCES[:count], **structure)


@given(seeds)
def test_any_path_sets_match_the_states(seed):
    generator = np.random.default_rng(seed)
    paths = [generator.choice(7, generator.integers(2, 5), replace=False) for _ in range(7)]
    agrees_or_names_an_idle_subsystem(
        lambda up: any(up.issuperset(path) for path in paths), 7, paths=[one + 1 for one in paths]
    )


def reaches(arrows):
    reached = {"in"}
    while onward := {head for tail, head in arrows if tail in reached} - reached:
        reached |= onward
    return "out" in reached


@given(seeds)
def test_any_diagram_of_blocks_matches_the_states(seed):
    generator = np.random.default_rng(seed)
    arrows = [("in", 1), ("in", 2), (5, "out"), (6, "out"), (1, 3), (3, 5), (2, 4), (4, 6)]
    arrows += generator.integers(1, 7, (generator.integers(6), 2)).tolist()
    agrees_or_names_an_idle_subsystem(
        lambda up: reaches([(a, b) for a, b in arrows if b == "out" or b - 1 in up]),
        6,
        edges=arrows,
    )


@given(seeds)
def test_any_diagram_of_links_matches_the_states(seed):
    generator = np.random.default_rng(seed)
    pairs = [("in", "a"), ("a", "b"), ("b", "c"), ("c", "out")]
    pairs += [tuple(generator.choice(["in", "a", "b", "c"], 2, replace=False)) for _ in range(2)]
    pairs.append((generator.choice(["a", "b"]), "out"))
    agrees_or_names_an_idle_subsystem(
        lambda up: reaches([pairs[at][::way] for at in up for way in (1, -1)]),
        7,
        edges=[(*pairs[at], at + 1) for at in generator.permutation(7)],
    )


@pytest.mark.parametrize(
    ("option", "text"),
    [
        ("paths", "1 2\n3,4\n\n# the cross link\n1, 5 4  # down\n3;5;2\n"),
        ("edges", "from,to\nin,1\nin,3\n1,2\n3,4\n1,5\n3,5\n5,2\n5,4\n2,out\n4,out"),
        ("edges", "s->1\ns -> 3\n1 2\n3 4\n1<->5\n3 -- 5\n5 2\n5 4\n2 t\n4 t"),
        ("edges", "source a 1\na sink 2\nsource b 3\nsink b 4\na b 5"),
    ],
)
def test_the_bridge_in_each_notation_has_its_closed_form(tmp_path, option, text):
    (tmp_path / "bridge.txt").write_text(text, encoding="utf-16")
    found = measures([0.9] * 5, **{option: tmp_path / "bridge.txt"})["reliability"]
    assert found == pytest.approx(2 * 0.9**2 + 2 * 0.9**3 - 5 * 0.9**4 + 2 * 0.9**5, rel=1e-14)


def test_names_may_hold_spaces_and_signs():
    names = ["main pump", "#2", "a--b, c"]
    found = measures([0.9, 0.8, 0.5], subsystems=names, paths=["main pump, #2", '"a--b, c"'])
    assert found["reliability"] == pytest.approx(1 - 0.28 * 0.5)


def test_a_diagram_wider_than_a_word_of_bits_is_exact():
    """Seventy branches of two blocks each, side by side."""
    edges = [edge for at in range(1, 71) for edge in (("in", at), (at, at + 70), (at + 70, "out"))]
    system = RedundantSystem.from_arrays([[0.1]] * 140, [[1]] * 140, edges=edges, budget=140)
    assert system.measures(np.ones(140, int))["reliability"] == pytest.approx(1 - 0.99**70)


def test_a_network_keeps_the_digits_of_both_tails():
    assert measures([1 - 1e-12] * 5, paths=BRIDGE)["unreliability"] / 2e-24 == pytest.approx(1)
    assert measures([1e-12] * 5, paths=BRIDGE)["reliability"] / 2e-24 == pytest.approx(1)


def test_structures_far_past_enumeration_are_exact():
    # 40 chains of 5 side by side, listed in the order that is worst for a decision diagram.
    chains = [[40 * step + chain + 1 for step in range(5)] for chain in range(40)]
    edges = [pair for chain in chains for pair in itertools.pairwise(["in", *chain, "out"])]
    for structure in {"paths": chains}, {"edges": edges}:
        found = measures([0.5] * 200, **structure)["unreliability"]
        assert found == pytest.approx((1 - 0.5**5) ** 40, rel=1e-12)
    # By duality, a grid of n x (n + 1) junctions is crossed with probability one half.
    side = {0: "in", 5: "out"}
    points = list(itertools.product(range(6), range(5)))
    pairs = [(a, b) for a, b in itertools.combinations(points, 2) if math.dist(a, b) == 1]
    pairs = [[side.get(x, f"{x}/{y}") for x, y in pair] for pair in pairs]
    links = [[a, b, at] for at, (a, b) in enumerate((p for p in pairs if p[0] != p[1]), start=1)]
    assert measures([0.5] * len(links), edges=links)["reliability"] == pytest.approx(0.5)


STAGES = {
    "ladder": [(0, "x"), ("x", 1), (0, "y"), ("y", 1)],
    "bridge": [(0, "x"), ("x", 1), (0, "y"), ("y", 1), ("x", "y")],
    "fan": [pair for at in "ABCDEFGHIJKL" for pair in itertools.pairwise([0, at, at * 2, 1])],
}


def shuffled(count, **structure):
    """The size of the decision diagram, and the reliability, with the rows in no order."""
    names = np.random.default_rng(0).permutation(count).astype(str).tolist()
    made = system([0.5] * count, subsystems=names, **structure)
    return len(made._measure.network.asks), made.measures(np.ones(count, int))["reliability"]


@pytest.mark.parametrize(
    ("stage", "count", "each"),
    [("ladder", 40, 7 / 16), ("bridge", 40, 0.5), ("fan", 3, 1 - (7 / 8) ** 12)],
)
def test_a_long_chain_of_edges_in_any_order_has_a_small_diagram(stage, count, each):
    ends = ["in", *(f"j{at}" for at in range(1, count)), "out"]
    pairs = [
        [ends[at + point] if point in (0, 1) else f"{point}{at}" for point in pair]
        for at in range(count)
        for pair in STAGES[stage]
    ]
    edges = [(*pairs[at], at) for at in np.random.default_rng(1).permutation(len(pairs))]
    nodes, reliability = shuffled(len(edges), edges=edges)
    assert nodes < 3 * len(edges)
    assert reliability / each**count == pytest.approx(1)


def test_a_chain_of_paths_in_any_order_has_a_small_diagram():
    generator = np.random.default_rng(1)
    paths = [
        generator.permutation([5 * at + one - 1 for at, path in enumerate(some) for one in path])
        for some in itertools.product(BRIDGE, repeat=6)
    ]
    nodes, reliability = shuffled(30, paths=paths)
    assert nodes < 90
    assert reliability == pytest.approx(0.5**6)


def test_a_single_path_is_a_series_system_with_a_linear_model():
    result = metaro.solve(system([0.9, 0.8], paths=[[2, 1]], budget=3), "dp")
    assert (result.status, result.objective) == ("optimal", pytest.approx(0.9 * 0.96))


@pytest.mark.parametrize(
    ("option", "text", "message"),
    [
        ("paths", "1 2\n3 pmup", r"s\.txt, line 2: .*no subsystem 'pmup'"),
        ("paths", "1 2", "subsystem '3' is on no minimal path"),
        ("paths", "1 2\n1 2 3", "subsystem '3' is on no minimal path"),
        ("paths", "# nothing\n", "holds no paths"),
        ("edges", "in 1\n1 2\n3 2\n3 out", "no route leads .* direction"),
        ("edges", "1 2\n2 3", "no route leads .* named 'in'"),
        ("edges", "in 1\n1 2\n2 out\n1 3", "subsystem '3' is on no route"),
        ("edges", "in 1\n1 4", "line 2: .*no subsystem '4'"),
        ("edges", "in 1\n1 2 3", "line 2 has 3 names"),
        ("edges", "in 1 2 out", "line 1: an edge is two blocks"),
        ("edges", "in out", "straight from"),
        ("edges", "in a 1\na out 1", "line 2: subsystem '1' is a link already"),
    ],
)
def test_a_faulty_structure_is_explained(tmp_path, option, text, message):
    (tmp_path / "s.txt").write_text(text)
    with pytest.raises(metaro.InputError, match=message):
        system(CHANCES[:3], **{option: tmp_path / "s.txt"})


@given(st.text('123 ,;"#-><\nioutn', max_size=30), st.sampled_from(["paths", "edges"]))
def test_any_text_gives_a_system_or_an_input_error(text, option):
    try:
        found = measures(CHANCES[:2], **{option: text.split("\n")})["reliability"]
    except metaro.InputError:
        return
    assert found in (pytest.approx(0.72), pytest.approx(0.98))


def test_two_structures_or_a_tangled_one_are_refused(monkeypatch):
    with pytest.raises(metaro.InputError, match="not both"):
        system([0.9], paths=[[1]], edges=[["in", 1], [1, "out"]])
    monkeypatch.setattr(_decisions, "_MOST_EFFORT", 20_000)
    with pytest.raises(metaro.InputError, match="too tangled"):
        system([0.9] * 84, edges=grid(7, 7))
