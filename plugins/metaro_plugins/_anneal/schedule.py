"""The temperatures of one run of annealing: as they were given, or fitted as the run goes."""

from __future__ import annotations

import math

import attrs

from metaro import Search, compiled
from metaro._jit import seldom_run
from metaro_plugins._anneal.calibration import Uphill
from metaro_plugins._anneal.cooling import Cooling

# Shares of one cooling.
_LEAST_DESCENT, _MOST_DESCENT = 0.03, 0.3
_WARMING = 0.05
_HOT = 0.3
_WINDOW = 0.01  # between two fits

_SETTLED = 100  # iterations with no better solution, which end the descent
_LEAST_SAMPLES, _MOST_SAMPLES = 100, 2000  # in a window
_ROUNDING = 1e-12


@compiled
@attrs.define(on_setattr=attrs.setters.NO_OP)
class Schedule:
    """Each end of the cooling is fitted to its share of uphill moves, or given if that share is 0.

    Moves at a poor start say little about those between good solutions. So a cooling whose first
    temperature is fitted begins with a descent, and fits it to the moves where that ends. If the
    descent has found nothing feasible, the cooling waits while `Seeking` does its work. The last
    temperature is fitted again and again, as the cooling comes nearer to the moves that it is for.
    """

    _cooling: Cooling
    _cycles: int
    _initial: float
    _final: float
    _initial_share: float
    _final_share: float
    _uphill: Uphill
    seeking: bool = False
    _descending: bool = False
    _wanted: int = 0  # samples in a window
    _progress: float = -1.0
    _temperature: float = 0.0
    # Places within the present cooling.
    _place: float = 2.0
    _origin: float = 0.0
    _fitted_at: float = 0.0

    def temperature(self, change: float, search: Search) -> float:
        """The temperature at which to judge this uphill change."""
        if self._wanted > 0:  # with both ends given there is nothing to fit or to seek
            if self.seeking:
                return math.inf  # The limit on the violation has judged it.
            if self._uphill.fresh < self._wanted and change > _ROUNDING * abs(search.energy):
                self._uphill.add(change)
        if search.progress != self._progress:
            self._review(search)
        return self._temperature

    def resume(self, search: Search) -> None:
        """End the seeking. A new descent lets the penalty settle, and the cooling has the rest."""
        self.seeking, self._descending, self._progress = False, True, -1.0
        self._origin = self._fitted_at = self._place = self._locate(search)
        self._uphill.fade(0.0)

    @property
    def is_cold(self) -> bool:
        return not self._descending and self._place > self._origin + _HOT * (1.0 - self._origin)

    def _locate(self, search: Search) -> float:
        done = search.progress * self._cycles
        return min(done - min(int(done), self._cycles - 1), 1.0 - 1e-12)

    @seldom_run
    def _review(self, search: Search) -> None:
        self._progress = search.progress
        place, last = self._locate(search), self._place
        self._place = place
        if place < last:  # a cooling begins
            self._origin = self._fitted_at = 0.0
            self._descending = self._initial_share > 0.0
            self._wanted = _MOST_SAMPLES if self._descending or self._final_share > 0.0 else 0
        within = (place - self._origin) / (1.0 - self._origin)
        late = self._descending and within >= _MOST_DESCENT
        enough = self._uphill.fresh >= (1 if late else _LEAST_SAMPLES)
        if enough and (late or place >= self._fitted_at + _WINDOW):
            self._fitted_at = place
            settled = within >= _LEAST_DESCENT and search.stalled >= _SETTLED
            if late or settled or not self._descending:
                self._fit(search)
            self._uphill.fade(0.0 if self._descending else 0.5)
        if self._descending or self.seeking:
            self._temperature = 0.0
        else:
            final = min(self._final, self._initial)
            within = (place - self._origin) / (1.0 - self._origin)
            self._temperature = self._cooling.temperature(self._initial, final, within)

    def _fit(self, search: Search) -> None:
        uphill, first = self._uphill, self._descending
        if first:
            self._descending, self._origin = False, self._place
            self.seeking = search.best_violation > 0.0
        if self._final_share > 0.0:
            final = uphill.temperature_for(self._final_share)
            self._final = final if first else math.sqrt(self._final * final)
        if self._initial_share == 0.0:
            return
        if self._place < self._origin + _WARMING:
            initial = max(uphill.temperature_for(self._initial_share), self._final)
            self._initial = initial if first else math.sqrt(self._initial * initial)
        elif self._final_share > 0.0:
            self._initial = uphill.below_gap(self._temperature) or self._initial
