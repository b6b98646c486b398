"""Each move on a tour is the textbook's, and names the edges that it trades."""

import itertools

import numpy as np
import pytest

from metaro_problems.tsp import TravellingSalesman
from tests.problems.moves import after, attributes, bound, listed, sampled, state_at


def scattered(cities):
    """A problem and a random tour of it."""
    generator = np.random.default_rng(cities)
    problem = TravellingSalesman.from_coordinates(generator.random((cities, 2)))
    return problem, generator.permutation(cities).tolist()


def edges(tour):
    return frozenset(tuple(sorted(pair)) for pair in itertools.pairwise([*tour, tour[0]]))


def reached(problem, name, tour):
    source = bound(problem, name)
    return {edges(after(problem, source, tour, move)) for move in listed(problem, source, tour)}


def test_two_opt_lists_every_reversal_that_joins_a_city_to_a_neighbour():
    problem, tour = scattered(25)
    near = {tuple(sorted((a, b))) for a, row in enumerate(problem.neighbours) for b in row}
    reversals = {
        edges(tour[:i] + tour[i:j][::-1] + tour[j:])
        for i, j in itertools.combinations(range(26), 2)
    }
    assert reached(problem, "2-opt", tour) == {one for one in reversals if one - edges(tour) & near}


def test_or_opt_lists_every_way_to_put_one_to_three_cities_beside_a_neighbour():
    problem, tour = scattered(20)
    near, expected = problem.neighbours, set()
    for first, length in itertools.product(range(20), (1, 2, 3)):
        turned = tour[first:] + tour[:first]
        stretch, rest = turned[:length], turned[length:]
        for gap, way in itertools.product(range(1, len(rest)), (1, -1)):
            moved = stretch[::way]
            if rest[gap - 1] in near[moved[0]] or rest[gap] in near[moved[-1]]:
                expected.add(edges(rest[:gap] + moved + rest[gap:]))
    assert reached(problem, "or-opt", tour) == expected


@pytest.mark.parametrize("name", ["2-opt", "or-opt", "double-bridge"])
def test_the_tabu_attributes_are_the_edges_that_come_and_go(name):
    problem, tour = scattered(20)
    source = bound(problem, name)
    moves = sampled(problem, source, tour, 40)
    assert moves
    for move in moves:
        added, dropped = attributes(problem, source, tour, move)
        assert edges(after(problem, source, tour, move)) == edges(tour) - dropped | added


def test_a_scan_of_lin_kernighan_lists_only_shorter_tours():
    problem, tour = scattered(20)
    source, lengths = bound(problem, "lin-kernighan"), [problem.objective(np.array(tour))]
    while moves := listed(problem, source, tour):
        tours = [after(problem, source, tour, move) for move in moves]
        assert max(problem.objective(np.array(one)) for one in tours) < lengths[-1]
        tour = tours[0]
        lengths.append(problem.objective(np.array(tour)))
    assert len(lengths) > 2


def test_lin_kernighan_moves_a_stretch_where_no_reversal_leads():
    """The one shorter tour has two stretches in the other order, and neither turned round."""
    tour, shorter = list(range(9)), [0, 1, 2, 6, 7, 8, 3, 4, 5]
    matrix = np.full((9, 9), 100)
    # Each of these gains, but cuts a stretch off as a cycle of its own.
    traps = [(0, 2), (3, 5), (6, 8)]
    for length, some in (9, traps), (9, edges(shorter)), (10, edges(tour)):
        for one, other in some:
            matrix[one, other] = matrix[other, one] = length
    problem = TravellingSalesman.from_matrix(matrix)
    assert reached(problem, "lin-kernighan", tour) == {edges(shorter)}
    source, state = bound(problem, "lin-kernighan"), state_at(problem, tour)
    # A chain finds it from either end of each edge that has to go.
    assert all(source.move(problem, state, city) for city in itertools.chain(*traps))


@pytest.mark.parametrize("name", ["2-opt", "or-opt", "lin-kernighan", "double-bridge"])
def test_a_descent_looks_again_at_each_city_whose_edges_a_move_changed(name):
    problem, tour = scattered(20)
    source = bound(problem, name)
    for move in sampled(problem, source, tour, 20):
        state = state_at(problem, tour)
        for city in tour:
            state.settle(city)
        source.apply(problem, state, move)
        changed = itertools.chain(*edges(state.solution.tolist()) - edges(tour))
        assert not any(map(state.is_settled, changed))


def test_a_directed_scan_ends_only_where_no_two_stretches_gain_by_trading_places():
    """With nine cities, every other city is a neighbour."""
    problem = TravellingSalesman.from_matrix(np.random.default_rng(1).random((9, 9)))
    source, tour = bound(problem, "lin-kernighan"), tuple(range(9))
    while moves := listed(problem, source, tour):
        before, tour = tour, after(problem, source, tour, moves[0])
        assert problem.objective(np.array(tour)) < problem.objective(np.array(before))
    cuts = itertools.combinations(range(1, 10), 3)
    traded = [tour[:i] + tour[j:k] + tour[i:j] + tour[k:] for i, j, k in cuts]
    assert min(problem.objective(np.array(one)) for one in traded) > problem.objective(
        np.array(tour)
    )
