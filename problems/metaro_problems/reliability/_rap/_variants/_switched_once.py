"""Standby whose switch either works for the whole mission or never does."""

from __future__ import annotations

import math

import attrs

from metaro import compiled
from metaro_problems.reliability._catalogue import Catalogue
from metaro_problems.reliability._rap._kinds import jams
from metaro_problems.reliability._rap._redundancy import Facts, Redundancy, Units
from metaro_problems.reliability._rap._variants import Variant


@compiled
@attrs.frozen(eq=False)
class SwitchedOnce(Variant):
    """R = (1 - s) r + s P, where the units that start last with chance r, and P is the reliability
    of `standby` with a perfect switch (Coit, 2001).
    """

    standby: Redundancy

    def bind(self, catalogue: Catalogue) -> SwitchedOnce:
        return SwitchedOnce(self.standby.bind(catalogue))

    def chances(self, units: Units) -> tuple[float, float]:
        works, fails = self.standby.chances(_perfect(units))
        hazard = math.inf
        for j in range(len(units.counts)):
            if units.counts[j] > 0:
                hazard = min(hazard, units.k * units.hazard[j])
        lost = jams(units.switch)
        return (
            units.switch * works + lost * math.exp(-hazard),
            units.switch * fails - lost * math.expm1(-hazard),
        )

    def flaw(self, units: Units, mixing: bool) -> str | None:
        return self.standby.flaw(units, mixing)

    def facts(self, units: Units, mixing: bool, demand: float) -> Facts:
        merits = self.standby.facts(_perfect(units), mixing, demand).merits
        return attrs.evolve(self.standby.facts(units, mixing, demand), merits=merits)

    def arrangement(self, units: Units, demand: float) -> str:
        return self.standby.arrangement(units, demand)


def _perfect(units: Units) -> Units:
    counts, works, fails, hazard, k, _, first_row = units
    return Units(counts, works, fails, hazard, k, 1.0, first_row)
