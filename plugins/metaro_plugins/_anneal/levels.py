"""Annealing in levels: an inner loop at each temperature, and returns to the best solution."""

from __future__ import annotations

import math

import attrs

from metaro import (
    Acceptance,
    Moves,
    Search,
    Walk,
    compiled,
)
from metaro_plugins import _settings


@attrs.frozen(kw_only=True)
class InnerLoop:
    """Divides annealing into levels, after the last of which the search ends.

    After level k the cooling has come at least k / `levels` of its way, and further if more of the
    run's limit is used. Ending a level early is non-equilibrium annealing (Cardoso, Salcedo and de
    Azevedo, 1994).

    Args:
        levels: The number of levels, from 1.
        rounds: The most moves that a level samples, from 1.
        feasible: A level ends early when the constraints have allowed this many of its moves, taken
            or not, from 1. By default no level ends early.
    """

    levels: int = attrs.field(validator=_settings.count)
    rounds: int = attrs.field(validator=_settings.count)
    feasible: int | None = attrs.field(default=None, validator=_settings.count)


@compiled
@attrs.define(on_setattr=attrs.setters.NO_OP)
class Levels(Walk):
    _moves: Moves
    _rule: Acceptance
    _levels: int
    _rounds: int
    _quota: int
    _returns: bool
    _level: int = 0
    _tried: int = 0
    _allowed: int = 0

    def step(self, search: Search) -> None:
        self._tried += 1
        move = self._moves.sample(search)
        if move is not None:
            change = self._moves.price(search, move)
            if change < math.inf:
                self._allowed += 1
                if self._rule.accept(change, search):
                    self._moves.apply(search, move)
        if self._tried >= self._rounds or self._allowed >= self._quota:
            self._level += 1
            self._tried = self._allowed = 0
            search.pace(self._level / self._levels)
            if self._returns:
                search.return_to_best()


@compiled
@attrs.define(on_setattr=attrs.setters.NO_OP)
class Returning(Walk):
    _walk: Walk
    _level: int = 0

    def step(self, search: Search) -> None:
        self._walk.step(search)
        if int(100 * search.progress) != self._level:
            self._level = int(100 * search.progress)
            search.return_to_best()
