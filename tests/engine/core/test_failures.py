"""Whatever fails and whenever, the caller gets a MetaroError with the best solution so far."""

import asyncio

import pytest

import metaro
from metaro import Iterations
from tests.engine.core.toys import sorting


def failing(after, error=ConnectionError):
    """A problem that fails for good after so many calls, and the values that it gave till then."""
    values = []

    def simulate(digits):
        if len(values) >= after:
            raise error("the simulator is down")
        values.append(float(digits.sum()))
        return values[-1]

    return metaro.define(metaro.Choice([9] * 12), simulate), values


@pytest.mark.parametrize("solver", ["sa", "ts", "ils", "ants", "ts,sa", "portfolio(sa)"])
def test_a_failure_at_any_call_keeps_the_best_value_that_was_given(solver):
    problem, values = failing(10**9)
    metaro.solve(problem, solver, seed=1, stop=metaro.Evaluations(300))
    for after in (1, 2, 3, 20, 150, len(values) - 2, len(values) - 1):
        problem, given = failing(after)
        with pytest.raises(metaro.PluginError, match="the simulator is down") as caught:
            metaro.solve(problem, solver, seed=1, stop=metaro.Evaluations(300))
        result = caught.value.result
        assert result.objective == result.solution.sum() == min(given)
        assert isinstance(caught.value.__cause__, ConnectionError)


@pytest.mark.parametrize("after", [0, 50])
@pytest.mark.parametrize(
    "error", [SystemExit, GeneratorExit, StopIteration, asyncio.CancelledError]
)
def test_an_exception_of_any_class_becomes_a_plugin_error(error, after):
    problem, values = failing(after, error)
    with pytest.raises(metaro.PluginError, match=error.__name__) as caught:
        metaro.solve(problem, "sa", seed=1, start=[8] * 12)
    assert caught.value.result.objective == min(values, default=None)


def test_ctrl_c_that_the_objective_raises_again_and_again_keeps_the_best():
    problem, values = failing(200, KeyboardInterrupt)
    with pytest.raises(metaro.Interrupted) as caught:
        metaro.solve(problem, "sa", seed=1)
    assert caught.value.result.objective == min(values)


def test_an_observer_that_fails_at_the_end_costs_neither_the_result_nor_the_others_their_call():
    ends = []

    class Broken(metaro.Observer):
        def finished(self, result):
            ends.append(result.objective)
            raise OSError("disk full")

    with pytest.raises(metaro.PluginError, match="disk full") as caught:
        metaro.solve(sorting(), "ts", seed=1, stop=Iterations(20), observers=[Broken(), Broken()])
    assert [caught.value.result.objective, *ends] == [0, 0, 0]


def test_a_move_that_fails_halfway_does_not_spoil_the_best():
    class Lower(metaro.Neighbourhood):
        def sample(self, problem, state, rng):
            return 1 if state.solution[0] == 3 else -1

        def delta(self, problem, state, move):
            return move

        def apply(self, problem, state, move):
            state.solution[0] += move
            if move > 0:
                raise OSError("halfway")

    class Always(metaro.Acceptance):
        def accept(self, change, search):
            return True

    solver = metaro.LocalSearch(Always(), neighbourhood=Lower())
    with pytest.raises(metaro.PluginError, match="halfway") as caught:
        metaro.solve(metaro.define(metaro.Counts([50]), sum), solver, start=[50])
    assert caught.value.result.objective == 3
