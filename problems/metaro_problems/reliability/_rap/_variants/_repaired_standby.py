"""The availability of units on standby."""

from __future__ import annotations

import attrs
import numpy as np

from metaro import compiled
from metaro_problems.reliability._catalogue import Catalogue
from metaro_problems.reliability._rap._kinds import waiting
from metaro_problems.reliability._rap._redundancy import Facts, Units
from metaro_problems.reliability._rap._variants import Variant
from metaro_problems.reliability._rap._variants._groups import Repaired, own


@compiled
@attrs.frozen(eq=False)
class RepairedStandby(Variant):
    """Up to k identical units run, and each that fails is repaired at once and on its own."""

    groups: Repaired = attrs.field(factory=Repaired)

    def bind(self, catalogue: Catalogue) -> RepairedStandby:
        return RepairedStandby(self.groups.bind(catalogue))

    def chances(self, units: Units) -> tuple[float, float]:
        row = units.first_row + int(units.counts.argmax())
        good = self.groups.good(row, units.counts.sum(), units.k, units.k)
        return good[units.k], good[: units.k].sum()

    def flaw(self, units: Units, mixing: bool) -> str | None:
        if units.switch < 1:
            return (
                "availability on standby has no exact formula for a switch that can fail. Leave "
                "out the switch, or use --redundancy active."
            )
        if mixing and len(np.unique(units.hazard)) > 1:
            return "availability on standby needs identical units. Add --no-mixing, or pin one."
        return None

    def facts(self, units: Units, mixing: bool, demand: float) -> Facts:
        merits = -own(self.groups.alone, units), -own(self.groups.shared, units)
        return Facts(merits=merits, effort=20)

    def arrangement(self, units: Units, demand: float) -> str:
        return waiting(units)
