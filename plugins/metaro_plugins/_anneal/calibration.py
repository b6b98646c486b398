"""Temperatures from sampled moves, so that no setting depends on the objective's scale."""

from __future__ import annotations

import math

import attrs
import numpy as np
from numpy.typing import NDArray

from metaro import Search, compiled
from metaro_plugins._anneal.cooling import Cooling

_WATCHED = 32  # the least changes from which the scale is judged, and the most times a run
_ROUNDING = 1e-9


def temperature_for(uphill: NDArray[np.float64], acceptance: float) -> float:
    """The temperature at which this share of the uphill changes, which are sorted, is accepted."""
    low, high = (math.log(size) - math.log(-math.log(acceptance)) for size in uphill[[0, -1]])
    for _ in range(24):
        middle = (low + high) / 2
        if np.exp(-np.minimum(uphill / math.exp(middle), 700)).mean() < acceptance:
            low = middle
        else:
            high = middle
    # Rounded, so that a last-digit difference between machines' sums cannot fork a seeded run.
    return float(f"{math.exp(high):.4g}")


@compiled
@attrs.define(on_setattr=attrs.setters.NO_OP)
class Schedule:
    """The temperatures of one run. If the two ends were calibrated, the run may lower them."""

    _cooling: Cooling
    _cycles: int
    _initial: float
    _final: float
    _calibrated: bool
    _progress: float = -1.0
    _temperature: float = 0.0
    _judged_at: float = 0.0
    _seen: int = 0
    _in_doubt: int = 0
    _sure: int = 0
    _sure_sum: float = 0.0

    def temperature(self, change: float, search: Search) -> float:
        """The temperature at which to judge this uphill change."""
        if search.progress != self._progress:
            self._progress = search.progress
            self._watch(change, self._temperature, search)
            within = self._progress * self._cycles % 1.0 if self._progress < 1.0 else 1.0
            self._temperature = self._cooling.temperature(self._initial, self._final, within)
        return self._temperature

    def _watch(self, change: float, temperature: float, search: Search) -> None:
        """Skip temperatures at which nearly every uphill change is either sure or hopeless.

        A penalty within the objective leaves such a gap between its own scale and the rest.
        """
        if not self._calibrated:
            return
        self._seen += 1
        if change > temperature / 10:
            self._in_doubt += change < 3 * temperature
        elif change > _ROUNDING * (abs(search.energy) + _ROUNDING * temperature):
            self._sure += 1
            self._sure_sum += change
        if self._seen >= _WATCHED and abs(search.progress - self._judged_at) >= 1 / _WATCHED:
            self._judged_at = search.progress
            if self._sure >= self._seen / 8 and self._in_doubt <= self._seen / _WATCHED:
                self._initial = self._sure_sum / self._sure
                self._final = min(self._final, self._initial / 20)
            self._seen, self._sure, self._in_doubt, self._sure_sum = 0, 0, 0, 0.0
