"""The variants' chances by states, Markov chains and series, sharing no code with the product."""

import functools
import itertools
import math
from collections import Counter
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from scipy import special
from scipy.linalg import expm


class Unit(NamedTuple):
    """`hazard` is over a mission of 1: of one stage for an Erlang, and over the rate of repair."""

    name: str
    hazard: float
    beta: float = 0.0
    capacity: float = 1.0
    stages: int = 1
    shape: float = 1.0

    @property
    def reliability(self):
        return special.gammaincc(self.stages, self.hazard)


def suffices(units, k, demand):
    return len(units) >= k and sum(Fraction(str(one.capacity)) for one in units) >= Fraction(
        str(demand)
    )


def steady_state(moves, start):
    """Of the chain in which `moves(state)` gives the next states and their rates."""
    states = [start]
    for state in states:
        states += {after for after, _ in moves(state)} - set(states)
    rates = np.zeros((len(states), len(states)))
    for at, state in enumerate(states):
        for after, rate in moves(state):
            rates[states.index(after), at] += rate
            rates[at, at] -= rate
    rates[0] = 1
    return dict(zip(states, np.linalg.solve(rates, np.eye(len(states))[0]), strict=True))


@functools.cache
def good_units(unit, count, repaired, running=math.inf):
    """The chance of each number of good units among so many of one alternative."""
    if repaired:

        def moves(good):
            alone = min(good, running) * (1 - unit.beta) * unit.hazard
            repair = (min(good + 1, count), count - good)
            return [repair, (max(good - 1, 0), alone), (0, unit.beta * unit.hazard)]

        return steady_state(moves, count)
    spared, lasts = unit.reliability**unit.beta, unit.reliability ** (1 - unit.beta)
    chances = Counter({0: 1 - spared})
    for state in itertools.product((True, False), repeat=count):
        chances[sum(state)] += spared * math.prod(lasts if up else 1 - lasts for up in state)
    return chances


def active(units, k=1, demand=0, repaired=False):
    groups, total = Counter(units), 0.0
    for state in itertools.product(*(good_units(*one, repaired).items() for one in groups.items())):
        up = [unit for unit, (good, _) in zip(groups, state, strict=True) for _ in range(good)]
        total += suffices(up, k, demand) * math.prod(chance for _, chance in state)
    return total


def weibull_sum(units, terms=24):
    """The chance that these all fail in turn, by the power series, for hazards up to about 1."""
    series = {0.0: 1.0}
    for unit in units:
        longer = Counter()
        for j in range(1, terms):
            factor = (
                -((-unit.hazard) ** j)
                * math.gamma(1 + min(j * unit.shape, 100))
                / math.factorial(j)
            )
            for power, value in series.items():
                if power + j * unit.shape < 100:
                    longer[round(power + j * unit.shape, 9)] += value * factor
        series = longer
    return math.fsum(value / math.gamma(1 + power) for power, value in series.items())


def erlang_chain(units, k, switch):
    """A state is the units used so far, and for each running one which it is and its stage."""
    states = [(k, tuple((at, 0) for at in range(k)))]
    moves = []
    for state in states:
        used, running = state
        for place, (at, stage) in enumerate(running):
            ends = stage + 1 == units[at].stages
            moves.append((state, state, -units[at].hazard))
            if not ends or used < len(units):
                step = (used, 0) if ends else (at, stage + 1)
                after = used + ends, (*running[:place], step, *running[place + 1 :])
                states += [after] * (after not in states)
                moves.append((state, after, units[at].hazard * (switch if ends else 1)))
    rates = np.zeros((len(states), len(states)))
    for before, after, rate in moves:
        rates[states.index(before), states.index(after)] += rate
    return expm(rates)[0].sum()


def standby(units, k=1, demand=0, repaired=False, switch=1.0, once=False):
    units = sorted(units, key=lambda unit: -unit.reliability)
    k = next((n for n in range(k, len(units) + 1) if suffices(units[:n], k, demand)), None)
    if k is None:
        return 0.0
    if repaired:
        return sum(p for good, p in good_units(units[0], len(units), True, k).items() if good >= k)
    if beta := units[0].beta:
        alone = [unit._replace(hazard=unit.hazard * (1 - beta), beta=0) for unit in units]
        return units[0].reliability ** beta * standby(alone, k, 0, False, switch, once)
    if once:
        return switch * standby(units, k) + (1 - switch) * units[0].reliability ** k
    if all(unit.shape == 1 for unit in units):
        return erlang_chain(units, k, switch)
    exactly = -np.diff([weibull_sum(units[:used]) for used in range(len(units) - k + 2)])
    return sum(
        math.prod(exactly[j] * switch**j for j in failures)
        for failures in itertools.product(range(len(exactly)), repeat=k)
        if sum(failures) < len(exactly)
    )


def columns(subsystems, repaired=False):
    """A catalogue's columns for lists of units, each of cost 1."""
    units = [unit for some in subsystems for unit in some]
    table = {
        "subsystem": [f"s{at}" for at, some in enumerate(subsystems) for _ in some],
        "alternative": [unit.name for unit in units],
        "cost": [1] * len(units),
    }
    if repaired:
        table |= {"mtbf": [1] * len(units), "mttr": [unit.hazard for unit in units]}
    elif any(unit.shape != 1 or unit.stages != 1 for unit in units):
        table |= {
            "distribution": ["erlang" if unit.stages > 1 else "weibull" for unit in units],
            "shape": [unit.stages * unit.shape for unit in units],
            "scale": [unit.hazard ** (-1 / unit.shape) for unit in units],
        }
    else:
        table["failure_rate"] = [unit.hazard for unit in units]
    if any(unit.beta for unit in units):
        table["common_cause"] = [unit.beta for unit in units]
    if any(unit.capacity != 1 for unit in units):
        table["capacity"] = [unit.capacity for unit in units]
    return table
