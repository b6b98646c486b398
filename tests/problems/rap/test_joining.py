"""Modules, and the proofs that join them, against every design of systems of several modules."""

import itertools

import numpy as np
import pytest

import metaro
from metaro_problems import _time_limit
from metaro_problems.reliability import RedundantSystem
from metaro_problems.reliability._rap import _branching
from metaro_problems.reliability._rap._joining import fronts, nodes, outlook
from metaro_problems.reliability._rap._modules import modules_of
from tests.benchmarks import large_networks
from tests.problems.rap.cases import generated, grid
from tests.problems.rap.nested import BRIDGE, Nested

CURVE = {6: 0.2, 4: 0.5, 2: 0.3}


def spelt(block):
    if isinstance(block, int):
        return str(block)
    return f"{block.kind}{block.k or ''}({' '.join(map(spelt, block.parts))})"


def modules(routes):
    count = max(map(max, routes)) + 1
    network = Nested.drawn(0, count, routes=routes).system()._measure.network
    return spelt(modules_of(network, count))


def test_modules_are_found_from_bare_paths_whatever_the_order_of_the_rows():
    pairs = itertools.combinations((1, 2, 4), 2)
    assert (
        modules([{5, one, *pair} for pair in pairs for one in (0, 3)])
        == "series(parallel(0 3) vote2(1 2 4) 5)"
    )
    # A bridge, whose arm 0 is 0 and 6 in series, beside 5.
    bridge = [{*path, 6} if 0 in path else set(path) for path in BRIDGE]
    assert modules([*bridge, {5}]) == "parallel(network(series(0 6) 1 2 3 4) 5)"


@pytest.fixture(params=["fine", "grudging"])
def tables(request, monkeypatch):
    """With the second, every reach begins too short, and a cell is larger than most units.

    The first has fewer cells than usual too, as these run as plain Python.
    """
    for name in "_ROUGH_CELLS", "_CELLS", "_FINE_CELLS":
        monkeypatch.setattr(_branching, name, 12 if request.param == "fine" else 1)
    if request.param == "grudging":
        for name in "_SPARE_IN_PARALLEL", "_SPARE_OTHERWISE", "_SPARE_IN_NETWORK":
            monkeypatch.setattr(outlook, name, 0)


def assert_optima(case):
    costs, fails = case.designs()
    best = metaro.solve(case.system(), "bnb", seed=1)
    if not len(costs):
        assert best.status == "infeasible" or best.objective == 0
        return
    assert best.status == "optimal"
    assert 1 - best.objective == pytest.approx(fails.min(), rel=1e-7)
    floor = 1 - (np.quantile(fails, 0.02) + 1e-9)
    if floor > 0:
        cheapest = metaro.solve(case.system(min_reliability=floor), "bnb", seed=1)
        assert cheapest.status == "optimal"
        assert cheapest.objective == pytest.approx(costs[fails <= 1 - floor].min())
    beyond = case.system(min_reliability=1 - 0.999 * fails.min())
    assert metaro.solve(beyond, "bnb", seed=1).status == "infeasible"


def assert_frontier(case):
    costs, fails = case.designs()
    order = np.lexsort((fails, costs))
    before = np.minimum.accumulate(np.append(2, fails[order]))[:-1]
    points = order[fails[order] < before * (1 - 1e-11)]
    frontier = case.system().frontier()
    assert frontier.proved
    amounts, objectives = np.array([frontier.amounts, frontier.objectives])
    assert amounts[objectives > 0] == pytest.approx(costs[points])
    assert objectives[objectives > 0] == pytest.approx(1 - fails[points], rel=1e-12, abs=1e-12)


@pytest.mark.parametrize("seed", range(5))
def test_the_optimum_under_limits_or_a_floor_is_that_of_all_designs(seed, tables):
    assert_optima(Nested.drawn(seed, 7))


@pytest.mark.parametrize("seed", range(3))
def test_the_frontier_is_that_of_all_designs(seed, tables):
    assert_frontier(Nested.drawn(seed, 6))


@pytest.mark.parametrize("routes", [None, [{0, 1, 2, 3}], [{0, 1}, {1, 2}, {2, 3}]])
def test_a_demand_curve_is_proved_level_by_level(routes, tables):
    case = Nested.drawn(1, 4, max_units=3, curve=CURVE, routes=routes)
    assert_optima(case)
    assert_frontier(case)


def test_the_levels_of_a_curve_are_bounded_together_and_not_each_by_its_own_best_design():
    """One kind of unit suits the peak, and the other the base load. There is money for one."""
    system = RedundantSystem.from_arrays(
        [[0.9, 0.999]],
        [[1, 1]],
        traits={"capacity": [[2, 1]]},
        demand="2:0.5,1:0.5",
        budget=1,
    )
    measure = system._measure
    scale = _branching.Scale.of(measure, np.array([0.0, 1.0]), 0, 1)
    tables = outlook.Outlook(measure, nodes.nodes_of(0), scale, np.array([1, 0]), id, bool)
    assert tables.lowest()[-1] == pytest.approx(0.1)  # Level by level it would be 0.0505.


def test_moves_keep_every_level_of_a_demand_curve():
    case = Nested.drawn(2, 4, max_units=3, curve=CURVE)
    system = case.system()
    metaro.solve(system, "sa", seed=1, stop=metaro.Iterations(300), check=True)
    result = metaro.solve(system, "ts", seed=1, stop=metaro.Iterations(30), check=True)
    assert 1 - result.objective == pytest.approx(case.designs()[1].min())


@pytest.mark.parametrize(("budget", "units"), [(9, 3), (4, 1)])
def test_the_start_meets_the_highest_level_that_the_budget_can(budget, units):
    """A third unit in only one of the three subsystems would gain nothing at the peak."""
    system = RedundantSystem.from_arrays(
        [[1.0]] * 3, [[1]] * 3, traits={"capacity": [[2]] * 3}, demand="6:0.9,2:0.1", budget=budget
    )
    assert system.construct(metaro.Random(0)).tolist() == [units] * 3


def test_just_the_designs_that_no_other_matches_in_two_amounts_and_reliability_stay():
    generator = np.random.default_rng(0)
    amounts, fails = generator.integers(1, 40, (300, 2)), generator.random(300)
    figures = np.column_stack((amounts, fails))
    beaten = (figures[:, None] <= figures).all(axis=2).sum(axis=0) > 1
    levels = np.column_stack((1 - fails, fails))[..., None]
    designs = fronts.Front(amounts, levels, np.column_stack((amounts, 0 * amounts)))
    assert sorted(fronts._unbeaten(designs, -fails)) == np.flatnonzero(~beaten).tolist()


def test_a_mesh_too_large_to_prove_gets_a_bound_that_its_optimum_keeps(monkeypatch):
    system = generated(7, 2, seed=5, units=1.5, edges=grid(2, 3))
    optimum = metaro.solve(system, "bnb").objective
    monkeypatch.setattr(_branching, "_MOST_PARTS", 4)
    monkeypatch.setattr(nodes, "FEW_PARTS", 4)
    result = metaro.solve(system, "bnb")
    assert result.status == "feasible"
    assert 0.1 * (1 - optimum) < 1 - result.bound <= 1 - optimum
    assert "too large for a proof" in result.notes[0]


def test_a_module_with_too_many_designs_leaves_a_true_bound_and_no_proof(monkeypatch):
    case = Nested.drawn(3, 7)
    monkeypatch.setattr(fronts, "_MOST_DESIGNS", 1)
    monkeypatch.setattr(_branching, "_FINE_CELLS", 1)
    monkeypatch.setattr(_branching, "_CELLS", 1)
    result = metaro.solve(case.system(), "bnb")
    assert result.status == "feasible"
    assert 0 < 1 - result.bound <= case.designs()[1].min()


def test_a_series_parallel_system_of_forty_is_proved_as_its_closed_form_says():
    """Twenty equal pairs in series. The best design spreads the spare units evenly."""
    blocks = ", ".join(f"parallel({2 * at + 1}, {2 * at + 2})" for at in range(20))
    system = RedundantSystem.from_arrays(
        [[0.7]] * 40, [[1]] * 40, budget=65, blocks=f"series({blocks})"
    )
    result = metaro.solve(system, seed=1)
    assert result.status == "optimal"
    assert result.objective == pytest.approx((1 - 0.3**3) ** 15 * (1 - 0.3**4) ** 5, rel=1e-12)


def test_the_best_known_design_of_the_ladder_is_proved(data, monkeypatch):
    monkeypatch.setattr(_branching, "_CELLS", 20)
    ladder = next(case for case in large_networks.cases() if case["name"] == "ladder24")
    result = metaro.solve(large_networks.system(ladder), seed=1)
    assert result.status == "optimal"
    assert 1 - result.objective == pytest.approx(float(ladder["best_known_unreliability"]), 1e-5)


def test_modules_are_not_sought_before_a_time_limit_begins_or_after_it_ends(monkeypatch):
    system = generated(60, 1, seed=1, edges=grid(6, 6))
    monkeypatch.setattr(_time_limit, "seconds_left", lambda: 0.0)
    system.presets()["auto"](system)
    with pytest.raises(_time_limit.TimeUpError):
        modules_of(system._measure.network, 60)
