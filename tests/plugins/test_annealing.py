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
    climb(steps, 1000, cooling=cooling, initial_acceptance=0.2, final_acceptance=0.01)
    for temperature, share in zip(cooling.ends[0], (0.2, 0.01), strict=True):
        colder, hotter = (np.exp(-steps / (temperature * off)).mean() for off in (0.998, 1.002))
        assert colder < share < hotter


@pytest.mark.parametrize(("length", "share"), [(5, 0.6), (40, 0.25), (500, 0.1)])
def test_a_longer_solution_starts_colder(length, share):
    cooling = Noted()
    run(line(length=length), SimulatedAnnealing(neighbourhood=Steps(7), cooling=cooling), 10)
    assert cooling.ends[0][0] == pytest.approx(-7 / math.log(share), rel=2e-3)


def test_only_calibrated_cooling_skips_the_gap_between_two_scales():
    def share_in_the_gap(**settings):
        cooling = Noted()
        climb([1, 10**6], 1000, cooling=cooling, **settings)
        return np.mean([10 < temperature < 10**5 for temperature in cooling.temperatures])

    assert share_in_the_gap() < 0.05
    given = share_in_the_gap(initial_temperature=10**6, final_temperature=0.1)
    assert given == pytest.approx(4 / 7, abs=0.01)


@pytest.mark.parametrize(("start", "scale"), [(0, 1), (60, 1), (60, 1e-9), (60, 1e12)])
def test_temperatures_suit_the_good_solutions_whatever_the_start_and_scale(start, scale):
    # A step costs 1 near the bottom, and a million on the walls.
    bowl = line(lambda x: scale * (x + 10**6 * max(x - 20, 0)))
    run(bowl, SimulatedAnnealing(neighbourhood="step", cooling=(noted := Noted())), 2000, [start])
    expected = [-1 / math.log(share) for share in (0.6, 0.001)]
    assert np.divide(noted.ends[0], scale) == pytest.approx(expected, rel=2e-3)
    assert np.divide(noted.ends[-1], scale) == pytest.approx(expected, rel=2e-3)


HOT = {"initial_temperature": 1e30, "final_temperature": 1e30}


def test_only_a_fitted_cooling_begins_with_a_descent():
    (_, _, fitted), (_, _, given) = climb([1], 5000), climb([1], 200, **HOT)
    assert (fitted[:150].any(), fitted[300:400].any(), given.all()) == (False, True, True)


def test_with_given_temperatures_the_violation_is_not_annealed_alone():
    def share_taken(**settings):
        steps, hopeless = Steps(1), line(violation=lambda x: 1.0 + x[0])
        run(hopeless, SimulatedAnnealing(neighbourhood=steps, **settings), 2000)
        return steps.last(2000)[2].mean()

    assert share_taken(**HOT) == 1
    assert 0 < share_taken() < 0.03


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_it_finds_a_feasible_solution_against_the_cost_and_only_then_cools(seed):
    # Each count is drawn to 0, from where it must get worse in both ways to become feasible.
    breaches, cooling, cooled_before = np.array([1.0, 2, 0, 0, 0, 0]), Noted(), []

    def violation(counts):
        if not (total := breaches[counts].sum()) and not cooled_before:
            cooled_before.append(len(cooling.progress))
        return total

    problem = metaro.define(metaro.Counts([5] * 8), np.sum, violation=violation)
    result = run(
        problem, SimulatedAnnealing(neighbourhood="step", cooling=cooling), 8000, seed=seed
    )
    assert (result.design, cooled_before) == ([2] * 8, [0])
    assert (cooling.progress[0], cooling.progress[-1]) == pytest.approx((0, 1), abs=0.01)


def test_the_violation_is_not_raised_for_as_long_as_it_keeps_falling():
    slope, steps = line(lambda x: 0.0, violation=lambda x: float(x[0])), Steps(-1, 1)
    result = run(slope, SimulatedAnnealing(neighbourhood=steps), 2000, start=[5000])
    assert (result.feasible, steps.made) == (False, [-1] * 1000)


def test_many_moves_that_change_nothing_make_the_start_warmer():
    class Many(Steps):
        def size(self, problem, state):
            return 1000

    def first_share(*steps):
        cooling = Noted()
        run(line(), SimulatedAnnealing(neighbourhood=Many(*steps), cooling=cooling), 1000)
        return math.exp(-7 / cooling.ends[0][0])

    assert first_share(7) == pytest.approx(0.04**2, rel=0.05)
    assert first_share(7, 0) == pytest.approx(0.05, rel=0.05)


def test_a_cold_search_that_is_stuck_among_infeasible_solutions_returns_to_the_best():
    # Only 0 is feasible, and no move leads back to it.
    trap = line(lambda x: abs(x - 1.0), violation=lambda x: float(x[0] > 0))
    run(trap, SimulatedAnnealing(neighbourhood=(steps := Steps(1))), 4000)
    places, _, _ = steps.last(4000)
    returns = np.flatnonzero(np.diff(places) < 0) + 1
    assert set(places[returns]) == {0}
    assert 0.3 < returns[0] / 4000 < 0.4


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
    seen = visits(inner_loop=InnerLoop(levels=4, rounds=3), return_to_best=returns, **HOT)
    assert seen[::3] == expected


def test_cycles_heat_up_again():
    seen = visits(Iterations(2000), initial_temperature=100, final_temperature=1e-4, cycles=2)
    assert [any(seen[start : start + 200]) for start in (0, 700, 1000, 1700)] == [1, 0, 1, 0]


def test_without_an_inner_loop_the_search_returns_to_the_best_after_each_hundredth():
    places, _, _ = climb([1], 800, return_to_best=True, **HOT)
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
