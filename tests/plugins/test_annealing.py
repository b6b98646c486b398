import math

import numpy as np
import pytest

import metaro
from metaro import InputError, Iterations
from metaro_plugins import Geometric, InnerLoop, Linear, LundyMees, SimulatedAnnealing
from metaro_plugins._anneal.calibration import temperature_for
from tests.engine.core.toys import sorting

pytestmark = pytest.mark.usefixtures("interpreted")


@pytest.mark.parametrize(
    ("cooling", "halfway"), [(Geometric(), 10), (Linear(), 50.5), (LundyMees(), 200 / 101)]
)
def test_a_schedule_follows_its_formula(cooling, halfway):
    temperatures = [cooling.temperature(100, 1, progress) for progress in (0, 0.5, 1)]
    assert temperatures == pytest.approx([100, halfway, 1])


def test_a_calibrated_temperature_accepts_the_share_asked_for():
    uphill = np.array([0.5, 1.0, 2.0, 40.0])
    assert np.exp(-uphill / temperature_for(uphill, 0.2)).mean() == pytest.approx(0.2, rel=1e-3)


class Flip(metaro.Neighbourhood):
    def __init__(self):
        self.visited = []

    def sample(self, problem, state, rng):
        self.visited.append(int(state.solution[0]))
        return 0

    def apply(self, problem, state, move):
        state.solution[0] = 1 - state.solution[0]


def visits(stop=None, violation=lambda x: 0.0, **settings):
    """Where the search stood at each move, between two solutions whose objectives are 0 and 1."""
    flip, problem = Flip(), metaro.define(metaro.Choice([2]), lambda x: x[0], violation=violation)
    solver = SimulatedAnnealing(neighbourhood=flip, **settings)
    result = metaro.solve(problem, solver, start=[0], seed=1, stop=stop)
    return flip.visited[-result.iterations :]


def test_a_fixed_temperature_gives_the_boltzmann_distribution():
    seen = visits(Iterations(10_000), initial_temperature=1, final_temperature=1)
    assert np.mean(seen) == pytest.approx(1 / (1 + math.e), abs=0.01)


def test_an_inner_loop_ends_after_its_rounds_or_its_quota_of_feasible_moves():
    loop = InnerLoop(levels=5, rounds=30, feasible=4)
    assert len(visits(inner_loop=loop)) == 5 * 4
    assert len(visits(inner_loop=loop, violation=lambda x: x[0], constraints="feasible")) == 5 * 30


@pytest.mark.parametrize(("returns", "expected"), [(False, [0, 1, 0, 1]), (True, [0, 0, 0, 0])])
def test_each_level_can_start_from_the_best(returns, expected):
    hot = {"initial_temperature": 1e9, "final_temperature": 1e9}
    seen = visits(inner_loop=InnerLoop(levels=4, rounds=3), return_to_best=returns, **hot)
    assert seen[::3] == expected


def test_cycles_heat_up_again():
    seen = visits(Iterations(2000), initial_temperature=100, final_temperature=1e-4, cycles=2)
    assert [any(seen[start : start + 200]) for start in (0, 700, 1000, 1700)] == [1, 0, 1, 0]


def test_returning_to_the_best_needs_no_inner_loop():
    result = metaro.solve(sorting(), "sa:return_to_best=true", seed=1, stop=Iterations(2000))
    assert result.objective == 0


@pytest.mark.parametrize(
    "settings",
    [
        {"initial_temperature": 0},
        {"initial_temperature": 1, "final_temperature": 2},
        {"final_acceptance": 1},
        {"cycles": 0},
    ],
)
def test_a_senseless_setting_is_refused_by_name(settings):
    with pytest.raises(InputError, match=next(iter(settings))):
        SimulatedAnnealing(**settings)
