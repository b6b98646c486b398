"""The optimiser's choice between active and standby."""

from __future__ import annotations

import attrs
import numpy as np

from metaro import compiled
from metaro_problems.reliability._catalogue import Catalogue
from metaro_problems.reliability._rap._redundancy import Facts, Redundancy, Units
from metaro_problems.reliability._rap._variants import Variant

_TIE = 1 - 1e-12


@compiled
@attrs.frozen(eq=False)
class Either(Variant):
    """The same units cost the same either way, so each configuration takes the more reliable."""

    active: Redundancy
    standby: Redundancy

    def bind(self, catalogue: Catalogue) -> Either:
        return Either(self.active.bind(catalogue), self.standby.bind(catalogue))

    def chances_at(self, units: Units, demand: float) -> tuple[float, float]:
        _, works, fails = self._better(units, demand)
        return works, fails

    def choice(self, units: Units, demand: float) -> str:
        """Which it is for these units. Without a spare, or in a tie, it is active."""
        spares = units.counts.sum() > units.k
        return "standby" if spares and self._better(units, demand)[0] else "active"

    def flaw(self, units: Units, mixing: bool) -> str | None:
        return self.active.flaw(units, mixing) or self.standby.flaw(units, mixing)

    def facts(self, units: Units, mixing: bool, demand: float) -> Facts:
        one, other = (kind.facts(units, mixing, demand) for kind in (self.active, self.standby))
        endless = one.enough is None or other.enough is None
        return Facts(
            merits=one.merits + other.merits if one.merits and other.merits else (),
            enough=None
            if endless
            else np.maximum(np.asarray(one.enough), np.asarray(other.enough)),
            capacities=one.capacities,
            effort=one.effort + other.effort,
        )

    def arrangement(self, units: Units, demand: float) -> str:
        if self.choice(units, demand) == "standby":
            return self.standby.arrangement(units, demand)
        return ", ".join(filter(None, (self.active.arrangement(units, demand), "active")))

    def _better(self, units: Units, demand: float) -> tuple[bool, float, float]:
        works, fails = self.active.chances_at(units, demand)
        if units.counts.sum() > units.k:
            lasts, ends = self.standby.chances_at(units, demand)
            if ends < fails * _TIE if fails < 0.5 else lasts * _TIE > works:
                return True, lasts, ends
        return False, works, fails
