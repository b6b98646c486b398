"""Temperatures from the moves that a search meets, so that no setting depends on a scale."""

from __future__ import annotations

import math

import numpy as np

from metaro import compiled
from metaro._jit import seldom_run

_BINS, _BINS_A_POWER = 1024, 4.0  # for each power of e
_LEAST_SURE = 8.0  # changes


@compiled
class Uphill:
    """A histogram of recent uphill changes. `unit` is any size that is usual for the problem."""

    def __init__(self, unit: float) -> None:
        self.fresh = 0  # the changes that were added since the last `fade`
        self._origin = _BINS / 2 - _BINS_A_POWER * math.log(unit)
        self._counts, self._sums = np.zeros(_BINS), np.zeros(_BINS)
        self._first, self._end = _BINS, 0

    @seldom_run
    def add(self, change: float) -> None:
        at = int(min(max(self._origin + _BINS_A_POWER * math.log(change), 0.0), _BINS - 1.0))
        self._counts[at] += 1.0
        self._sums[at] += change
        self._first, self._end = min(self._first, at), max(self._end, at + 1)
        self.fresh += 1

    def fade(self, kept: float) -> None:
        """Let the changes so far count for this part of what they did."""
        for at in range(self._first, self._end):
            self._counts[at] *= kept
            self._sums[at] *= kept
        self.fresh = 0

    def temperature_for(self, acceptance: float) -> float:
        """The temperature that would take this share of the changes."""
        shift = self._origin + _BINS_A_POWER * math.log(-math.log(acceptance))
        low, high = (self._first - shift) / _BINS_A_POWER, (self._end - shift) / _BINS_A_POWER
        while high - low > 0.002:
            middle = (low + high) / 2
            temperature, excess = math.exp(middle), 0.0
            for at in range(self._first, self._end):
                count = self._counts[at]
                if count > 1e-9:
                    excess += count * (math.exp(-self._sums[at] / count / temperature) - acceptance)
            if excess < 0.0:
                low = middle
            else:
                high = middle
        return math.exp(high)

    def below_gap(self, temperature: float) -> float:
        """If nearly every change is either sure or hopeless, the mean of the sure ones, or else 0.

        A penalty within the objective leaves such a gap between its own scale and the rest.
        """
        every = in_doubt = sure = sure_sum = 0.0
        for at in range(self._first, self._end):
            count, total = self._counts[at], self._sums[at]
            every += count
            if total < count * temperature / 10:
                sure, sure_sum = sure + count, sure_sum + total
            elif total < count * temperature * 5:
                in_doubt += count
        if sure >= _LEAST_SURE and in_doubt <= sure / 4 and in_doubt <= every / 32:
            return sure_sum / sure
        return 0.0
