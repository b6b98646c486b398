"""Active units that can fail together."""

from __future__ import annotations

import attrs
import numpy as np

from metaro import compiled
from metaro_problems.reliability._catalogue import Catalogue
from metaro_problems.reliability._rap._kinds import voting
from metaro_problems.reliability._rap._redundancy import Facts, Units
from metaro_problems.reliability._rap._variants import Variant
from metaro_problems.reliability._rap._variants._groups import Mortal, Repaired


@compiled
@attrs.frozen(eq=False)
class CommonCause(Variant):
    """At least k units must work, and a share b of an alternative's hazard fells all its units.

    For k = 1 and n identical units, R = r^b (1 - (1 - r^(1 - b))^n).
    """

    groups: Mortal | Repaired

    def bind(self, catalogue: Catalogue) -> CommonCause:
        return CommonCause(self.groups.bind(catalogue))

    def chances(self, units: Units) -> tuple[float, float]:
        k, works = units.k, 0.0
        exactly = np.zeros(k)
        exactly[0] = 1.0
        for j in range(len(units.counts)):
            if units.counts[j] > 0:
                more = self.groups.working(units.first_row + j, units.counts[j], k)
                for had in range(k - 1, -1, -1):
                    for gained in range(1, min(units.counts[j], k) + 1):
                        if had + gained >= k:
                            works += exactly[had] * more[gained]
                        else:
                            exactly[had + gained] += exactly[had] * more[gained]
                    exactly[had] *= more[0]
        return works, exactly.sum()

    def facts(self, units: Units, mixing: bool, demand: float) -> Facts:
        facts = self.groups.facts(units, mixing, np.full(len(units.counts), float(units.k)))
        return attrs.evolve(facts, effort=20 + 2 * units.k)

    def arrangement(self, units: Units, demand: float) -> str:
        return voting(units)
