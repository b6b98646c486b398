"""The derived deltas of random models, against their full evaluation, after any moves."""

import numpy as np
import pytest
from hypothesis import given, settings

import metaro
from metaro.modelling import Model, Reassignment
from tests.modelling.random_models import brute_force, close, drawn_problem, programs

STEPS = 12


class Scatter(Reassignment):
    """Any numbers at up to three positions, which may repeat."""

    def sample(self, problem, state, rng):
        return rng.below(2**30)

    def changes(self, problem, state, move):
        rng, variables = np.random.default_rng(move), problem.representation
        positions = rng.integers(len(variables), size=rng.integers(1, 4))
        numbers = rng.integers(variables.least[positions], variables.most[positions] + 1)
        return list(zip(positions.tolist(), numbers.tolist(), strict=True))


def walk(problem, neighbourhood, rng):
    """Make every move that is drawn, after another has been priced and left."""
    moves, solution = neighbourhood.bind(problem), problem.representation.draw(rng)
    state = problem.new_state(solution)
    state.refresh(problem)
    objective, largest = problem.objective(solution), 1.0
    for _ in range(STEPS):
        if (left := moves.sample(problem, state, rng)) is not None:
            moves.appraise(problem, state, left)
        if (move := moves.sample(problem, state, rng)) is None:
            continue
        delta, violation, _, _ = moves.appraise(problem, state, move)
        moves.apply(problem, state, move)
        before, objective = objective, problem.objective(state.solution)
        broken = problem.violation(state.solution)
        largest = max(largest, abs(before), abs(objective), broken)
        assert delta == pytest.approx(objective - before, abs=1e-9 * largest)
        assert violation == pytest.approx(broken, abs=1e-9 * largest)
        assert (violation == 0) == (broken == 0)


@pytest.mark.usefixtures("interpreted")
@settings(max_examples=35)
@given(programs(most_solutions=10**6, curved=True, applied=True, wide=True))
def test_deltas_equal_the_full_evaluation_after_any_moves(program):
    problem, rng = drawn_problem(program), metaro.Random(1)
    for neighbourhood in *problem.neighbourhoods().values(), Scatter():
        walk(problem, neighbourhood, rng)


@pytest.mark.usefixtures("interpreted")
@settings(max_examples=3)
@given(programs(most_solutions=10**6, curved=True, applied=True, wide=True))
def test_a_checked_search_finds_no_fault_as_the_weights_change(program):
    problem = drawn_problem(program)
    result = metaro.solve(problem, "sa", stop=metaro.Iterations(150), seed=1, check=True)
    assert result.solution is None or problem.violation(result.solution) == 0


@settings(max_examples=15)
@given(programs(most_solutions=100, curved=True))
def test_a_compiled_search_finds_what_brute_force_does(program):
    # The engine also raises if the running totals differ from the full evaluation.
    problem = drawn_problem(program)
    result = metaro.solve(problem, "sa", stop=metaro.Iterations(20_000), seed=1, compiled=True)
    if (best := brute_force(problem)) is None:
        assert result.objective is None or problem.violation(result.solution) > 0
    else:
        assert problem.violation(result.solution) == 0
        assert close(problem.objective(result.solution), best)


@pytest.mark.usefixtures("interpreted")
def test_a_sum_of_fractions_that_returns_to_0_is_0():
    model = Model()
    model.maximise(1 / ((model.integer("v", 3, most=40) > 20) @ np.array([1.0, 0.1, 0.5])))
    for seed in range(40):
        walk(model._settled(), Scatter(), metaro.Random(seed))
