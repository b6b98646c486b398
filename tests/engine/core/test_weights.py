"""A weight for each constraint, on a problem that is no model."""

import attrs
import numpy as np
import pytest

import metaro
from metaro_plugins import SimulatedAnnealing

pytestmark = pytest.mark.usefixtures("interpreted")

# Rule 0 wants the first bit set, which is dear. Rule 1 wants the second, which is free.
COSTS = np.array([50, 0, 1])


@attrs.define
class Weights(metaro.WeightedState):
    _weights: np.ndarray = attrs.Factory(lambda: np.ones(2))

    def weighted_violation(self, problem):
        return float(self._weights @ (1 - self.solution[:2]))

    def reweigh(self, problem, growth, progress):
        raised = self._weights * (1 + growth * (1 - self.solution[:2]))
        self._weights[:] = 1 if growth < 0 else raised


class Flip(metaro.Neighbourhood):
    def sample(self, problem, state, rng):
        return rng.below(3)

    def apply(self, problem, state, bit):
        state.solution[bit] ^= 1

    def delta(self, problem, state, bit):
        return COSTS[bit] * (1 - 2 * state.solution[bit])

    def violation(self, problem, state, bit):
        return problem.violation(state.solution) + (bit < 2) * (2 * state.solution[bit] - 1)


class WeighedFlip(Flip):
    def appraise(self, problem, state, bit):
        rise = np.append(state._weights, 0)[bit] * (2 * state.solution[bit] - 1)
        return self.delta(problem, state, bit), self.violation(problem, state, bit), 0.0, rise


class Bits(metaro.Problem):
    representation = metaro.Choice([2] * 3)

    def __init__(self):
        self.states = []

    def objective(self, solution):
        return COSTS @ solution

    def violation(self, solution):
        return 2 - solution[:2].sum()

    def new_state(self, solution):
        self.states.append(Weights(solution))
        return self.states[-1]


def anneal(problem, neighbourhood, **options):
    solver = SimulatedAnnealing(neighbourhood=neighbourhood)
    return metaro.solve(problem, solver, seed=1, stop=metaro.Iterations(2000), **options)


def test_the_constraint_that_is_hard_to_keep_comes_to_weigh_more():
    problem = Bits()
    assert anneal(problem, WeighedFlip()).objective == 50
    dear, free = problem.states[0]._weights
    assert dear > 1.5 * free


def test_a_neighbourhood_without_appraise_leaves_the_weights_alone():
    problem = Bits()
    assert anneal(problem, Flip()).objective == 50
    assert problem.states[0]._weights.tolist() == [1, 1]


def test_a_price_holds_the_weighted_change():
    seen = []

    @attrs.frozen
    class Looking(metaro.Acceptance):
        def accept(self, change, search):
            seen.append((search.rise, search.energy))
            search.reweigh(1.0)
            return False

    solver = metaro.LocalSearch(
        Looking(), neighbourhood=WeighedFlip(), constraints=metaro.AdaptivePenalty(factor=1)
    )
    metaro.solve(Bits(), solver, start=[0, 1, 0], seed=1, stop=metaro.Iterations(20))
    assert {rise for rise, _ in seen if rise >= 0} == {0, 1}
    assert all(rise == -(2**turn) for turn, (rise, _) in enumerate(seen) if rise < 0)
    assert [energy / seen[0][1] for _, energy in seen] == [2**turn for turn in range(20)]


def test_a_check_names_a_wrong_appraise():
    class Wrong(WeighedFlip):
        def appraise(self, problem, state, bit):
            return (*super().appraise(problem, state, bit)[:3], 7.0)

    anneal(Bits(), WeighedFlip(), check=True)
    with pytest.raises(metaro.PluginError, match=r"Wrong\.appraise gives .*7\.0"):
        anneal(Bits(), Wrong(), check=True)


def test_other_states_and_moves_may_use_these_names_for_anything():
    @attrs.define
    class Own(metaro.State):
        weighted_violation: float = 0.0

        def reweigh(self):
            raise AssertionError

    class Other(Flip):
        appraise = "mine"

    class Plain(Bits):
        def new_state(self, solution):
            return Own(solution)

    assert anneal(Plain(), Other()).objective == 50
