import collections
import functools
import itertools

import numpy as np
import pytest

import metaro
from metaro import Iterations
from metaro_plugins import TabuSearch
from tests.plugins.scripted import Flips, Priced, cube, flipped, line, rugged, run

pytestmark = pytest.mark.usefixtures("interpreted")

plain_tabu = functools.partial(TabuSearch, descend=False)


def textbook(heights, bits, tenure, aspires, iterations):
    """The bits that tabu search flips, where a flipped bit must rest for `tenure` iterations."""
    here, made = (0,) * bits, []
    best = heights[here]
    for _ in range(iterations):
        around = [(heights[flipped(here, bit)], bit) for bit in range(bits)]
        height, bit = min(
            (height, bit)
            for height, bit in around
            if bit not in made[-tenure:] or (aspires and height < best)
        )
        here, best = flipped(here, bit), min(best, height)
        made.append(bit)
    return made


@pytest.mark.parametrize("aspiration", ["never", "best", "energy"])
@pytest.mark.parametrize("parts", [[range(7)], [range(3), range(3, 7)]], ids=["one", "a mix"])
def test_each_iteration_makes_the_best_admissible_move(aspiration, parts):
    for seed in range(6):
        heights, made = rugged(7, seed), []
        mix = metaro.Mix(*(Flips(bits, made) for bits in parts))
        run(
            cube(7, heights.get), plain_tabu(neighbourhood=mix, tenure=4, aspiration=aspiration), 30
        )
        assert made == textbook(heights, 7, 4, aspiration != "never", 30)


def test_equally_good_moves_are_equally_likely():
    flips = Flips(range(3))
    run(cube(3, lambda x: 0.0), plain_tabu(neighbourhood=flips, tenure=0), 900)
    assert np.bincount(flips.made) == pytest.approx([300] * 3, abs=45)


def flipped_at(iterations, **settings):
    """The iterations that make a move, when there is only one and it undoes itself."""
    flips = Flips([0])
    run(cube(1, lambda x: 0.0), plain_tabu(neighbourhood=flips, **settings), iterations)
    return np.flatnonzero([bit is not None for bit in flips.scans])


@pytest.mark.parametrize("tenure", [0, 1, 2, 7])
def test_a_move_is_barred_for_exactly_the_tenure(tenure):
    assert flipped_at(30, tenure=tenure).tolist() == list(range(0, 30, tenure + 1))


def test_a_tenure_is_drawn_from_its_whole_range_and_kept_until_the_next_draw():
    times, rests = flipped_at(900, tenure=(2, 4), redraw=30), collections.defaultdict(set)
    for earlier, later in itertools.pairwise(times):
        if earlier // 30 == later // 30:
            rests[later // 30].add(later - earlier - 1)
    assert set(map(frozenset, rests.values())) == {frozenset([rest]) for rest in (2, 3, 4)}


@pytest.mark.parametrize(
    ("added", "dropped", "is_barred"),
    [([1], [2], False), ([1, 2], [1], True), ([1, 2], [2], True), ([1], [2, 1], True)],
)
def test_a_move_is_tabu_if_it_adds_any_attribute_that_was_dropped(added, dropped, is_barred):
    class Marked(Flips):
        def added(self, problem, state, move):
            return added

        def dropped(self, problem, state, move):
            return dropped

    flips = Marked([0])
    run(cube(1, lambda x: 0.0), plain_tabu(neighbourhood=flips, tenure=5), 2)
    assert flips.scans == [0, None if is_barred else 0]


@pytest.mark.parametrize(("aspiration", "made"), [("best", [0, 1, 2]), ("energy", [0, 1, 2, 0])])
def test_only_aspiration_by_energy_allows_a_tabu_move_to_an_infeasible_low(aspiration, made):
    heights = {(0, 0, 0): 9, (1, 0, 0): 8, (1, 1, 0): 7, (1, 1, 1): 6, (0, 1, 1): 0}
    problem = cube(
        3, lambda x: heights.get(x, 20), violation=lambda x: float(tuple(x) == (0, 1, 1))
    )
    flips = Flips(range(3))
    run(problem, plain_tabu(neighbourhood=flips, tenure=50, aspiration=aspiration), 4)
    assert flips.made == made


def best_after(iterations, problem, start, **settings):
    solver = plain_tabu(**settings)
    return metaro.solve(problem, solver, start=start, seed=1, stop=Iterations(iterations)).objective


@pytest.mark.parametrize(("tenure", "best"), [(0, 1), (2, 0), ((2, 5), 0)])
def test_the_tenure_lets_a_search_climb_out_of_a_valley(tenure, best):
    heights = [1, 2, 3, 4, 0]
    ridge = metaro.define(metaro.Counts([4]), lambda x: heights[x[0]])
    assert best_after(20, ridge, [0], tenure=tenure, neighbourhood="step") == best


@pytest.mark.parametrize(("aspiration", "best"), [("never", 6), ("best", 0), ("energy", 0)])
def test_aspiration_allows_a_tabu_move_to_a_new_best(aspiration, best):
    # The way down sets the three bits in turn, and then has to clear the first again.
    heights = {(0, 0, 0): 9, (1, 0, 0): 8, (1, 1, 0): 7, (1, 1, 1): 6, (0, 1, 1): 0}
    problem = metaro.define(metaro.Choice([2] * 3), lambda x: heights.get(tuple(x), 20))
    settings = {"tenure": 50, "aspiration": aspiration, "neighbourhood": "change"}
    assert best_after(10, problem, [0, 0, 0], **settings) == best


@pytest.mark.parametrize(("constraints", "best"), [("feasible", 4), (None, 0)])
def test_by_default_it_crosses_infeasible_solutions(constraints, best):
    gorge = metaro.define(
        metaro.Counts([5]), lambda x: 5 - x[0], violation=lambda x: float(x[0] in (2, 3))
    )
    assert best_after(30, gorge, [0], constraints=constraints, neighbourhood="step") == best


def test_a_large_neighbourhood_is_sampled():
    problem = metaro.define(metaro.Permutation(100), lambda order: float(order[0]))
    result = metaro.solve(problem, TabuSearch(candidates=20), seed=1, stop=Iterations(100))
    # Beside each scan: the chosen move once more, and a hundred samples to learn the scale.
    assert result.evaluations <= 100 * 21 + 100


@pytest.mark.parametrize("seed", range(4))
def test_the_descent_makes_each_gain_as_it_meets_it(seed):
    heights, here, gains = rugged(7, seed), (0,) * 7, []
    heights[here] = 2**7
    for bit in [*range(7)] * 3:
        if heights[flipped(here, bit)] < heights[here]:
            here = flipped(here, bit)
            gains.append(bit)
    run(cube(7, heights.get), TabuSearch(neighbourhood=(flips := Flips(range(7)))), 3)
    assert flips.made == gains


class Strides(Priced):
    """Lists the steps that `steps_at` gives for the first number. It notes all that it is asked."""

    def __init__(self, steps_at):
        self.steps_at = steps_at
        self.asked, self.made, self.places = [], [], []

    def size(self, problem, state):
        return len(self.steps_at(state.solution[0]))

    def sample(self, problem, state, rng):
        return self.steps_at(state.solution[0])[0]

    def move(self, problem, state, index):
        self.asked.append((index, self.size(problem, state)))
        return self.steps_at(state.solution[0])[index]

    def make(self, solution, move):
        solution[0] += move

    def apply(self, problem, state, move):
        self.made.append(move)
        self.make(state.solution, move)
        self.places.append(state.solution[0])


@pytest.mark.parametrize(("descend", "peaks"), [(True, [10, 20, 40]), (False, [])])
def test_a_search_that_strays_returns_to_its_best_after_ever_longer_walks(descend, peaks):
    uphill = Strides(lambda place: [1])
    run(line(), TabuSearch(neighbourhood=uphill, tenure=0, descend=descend), 460)
    returns = [pair for pair in itertools.pairwise(uphill.places) if pair[1] < pair[0]]
    assert [first for _, first in returns] == [1] * len(peaks)
    assert [peak for peak, _ in returns] == pytest.approx(peaks, abs=1)


def test_a_cheap_move_is_recalled_once_it_has_been_met():
    steps = [*range(2, 125), 1, *range(125, 401)]
    strides = Strides(lambda place: steps)
    run(line(), plain_tabu(neighbourhood=strides, tenure=0, candidates=20), 150)
    assert len(strides.asked) == 150 * 20
    # At least a quarter of the candidates are the next in turn.
    assert (met := strides.made.index(1)) < 400 / 5
    assert set(strides.made[met:]) == {1}


@pytest.mark.parametrize("candidates", [None, 12])
@pytest.mark.parametrize("descend", [False, True])
def test_no_move_is_asked_for_beyond_a_neighbourhood_whose_size_changes(descend, candidates):
    strides = Strides(lambda place: range(1, 5 * (90, 3, 40, 14, 1)[place % 5], 5))
    solver = TabuSearch(neighbourhood=strides, tenure=0, candidates=candidates, descend=descend)
    run(line(lambda x: -float(x)), solver, 200)
    assert len({size for _, size in strides.asked}) == 5
    assert [(index, size) for index, size in strides.asked if not 0 <= index < size] == []


def test_by_default_a_limit_on_evaluations_narrows_the_scan():
    def width(stop, **settings):
        strides = Strides(lambda place: range(1, 901))
        result = run(line(length=20), plain_tabu(neighbourhood=strides, **settings), stop)
        return len(strides.asked) / result.iterations

    assert width(Iterations(3)) == 900
    assert width(metaro.Evaluations(4000)) < 200
    assert width(metaro.Evaluations(4000), candidates=900) > 700


@pytest.mark.parametrize("limit", range(12, 18))
def test_the_last_evaluation_of_a_limit_is_made_at_once(limit):
    gappy = Strides(lambda place: [None, 1, 2, 3])
    result = run(line(), TabuSearch(neighbourhood=gappy, tenure=0), metaro.Evaluations(limit))
    assert result.iterations < result.evaluations == limit
