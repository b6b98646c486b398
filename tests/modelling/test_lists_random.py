"""The derived start and moves of random models with lists, against their full evaluation."""

import itertools
import re
import sys
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings

import metaro
from metaro._checking._snapshot import field_names
from metaro._jit import Part, is_compiled
from metaro.modelling import Reassignment
from metaro.modelling._lists import roads, start
from tests.modelling.random_lists import list_programs, opening, plain
from tests.modelling.random_models import brute_force, close, drawn_problem, problem_of

STEPS = 6
# Each of these kinds of figure adds to the compiled program.
DEAR = r"\.(lateness|scan|makespan|list_of|place_of|included|items)"


class Strict(np.ndarray):
    """Refuses the kernel what plain Python forgives, and what machine code would not notice."""

    def __array_wrap__(self, array, context=None, return_scalar=False):
        return array.view(np.ndarray)[()]

    def __getitem__(self, key):
        return super().__getitem__(self.inside(key))

    def __setitem__(self, key, value):
        super().__setitem__(self.inside(key), value)

    def inside(self, key):
        for index, size in zip(key if type(key) is tuple else (key,), self.shape, strict=False):
            if type(index) is slice:
                wrong = not all(0 <= (end or 0) <= size for end in (index.start, index.stop))
            else:
                wrong = isinstance(index, int | np.integer) and index < 0
            if wrong and sys._getframe(2).f_globals["__name__"].startswith("metaro.modelling"):
                raise IndexError(f"the index {key} in an array of shape {self.shape}")
        return key


def make_strict(*holders):
    """Do so to the arrays of these objects, and of all the parts within them."""
    waiting, seen = list(holders), set()
    while waiting:
        holder = waiting.pop()
        if id(holder) in seen or not (isinstance(holder, Part) or is_compiled(type(holder))):
            continue
        seen.add(id(holder))
        for name in field_names(holder):
            if type(value := getattr(holder, name, None)) is np.ndarray:
                object.__setattr__(holder, name, value.view(Strict))
            waiting.append(value)


def strict_start(problem, rng):
    def run(function, *arguments):
        make_strict(*arguments)
        return function(*arguments)

    with mock.patch.object(start, "run_compiled", run):
        return problem.construct(rng)


class Shuffle(Reassignment):
    """Some positions of a list take each other's numbers, and those of another array any."""

    def sample(self, problem, state, rng):
        return rng.below(2**30)

    def changes(self, problem, state, move):
        rng, variables, found = np.random.default_rng(move), problem.representation, []
        for index in rng.permutation(len(variables.arrays))[: rng.integers(1, 3)]:
            array = variables.arrays[index]
            at = rng.permutation(array.positions.ravel())[: rng.integers(2, 6)]
            numbers = rng.integers(variables.least[at], variables.most[at] + 1)
            numbers = rng.permutation(state.solution[at]) if array.kind == "list" else numbers
            found += zip(at.tolist(), numbers.tolist(), strict=True)
        return found


def state_of(problem, solution):
    state = problem.new_state(np.array(solution))
    state.refresh(problem)
    return state


def figures(problem, solution):
    solution = np.array(solution)
    assert problem.representation.flaw(solution) is None
    weighted = state_of(problem, solution).weighted_violation(problem)
    return problem.objective(solution), problem.violation(solution), weighted


def walk(problem, neighbourhood, solution, rng):
    """Make each move that is drawn. Some are drawn again from their ticket, after another."""
    moves, state = neighbourhood.bind(problem), state_of(problem, solution)
    make_strict(moves, state)
    old, largest, made = figures(problem, solution), 1.0, 0
    for step in range(STEPS):
        if (move := moves.sample(problem, state, rng)) is None:
            continue
        prices, added = moves.appraise(problem, state, move), moves.added(problem, state, move)
        if step % 2 and (other := moves.sample(problem, state, rng)) is not None:
            moves.appraise(problem, state, other)
            assert moves.appraise(problem, state, move) == pytest.approx(prices)
            assert moves.added(problem, state, move) == added or state._is_void()
        moves.dropped(problem, state, move)
        moves.apply(problem, state, move)
        new = figures(problem, state.solution)
        largest = max(largest, *map(abs, (*old, *new)))
        expected = pytest.approx(new, abs=1e-9 * largest)
        assert (old[0] + prices[0], prices[1], old[2] + prices[3]) == expected
        assert (*new[:2], state.weighted_violation(problem)) == expected
        assert (prices[1] == 0) == (new[1] == 0)
        old, made = new, made + 1
    return made


def walk_all(problem, seed=1):
    """Give the names of the moves that were made."""
    rng, made = metaro.Random(seed), set()
    starts = strict_start(problem, rng), problem.representation.draw(rng)
    for turn, (name, moves) in enumerate({**problem.neighbourhoods(), "own": Shuffle()}.items()):
        if walk(problem, moves, starts[(turn + seed) % 2], rng):
            made.add(name)
    return made


def assert_best(problem, result):
    if (best := brute_force(problem)) is None:
        assert result.status in ("unknown", "infeasible")
    else:
        assert problem.violation(result.solution) == 0
        assert close(problem.objective(result.solution), best)


@pytest.mark.usefixtures("interpreted")
def test_every_kind_of_move_is_priced_as_the_full_evaluation_has_it(monkeypatch):
    monkeypatch.setattr(roads, "_MOST_TABLED", 5)  # so that some distances come from their points
    made = [walk_all(problem_of(plain(opening(seed, 8))), seed) for seed in range(12)]
    kinds = {"derived", "relocate", "swap", "reverse", "tails", "reinsert", "schedule", "own"}
    assert set().union(*made) == kinds


@pytest.mark.usefixtures("interpreted")
@settings(max_examples=5)
@given(list_programs(most_items=6))
def test_lists_mix_with_any_other_variables_and_operators(program):
    walk_all(drawn_problem(program))


@pytest.mark.usefixtures("interpreted")
@pytest.mark.parametrize("figure", ["lateness", "scan"])
def test_a_checked_search_finds_no_fault_as_the_weights_change(figure):
    texts = (plain(opening(seed, 5)) for seed in itertools.count())
    text = next(one for one in texts if set(re.findall(DEAR, one)) == {figure} and "require" in one)
    stop = metaro.Iterations(40)
    result = metaro.solve(problem_of(text), "late-acceptance", stop=stop, seed=1, check=True)
    assert result.evaluations > 10


@pytest.mark.usefixtures("interpreted")
@settings(max_examples=4)
@given(list_programs(most_items=4, most_solutions=60))
def test_auto_finds_what_brute_force_does(program):
    problem = drawn_problem(program)
    assert_best(problem, metaro.solve(problem, stop=metaro.Iterations(1000), seed=1))


def test_a_compiled_search_finds_what_brute_force_does():
    # Models with the same kinds of figure share one program. The engine also raises if the running
    # totals differ from the full evaluation.
    texts = (plain(opening(seed, 5, 400)) for seed in itertools.count())
    alike = (text for text in texts if set(re.findall(DEAR, text)) == {"lateness"})
    for text in itertools.islice(alike, 8):
        problem = problem_of(text)
        stop = metaro.Iterations(20_000)
        assert_best(problem, metaro.solve(problem, stop=stop, seed=1, compiled=True))
