import math

import numpy as np
import pytest

import metaro
from metaro import InputError, Iterations
from metaro_plugins import Cooling, Geometric, InnerLoop, Linear, LundyMees, SimulatedAnnealing
from tests.plugins.scripted import Steps, line, run

pytestmark = pytest.mark.usefixtures("interpreted")


@pytest.mark.parametrize(
    ("cooling", "halfway"), [(Geometric(), 10), (Linear(), 50.5), (LundyMees(), 200 / 101)]
)
def test_a_schedule_follows_its_formula(cooling, halfway):
    temperatures = [cooling.temperature(100, 1, progress) for progress in (0, 0.5, 1)]
    assert temperatures == pytest.approx([100, halfway, 1])


def climb(steps, iterations=None, **settings):
    """At each iteration on a slope: where the search stood, the step, and whether it took it."""
    offered = Steps(*steps)
    result = run(line(), SimulatedAnnealing(neighbourhood=offered, **settings), iterations)
    return offered.last(result.iterations)


def test_a_rise_is_taken_with_the_probability_of_the_formula():
    steps = 0, 1, 3, 6
    _, offered, taken = climb(steps, 10_000, initial_temperature=2, final_temperature=2)
    for step in steps:
        assert taken[offered == step].mean() == pytest.approx(math.exp(-step / 2), abs=0.02)


@pytest.mark.parametrize(
    ("cooling", "temperature"),
    [
        ("geometric", lambda progress: 10 * 0.01**progress),
        ("linear", lambda progress: 10 - 9.9 * progress),
        ("lundy-mees", lambda progress: 1 / (0.1 + 9.9 * progress)),
    ],
)
def test_a_run_cools_over_its_limit_by_the_schedule_that_is_named(cooling, temperature):
    _, _, taken = climb([1], 4000, initial_temperature=10, final_temperature=0.1, cooling=cooling)
    chances = np.exp(-1 / temperature(np.arange(4000) / 4000))
    assert taken.reshape(4, -1).mean(1) == pytest.approx(chances.reshape(4, -1).mean(1), abs=0.04)


class Noted(Cooling):
    """Geometric cooling that notes each call."""

    def __init__(self):
        self.ends, self.progress, self.temperatures = [], [], []

    def __deepcopy__(self, memo):
        return self

    def temperature(self, initial, final, progress):
        self.ends.append((initial, final))
        self.progress.append(progress)
        self.temperatures.append(Geometric().temperature(initial, final, progress))
        return self.temperatures[-1]


def test_calibrated_temperatures_accept_the_shares_asked_for():
    cooling, steps = Noted(), np.array([1, 2, 4, 80])
    climb(steps, 100, cooling=cooling, initial_acceptance=0.2, final_acceptance=0.01)
    shares = [np.exp(-steps / temperature).mean() for temperature in cooling.ends[0]]
    assert shares == pytest.approx([0.2, 0.01], rel=2e-3)


@pytest.mark.parametrize(("length", "share"), [(5, 0.6), (40, 0.25), (500, 0.1)])
def test_a_longer_solution_starts_colder(length, share):
    cooling = Noted()
    run(line(length=length), SimulatedAnnealing(neighbourhood=Steps(7), cooling=cooling), 10)
    assert math.exp(-7 / cooling.ends[0][0]) == pytest.approx(share, rel=2e-3)


def test_only_calibrated_cooling_skips_the_gap_between_two_scales():
    def share_in_the_gap(**settings):
        cooling = Noted()
        climb([1, 10**6], 1000, cooling=cooling, **settings)
        return np.mean([10 < temperature < 10**5 for temperature in cooling.temperatures])

    assert share_in_the_gap() < 0.05
    given = share_in_the_gap(initial_temperature=10**6, final_temperature=0.1)
    assert given == pytest.approx(4 / 7, abs=0.01)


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
    assert len(visits(Iterations(999), inner_loop=InnerLoop(levels=5, rounds=30))) == 5 * 30
    forbidden = {"violation": lambda x: x[0], "constraints": "feasible"}
    assert len(visits(Iterations(999), inner_loop=loop, **forbidden)) == 5 * 30
    assert len(visits(inner_loop=loop, **forbidden)) == 5 * 30


def test_a_level_that_ends_early_counts_refused_moves_and_cools_by_a_whole_level():
    cooling, cold = Noted(), {"initial_temperature": 1e-3, "final_temperature": 1e-6}
    loop = InnerLoop(levels=4, rounds=50, feasible=5)
    _, _, taken = climb([1], 10**6, inner_loop=loop, cooling=cooling, **cold)
    assert taken.tolist() == [False] * 4 * 5
    assert cooling.progress == [0, 0.25, 0.5, 0.75]


@pytest.mark.parametrize(("returns", "expected"), [(False, [0, 1, 0, 1]), (True, [0, 0, 0, 0])])
def test_each_level_can_start_from_the_best(returns, expected):
    hot = {"initial_temperature": 1e9, "final_temperature": 1e9}
    seen = visits(inner_loop=InnerLoop(levels=4, rounds=3), return_to_best=returns, **hot)
    assert seen[::3] == expected


def test_cycles_heat_up_again():
    seen = visits(Iterations(2000), initial_temperature=100, final_temperature=1e-4, cycles=2)
    assert [any(seen[start : start + 200]) for start in (0, 700, 1000, 1700)] == [1, 0, 1, 0]


def test_without_an_inner_loop_the_search_returns_to_the_best_after_each_hundredth():
    hot = {"initial_temperature": 1e9, "final_temperature": 1e9}
    places, _, _ = climb([1], 800, return_to_best=True, **hot)
    assert np.count_nonzero(places == 0) == 100
    assert places.max() <= 800 / 100 + 1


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
