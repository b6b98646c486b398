import numpy as np
import pytest

import metaro
from metaro_plugins import AntSystem
from tests.plugins.scripted import Steps, cube, run
from tests.plugins.small_problems import choice


class Census(Steps):
    """Has no move to scan, so that each ant asks for the size once, where it has landed."""

    def size(self, problem, state):
        self.made.append(state.solution.copy())
        return 0


def generations(problem, count, ants, evaporation):
    """The paths, by generation and ant. The first is the start, which is all zeros."""
    census = Census(0)
    run(problem, AntSystem(neighbourhood=census, ants=ants, evaporation=evaporation), count * ants)
    return np.reshape(census.made, (count, ants, -1))


@pytest.mark.parametrize("evaporation", [0.3, 0.7])
def test_ants_follow_trails_that_evaporate_and_that_the_two_best_ants_renew(evaporation):
    def height(path):
        """The start is the best, and otherwise ones are good, so the two best ants differ."""
        return -sum(path) if any(path) else -99

    trails, best, straying = np.full(20, 0.5), np.zeros(20), 2 / 20
    for paths in generations(cube(20, height), 4, 400, evaporation):
        chances = (1 - straying) * trails + straying * 0.5
        assert paths.mean(axis=0) == pytest.approx(chances, abs=0.09)
        trails = (1 - evaporation) * trails + evaporation * (min(paths, key=height) + best) / 2


def test_an_ant_strays_from_settled_trails_at_two_positions():
    # Half of the time, an ant that strays picks the trail's own option.
    paths = generations(cube(30, sum), 8, 100, 0.9)[4:]
    assert paths.sum(axis=2).mean() == pytest.approx(1, abs=0.15)


def test_trails_are_wiped_after_ten_lifetimes_without_a_better_ant():
    # The first generation finds the best, and a lifetime is 1 / 0.5 generations.
    ones = generations(cube(30, sum), 22, 10, 0.5).mean(axis=(1, 2))
    assert ones[10:21].max() < 0.1
    assert ones[21] == pytest.approx(0.5, abs=0.08)


def test_trails_alone_solve_what_random_draws_cannot():
    problem = metaro.define(metaro.Choice([5] * 20), lambda x: float(x.sum()))
    stop = metaro.Evaluations(3000)
    result = metaro.solve(problem, AntSystem(descend=False), seed=1, stop=stop, compiled=False)
    assert result.objective == 0


def test_the_first_ant_comes_from_the_construction():
    solver = AntSystem(construction=lambda problem, rng: np.zeros(7, np.int64))
    result = metaro.solve(choice(), solver, seed=1, stop=metaro.Iterations(10), compiled=False)
    assert result.trace[0].objective == choice().values[:, 0].sum()
