"""Set-up under a countdown that the test controls: the time runs out after so many looks at it."""

import contextlib
import itertools
import math
from pathlib import Path

import numpy as np
import pytest

import metaro
from metaro._base.deadline import counting_down
from metaro_problems.qap import QuadraticAssignment
from metaro_problems.reliability import RedundantSystem, SeriesSystem
from metaro_problems.reliability._rap._kinds import ColdStandby
from metaro_problems.tsp import TravellingSalesman
from tests.benchmarks._catalogues import ordinary
from tests.problems.rap.cases import BRIDGE, generated, grid

pytestmark = pytest.mark.usefixtures("interpreted")


@contextlib.contextmanager
def time_for(looks):
    count = itertools.count()
    with counting_down(lambda: 1000.0 if next(count) < looks else 0.0):
        yield


def series(subsystems, **goal):
    weight = np.random.default_rng(1).integers(1, 10, (subsystems, 10))
    return SeriesSystem.from_arrays(
        **ordinary(subsystems),
        resources={"weight": weight},
        limits={"weight": 4 * subsystems},
        **goal,
    )


def standby():
    arrays = [[0.1, 0.3], [0.05, 0.2]], [[10, 21], [10, 22]]
    return RedundantSystem.from_arrays(*arrays, redundancy="standby", switch=0.999, budget=500)


def cities():
    return TravellingSalesman.from_coordinates(np.random.default_rng(1).random((3000, 2)))


def knapsack():
    from metaro_mmkp._problem import Knapsack

    weights = np.random.default_rng(1).integers(1, 100, (30, 5, 2))
    return Knapsack(weights.sum(axis=2), weights, [1500, 1500])


def cost(problem, solution):
    objective = problem.objective(solution) * (1 if problem.sense == "min" else -1)
    return math.inf if problem.violation(solution) else objective


@pytest.fixture(autouse=True)
def _example(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "docs/examples/mmkp")


@pytest.mark.parametrize(
    "make",
    [
        lambda: series(2100),
        lambda: generated(30, 4, seed=1),
        lambda: generated(17, 3, seed=1, units=6, edges=grid(3, 4)),
        cities,
        knapsack,
    ],
    ids=["ropcc", "rap", "network", "tsp", "mmkp"],
)
def test_a_construction_cut_short_is_feasible_and_is_not_kept(make):
    whole, problem = make().construct(metaro.Random(1)), make()
    costs = []
    for looks in 0, 1, 2, 4, 7, 12, 20:
        with time_for(looks):
            solution = problem.representation.validate(problem.construct(metaro.Random(1)))
        costs.append(cost(problem, solution))
    assert max(costs) < math.inf
    assert (problem.construct(metaro.Random(1)) == whole).all()
    with time_for(0):
        assert (make().construct(metaro.Random(1)) != whole).any()


def test_a_tour_with_no_time_is_within_half_of_the_expected_optimum():
    """That is 0.7124 times the root of the number of cities (Beardwood, Halton and Hammersley)."""
    problem = cities()
    with time_for(0):
        tour = problem.construct(metaro.Random(1))
    assert problem.objective(tour) < 1.5 * 0.7124 * math.sqrt(len(tour))


def test_a_model_stops_evaluating_configurations_at_the_limit(monkeypatch):
    problem, calls, chances = standby(), [], ColdStandby.chances
    problem.construct(metaro.Random(1))
    monkeypatch.setattr(ColdStandby, "chances", lambda *given: calls.append(1) or chances(*given))
    with (
        counting_down(lambda: 0.0 if calls else 1000.0),
        pytest.raises(metaro.UnsupportedError, match="time limit passed"),
    ):
        problem.linear_model()
    assert 0 < len(calls) < 200


def test_a_model_cut_short_leaves_the_proof_to_the_next_run():
    optimum = metaro.solve(generated(6, 3, seed=2), "dp").objective
    needed = []
    with counting_down(lambda: needed.append(1) or 1000.0):
        generated(6, 3, seed=2).linear_model()
    assert len(needed) > 10
    for looks in range(0, len(needed) - 1, 3):  # The last look only decides whether it is kept.
        problem = generated(6, 3, seed=2)
        with time_for(looks), pytest.raises(metaro.UnsupportedError, match="time limit passed"):
            problem.linear_model()
        assert metaro.solve(problem, "dp").objective == optimum


def test_an_assignment_whose_table_was_cut_short_has_no_swaps():
    problem = QuadraticAssignment(*np.random.default_rng(1).integers(0, 9, (2, 150, 150)))
    sizes = []
    for looks in 0, math.inf:
        with time_for(looks):
            state = problem.new_state(np.arange(150))
            sizes.append(problem.neighbourhoods()["swap"].bind(problem).size(problem, state))
    assert sizes == [0, math.comb(150, 2)]


@pytest.mark.parametrize(
    ("make", "looks"),
    [
        (lambda: series(6), 1),
        (lambda: generated(4, 3, seed=3), 2),
        (lambda: generated(5, 2, seed=1, units=1.5, paths=BRIDGE), 12),
    ],
    ids=["ropcc", "rap", "network"],
)
def test_a_frontier_cut_short_has_true_points_and_no_proof(make, looks):
    whole = make().frontier()
    with time_for(math.inf):
        ample = make().frontier()
    assert (ample.proved, ample.amounts) == (True, whole.amounts)
    with time_for(looks):
        short = make().frontier()
    assert not short.proved
    assert_true_points(short, whole)


def test_a_frontier_with_too_little_time_for_a_proof_samples_the_whole_curve():
    whole, times = series(6).frontier(), itertools.chain([1000.0], itertools.repeat(100.0))
    with counting_down(lambda: next(times)):
        sample = series(6).frontier()
    assert not sample.proved
    assert_true_points(sample, whole)
    assert len(sample) >= 8
    assert sample.objectives[-1] > 0.97 * whole.objectives[-1]


def assert_true_points(some, whole):
    assert len(some) > 0
    assert (np.diff([some.amounts, some.objectives]) > 0).all()
    for amount, objective, design in zip(
        some.amounts, some.objectives, some.solutions, strict=True
    ):
        measures = some.problem.measures(design)
        assert some.problem.violation(design) == 0
        assert (amount, objective) == pytest.approx((measures["cost"], measures["reliability"]))
        best = whole.objectives[np.searchsorted(whole.amounts, amount, side="right") - 1]
        assert objective <= best * (1 + 1e-12)
