"""Units on standby that can fail together."""

from __future__ import annotations

import math

import attrs
import numpy as np

from metaro import compiled
from metaro_problems.reliability._catalogue import Catalogue
from metaro_problems.reliability._rap._kinds import expected_failures, spares_for, waiting
from metaro_problems.reliability._rap._redundancy import Facts, Redundancy, Units
from metaro_problems.reliability._rap._variants import Variant
from metaro_problems.reliability._rap._variants._groups import Mortal, own


@compiled
@attrs.frozen(eq=False)
class CommonCauseStandby(Variant):
    """Units of one alternative, of whose hazard a share b fells them all, running or waiting.

    R is r^b times the reliability of `standby` for units of reliability r^(1 - b).
    """

    standby: Redundancy
    groups: Mortal = attrs.field(factory=Mortal)

    def bind(self, catalogue: Catalogue) -> CommonCauseStandby:
        return CommonCauseStandby(self.standby.bind(catalogue), self.groups.bind(catalogue))

    def chances(self, units: Units) -> tuple[float, float]:
        works, fails = self.standby.chances(self._alone(units))
        shared = self.groups.shared[units.first_row + units.counts.argmax()]
        return math.exp(-shared) * works, math.exp(-shared) * fails - math.expm1(-shared)

    def flaw(self, units: Units, mixing: bool) -> str | None:
        return self.standby.flaw(self._alone(units), mixing)

    def facts(self, units: Units, mixing: bool, demand: float) -> Facts:
        alone, shared = self._alone(units), own(self.groups.shared, units)
        loss = -np.expm1(-shared) - np.exp(-shared) * (1 - units.switch) * np.expm1(-alone.hazard)
        return attrs.evolve(
            self.standby.facts(alone, mixing, demand),
            merits=(-alone.hazard, -shared),
            enough=units.k + spares_for(expected_failures(alone), loss),
        )

    def arrangement(self, units: Units, demand: float) -> str:
        return waiting(units)

    def _alone(self, units: Units) -> Units:
        hazard = own(self.groups.alone, units)
        works, fails = np.exp(-hazard), -np.expm1(-hazard)
        return Units(units.counts, works, fails, hazard, units.k, units.switch, units.first_row)
