"""The representations' own moves pass an author's checker, and lead where their names say."""

import collections
import itertools

import numpy as np
import pytest

import metaro
from metaro.testing import check, problems
from tests.problems.moves import after, attributes, bound, listed, sampled


@pytest.mark.parametrize("kind", [metaro.Choice, metaro.Counts, metaro.Permutation])
def test_generic_moves_are_sound_and_use_no_negative_index(kind):
    assert check(problems(kind), compiled=False, negative_indices=False, examples=10) is None


def test_every_pair_of_places_is_drawn_about_as_often():
    swap, rng = metaro.Permutation(4).neighbourhoods()["swap"], metaro.Random(1)
    state = metaro.State(np.arange(4))
    drawn = collections.Counter(swap.sample(None, state, rng) for _ in range(12_000))
    assert set(drawn) == set(itertools.permutations(range(4), 2))
    assert 880 < min(drawn.values()) <= max(drawn.values()) < 1120


def reached(representation, name, start):
    """The solution after each listed move, in order."""
    problem = metaro.define(representation, sum)
    source = bound(problem, name)
    return sorted(after(problem, source, start, move) for move in listed(problem, source, start))


def differing(sizes, start, places):
    every = itertools.product(*map(range, sizes))
    return [one for one in every if np.count_nonzero(np.subtract(one, start)) == places]


def test_change_lists_each_other_option_of_each_position_once():
    sizes, start = [3, 1, 4, 2], (1, 0, 3, 0)
    assert reached(metaro.Choice(sizes), "change", start) == differing(sizes, start, 1)


def test_change_two_draws_all_that_differs_in_two_positions():
    sizes, start = [3, 4, 2], (1, 3, 0)
    problem = metaro.define(metaro.Choice(sizes), sum)
    source = bound(problem, "change-two")
    drawn = {after(problem, source, start, move) for move in sampled(problem, source, start, 200)}
    assert sorted(drawn) == differing(sizes, start, 2)


@pytest.mark.parametrize(("name", "changes"), [("step", [[-1], [1]]), ("transfer", [[-1, 1]])])
def test_counts_move_by_one_up_to_their_limits(name, changes):
    start, every = (0, 1, 2, 1), itertools.product(range(3), repeat=4)
    expected = [one for one in every if sorted(filter(None, np.subtract(one, start))) in changes]
    assert reached(metaro.Counts([2] * 4), name, start) == expected


def test_a_leap_doubles_until_it_meets_the_limit():
    counts = [0, 1, 3, 7, 9, 13, 20]
    assert reached(metaro.Counts([20]), "leap", (5,)) == [(count,) for count in counts]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("swap", "1023 2103 3120 0213 0321 0132"),
        ("reverse", "1023 2103 3210 0213 0321 0132"),
        ("insert", "1023 1203 1230 0213 0231 0132 2013 3012 0312"),
    ],
)
def test_a_permutation_leads_to_the_orders_worked_out_by_hand(name, expected):
    orders = reached(metaro.Permutation(4), name, range(4))
    assert {"".join(map(str, order)) for order in orders} == set(expected.split())


@pytest.mark.parametrize(
    ("representation", "name"),
    [
        (metaro.Choice([3, 3, 3]), "change"),
        (metaro.Counts([3, 3, 3]), "transfer"),
        (metaro.Permutation(3), "swap"),
    ],
)
def test_the_tabu_attributes_are_the_values_that_come_and_go(representation, name):
    problem, start = metaro.define(representation, sum), (2, 0, 1)
    source, old = bound(problem, name), set(enumerate(start))
    for move in listed(problem, source, start):
        new = set(enumerate(after(problem, source, start, move)))
        assert attributes(problem, source, start, move) == (new - old, old - new)


def drawn_from(sizes, name, start, draws):
    problem = metaro.define(metaro.Choice(sizes), sum)
    source = bound(problem, name)
    return [after(problem, source, start, move) for move in sampled(problem, source, start, draws)]


def test_samples_of_change_visit_every_move_once_in_a_sweep():
    sizes, start = [30, 1, 41, 2], (7, 0, 40, 0)
    every, drawn = differing(sizes, start, 1), drawn_from(sizes, "change", start, 140)
    assert sorted(drawn[:70]) == sorted(drawn[70:]) == every


def test_a_swap_draws_each_exchange_of_two_options_that_both_positions_have():
    sizes, start = [2, 4, 1, 4, 3], (1, 3, 0, 0, 2)
    expected = [one for one in differing(sizes, start, 2) if sorted(one) == sorted(start)]
    assert sorted(set(drawn_from(sizes, "swap", start, 300))) == expected


def test_a_slide_turns_a_stretch_of_equal_sizes_by_one_position():
    drawn = drawn_from([4, 4, 4, 4, 2], "slide", (0, 1, 2, 3, 1), 1000)
    expected = "12031 20131 02311 03121 12301 30121"
    assert {"".join(map(str, one)) for one in drawn} == set(expected.split())


@pytest.mark.parametrize("name", ["swap", "slide"])
def test_options_keep_their_numbers_and_their_range_in_a_long_solution(name):
    sizes = np.repeat([5, 2, 7, 1, 3], 8)
    start = tuple(np.random.default_rng(1).integers(sizes).tolist())
    drawn = drawn_from(sizes, name, start, 1000)
    assert len(set(drawn)) > 50
    assert start not in drawn
    assert (np.sort(drawn) == sorted(start)).all()
    assert (drawn < sizes).all()
