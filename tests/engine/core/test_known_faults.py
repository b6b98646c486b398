"""Faults that users of other frameworks report."""

import itertools
import math
import pickle
import random
import signal
import warnings
from concurrent.futures import ThreadPoolExecutor

import attrs
import numpy as np
import pytest

import metaro
from metaro import Iterations, PluginError, Seconds, Stall
from metaro_plugins import Geometric, SimulatedAnnealing, TabuSearch
from tests.engine.core.toys import knapsack, sorting


def ticking(clock, step):
    def objective(order):
        clock[0] += step
        return float(order[0])

    return metaro.define(metaro.Permutation(4), objective)


def test_a_time_limit_includes_set_up(clock):
    def construct(problem, rng):
        clock[0] += 3
        return np.arange(4)

    solver = SimulatedAnnealing(construction=construct)
    result = metaro.solve(ticking(clock, 0.001), solver, seed=1, stop=Seconds(4))
    assert 4 <= result.seconds <= clock[0] < 4.05


def test_no_hidden_count_ends_a_timed_run(clock):
    problem, solver = ticking(clock, 1e-4), SimulatedAnnealing(neighbourhood="swap")
    result = metaro.solve(problem, solver, seed=1, stop=Seconds(6))
    assert result.iterations > solver.default_stop(problem).count
    assert result.seconds >= 6


def test_cooling_is_fitted_to_a_time_limit(clock):
    shares = []

    class Watched(Geometric):
        def temperature(self, initial, final, progress):
            shares.append((progress, clock[0] / 50))
            return super().temperature(initial, final, progress)

    metaro.solve(
        ticking(clock, 0.01), SimulatedAnnealing(cooling=Watched()), seed=1, stop=Seconds(50)
    )
    progress, elapsed = np.transpose(shares)
    descent = elapsed[0]  # The cooling has the time that the descent leaves.
    assert descent < 0.35
    assert progress == pytest.approx((elapsed - descent) / (1 - descent), abs=0.01)
    assert progress[-1] > 0.99


@pytest.mark.parametrize(
    ("scale", "offset"), [(1e-200, 0), (1e200, 0), (1, -1e6), (1e-9, 1), (1e-12, -1e-9)]
)
def test_temperatures_suit_negative_tiny_and_huge_objectives(scale, offset):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        result = metaro.solve(sorting(8, scale, offset), "sa", seed=1, stop=Iterations(2000))
    assert result.design == list(range(8))


@pytest.mark.parametrize("cliff", [1e300, math.inf])
def test_a_huge_change_does_not_overflow(cliff):
    problem = metaro.define(metaro.Choice([3, 3]), lambda x: cliff if x[0] == 0 else 1e-9 * x.sum())
    solver = SimulatedAnnealing(initial_temperature=1e-9, final_temperature=1e-12)
    assert metaro.solve(problem, solver, start=[0, 2], seed=1, stop=Iterations(200)).design == [
        1,
        0,
    ]


@pytest.mark.parametrize("solver", ["sa", "ts"])
def test_no_part_uses_a_global_generator(solver):
    before = random.getstate(), np.random.get_state()[1].tolist(), np.random.get_state()[2]
    metaro.solve(knapsack(), solver, seed=1, stop=Iterations(50))
    assert (
        random.getstate(),
        np.random.get_state()[1].tolist(),
        np.random.get_state()[2],
    ) == before


def test_a_solver_and_its_stop_rule_keep_no_state():
    solver = TabuSearch(stop=Stall(5)) >> SimulatedAnnealing(stop=Stall(100) | Iterations(400))
    copied = pickle.loads(pickle.dumps(solver))
    runs = [metaro.solve(sorting(12), one, seed=1) for one in (solver, solver, copied)]
    assert len({(run.iterations, run.evaluations, run.objective) for run in runs}) == 1


@attrs.frozen
class Raise(metaro.Neighbourhood):
    """On a sum to maximise: raise one count, and claim that this gains `gain`."""

    gain: float = 1.0

    def sample(self, problem, state, rng):
        return rng.below(len(state.solution))

    def delta(self, problem, state, move):
        return self.gain

    def apply(self, problem, state, move):
        state.solution[move] += 1


def climb(move, objective=np.sum):
    problem = metaro.define(metaro.Counts([10**6] * 3), objective, sense="max")
    solver = SimulatedAnnealing(neighbourhood=move)
    return metaro.solve(problem, solver, start=[0, 0, 0], seed=1, stop=Iterations(5000))


def test_a_move_with_deltas_costs_no_copy_and_no_full_evaluation(clock, monkeypatch):
    calls = itertools.count()
    for module in "search", "moves", "keeper":
        monkeypatch.setattr(
            f"metaro._local.{module}.copy_into", lambda a, b: (next(calls), np.copyto(a, b))
        )
    assert climb(Raise(), lambda x: (next(calls), x.sum())[1]).objective == 5000
    assert next(calls) < 50


def test_a_wrong_delta_is_blamed_on_its_neighbourhood():
    with pytest.raises(PluginError, match=r"Raise is at fault.*--check") as caught:
        climb(Raise(gain=2.0))
    assert caught.value.result.objective == caught.value.result.solution.sum()


def test_solving_works_in_a_thread_and_leaves_signals_alone():
    before = signal.getsignal(signal.SIGINT), signal.getsignal(signal.SIGTERM)

    def solve(_):
        return metaro.solve(sorting(12), "ts,sa", seed=1, stop=Iterations(20)).design

    with ThreadPoolExecutor(3) as threads:
        assert list(threads.map(solve, range(3))) == [solve(0)] * 3
    assert (signal.getsignal(signal.SIGINT), signal.getsignal(signal.SIGTERM)) == before


def test_a_result_can_be_pickled_even_if_its_problem_cannot():
    result = metaro.solve(knapsack(), "sa", seed=1, stop=Iterations(100))
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()


def test_a_huge_penalty_in_the_objective_does_not_set_the_temperature():
    def objective(order):
        return 1e30 if order[0] == 11 else sorting(12).objective(order)

    problem = metaro.define(metaro.Permutation(12), objective)
    start = [5, 3, 11, 8, 0, 9, 1, 10, 4, 2, 7, 6]
    assert metaro.solve(problem, "sa", start=start, seed=1, stop=Iterations(4000)).objective == 0
