"""How annealing reaches a feasible solution where each constraint has a weight of its own."""

from __future__ import annotations

import math

import attrs

from metaro import Acceptance, Search, compiled
from metaro._jit import seldom_run
from metaro_plugins._accept.metropolis import climbs
from metaro_plugins._anneal.schedule import Schedule

_STUCK = 1000  # draws with no gain, after which the broken constraints weigh more
_GROWTH = 0.4
_FIRST_SPELL = 30_000  # draws
_HOT_GROWTH, _COLD_SHARE = 3.0, 0.5  # of the last hot spell's length
_LEAST_HOT = 0.1  # of the limit
# The shares of the rises that hot spells take at first, in turn, and how far these then fall.
_WARM, _MILD, _FALL = 0.03, 0.008, 15.0
_GAIN = 0.01
_REVIEW = 256  # draws
_ROUNDING = 1e-12


@compiled
@attrs.define(on_setattr=attrs.setters.NO_OP)
class Weighting(Acceptance):
    """While the schedule waits, it judges a move by the weighted violation alone.

    It takes turns between two kinds of spell, which grow longer, as neither suits all problems. A
    cold one never raises that sum, and when it is stuck it raises the weights, as in the breakout
    method (Morris, 1993). A hot one anneals the sum, with the first weights.
    """

    _rule: Acceptance
    _schedule: Schedule
    _spells: int = 0  # the odd ones are hot
    _length: float = _FIRST_SPELL
    _draws: int = 0
    _idle: int = 0
    _temperature: float = 0.0
    _share: float = 0.0

    def start(self, search: Search) -> Acceptance:
        return self  # It is made for one run, and shares its schedule.

    def accept(self, change: float, search: Search) -> bool:
        if not self._schedule.seeking:
            return self._rule.accept(change, search)
        rise = search.rise
        self._draws += 1
        if self._draws % _REVIEW == 0:
            self._review(search)
            return False
        self._idle = 0 if rise < -_ROUNDING else self._idle + 1
        if rise <= _ROUNDING:
            return True
        if self._spells % 2 == 0:
            if self._idle > _STUCK:
                self._idle = 0
                search.reweigh(_GROWTH)
            return False
        self._temperature = self._temperature or 0.1 * rise
        taken = climbs(rise, self._temperature, search)
        self._temperature *= 1.0 + _GAIN * (self._share - taken)
        return taken

    @seldom_run
    def _review(self, search: Search) -> None:
        if self._draws > self._length:
            self._spells, self._draws = self._spells + 1, 0
            if self._spells % 2 == 0:
                self._length *= _COLD_SHARE
            else:
                allowed = search.iterations / max(search.progress, 0.01)
                least = _LEAST_HOT * min(allowed, search.evaluations_left)
                self._length = max(self._length * _HOT_GROWTH / _COLD_SHARE, least)
                search.reweigh(-1.0)
        first = _WARM if self._spells % 4 == 1 else _MILD
        self._share = first * math.pow(_FALL, -self._draws / self._length)
