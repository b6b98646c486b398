"""Standby for units that age: from the number of failures to the subsystem's reliability."""

from __future__ import annotations

import math

import attrs
import numpy as np
from numpy.typing import NDArray

from metaro import compiled
from metaro_problems.reliability._catalogue import Catalogue
from metaro_problems.reliability._rap._kinds import (
    digits_below,
    jamming,
    jams,
    waiting,
)
from metaro_problems.reliability._rap._redundancy import Facts, Units
from metaro_problems.reliability._rap._variants import Variant, floats
from metaro_problems.reliability._rap._variants._erlang import Stages
from metaro_problems.reliability._rap._variants._groups import Floats, own
from metaro_problems.reliability._rap._variants._weibull import Convolution

_MOST_LIVES = 10_000


@compiled
@attrs.frozen(eq=False)
class AgeingStandby(Variant):
    """k units run, and a spare starts as new, the most reliable over the mission first.

    R is the sum over j up to n - k of s^j x the chance of exactly j failures. `lives` gives those
    for one running place. Until the spares run out the k places are independent, so they add up.
    """

    lives: Stages | Convolution
    # A unit outlives another at every age if it is no lower in any column.
    ranks: Floats = attrs.field(default=(), converter=floats, repr=False)

    def bind(self, catalogue: Catalogue) -> AgeingStandby:
        hazard, ones = 0.0 - catalogue.log_reliability, np.ones(len(catalogue.alternatives))
        shape, stages, parts = (
            catalogue.traits.get(name, ones)
            for name in ("weibull_shape", "erlang_shape", "quantity")
        )
        staged = stages > 1
        rate = np.where(staged, catalogue.traits.get("stage_hazard", hazard), hazard)
        ranks = shape, -hazard, -rate, stages, np.where(staged, -parts, -1)
        return AgeingStandby(self.lives.bind(catalogue), np.column_stack(ranks))

    def chances(self, units: Units) -> tuple[float, float]:
        queue = _queue(units)
        if len(queue) == 0:
            return 0.0, 1.0
        if units.hazard[queue[0] - units.first_row] == 0.0:
            return 1.0, 0.0
        exactly = one = self.lives.failures(queue)
        for _ in range(units.k - 1):
            exactly = _together(exactly, one, len(queue))
        works, fails, lost = 0.0, exactly[-1], jams(units.switch)
        switched, jammed = 1.0, 0.0
        for failures in range(len(exactly) - 1):
            works += switched * exactly[failures]
            fails += jammed * exactly[failures]
            switched, jammed = switched * units.switch, jammed + switched * lost
        return works, fails

    def flaw(self, units: Units, mixing: bool) -> str | None:
        if mixing and units.k > 1 and len(np.unique(own(self.ranks, units), axis=0)) > 1:
            return "standby with k above 1 needs identical units. Add --no-mixing, or pin one."
        return self.lives.flaw(units, mixing)

    def facts(self, units: Units, mixing: bool, demand: float) -> Facts:
        ranks = own(self.ranks, units)
        effort = 500 + 100 * units.k
        if units.switch == 1:
            return Facts(merits=tuple(ranks.T), effort=effort)
        digits = float(digits_below(jamming(units) / units.k))
        enough = [units.k * (1 + _lives_for(row, digits)) for row in ranks.tolist()]
        # A further unit may come first, fail early and add a switch-over, which does harm.
        mixed = mixing and len(np.unique(ranks, axis=0)) > 1
        merits = () if mixed else tuple(ranks.T)
        return Facts(
            merits=merits, enough=enough, least_unreliability=jamming(units), effort=effort
        )

    def arrangement(self, units: Units, demand: float) -> str:
        return waiting(units)


def _lives_for(ranks: list[float], digits: float) -> float:
    """So many units that the chance that all fail in turn is below exp(-digits).

    A density is at most c t^(p - 1) / Gamma(p), so that chance is at most c^n / Gamma(1 + n p).
    """
    shape, _, rate, stages, parts = map(abs, ranks)
    if not 0 < rate < math.inf:
        return 1
    log_factor = stages * math.log(rate) + math.lgamma(1 + shape) + math.log(parts)
    count = 1
    while count * log_factor - math.lgamma(1 + count * shape * stages) > -digits:
        if count > _MOST_LIVES:
            return math.inf
        count += 1 + count // 16
    return count


def _queue(units: Units) -> NDArray[np.int64]:
    """The rows of the units that one running place may use, in order."""
    queue, size = np.empty(units.counts.sum(), np.int64), 0
    for j in range(len(units.counts)):
        count = units.counts[j]
        if count > 0 and units.hazard[j] < math.inf:
            at = size
            while at > 0 and units.hazard[queue[at - 1] - units.first_row] > units.hazard[j]:
                at -= 1
                queue[at + count] = queue[at]
            queue[at : at + count] = units.first_row + j
            size += count
    return queue[: max(size - units.k + 1, 0)]


def _together(one: Floats, other: Floats, most: int) -> Floats:
    """The sum of two numbers of failures. The last chance of each is that of `most` or more."""
    both = np.zeros(min(len(one) + len(other) - 2, most) + 1)
    for i in range(len(one)):
        for j in range(len(other)):
            both[min(i + j, len(both) - 1)] += one[i] * other[j]
    return both
