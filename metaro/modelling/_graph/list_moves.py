"""Moves for solutions with lists. They know no objective, and keep each variable well-formed."""

from __future__ import annotations

from typing import Any

import attrs

from metaro._base.arrays import Solution
from metaro._interfaces import generic_moves as generic
from metaro._interfaces.generic_moves import _MOST_TRIES, Pair, Quad, _partner, _SetsOne, _SetsTwo
from metaro._interfaces.neighbourhood import Neighbourhood
from metaro._interfaces.random import Random
from metaro._jit import compiled
from metaro.modelling._graph.generic import Trade


@attrs.frozen(eq=False)
class _InOneVariable(Neighbourhood):
    """A move is two positions of one variable of lists."""

    _positions: Solution
    _starts: Solution  # for each of those, that of its variable
    _sizes: Solution
    _widest: int

    def sample(self, problem: Any, state: Any, rng: Random) -> Pair | None:
        for _ in range(_MOST_TRIES):  # most tokens may be alike
            at = rng.below(len(self._positions))
            first, start = int(self._positions[at]), int(self._starts[at])
            second = start + _partner(first - start, int(self._sizes[at]), rng)
            if state.solution[first] != state.solution[second]:
                return first, second
        return None

    def size(self, problem: Any, state: Any) -> int:
        return len(self._positions) * self._widest

    def move(self, problem: Any, state: Any, index: int) -> Pair | None:
        at, offset = index // self._widest, index % self._widest
        first, second = int(self._positions[at]), int(self._starts[at]) + offset
        if offset < self._sizes[at] and self._changes(state.solution, first, second):
            return first, second
        return None

    def _changes(self, solution: Solution, first: int, second: int) -> bool:
        return bool(first < second and solution[first] != solution[second])


@compiled
class SwapItems(_InOneVariable, generic.Swap):
    """Exchange two items, or an item and the end of a list."""


@compiled
class ReverseItems(_InOneVariable, generic.Reverse):
    """Reverse a stretch. One that passes the end of a list lets two lists exchange parts."""

    def _changes(self, solution: Solution, first: int, second: int) -> bool:
        return first < second


@compiled
class InsertItem(_InOneVariable, generic.Insert):
    """Take an item out and put it back elsewhere, or move the end of a list."""

    def _changes(self, solution: Solution, first: int, second: int) -> bool:
        return bool(solution[first] != solution[second])


@compiled
@attrs.frozen(eq=False)
class TradeAmong(Trade):
    """A `Trade` that keeps to these positions."""

    _positions: Solution

    def _first(self, solution: Solution, rng: Random) -> int:
        return int(self._positions[rng.below(len(self._positions))])


@compiled
@attrs.frozen(eq=False)
class StepAmong(_SetsOne):
    """Those of the steps or leaps that are at these positions."""

    _moves: Any
    _positions: Solution

    def size(self, problem: Any, state: Any) -> int:
        return int(self._moves.size(problem, state)) // len(state.solution) * len(self._positions)

    def move(self, problem: Any, state: Any, index: int) -> Any:
        ways = self._moves.size(problem, state) // len(state.solution)
        position = self._positions[index // ways]
        return self._moves.move(problem, state, position * ways + index % ways)


@compiled
@attrs.frozen(eq=False)
class TransferAmong(_SetsTwo):
    """Those of the transfers that are between these positions."""

    _moves: generic.Transfer
    _positions: Solution

    def size(self, problem: Any, state: Any) -> int:
        return len(self._positions) ** 2

    def move(self, problem: Any, state: Any, index: int) -> Quad | None:
        count = len(self._positions)
        giver, taker = self._positions[index // count], self._positions[index % count]
        return self._moves.move(problem, state, giver * len(state.solution) + taker)
