"""How annealing reaches a feasible solution where each constraint has a weight of its own."""

from __future__ import annotations

import math

import attrs

from metaro import Acceptance, Search, compiled
from metaro._local.penalty import T
from metaro_plugins._accept.metropolis import climbs
from metaro_plugins._anneal.schedule import Schedule

_STUCK = 1000  # draws with no gain, after which the broken constraints weigh more
_GROWTH = 0.4
_FIRST_SPELL = 30_000  # draws
_FIRST_SHARE, _LAST_SHARE = 0.03, 0.002  # of the moves that raise the violation, in a hot spell
_GAIN = 0.01


@compiled
@attrs.define(on_setattr=attrs.setters.NO_OP)
class Weighting(Acceptance):
    """While the schedule waits, it judges a move by the weighted violation alone.

    It takes turns between two kinds of spell, which grow longer. A cold one never raises that sum,
    and when it is stuck it raises the weights, as in the breakout method (Morris, 1993). A hot one
    anneals the sum. Neither suits all problems.
    """

    _rule: Acceptance
    _schedule: Schedule
    _hot: bool = False
    _length: float = _FIRST_SPELL
    _draws: int = 0
    _idle: int = 0
    _temperature: float = 0.0
    _share: float = 0.0
    t_a: float = attrs.Factory(lambda: T("A0", _FIRST_SHARE))
    t_b: float = attrs.Factory(lambda: T("A1", _LAST_SHARE))
    t_l: float = attrs.Factory(lambda: T("L", _STUCK))
    t_h: float = attrs.Factory(lambda: T("H", 6))

    t_m: float = attrs.Factory(lambda: T("M", 0.1))

    def _expected(self, search: Search) -> float:
        """The draws that the limit allows."""
        return min(search.iterations / max(search.progress, 0.01), search.evaluations_left)

    def start(self, search: Search) -> Acceptance:
        return self

    def accept(self, change: float, search: Search) -> bool:
        if not self._schedule.seeking:
            return self._rule.accept(change, search)
        rise = search.rise
        self._draws += 1
        if self._draws > self._length:
            self._hot, self._draws, self._share = not self._hot, 0, self.t_a
            self._length *= self.t_h if self._hot else 3.0 / self.t_h
            if self._hot:
                self._length = max(self._length, self.t_m * self._expected(search))
                search.reweigh(-1.0)
                return False
        self._idle = 0 if rise < 0.0 else self._idle + 1
        if rise <= 1e-12:
            return True
        if not self._hot:
            if self._idle > self.t_l:
                self._idle = 0
                search.reweigh(_GROWTH)
            return False
        if self._draws % 256 == 0:
            self._share = self.t_a * math.pow(self.t_b / self.t_a, self._draws / self._length)
        self._temperature = self._temperature or 0.1 * rise
        taken = climbs(rise, self._temperature, search)
        self._temperature *= 1.0 + _GAIN * (self._share - taken)
        return taken
