"""Active units that each carry a part of the load."""

from __future__ import annotations

import math

import attrs
import numpy as np

from metaro import compiled
from metaro_problems.reliability._catalogue import Catalogue
from metaro_problems.reliability._rap._kinds import voting
from metaro_problems.reliability._rap._redundancy import Facts, Units
from metaro_problems.reliability._rap._variants import Variant, floats
from metaro_problems.reliability._rap._variants._groups import Floats, Mortal, Repaired, own

# A sum meets a demand within the rounding of floats, so decimals of up to 13 digits add up exactly.
MET = 1 - 2e-14
_SAME = 1 + 4e-16
_COUNTLESS = 10**9


def units_for(demand: float, capacity: float, k: int) -> int:
    """How many units of one capacity must work."""
    if capacity * _COUNTLESS <= demand:
        return _COUNTLESS
    return max(math.ceil(demand * MET / capacity), k)


def supply(capacities: Floats, units: Units, demand: float) -> str:
    return f"capacity {own(capacities, units) @ units.counts:.12g} for {demand:.12g}"


@compiled
@attrs.frozen(eq=False)
class Capacity(Variant):
    """The capacities of the units that work must add up to the demand, and they must be k or more.

    The alternatives are added one at a time to a list of the states that still fall short.
    """

    groups: Mortal | Repaired
    capacities: Floats = attrs.field(default=(), converter=floats, repr=False)

    def bind(self, catalogue: Catalogue) -> Capacity:
        return Capacity(self.groups.bind(catalogue), catalogue.traits["capacity"])

    def chances_at(self, units: Units, demand: float) -> tuple[float, float]:
        last = len(units.counts) - 1
        while units.counts[last] == 0:
            last -= 1
        # A state is a supply, a number of units and a chance. For k = 1 the number does not matter.
        states, step = np.zeros((1, 3)), int(units.k > 1)
        states[0, 1], states[0, 2] = 1 - step, 1.0
        works = fails = 0.0
        for j in range(last + 1):
            if units.counts[j] == 0:
                continue
            capacity = self.capacities[units.first_row + j]
            plenty = min(units.counts[j], units_for(demand, capacity, units.k))
            more = self.groups.working(units.first_row + j, units.counts[j], plenty)
            merged = np.zeros((0, 3))
            for gained in range(plenty + 1):
                short, size = np.empty((len(states), 3)), 0
                for at in range(len(states)):
                    total, number = states[at, 0] + gained * capacity, states[at, 1] + gained * step
                    chance = states[at, 2] * more[gained]
                    if total >= demand * MET and number >= units.k:
                        works += chance
                    elif j == last:
                        fails += chance
                    else:
                        short[size, 0], short[size, 1], short[size, 2] = total, number, chance
                        size += 1
                if size > 0:
                    merged = _merge(merged, short[:size])
            states = merged
        return works, fails

    def facts(self, units: Units, mixing: bool, demand: float) -> Facts:
        capacities = own(self.capacities, units)
        needed = np.array([units_for(demand, one, units.k) for one in capacities.tolist()], float)
        facts = self.groups.facts(units, mixing, needed)
        merits = *facts.merits, np.minimum(capacities, demand)
        effort = 50 + 5 * min(needed.max(), 100) ** (1 + mixing)
        return attrs.evolve(facts, merits=merits, capacities=capacities, effort=effort)

    def arrangement(self, units: Units, demand: float) -> str:
        return ", ".join(filter(None, (voting(units), supply(self.capacities, units, demand))))


def _merge(one: Floats, other: Floats) -> Floats:
    """Two lists of states in order of supply as one, in which equal states are joined."""
    both = np.empty((len(one) + len(other), 3))
    i = j = size = 0
    while i < len(one) or j < len(other):
        first = j == len(other) or (i < len(one) and one[i, 0] <= other[j, 0])
        state = one[i] if first else other[j]
        i, j = i + int(first), j + int(not first)
        at = size - 1
        while at >= 0 and state[0] <= both[at, 0] * _SAME and state[1] != both[at, 1]:
            at -= 1
        if at >= 0 and state[0] <= both[at, 0] * _SAME:
            both[at, 2] += state[2]
        else:
            both[size, 0], both[size, 1], both[size, 2] = state[0], state[1], state[2]
            size += 1
    return both[:size]
