import itertools

import numpy as np
import pytest
from hypothesis import strategies as st

import metaro
from metaro import InputError, Iterations
from metaro.testing import check
from metaro_problems.qap import QuadraticAssignment
from tests.problems.moves import attributes, bound


def drawn(size, seed=0, symmetric=(False, False), scale=1):
    """With diagonals, and with negative entries."""
    matrices = np.random.default_rng(seed).integers(-3, 20, (2, size, size)) * scale
    return QuadraticAssignment(
        *(one + one.T if mirror else one for one, mirror in zip(matrices, symmetric, strict=True))
    )


def cost(problem, places):
    pairs = itertools.product(enumerate(places), repeat=2)
    return sum(problem.flows[i, j] * problem.distances[k, m] for (i, k), (j, m) in pairs)


INSTANCES = st.builds(
    drawn,
    st.integers(1, 7),
    st.integers(0, 99),
    st.tuples(st.booleans(), st.booleans()),
    st.sampled_from([1, 0.1]),
)


def test_swaps_agree_with_the_full_evaluation():
    check(INSTANCES, compiled=False, examples=20)


@pytest.mark.parametrize("size", range(1, 7))
def test_auto_finds_the_cheapest_of_all_assignments(size):
    problem = drawn(size, seed=size)
    result = metaro.solve(problem, seed=1, stop=Iterations(300), compiled=False)
    assert result.objective == min(cost(problem, p) for p in itertools.permutations(range(size)))


@pytest.mark.parametrize(
    "solver",
    ["sa", "ts", "descent", "ils", "vns", "late-acceptance", "sa:neighbourhood=swap+insert"],
)
def test_deltas_stay_right_under_any_strategy(solver):
    problem, start = drawn(5), np.arange(5)
    result = metaro.solve(problem, solver, start=start, seed=1, stop=Iterations(30), check=True)
    assert result.objective == cost(problem, result.solution) < cost(problem, start)


def test_compiled_and_interpreted_runs_take_the_same_path():
    one, other = (
        metaro.solve(drawn(12), "ts", seed=3, stop=Iterations(60), compiled=compiled)
        for compiled in (True, False)
    )
    assert one.solution.tolist() == other.solution.tolist()


def test_tabu_search_reaches_a_published_optimum(data):
    problem = metaro.load("qap", data / "qaplib/nug12.dat")
    assert metaro.solve(problem, "ts", seed=1, stop=Iterations(20_000)).objective == 578


def test_facilities_with_the_same_flows_are_never_swapped():
    flows = np.zeros((5, 5))
    flows[0, 1] = 1
    problem = QuadraticAssignment(flows, drawn(5).distances)
    swap, state = problem.neighbourhoods()["swap"].bind(problem), problem.new_state(np.arange(5))
    moves = {swap.move(problem, state, index) for index in range(swap.size(problem, state))}
    assert moves == {pair for pair in itertools.combinations(range(5), 2) if pair[0] < 2}


def test_a_swap_adds_two_facilities_at_their_new_locations_and_drops_them_at_the_old():
    problem = drawn(4)
    found = attributes(problem, bound(problem, "swap"), (2, 0, 3, 1), (0, 2))
    assert found == ({(0, 3), (2, 2)}, {(0, 2), (2, 3)})


@pytest.mark.parametrize(("flows", "least"), [([[0, 0], [0, 0]], 0), ([[0, 2], [1, 0]], 11)])
def test_auto_ends_by_itself_even_with_nothing_to_swap(flows, least):
    problem = QuadraticAssignment(flows, [[0, 5], [3, 0]])
    assert metaro.solve(problem, seed=1, compiled=False).objective == least


def test_an_assignment_is_shown_from_one_with_its_costs():
    problem = QuadraticAssignment([[0, 2], [3, 0]], [[0, 10], [100, 0]])
    assert list(problem.table(problem.parse([2, 1])).rows) == [(1, 2, 200), (2, 1, 30)]


@pytest.mark.parametrize(
    ("flows", "message"),
    [
        ([[1]], "flows for 1 facilities, but distances for 2 locations"),
        ([[0, 1]], "the flows must be a square matrix"),
        ([[0, np.nan], [1, 0]], r"flows\[0\]\[1\] is nan"),
        ([["a", "b"], ["c", "d"]], "rows of numbers"),
        ([[0, 1e308], [1e308, 0]], "too large"),
    ],
)
def test_wrong_arrays_are_refused(flows, message):
    with pytest.raises(InputError, match=message):
        QuadraticAssignment(flows, [[0, 1], [1, 0]])
