"""Each acceptance rule, asked as a search would ask it, and the strategies made of one rule."""

import copy
import itertools
import math
from types import SimpleNamespace

import numpy as np
import pytest

import metaro
from metaro_plugins import (
    Deluge,
    GreatDeluge,
    Improving,
    IteratedLocalSearch,
    Late,
    LateAcceptance,
    Metropolis,
    Threshold,
    ThresholdAccepting,
)
from tests.plugins.scripted import Steps, line, run

PACE = {"initial_acceptance": 0.5, "final_acceptance": 0.02}


class Trial:
    """A started rule, and all that it may read of a search. Sampled moves had the size `scale`."""

    def __init__(self, rule, energy=0.0, scale=1.0):
        self.energy, self.progress, self.uphill = energy, 0.0, np.array([scale])
        self.rng, self.state = metaro.Random(1), SimpleNamespace(solution=np.zeros(1))
        self.rule = rule.start(self)

    def offer(self, change):
        taken = self.rule.accept(change, self)
        self.energy += change if taken else 0.0
        return taken

    def would_take(self, change):
        return copy.deepcopy(self.rule).accept(change, self)

    def tolerance(self):
        """The largest change that would be taken, by bisection."""
        low, high = 0.0, 1000.0
        for _ in range(32):
            middle = (low + high) / 2
            low, high = (middle, high) if self.would_take(middle) else (low, middle)
        return low

    def wander(self, until, steps=4000):
        """Offer steps of up to 1 either way, above a floor. Gives the share of rises taken."""
        draws, answers = np.random.default_rng(int(100 * until)).uniform(-1, 1, steps), []
        for progress, draw in zip(np.linspace(self.progress, until, steps), draws, strict=True):
            self.progress = progress
            change = abs(self.energy + draw) - self.energy
            taken = self.offer(change)
            answers += [taken] * int(change > 0)
        return np.mean(answers)


@pytest.mark.parametrize("kind", [Improving, Metropolis, Threshold, Deluge, Late])
def test_every_rule_takes_what_is_no_worse_and_refuses_what_is_far_worse(kind):
    trial = Trial(kind())
    assert [trial.offer(change) for change in (0.0, -1.0, 1e6, 0.0)] == [True, True, False, True]


def test_improving_refuses_the_least_rise():
    assert not Trial(Improving()).offer(1e-300)


@pytest.mark.parametrize("kind", [Metropolis, Threshold, Deluge])
def test_the_share_of_rises_taken_falls_geometrically_between_the_two_settings(kind):
    trial, shares = Trial(kind(**PACE)), []
    for trial.progress in (0, 0.5, 1):
        trial.wander(trial.progress, 15_000)  # for the rule to settle
        shares.append(trial.wander(trial.progress, 10_000))
    assert shares == pytest.approx([0.5, 0.1, 0.02], rel=0.15)


@pytest.mark.parametrize("change", [0.5, 2, 6])
def test_metropolis_takes_a_rise_with_the_probability_of_its_formula(change):
    trial, rule = Trial(Metropolis(), scale=2.0), Metropolis()
    taken = [rule.start(trial).accept(change, trial) for _ in range(5000)]
    assert np.mean(taken) == pytest.approx(math.exp(-change / 2), abs=0.015)


def test_metropolis_cools_to_the_temperature_that_takes_the_share_asked_for():
    # Of rises spread evenly up to 100, the share taken is (1 - exp(-100 / T)) T / 100.
    trial = Trial(Metropolis(**PACE))
    for trial.progress, temperature in [(0, 62.8), (0.5, 10), (1, 2)]:
        for rise in np.random.default_rng(0).uniform(0, 100, 12_000):
            trial.offer(rise)
        chance = np.mean([trial.would_take(temperature) for _ in range(500)])
        assert chance == pytest.approx(math.exp(-1), abs=0.12)


@pytest.mark.parametrize("kind", [Threshold, Deluge, Late])
def test_only_metropolis_draws_random_numbers(kind):
    trial = Trial(kind())
    trial.wander(1, steps=200)
    assert trial.rng.random() == metaro.Random(1).random()


def test_a_threshold_is_the_same_at_any_energy():
    trial = Trial(Threshold(), scale=3.0)
    assert trial.tolerance() == pytest.approx(3)
    trial.offer(-50.0)
    assert trial.tolerance() == pytest.approx(3)


def test_a_threshold_falls_to_the_quantile_of_the_rises_that_is_asked_for():
    trial, thresholds = Trial(Threshold(**PACE)), []
    for trial.progress in (0, 0.5, 1):
        for rise in np.random.default_rng(0).uniform(0, 100, 12_000):
            trial.offer(rise)
        thresholds.append(trial.tolerance())
    assert thresholds == pytest.approx([50, 10, 2], rel=0.25)


def test_a_deluge_leaves_as_much_more_room_as_the_search_has_gone_down():
    trial = Trial(Deluge(), energy=100.0)
    trial.offer(500.0)
    level = trial.energy + trial.tolerance()
    assert level == pytest.approx(100, abs=0.1)
    for _ in range(3):
        trial.offer(-10.0)
        assert trial.energy + trial.tolerance() == pytest.approx(level)


def test_a_deluge_lowers_its_level_with_each_rise_taken_and_so_over_the_run():
    trial = Trial(Deluge(**PACE), energy=10.0)
    trial.offer(500.0)
    trial.offer(-10.0)
    levels = [trial.energy + trial.tolerance()]
    assert trial.offer(1.0)
    levels.append(trial.energy + trial.tolerance())
    for until in (0, 0.5, 1):
        trial.wander(until)
        levels.append(trial.energy + trial.tolerance())
    assert all(later < earlier for earlier, later in itertools.pairwise(levels))


@pytest.mark.parametrize("length", [1, 2, 5])
def test_late_takes_what_beats_the_energy_of_so_many_steps_ago(length):
    trial, energies = Trial(Late(length=length), energy=100.0), []
    for change in [-3.0, -1.0, 900.0, -7.0, -2.0, -4.0] * 3:
        if len(energies) >= length:
            assert trial.tolerance() == pytest.approx(energies[-length] - trial.energy, abs=1e-6)
        trial.offer(change)
        energies.append(trial.energy)


def lenient_spells(rule, limit, steps):
    """For how many steps on end the rule would take a small rise, in a search that is stuck."""
    trial, lenient = Trial(rule), []
    for step in range(steps):
        trial.progress = step / limit
        lenient.append(trial.would_take(0.5))
        trial.offer(900.0)
    return [len(list(spell)) for is_lenient, spell in itertools.groupby(lenient) if is_lenient]


def test_late_raises_a_settled_history_for_another_pass():
    assert lenient_spells(Late(length=6), 100, 100)[:3] == [6, 6, 6]


def test_late_fits_its_second_pass_into_what_is_left_of_the_limit():
    # In a search that is stuck, a pass takes about twice its length.
    first, second = lenient_spells(Late(), 60, 32)
    assert first == 4
    assert 0.5 * 60 < 2 * (first + second) < 60


@pytest.mark.parametrize(
    ("strategy", "rule", "settings"),
    [
        (ThresholdAccepting, Threshold, PACE),
        (GreatDeluge, Deluge, PACE),
        (LateAcceptance, Late, {"length": 9}),
    ],
)
def test_a_strategy_is_a_local_search_with_its_rule_and_settings(strategy, rule, settings):
    own, plain = (Steps(3, -2, 1, 5, -4, 2, -1) for _ in range(2))
    bowl = line(lambda place: abs(place - 5000.0))
    run(bowl, strategy(neighbourhood=own, **settings), 500, [5000])
    run(bowl, metaro.LocalSearch(rule(**settings), neighbourhood=plain), 500, [5000])
    assert own.made == plain.made


@pytest.mark.parametrize("kind", [Improving, Metropolis, Threshold, Deluge, Late])
def test_a_rule_is_named_in_lower_case(kind):
    assert IteratedLocalSearch(acceptance=kind.__name__.lower()).acceptance == kind()
