"""Faults planted in a neighbourhood are found, and named so that an author can act."""

import random

import numpy as np
import pytest

import metaro
from metaro import PluginError
from metaro.testing import check
from metaro_plugins import SimulatedAnnealing, TabuSearch
from tests.engine.checking.jobs import EXAMPLE, Adjacent, queues


class WrongDelta(Adjacent):
    def delta(self, problem, state, place):
        return super().delta(problem, state, place) + (place == 2)


class Negated(Adjacent):
    def delta(self, problem, state, place):
        return -super().delta(problem, state, place)


class NoReturn(Adjacent):
    def delta(self, problem, state, place):
        pass


class ChangeInViolation(Adjacent):
    def violation(self, problem, state, place):
        return super().violation(problem, state, place) - problem.violation(state.solution)


class Overwrites(Adjacent):
    def apply(self, problem, state, place):
        state.solution[place] = state.solution[place + 1]


class Rebinds(Adjacent):
    def apply(self, problem, state, place):
        state.solution = state.solution[::-1].copy()


class Forgets(Adjacent):
    def apply(self, problem, state, place):
        load = state.load
        super().apply(problem, state, place)
        state.load = load


class PricesByMoving(Adjacent):
    def delta(self, problem, state, place):
        before = problem.objective(state.solution)
        self.apply(problem, state, place)
        return problem.objective(state.solution) - before


@metaro.compiled
class PastTheEnd(Adjacent):
    def size(self, problem, state):
        return len(state.solution)


@metaro.compiled
class FarBeforeTheStart(Adjacent):
    def move(self, problem, state, index):
        return -len(state.solution) - 1


class BeforeTheStart(Adjacent):
    def move(self, problem, state, index):
        return index - 1


class BareAttribute(Adjacent):
    def added(self, problem, state, place):
        return place


FAULTS = {
    WrongDelta: r"WrongDelta.delta gives \S+, but the objective goes from .*move: +2\b.*line \d+",
    Negated: "after less before",
    NoReturn: "NoReturn.delta (gives None, not a number|returns nothing)",
    ChangeInViolation: "ChangeInViolation.violation .* level after the move",
    Overwrites: r"Overwrites.apply breaks the solution: the permutation repeats \d and lacks \d",
    Rebinds: "Rebinds.apply must change `state.solution` in place",
    Forgets: r"Forgets.apply leaves state.load at \d, but `refresh` makes it \d",
    PricesByMoving: "PricesByMoving.delta changes the solution",
    PastTheEnd: r"raised IndexError: index 6 .*jobs.py, line \d+",
    FarBeforeTheStart: "raised IndexError: index -7 ",
    BeforeTheStart: r"`delta` uses the negative index -1 in state.solution \(.*jobs.py, line",
    BareAttribute: "BareAttribute.added gives .* not a tuple of attributes",
}


@pytest.mark.parametrize("planted", FAULTS)
def test_check_names_the_fault(planted):
    with pytest.raises(PluginError, match="(?s)" + FAULTS[planted]):
        check(EXAMPLE, planted())


@pytest.mark.parametrize("planted", FAULTS)
def test_a_checked_solve_names_the_fault_and_keeps_its_result(planted):
    solver = metaro.LocalSearch(Always(), neighbourhood=planted(), stop=metaro.Iterations(200))
    with pytest.raises(PluginError, match="(?s)" + FAULTS[planted]) as caught:
        metaro.solve(EXAMPLE, solver, check=True, seed=1, start=range(6))
    assert caught.value.result.status == "feasible"


class Always(metaro.Acceptance):
    def accept(self, change, search):
        return True


@pytest.mark.parametrize("strategy", [SimulatedAnnealing, TabuSearch])
def test_checking_does_not_alter_a_search(strategy):
    solver = strategy(neighbourhood=metaro.Mix(Adjacent(), "insert"), stop=metaro.Evaluations(400))
    checked, plain = (
        metaro.solve(EXAMPLE, solver, seed=2, check=audited, compiled=False)
        for audited in (True, False)
    )
    assert checked.solution.tolist() == plain.solution.tolist()
    assert checked.iterations == plain.iterations


def test_a_fault_shrinks_to_the_smallest_instance_that_shows_it():
    with pytest.raises(PluginError) as caught:
        check(queues(), WrongDelta())
    assert "problem:  Queue(weights=array([0, 0, 0, 0]))" in str(caught.value)
    assert "solution: [0, 1, 2, 3]" in str(caught.value)


@pytest.mark.parametrize(
    "draw",
    [random.randrange, np.random.randint, lambda size: np.random.default_rng().integers(size)],
)
def test_unseeded_randomness_is_found(draw):
    class Unseeded(Adjacent):
        def sample(self, problem, state, rng):
            return draw(len(state.solution) - 1)

    with pytest.raises(PluginError, match=r"Unseeded\.sample gives .* from one seed.*`rng`"):
        check(EXAMPLE, Unseeded())


def test_memory_within_a_run_is_allowed_but_not_between_runs():
    class Cycles(Adjacent):
        def bind(self, problem):
            bound = Cycles()
            bound.drawn = np.zeros(1, int)
            return bound

        def sample(self, problem, state, rng):
            self.drawn += 1
            return self.drawn[0] % 5

    class Leaks(Cycles):
        drawn = np.zeros(1, int)

        def bind(self, problem):
            return self

    check(EXAMPLE, Cycles(), examples=3)
    with pytest.raises(PluginError, match="keep nothing from one run to the next"):
        check(EXAMPLE, Leaks())


def test_a_harmless_negative_index_is_a_fault_only_on_request():
    class Wraps(metaro.Neighbourhood):
        def sample(self, problem, state, rng):
            return rng.below(len(state.solution))

        def apply(self, problem, state, place):
            order = state.solution
            order[place - 1], order[place] = order[place], order[place - 1]

    check(EXAMPLE, Wraps(), examples=5)
    check(EXAMPLE, Adjacent(), examples=5, negative_indices=False, compiled=False)
    with pytest.raises(PluginError, match=r"Wraps\.apply uses the negative index -1"):
        check(EXAMPLE, Wraps(), negative_indices=False)


def test_a_check_that_could_try_nothing_does_not_pass():
    class Idle(Adjacent):
        def size(self, problem, state):
            return 0

    class Unfit(Adjacent):
        def bind(self, problem):
            raise metaro.UnsupportedError("it needs a tour")

    with pytest.raises(PluginError, match="gave no move"):
        check(EXAMPLE, Idle(), examples=2)
    with pytest.raises(metaro.UnsupportedError, match="it needs a tour"):
        check(EXAMPLE, Unfit(), examples=2)


def test_a_sound_move_passes_compiled_too():
    assert check(queues(), Adjacent()) is None


def test_an_overflow_that_only_machine_code_has_is_found():
    @metaro.compiled
    class Overflows(Adjacent):
        def move(self, problem, state, index):
            return (index + 4) ** 40 % (len(state.solution) - 1)

    check(EXAMPLE, Overflows(), compiled=False, examples=3)
    with pytest.raises(PluginError, match=r"Overflows\.move gives \d as plain Python, but \d comp"):
        check(EXAMPLE, Overflows())


def test_a_solver_that_goes_another_way_compiled_is_found():
    @metaro.compiled
    class Overflows(metaro.Acceptance):
        def accept(self, change, search):
            return (search.iterations + 4) ** 40 % 5 == 1

    solver = metaro.LocalSearch(Overflows(), neighbourhood=Adjacent())
    with pytest.raises(
        PluginError, match=r"local-search gives .* as plain Python, but .* compiled"
    ):
        check(EXAMPLE, solver=solver, examples=3)
