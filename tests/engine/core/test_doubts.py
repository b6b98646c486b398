"""Objective values that cannot be trusted are named, and sound ones are not."""

import math

import numpy as np
import pytest

import metaro
from metaro import Iterations
from tests.engine.core.toys import Script, sorting

DIGITS = metaro.Choice([4] * 8)


def notes_of(objective, solver="sa", **more):
    result = metaro.solve(metaro.define(DIGITS, objective, **more), solver, stop=Iterations(500))
    return " ".join(result.notes)


@pytest.mark.parametrize("sense", ["min", "max"])
@pytest.mark.parametrize("value", [math.inf, -math.inf])
def test_an_infinite_objective_is_noted_with_the_remedy(value, sense):
    assert "`violation`" in notes_of(lambda digits: value, sense=sense)


def test_infinity_that_the_search_leaves_behind_needs_no_note():
    assert not notes_of(lambda digits: math.inf if digits[0] == 3 else digits.sum())


@pytest.mark.parametrize("offset", [10**18, -(2**60), np.int64(2**54)])
def test_whole_numbers_past_what_a_float_holds_are_noted(offset):
    assert "past 2**53" in notes_of(lambda digits: offset + int(digits.sum()))


@pytest.mark.parametrize("solver", ["sa", "ts", "ils"])
@pytest.mark.parametrize("offset", [10**13, 2**53 - 100])
def test_below_that_a_gain_of_one_is_seen(offset, solver):
    result = metaro.solve(sorting(offset=offset), solver, seed=1, stop=metaro.Evaluations(5000))
    assert (result.objective, result.notes) == (offset, ())


def test_a_claimed_optimum_that_is_one_short_of_a_huge_whole_number_is_refuted():
    problem = metaro.define(metaro.Counts([9]), lambda count: 10**12 + int(count[0]))
    result = metaro.solve(problem, Script(lambda run: run.prove([1])), start=[0])
    assert (result.status, result.objective) == ("feasible", 10**12)


@pytest.mark.parametrize("solver", ["sa", "ts"])
def test_a_noisy_objective_is_noted_and_the_search_goes_on(solver):
    noise = np.random.default_rng(0)
    problem = metaro.define(DIGITS, lambda digits: digits.sum() + noise.normal(0, 0.01))
    result = metaro.solve(problem, solver, seed=1, stop=metaro.Evaluations(3000))
    assert result.solution.sum() == 0
    (note,) = result.notes
    assert "objective gave two values for the same solution" in note


def test_a_noisy_violation_is_named_as_such():
    noise = np.random.default_rng(0)
    assert "violation gave two values" in notes_of(sum, violation=lambda digits: noise.random())


@pytest.mark.parametrize("check", [False, True])
def test_noise_is_not_blamed_on_a_sound_delta(check):
    class Stay(metaro.Neighbourhood):
        def sample(self, problem, state, rng):
            return 0

        def delta(self, problem, state, move):
            return 0.0

        def apply(self, problem, state, move):
            pass

    noise = np.random.default_rng(0)
    problem = metaro.define(DIGITS, lambda digits: noise.random())
    solver = metaro.LocalSearch(Always(), neighbourhood=Stay())
    with pytest.raises(metaro.PluginError, match="must be deterministic"):
        metaro.solve(problem, solver, seed=1, stop=Iterations(50), check=check)


class Always(metaro.Acceptance):
    def accept(self, change, search):
        return True


@metaro.compiled
def cube(count):
    whole = int(count[0])
    return whole * whole * whole


def test_an_overflow_in_compiled_code_is_noted_and_python_has_the_last_word(monkeypatch):
    monkeypatch.delenv("METARO_COMPILE")
    problem = metaro.define(metaro.Counts([10**7]), cube)
    result = metaro.solve(problem, "sa", start=[5], seed=1, stop=Iterations(2000), compiled=True)
    assert "Compiled code and Python disagree" in result.notes[0]
    assert result.objective == int(result.solution[0]) ** 3 <= 5**3
