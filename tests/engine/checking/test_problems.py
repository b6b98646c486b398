"""Faults planted in a problem or a solver are found, and sound ones pass."""

import itertools
import math
import random

import attrs
import numpy as np
import pytest
from hypothesis import Phase, find, given, settings
from hypothesis import strategies as st

import metaro
from metaro import Choice, Constraint, Counts, LinearModel, Permutation, PluginError
from metaro.testing import check, problems, solutions

VALUES, COSTS = np.array([[1.0, 5.0], [2.0, 3.0]]), np.array([[1, 4], [1, 3]])


class Pick(metaro.Problem):
    representation = Choice([2, 2])
    sense = "max"

    def objective(self, solution):
        return VALUES[[0, 1], solution].sum()

    def violation(self, solution):
        return max(COSTS[[0, 1], solution].sum() - 5, 0)

    def linear_model(self):
        return model()


def model(values=VALUES, budget=5):
    return LinearModel.choice(
        [2, 2], values, [Constraint(COSTS.ravel(), upper=budget, name="cost")]
    )


def sort_in_place(self, solution):
    solution.sort()
    return 0


FAULTS = [
    ("objective", lambda self, x: math.nan, "objective gives nan, not a number"),
    ("objective", lambda self, x: random.random(), "must depend on the solution alone"),
    ("objective", lambda self, x: [0][x[0]], r"objective raised IndexError.*\[1, [01]\]"),
    ("objective", sort_in_place, "must not be changed"),
    ("violation", lambda self, x: x[0] - 1, "violation gives -1, not 0 or more"),
    ("construct", lambda self, rng: [0, 2], "construct gives a malformed solution"),
    ("construct", lambda self, rng: np.random.randint(2, size=2), "from one seed"),
    ("new_state", lambda self, x: metaro.State(x.copy()), "the very array"),
    ("infeasibility", lambda self: "too dear", "says 'too dear', but this solution is feasible"),
    ("describe", lambda self, x: x, "cannot be saved"),
    ("describe", lambda self, x: (x + 1).tolist(), "parse must"),
    ("linear_model", lambda self: model(-VALUES), "gives the objective -"),
    ("linear_model", lambda self: model(budget=4), "rules out a feasible .* constraint cost"),
    ("linear_model", lambda self: model(budget=8), "admits a solution whose violation is 2"),
]


@pytest.mark.parametrize(("method", "planted", "words"), FAULTS, ids=[row[2] for row in FAULTS])
def test_a_fault_in_a_problem_is_named(method, planted, words):
    with pytest.raises(PluginError, match="(?s)" + words):
        check(type("Faulty", (Pick,), {method: planted})())


def test_sound_problems_pass():
    assert check(Pick()) is None
    assert check(metaro.define(Counts([3, 0, 2]), lambda x: np.float32(0.1) * x.sum())) is None
    assert check(problems(), compiled=False) is None


@pytest.mark.parametrize(
    "arguments",
    [{"problem": Pick}, {"problem": st.just(1)}, {"neighbourhood": "swop"}, {"examples": 0}],
)
def test_a_wrong_argument_is_an_input_error(arguments):
    with pytest.raises(metaro.InputError):
        check(**{"problem": Pick(), **arguments})


class Coin(metaro.Acceptance):
    def accept(self, change, search):
        return random.random() < 0.5


@attrs.frozen
class Blind(metaro.Walk):
    moves: metaro.Moves

    def step(self, search):
        if (move := self.moves.sample(search)) is not None:
            self.moves.apply(search, move)


class Hasty(metaro.Strategy):
    def walk(self, search, moves):
        return Blind(moves)


class Boasts(metaro.Solver):
    def search(self, run):
        run.prove(run.problem.construct(run.rng))


@pytest.mark.parametrize(
    ("solver", "words"),
    [
        (metaro.LocalSearch(Coin()), "from one seed"),
        (Hasty(), "without pricing it last"),
        (Boasts(), "false proof"),
    ],
)
def test_a_fault_in_a_solver_is_named(solver, words):
    with pytest.raises(PluginError, match=words):
        check(Pick() if isinstance(solver, Boasts) else TOUR, solver=solver, compiled=False)


TOUR = metaro.define(Permutation(6), lambda order: np.abs(np.diff(order) * order[1:]).sum())


def test_a_solver_is_checked_on_the_problems_that_it_takes():
    assert check(problems(), solver="dp", compiled=False) is None
    with pytest.raises(metaro.UnsupportedError):
        check(problems(Permutation), solver="dp", compiled=False, examples=2)


SHAPES = [Choice([1, 3]), Counts([2, 5], [-1, 5]), Permutation(4), Permutation(100)]


@given(st.data(), st.sampled_from(SHAPES))
def test_drawn_solutions_are_well_formed(data, shape):
    solution = data.draw(solutions(shape))
    assert solution.dtype == np.int64
    assert shape.validate(solution).tolist() == solution.tolist()


def test_some_drawn_problems_have_no_feasible_solution():
    def hopeless(problem):
        everything = itertools.product(*map(range, problem.representation.sizes))
        return all(problem.violation(np.array(one)) > 0 for one in everything)

    thorough = settings(max_examples=200, phases=[Phase.generate])
    assert hopeless(find(problems(Choice), hopeless, settings=thorough))


@pytest.mark.parametrize(
    ("cross", "message"),
    [
        (lambda first, second: first + second, "gives a malformed solution"),
        (lambda first, second: np.copyto(first, second), "raised .* must not be changed"),
    ],
)
def test_a_faulty_crossover_is_named(cross, message):
    class Faulty(metaro.Crossover):
        def cross(self, problem, first, second, rng):
            return cross(first, second)

    class Crossed(Pick):
        def crossovers(self):
            return {"faulty": Faulty()}

    with pytest.raises(PluginError, match=rf"Faulty\.cross {message}"):
        check(Crossed(), compiled=False)
