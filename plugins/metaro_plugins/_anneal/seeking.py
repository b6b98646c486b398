"""How annealing reaches a feasible solution, and does not lose sight of them."""

from __future__ import annotations

import math

import attrs

from metaro import Search, Walk, compiled
from metaro._jit import seldom_run
from metaro_plugins._anneal.schedule import Schedule

_RISES = 16  # moves to take that raise the violation, in as many draws as there are moves
_MOST_SHARE = 0.02  # of the draws
_GAIN = 0.1
_ASTRAY = 0.03  # of the limit
# Lengths of spells, in draws for each move.
_COLD_SPELL, _FIRST_HOT_SPELL = 5, 2
_FIRST = 0.05  # temperature, as a part of the least violation


@compiled
@attrs.define(on_setattr=attrs.setters.NO_OP)
class Seeking(Walk):
    """While the schedule waits, it anneals the violation alone, by limiting that of each move.

    It takes turns between cold spells, which never raise the violation and last while they gain,
    and ever longer hot ones. In those the temperature is held where only a few constraints are
    broken by chance at a time. Colder, one that is hard to meet would stay broken.

    Where constraints have weights, `Weighting` has the spells instead.

    Later, a cold search can freeze at an infeasible solution. It then goes back to the best.
    """

    _walk: Walk
    _schedule: Schedule
    _moves: int
    _temperature: float = 0.0
    _hot: bool = False
    _draws: int = 0  # in this spell
    _hot_spell: int = _FIRST_HOT_SPELL
    _feasible_at: float = 0.0  # the progress

    def step(self, search: Search) -> None:
        seeking, before = self._schedule.seeking, search.violation
        if seeking and not search.weighted:
            self._draw_limit(search)
        self._walk.step(search)
        if seeking:
            if not search.weighted:
                self._learn(search, before)
            if search.best_violation == 0.0:
                self._end(search)
        elif search.violation == 0.0:
            self._feasible_at = search.progress
        elif abs(search.progress - self._feasible_at) > _ASTRAY:
            self._return(search)

    @seldom_run
    def _return(self, search: Search) -> None:
        self._feasible_at = search.progress
        if self._schedule.is_cold:
            search.return_to_best()

    @seldom_run
    def _draw_limit(self, search: Search) -> None:
        rise = 0.0
        if self._hot:
            if not 0.0 < self._temperature < math.inf:
                self._temperature = _FIRST * search.best_violation
            rise = -self._temperature * math.log(1.0 - search.rng.random())
        search.limit_violation(search.violation + rise)

    @seldom_run
    def _learn(self, search: Search, before: float) -> None:
        self._draws = 0 if search.violation < before and not self._hot else self._draws + 1
        if self._hot:
            wanted = min(_RISES / self._moves, _MOST_SHARE)
            self._temperature *= 1.0 + _GAIN * (-1.0 if search.violation > before else wanted)
        if self._draws > (self._hot_spell if self._hot else _COLD_SPELL) * self._moves:
            self._hot_spell *= 1 + self._hot
            self._hot, self._draws = not self._hot, 0

    @seldom_run
    def _end(self, search: Search) -> None:
        search.limit_violation(math.inf)
        self._schedule.resume(search)
