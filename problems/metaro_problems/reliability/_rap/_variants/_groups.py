"""How many of a subsystem's units of one alternative work. Such groups are independent."""

from __future__ import annotations

import math
from typing import TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray

from metaro import Part, compiled
from metaro_problems.reliability._catalogue import Catalogue
from metaro_problems.reliability._rap._kinds import digits_below
from metaro_problems.reliability._rap._redundancy import Facts, Units
from metaro_problems.reliability._rap._variants import floats

Floats: TypeAlias = NDArray[np.float64]

_LARGE = 1e100


def own(values: Floats, units: Units) -> Floats:
    """A subsystem's part of an array that goes by row."""
    return values[units.first_row : units.first_row + len(units.counts)]


def _split(catalogue: Catalogue, whole: Floats) -> tuple[Floats, Floats]:
    """What a unit suffers alone, and what it shares. One that never works is left to itself."""
    beta = np.where(np.isinf(whole), 0.0, catalogue.traits.get("common_cause", 0.0))
    return (1 - beta) * whole, beta * np.where(beta > 0, whole, 0.0)


def _merits(alone: Floats, shared: Floats, mixing: bool) -> tuple[Floats, ...]:
    """Beside good units, a poor alternative still helps, as it escapes their common cause."""
    return (np.full(len(alone), math.nan),) if mixing and shared.any() else (-alone, -shared)


@compiled
@attrs.frozen(eq=False)
class Mortal(Part):
    """Units that stay failed. Each has the hazard `alone`, and `shared` fells them all at once."""

    alone: Floats = attrs.field(default=(), converter=floats, repr=False)
    shared: Floats = attrs.field(default=(), converter=floats, repr=False)

    def bind(self, catalogue: Catalogue) -> Mortal:
        return Mortal(*_split(catalogue, 0.0 - catalogue.log_reliability))

    def working(self, row: int, count: int, plenty: int) -> Floats:
        """The chances that 0, 1 ... `plenty` - 1 of so many active units work, and that more do."""
        works, fails = math.exp(-self.alone[row]), -math.expm1(-self.alone[row])
        exactly = np.zeros(plenty + 1)
        exactly[0] = math.exp(-self.shared[row])
        for done in range(count):
            exactly[plenty] += exactly[plenty - 1] * works
            for some in range(min(plenty - 1, done + 1), 0, -1):
                exactly[some] = exactly[some] * fails + exactly[some - 1] * works
            exactly[0] *= fails
        exactly[0] -= math.expm1(-self.shared[row])
        return exactly

    def facts(self, units: Units, mixing: bool, needed: Floats) -> Facts:
        """For active units, where `needed` of an alternative will do by themselves."""
        alone, shared = own(self.alone, units), own(self.shared, units)
        # Enough for `needed` batches, of which hardly any is without a unit that works.
        with np.errstate(divide="ignore", invalid="ignore"):
            strength = np.abs(np.log(-np.expm1(-alone)))
            batch = np.ceil(digits_below(-np.expm1(-shared) / needed) / strength)
        enough = np.where(np.isinf(alone) | np.isinf(needed), 0, needed * np.fmax(batch, 1))
        struck = -np.expm1(-np.where(np.isinf(alone), math.inf, shared))
        return Facts(
            merits=_merits(alone, shared, mixing),
            enough=enough,
            least_unreliability=float(struck.prod() if mixing else struck.min()),
        )


@compiled
@attrs.frozen(eq=False)
class Repaired(Part):
    """Units that are repaired, each on its own. The rates of failure are over that of a repair."""

    alone: Floats = attrs.field(default=(), converter=floats, repr=False)
    shared: Floats = attrs.field(default=(), converter=floats, repr=False)

    def bind(self, catalogue: Catalogue) -> Repaired:
        with np.errstate(divide="ignore", over="ignore"):
            ratios = catalogue.unreliability / catalogue.reliability
        return Repaired(*_split(catalogue, np.where(ratios < _LARGE, ratios, math.inf)))

    def working(self, row: int, count: int, plenty: int) -> Floats:
        """As for `Mortal`, in the steady state."""
        return self.good(row, count, plenty, count)

    def good(self, row: int, count: int, plenty: int, running: int) -> Floats:
        """The same where at most `running` units run, and the others cannot fail by themselves.

        Repairs take the chain from i good units to i + 1 as often as failures take it back:
        p(i) (n - i) = p(i + 1) min(running, i + 1) alone + shared x the sum of p above i.
        """
        exactly = np.zeros(plenty + 1)
        if self.alone[row] == math.inf:
            exactly[0] = 1.0
            return exactly
        weight = above = 1.0
        exactly[min(count, plenty)] = weight
        for good in range(count - 1, -1, -1):
            weight *= min(running, good + 1) * self.alone[row]
            weight = (weight + above * self.shared[row]) / (count - good)
            exactly[min(good, plenty)] += weight
            above += weight
            if above > _LARGE or good == 0:
                for some in range(plenty + 1):
                    exactly[some] /= above
                weight, above = weight / above, 1.0
        return exactly

    def facts(self, units: Units, mixing: bool, needed: Floats) -> Facts:
        """There are never enough, as the first of many repairs ends ever sooner."""
        return Facts(merits=_merits(own(self.alone, units), own(self.shared, units), mixing))
