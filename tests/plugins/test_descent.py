import attrs
import pytest

import metaro
from metaro_plugins import Descent
from tests.plugins.scripted import Flips, cube, flipped, rugged, run
from tests.plugins.small_problems import choice, optimum, permutation

FOR_EVER = metaro.Iterations(10**6)


@pytest.mark.parametrize("seed", range(8))
def test_steepest_descent_takes_the_best_move_until_none_gains(seed):
    heights, here, expected = rugged(7, seed), (0,) * 7, []
    while True:
        height, bit = min((heights[flipped(here, bit)], bit) for bit in range(7))
        if height > heights[here]:
            break
        here = flipped(here, bit)
        expected.append(bit)
    flips = Flips(range(7))
    run(cube(7, heights.get), Descent(neighbourhood=flips, candidates=7))
    assert flips.made == expected


def test_first_improvement_takes_each_gain_as_it_meets_it():
    slope, firsts = cube(4, lambda x: -(x[0] + 2 * x[1] + 4 * x[2] + 8 * x[3])), set()
    for seed in range(20):
        flips = Flips(range(4))
        run(slope, Descent(neighbourhood=flips), seed=seed)
        assert sorted(flips.scans[:4]) == [0, 1, 2, 3]
        firsts.add(flips.made[0])
    assert firsts == {0, 1, 2, 3}


@pytest.mark.parametrize("bit", range(6))
def test_descent_finds_the_one_gain_wherever_it_lies_in_a_scan(bit):
    needle = cube(6, lambda x: -1 if x == flipped((0,) * 6, bit) else sum(x))
    assert run(needle, Descent(neighbourhood=Flips(range(6)))).objective == -1


def test_descent_ends_after_one_scan_of_a_plateau():
    flips = Flips(range(6))
    result = run(cube(6, lambda x: 1.0), Descent(neighbourhood=flips), 100)
    assert (flips.made, result.iterations) == ([], 6)


def test_descent_does_not_cross_infeasible_solutions():
    flips = Flips(range(2))
    gorge = cube(2, lambda x: -sum(x), violation=lambda x: float(x.sum() == 1))
    assert run(gorge, Descent(neighbourhood=flips), 100).objective == 0
    assert flips.made == []


@pytest.mark.parametrize("sense", ["min", "max"])
@pytest.mark.parametrize("candidates", [1, 1000])
def test_descent_ends_by_itself_where_no_swap_gains(sense, candidates):
    problem = permutation(sense)
    result = metaro.solve(
        problem,
        Descent(neighbourhood="swap", candidates=candidates),
        seed=1,
        stop=FOR_EVER,
        compiled=False,
    )
    assert result.iterations < 1000
    for first in range(7):
        for second in range(first):
            swapped = result.solution.copy()
            swapped[[first, second]] = swapped[[second, first]]
            gain = problem.objective(swapped) - result.objective
            assert (gain if sense == "max" else -gain) <= 0


@pytest.mark.parametrize("sense", ["min", "max"])
@pytest.mark.parametrize("constraints", [None, "feasible", "penalty"])
def test_descent_works_its_way_into_a_tight_budget(sense, constraints):
    problem = attrs.evolve(choice(sense), budget=choice().budget - 21)
    for seed in range(5):
        result = metaro.solve(
            problem, Descent(constraints=constraints), seed=seed, stop=FOR_EVER, compiled=False
        )
        assert result.objective == optimum(problem)
        assert result.iterations < 10**5
