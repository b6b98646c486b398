"""Units on standby that each carry a part of the load."""

from __future__ import annotations

import attrs
import numpy as np

from metaro import compiled
from metaro_problems.reliability._catalogue import Catalogue
from metaro_problems.reliability._rap._redundancy import Facts, Redundancy, Units
from metaro_problems.reliability._rap._variants import Variant, floats
from metaro_problems.reliability._rap._variants._capacity import supply, units_for
from metaro_problems.reliability._rap._variants._groups import Floats, own

_MOST_RUNNING = 10_000


@compiled
@attrs.frozen(eq=False)
class CapacityStandby(Variant):
    """Units of one alternative, of which as many run as the demand takes, and the others wait."""

    standby: Redundancy
    capacities: Floats = attrs.field(default=(), converter=floats, repr=False)

    def bind(self, catalogue: Catalogue) -> CapacityStandby:
        return CapacityStandby(self.standby.bind(catalogue), catalogue.traits["capacity"])

    def chances_at(self, units: Units, demand: float) -> tuple[float, float]:
        sized = self._sized(units, demand)
        if units.counts.sum() < sized.k:
            return 0.0, 1.0
        return self.standby.chances(sized)

    def flaw(self, units: Units, mixing: bool) -> str | None:
        return self.standby.flaw(units, mixing)

    def facts(self, units: Units, mixing: bool, demand: float) -> Facts:
        capacities = own(self.capacities, units)
        needed = [units_for(demand, one, units.k) for one in capacities.tolist()]
        most = max((one for one in needed if one <= _MOST_RUNNING), default=units.k)
        facts = self.standby.facts(units._replace(k=most), mixing, demand)
        return attrs.evolve(facts, merits=(*facts.merits, -np.array(needed)), capacities=capacities)

    def arrangement(self, units: Units, demand: float) -> str:
        sized = self._sized(units, demand)
        spares = self.standby.arrangement(sized, demand) if units.counts.sum() > sized.k else ""
        return ", ".join(filter(None, (spares, supply(self.capacities, units, demand))))

    def _sized(self, units: Units, demand: float) -> Units:
        counts, works, fails, hazard, k, switch, first_row = units
        k = units_for(demand, self.capacities[first_row + counts.argmax()], k)
        return Units(counts, works, fails, hazard, k, switch, first_row)
