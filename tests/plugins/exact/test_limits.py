"""Exact solvers count the calls of the objective, and hear a limit while they set up."""

import attrs
import numpy as np
import pytest

import metaro
from metaro import Evaluations
from metaro._base.deadline import OutOfTime
from metaro_plugins._exact.mip import formulation
from tests.plugins.exact.models import knapsack
from tests.plugins.exact.scaled import Whole

MIP_SOLVERS = ["scip", "cvxpy", "fix-and-optimise"]
HARD = knapsack(20, 8, 5)


@attrs.frozen
class Once(metaro.Termination):
    """Stops as soon as the list holds this many entries."""

    entries: list
    count: int = 1

    def reached(self, progress):
        return len(self.entries) >= self.count


@pytest.fixture
def calls(monkeypatch):
    made, objective = [], type(HARD).objective
    monkeypatch.setattr(
        type(HARD), "objective", lambda self, x: made.append(x) or objective(self, x)
    )
    return made


@pytest.mark.parametrize("solver", ["dp", "auto", *MIP_SOLVERS])
@pytest.mark.parametrize("limit", [1, 3])
def test_an_evaluation_limit_counts_the_calls_of_the_objective(solver, limit, calls):
    result = metaro.solve(HARD, solver, seed=1, stop=Evaluations(limit))
    assert result.feasible
    assert len(calls) <= min(result.evaluations + 1, limit + 2)


@pytest.mark.parametrize("solver", ["scip", "fix-and-optimise"])
@pytest.mark.parametrize("count", [1, 2, 4])
def test_a_stop_is_heard_within_three_calls_of_the_objective(solver, count, calls):
    metaro.solve(HARD, solver, seed=1, stop=Once(calls, count))
    assert count <= len(calls) <= count + 3


class Cautious(Whole):
    def construct(self, rng):
        return np.zeros(len(self.most), np.int64)


MANY_ROWS = Cautious("max", [1, 2], [9, 9], [([1, at], 0, 5 * at) for at in range(1, 200)])


@pytest.mark.parametrize("solver", MIP_SOLVERS)
def test_a_stop_is_heard_between_the_rows_of_a_model(solver, monkeypatch):
    added, add = [], formulation.Formulation._add
    monkeypatch.setattr(
        formulation.Formulation, "_add", lambda self, row: added.append(row) or add(self, row)
    )
    result = metaro.solve(MANY_ROWS, solver, stop=Once(added, 10))
    assert (len(added), result.status) == (10, "feasible")


@pytest.mark.parametrize("solver", ["dp", "auto", *MIP_SOLVERS])
def test_an_interrupt_while_the_model_is_built_leaves_the_construction(solver):
    class Interrupting(Cautious):
        def linear_model(self):
            raise KeyboardInterrupt

    with pytest.raises(metaro.Interrupted) as interrupt:
        metaro.solve(Interrupting("max", [1], [9], []), solver)
    assert interrupt.value.result.solution.tolist() == [0]


def test_a_model_that_never_comes_is_cut_off_and_leaves_the_construction():
    class Endless(Cautious):
        def linear_model(self):
            while True:
                pass

    result = metaro.solve(Endless("max", [1], [10**9], []), stop=metaro.Seconds(0.05))
    assert result.solution.tolist() == [0]


def test_dp_constructs_a_choice_once_its_model_is_cut_off():
    class Late(type(HARD)):
        def linear_model(self):
            raise OutOfTime

    result = metaro.solve(Late(HARD.most, HARD.values, HARD.rows), "dp")
    assert result.solution.tolist() == [0] * 20
