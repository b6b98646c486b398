"""Descent to a local optimum: a strategy, and the inner search of several others."""

from __future__ import annotations

import math
from typing import Any, ClassVar

import attrs

from metaro import FeasibleOnly, Moves, Search, Strategy, Walk, compiled
from metaro_plugins import _settings

# A prime, so that steps of this length visit every index of a scan once, in a scattered order.
STRIDE = 2_654_435_761
# Iterations in which the default penalty grows a hundred million times.
_PATIENCE = 20_000


@compiled
class Downhill:
    """Takes improving moves until a whole scan has none: each the best of `candidates` in a row."""

    def __init__(self, search: Search, moves: Moves, candidates: int) -> None:
        self._moves = moves
        self._candidates = candidates
        self._rounding = 1e-9 * float(search.uphill[0])
        self._size = self._stride = self._index = self._idle = 0
        self._lowest = self._least_violation = math.inf

    def begin(self) -> None:
        self._idle = 0
        self._lowest = self._least_violation = math.inf

    def step(self, search: Search) -> bool:
        """Look at the next few moves. False at a local optimum."""
        moves = self._moves
        size = moves.size(search)
        chosen, least = None, -self._rounding
        for _ in range(min(self._candidates, size)):
            move = moves.candidate(search, self._next_index(search, size))
            self._idle += 1
            if move is not None:
                change = moves.price(search, move)
                if change >= 0.0 and change < math.inf and search.would_improve():
                    # The penalty or the guide hides a new best solution.
                    change = -2.0 * self._rounding
                if change < least:
                    chosen, least = move, change
                if search.evaluations_left == 1:
                    break
        if chosen is not None:
            moves.price(search, chosen)
            moves.apply(search, chosen)
            self._note_gain(search)
        return self._idle < size

    def _next_index(self, search: Search, size: int) -> int:
        if size != self._size:
            self._size, self._stride, self._index = size, STRIDE % size, search.rng.below(size)
        self._index += self._stride
        if self._index >= size:
            self._index -= size
        return self._index

    def _note_gain(self, search: Search) -> None:
        """Under a changing penalty, improving moves can go in a circle. Only records count."""
        if search.violation < self._least_violation:
            self._least_violation, self._lowest = search.violation, math.inf
        if search.energy < self._lowest - self._rounding or search.stalled < 0:
            self._lowest = search.energy
            self._idle = 0


@attrs.frozen(kw_only=True)
class Descent(Strategy):
    """Descent: take improving moves until there is none.

    It goes through the neighbourhood in a scattered order, and ends at a local optimum: when a
    whole scan has found no gain. By default it never leaves the feasible solutions.

    Args:
        candidates: How many moves an iteration compares, from 1. It makes the best, if that is a
            gain. So 1 is first improvement, and the size of the neighbourhood or more is steepest
            descent.
    """

    name: ClassVar[str] = "descent"
    penalty: ClassVar[FeasibleOnly] = FeasibleOnly()

    candidates: int = attrs.field(default=1, validator=_settings.count)

    def walk(self, search: Search, moves: Moves) -> Walk:
        return _Descending(Downhill(search, moves, self.candidates))


@compiled
@attrs.frozen
class _Descending(Walk):
    _downhill: Downhill

    def step(self, search: Search) -> None:
        if self._downhill.step(search):
            return
        # While nothing is feasible, the growing penalty may yet turn a refused move into a gain.
        if search.best_violation == 0.0 or search.stalled > _PATIENCE:
            search.pace(1.0)


@attrs.frozen(kw_only=True)
class Rebuilding(Strategy):
    """A strategy that builds whole solutions, and improves each by descent if `descend` is set."""

    descend: bool = attrs.field(default=True, validator=_settings.flag)

    def _descent(self, search: Search, moves: Moves) -> Any:
        return Downhill(search, moves, 1) if self.descend else _Flat()


@compiled
class _Flat:
    """The descent that is over at once."""

    def begin(self) -> None:
        pass

    def step(self, search: Search) -> bool:
        return False
