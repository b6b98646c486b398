"""Proofs and frontiers against brute force, and the moves against the full evaluation."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import metaro
import metaro.testing
from metaro_problems.reliability import RedundantSystem, SeriesSystem
from metaro_problems.reliability._rap import _branching, _presets
from metaro_problems.reliability._rap._enumeration import enumerate_all
from metaro_problems.reliability._rap._model import model_of
from tests.benchmarks import fyffe, networks
from tests.benchmarks._common import read_rows
from tests.problems.rap.cases import BRIDGE, Case, any_case, cases, generated, grid


def assert_proved(result, optimum):
    assert result.status == ("infeasible" if optimum is None else "optimal")
    assert (result.objective or 0) == pytest.approx(optimum or 0, rel=1e-10)


@settings(max_examples=40)
@given(any_case())
def test_auto_proves_what_brute_force_finds(case):
    assert_proved(metaro.solve(case.system(), seed=1), case.optimum())


@settings(max_examples=8)
@given(cases())
def test_scip_proves_what_brute_force_finds(case):
    assert_proved(metaro.solve(case.system(), "scip", seed=1), case.optimum())


@given(any_case())
def test_the_frontier_is_that_of_brute_force(case):
    expected = []
    for reliability, cost in sorted(case.designs(), key=lambda pair: (pair[1], -pair[0])):
        if not expected or reliability > expected[-1][1] * (1 + 1e-12):
            expected.append((cost, reliability))
    system = case.system()
    frontier = system.frontier()
    assert frontier.proved
    assert list(system.frontier_outline().amounts) == list(frontier.amounts)
    assert list(frontier.amounts) == [cost for cost, _ in expected]
    assert list(frontier.objectives) == pytest.approx([value for _, value in expected], rel=1e-10)
    assert [system.measures(one)["cost"] for one in frontier.solutions] == list(frontier.amounts)


def test_a_network_too_large_to_prove_gets_a_frontier_by_search(monkeypatch):
    system = generated(5, 2, seed=1, units=1.5, paths=BRIDGE)
    whole = system.frontier()
    monkeypatch.setattr(_branching, "_MOST_PARTS", 4)
    monkeypatch.setattr(_presets, "_BUDGETS", 3)
    monkeypatch.setattr(_presets, "_MOVES_A_BUDGET", 1500)
    sampled = system.frontier()
    assert (whole.proved, sampled.proved, len(sampled)) == (True, False, 4)
    assert set(sampled.amounts) <= set(whole.amounts)


@pytest.mark.parametrize("goal", [{}, {"k": 2}, {"min_reliability": 0.9, "limits": {"weight": 50}}])
@pytest.mark.parametrize("seed", range(3))
def test_pricing_out_configurations_loses_no_optimum(seed, goal, monkeypatch):
    system = generated(5, 3, seed=seed, max_units=6, **goal)
    few, optimum = system.linear_model(), metaro.solve(system, "dp").objective
    every = model_of(enumerate_all(system._measure), system._resource_names())
    monkeypatch.setattr(RedundantSystem, "linear_model", lambda self: every)
    assert len(few.objective) < len(every.objective)
    assert_proved(metaro.solve(system, "dp"), optimum)


chance = st.sampled_from([0.0, 1e-20, 0.5, 0.9, 1 - 1e-12, 1.0]) | st.floats(0.01, 1)
rows = st.lists(st.tuples(chance, st.floats(0, 10)), min_size=1, max_size=3)


@given(st.lists(rows, min_size=1, max_size=4), st.integers(0, 25), st.none() | st.floats(0, 1))
def test_one_unit_a_subsystem_is_ropcc(subsystems, budget, floor):
    columns = [[[row[at] for row in own] for own in subsystems] for at in (0, 1)]
    goal = {"budget": budget + 0.5001, "min_reliability": floor}
    single = metaro.solve(SeriesSystem.from_arrays(*columns, **goal))
    result = metaro.solve(RedundantSystem.from_arrays(*columns, max_units=1, **goal))
    assert result.status == single.status
    tolerance = 0 if floor is None else 1e-11
    assert (result.objective or 0) == pytest.approx(single.objective or 0, rel=1e-11, abs=tolerance)


def test_every_move_keeps_its_deltas_and_totals():
    metaro.testing.check(any_case().map(lambda case: case.system()), compiled=False, examples=12)


@given(any_case(), st.sampled_from(["ts", "sa"]))
def test_search_gives_only_designs_within_every_rule(case, solver):
    result = metaro.solve(case.system(), solver, seed=1, stop=metaro.Iterations(30))
    if result.feasible:
        found = result.problem.measures(result.solution)
        pair = (pytest.approx(found["reliability"], rel=1e-10), found["cost"])
        assert pair in list(case.designs())
    assert result.status != "optimal"


def test_search_works_its_way_in_from_a_start_that_breaks_the_rules():
    system = generated(3, 3, seed=2, mixing=False, max_units=3)
    start = [0, 0, 0, 2, 2, 2, 9, 0, 0]
    result = metaro.solve(system, "ts", start=start, seed=1, stop=metaro.Iterations(200))
    assert result.objective == pytest.approx(metaro.solve(system).objective)


@pytest.mark.parametrize("structure", [{}, {"edges": grid(2, 3)}])
def test_tabu_search_finds_the_proved_optimum(structure):
    system = generated(7, 3, seed=3, units=2, **structure)
    proved = metaro.solve(system)
    stop = metaro.Iterations(1000) | metaro.Target(proved.objective - 1e-13)
    assert metaro.solve(system, "ts", seed=1, stop=stop).objective == pytest.approx(
        proved.objective
    )


def test_compiled_search_takes_the_path_of_plain_python():
    kinds = {"redundancy": {2: "standby"}, "k": {3: 2}, "switch": 0.9}
    system = generated(5, 3, seed=4, paths=BRIDGE, **kinds)
    fast, plain = (
        metaro.solve(system, "sa", seed=1, stop=metaro.Iterations(3000), compiled=compiled)
        for compiled in (True, False)
    )
    assert (fast.compiled, plain.compiled) == (True, False)
    assert len(plain.trace) > 1
    assert (fast.evaluations, fast.design) == (plain.evaluations, plain.design)


def test_past_the_cap_exact_solvers_refuse_and_auto_claims_no_proof():
    reliability = np.linspace(0.5, 0.9, 40)
    system = RedundantSystem.from_arrays([reliability] * 2, [reliability] * 2, budget=40, k=8)
    for solver in "dp", "scip":
        with pytest.raises(metaro.UnsupportedError, match=r"1,000,000.*--max-units"):
            metaro.solve(system, solver)
    result = metaro.solve(system, seed=1, stop=metaro.Iterations(200))
    assert (result.status, result.bound) == ("feasible", None)
    assert "1,000,000" in result.notes[0]


def test_a_network_has_no_linear_model_and_no_proof_from_a_cut_short_run():
    system = generated(12, 2, seed=5, units=1.5, edges=grid(3, 3))
    with pytest.raises(metaro.UnsupportedError, match="network has no linear model"):
        metaro.solve(system, "dp")
    result = metaro.solve(system, seed=1, stop=metaro.Iterations(30))
    assert (result.status, result.bound) == ("feasible", None)
    with pytest.raises(metaro.UnsupportedError, match="bnb is for networks"):
        metaro.solve(generated(2, 2, seed=1), "bnb")


def test_only_the_limits_bound_the_count():
    result = metaro.solve(RedundantSystem.from_arrays([[0.01]], [[0.25]], budget=100.2))
    assert_proved(result, 1 - 0.99**400)


@pytest.mark.parametrize("paths", [None, [[1], [2]]])
def test_only_the_floor_bounds_the_count(paths):
    arrays = [[0.3], [0.4]], [[2], [3]]
    system = RedundantSystem.from_arrays(*arrays, min_reliability=0.9999, paths=paths)
    optimum = min(
        2 * a + 3 * b
        for a, b in itertools.product(range(1, 60), repeat=2)
        if (1 - 0.7**a * 0.6**b if paths else (1 - 0.7**a) * (1 - 0.6**b)) >= 0.9999
    )
    assert_proved(metaro.solve(system), optimum)


@pytest.mark.parametrize(
    ("settings", "reason"),
    [
        ({"budget": 5, "k": 3}, "the least that works is 6"),
        ({"min_reliability": 0.999, "max_units": 2}, "the most reliable one has 0.990000"),
        ({"min_reliability": 1}, "No design reaches"),
        (
            {"min_reliability": 0.99, "redundancy": "standby", "switch": 0.5},
            f"{math.sqrt(0.9):.6f}",
        ),
    ],
)
def test_an_impossible_goal_is_explained(settings, reason):
    result = metaro.solve(RedundantSystem.from_arrays([[0.9]], [[2]], **settings))
    assert result.status == "infeasible"
    assert reason in result.notes[0]


def test_a_network_may_do_without_a_subsystem():
    arrays = [[0.9], [0.5]], [[1], [1]]
    result = metaro.solve(
        RedundantSystem.from_arrays(*arrays, budget=2, paths=[[1], [2]], min_units=0)
    )
    assert_proved(result, 0.99)


def drawn(count, alternatives, seed, **rules):
    """As the published cases are: whole amounts, units in parallel, and two limits."""
    generator = np.random.default_rng(seed)
    reliability = generator.uniform(0.5, 0.95, (count, alternatives)).round(2).tolist()
    amounts = generator.integers(3, 7, (2, count, alternatives)).tolist()
    rules = {"max_units": 3, "mixing": True, "paths": None, "floor": None, **rules}
    return Case(reliability, *amounts, [1] * count, ["active"] * count, **rules)


def catalogue_file(case, folder):
    lines = ["subsystem,alternative,reliability,cost,weight"]
    for subsystem, columns in enumerate(zip(*case[:3], strict=True), start=1):
        for alternative, row in enumerate(zip(*columns, strict=True), start=1):
            lines.append(",".join(map(str, (subsystem, alternative, *row))))
    (folder / "parts.csv").write_text("\n".join(lines))
    return folder / "parts.csv"


def test_series_optima_from_a_file_with_and_without_mixing(tmp_path):
    optima = []
    for mixing in True, False:
        case = drawn(3, 3, 1, mixing=mixing, limits={"cost": 32, "weight": 34})
        system = RedundantSystem.read(
            catalogue_file(case, tmp_path), limits=case.limits, max_units=3, mixing=mixing
        )
        optima.append(case.optimum())
        assert_proved(metaro.solve(system), optima[-1])
    assert optima[0] > optima[1]


def test_a_network_optimum_from_files_where_only_the_limits_bound_the_units(tmp_path):
    case = drawn(5, 2, 1, paths=BRIDGE, limits={"weight": 32})
    # Every unit costs 3 or more, so this leaves no room for a fourth in any subsystem.
    case.limits["cost"] = sum(map(min, case.cost)) + 8
    (paths := tmp_path / "paths.txt").write_text("\n".join(" ".join(map(str, p)) for p in BRIDGE))
    system = RedundantSystem.read(catalogue_file(case, tmp_path), paths=paths, limits=case.limits)
    assert_proved(metaro.solve(system, seed=1), case.optimum())


@pytest.mark.parametrize("seed", range(3))
def test_branch_and_bound_alone_proves_each_point_of_the_trade_off(seed):
    case = drawn(3, 3, seed, paths=[[1, 2], [1, 3], [2, 3]], limits={"cost": 26})
    designs = list(case.designs())
    for budget in range(18, 27):
        best = max(works for works, cost in designs if cost <= budget)
        least = min(cost for works, cost in designs if works >= best - 1e-9)
        within = case._replace(limits={"cost": budget})
        above = case._replace(limits={}, floor=best - 1e-9)
        assert_proved(metaro.solve(within.system(), "bnb"), best)
        assert_proved(metaro.solve(above.system(), "bnb"), least)


@pytest.mark.parametrize(
    ("mixing", "column"), [(True, "optimum_mixing"), (False, "optimum_no_mixing")]
)
def test_published_series_optima(data, mixing, column):
    for case in read_rows(data / "fyffe" / "optima.csv")[::8]:
        assert_proved(metaro.solve(fyffe.system(case, mixing)), float(case[column]))


def test_published_network_designs(data):
    for case in read_rows(data / "networks" / "best_known.csv")[:48:6]:
        result = metaro.solve(networks.system(case), seed=1)
        assert_proved(result, float(case["best_known"]))
        assert networks.by_enumeration(case, result.design) == pytest.approx(result.objective)


def test_underflow_does_not_pass_for_certainty_on_a_network():
    arrays = [[0.9]] * 3, [[1]] * 3
    system = RedundantSystem.from_arrays(*arrays, paths=[[1], [2], [3]], min_reliability=1)
    assert metaro.solve(system).status == "infeasible"
