"""The representations' own moves. They know no objective, so each is priced in full."""

from __future__ import annotations

from typing import Any, TypeAlias

import attrs
import numpy as np

from metaro._base.arrays import Solution
from metaro._interfaces.neighbourhood import Neighbourhood
from metaro._interfaces.random import Random
from metaro._jit import compiled, copy_into

Pair: TypeAlias = tuple[int, int]
Quad: TypeAlias = tuple[int, int, int, int]

# A prime, so that steps of this length visit every index once, in a scattered order.
_STRIDE = 2_654_435_761
_FEW = 64  # moves, which in a fixed order would give a kick too little variety
_MOST_TRIES = 16


def _partner(position: int, length: int, rng: Random) -> int:
    """Another position. Mostly it is close by, as neighbours often share a constraint."""
    if length <= 16 or rng.random() < 0.3:
        return rng.other(length, position)
    return (position + 1 + rng.below(1 << rng.below(4))) % length


class _SetsOne(Neighbourhood):
    """A move is (position, value)."""

    def apply(self, problem: Any, state: Any, move: Pair) -> None:
        state.solution[move[0]] = move[1]

    def dropped(self, problem: Any, state: Any, move: Pair) -> tuple[Pair]:
        return ((move[0], state.solution[move[0]]),)


class _SetsTwo(Neighbourhood):
    """A move is (position, value, position, value)."""

    def apply(self, problem: Any, state: Any, move: Quad) -> None:
        state.solution[move[0]] = move[1]
        state.solution[move[2]] = move[3]

    def added(self, problem: Any, state: Any, move: Quad) -> tuple[Pair, Pair]:
        return (move[0], move[1]), (move[2], move[3])

    def dropped(self, problem: Any, state: Any, move: Quad) -> tuple[Pair, Pair]:
        return (move[0], state.solution[move[0]]), (move[2], state.solution[move[2]])


class _Reinserts(Neighbourhood):
    """A move is (source, target): the element at one goes to the other, and those between shift."""

    def apply(self, problem: Any, state: Any, move: Pair) -> None:
        (source, target), order = move, state.solution
        element = order[source]
        if source < target:
            copy_into(order[source:target], order[source + 1 : target + 1])
        else:
            copy_into(order[target + 1 : source + 1], order[target:source])
        order[target] = element


@compiled
@attrs.define(eq=False, on_setattr=attrs.setters.NO_OP, getstate_setstate=False)
class Change(_SetsOne):
    """Take another option at one position.

    Samples go through all the moves in a scattered order, and now and then skip ahead. Independent
    draws would price some moves twice before others once, and so waste evaluations.
    """

    _sizes: Solution
    _positions: Solution
    _ranks: Solution
    _index: int = 0
    _left: int = 0

    @classmethod
    def of(cls, sizes: Solution) -> Change:
        others = sizes - 1
        positions = np.repeat(np.arange(len(sizes)), others)
        ranks = np.arange(len(positions)) - (np.cumsum(others) - others)[positions]
        return cls(sizes, positions, ranks)

    def __getstate__(self) -> dict[str, Solution]:
        """Without its place among the moves, which pickles of the first release lack."""
        return {"_sizes": self._sizes, "_positions": self._positions, "_ranks": self._ranks}

    def __setstate__(self, state: dict[str, Solution]) -> None:
        Change.__init__(self, state["_sizes"], state["_positions"], state["_ranks"])

    def sample(self, problem: Any, state: Any, rng: Random) -> Pair | None:
        count = len(self._positions)
        if count == 0:
            return None
        if self._left == 0:
            self._index, self._left = rng.below(count), 16 * count if count > _FEW else 1
        self._left -= 1
        self._index = (self._index + _STRIDE) % count
        return self.move(problem, state, self._index)

    def size(self, problem: Any, state: Any) -> int:
        return len(self._positions)

    def move(self, problem: Any, state: Any, index: int) -> Pair:
        position, rank = self._positions[index], self._ranks[index]
        return position, rank + 1 if rank >= state.solution[position] else rank


@compiled
@attrs.frozen(eq=False)
class ChangeTwo(_SetsTwo):
    """Take other options at two positions."""

    _sizes: Solution

    def sample(self, problem: Any, state: Any, rng: Random) -> Quad | None:
        solution = state.solution
        first = rng.below(len(solution))
        second = _partner(first, len(solution), rng)
        if first == second:
            return None
        one = rng.other(int(self._sizes[first]), solution[first])
        return first, one, second, rng.other(int(self._sizes[second]), solution[second])


@compiled
@attrs.frozen(eq=False)
class Exchange(_SetsTwo):
    """Let two positions take each other's option."""

    _sizes: Solution

    def sample(self, problem: Any, state: Any, rng: Random) -> Quad | None:
        solution = state.solution
        for _ in range(_MOST_TRIES):  # most positions may hold the same option
            first = rng.below(len(solution))
            second = _partner(first, len(solution), rng)
            one, other = solution[second], solution[first]
            if one != other and one < self._sizes[first] and other < self._sizes[second]:
                return first, one, second, other
        return None


@compiled
@attrs.frozen(eq=False)
class Step(_SetsOne):
    """Raise or lower one count by one."""

    _least: Solution
    _most: Solution

    def size(self, problem: Any, state: Any) -> int:
        return 2 * len(state.solution)

    def move(self, problem: Any, state: Any, index: int) -> Pair | None:
        position = index // 2
        count = state.solution[position] + (1 if index % 2 else -1)
        return (position, count) if self._least[position] <= count <= self._most[position] else None


@compiled
@attrs.frozen(eq=False)
class Leap(_SetsOne):
    """Raise or lower one count by 2, 4, 8 ..., or as far as its limit."""

    _least: Solution
    _most: Solution
    _lengths: int

    def size(self, problem: Any, state: Any) -> int:
        return 2 * self._lengths * len(state.solution)

    def move(self, problem: Any, state: Any, index: int) -> Pair | None:
        position, way = index // (2 * self._lengths), index % (2 * self._lengths)
        count, length = state.solution[position], 2 << way // 2
        room = self._most[position] - count if way % 2 else count - self._least[position]
        if room <= length // 2:
            return None
        return position, count + min(length, room) * (1 if way % 2 else -1)


@compiled
@attrs.frozen(eq=False)
class Transfer(_SetsTwo):
    """Lower one count by one, and raise another."""

    _least: Solution
    _most: Solution

    def size(self, problem: Any, state: Any) -> int:
        return len(state.solution) ** 2

    def move(self, problem: Any, state: Any, index: int) -> Quad | None:
        counts = state.solution
        giver, taker = index // len(counts), index % len(counts)
        if giver == taker or counts[giver] == self._least[giver]:
            return None
        if counts[taker] == self._most[taker]:
            return None
        return giver, counts[giver] - 1, taker, counts[taker] + 1


class _TwoPositions(Neighbourhood):
    """A move is two different positions of a permutation."""

    def sample(self, problem: Any, state: Any, rng: Random) -> Pair | None:
        size = len(state.solution)
        # One draw has digits enough for both, and in plain Python a draw is dear.
        drawn = rng.random() * size
        first = int(drawn)
        second = int((drawn - first) * (size - 1))
        return (first, second + 1 if second >= first else second) if size > 1 else None

    def size(self, problem: Any, state: Any) -> int:
        return len(state.solution) ** 2

    def move(self, problem: Any, state: Any, index: int) -> Pair | None:
        first, second = index // len(state.solution), index % len(state.solution)
        return (first, second) if first < second else None

    def added(self, problem: Any, state: Any, move: Pair) -> tuple[Pair, ...]:
        (first, second), order = move, state.solution
        return (first, order[second]), (second, order[first])

    def dropped(self, problem: Any, state: Any, move: Pair) -> tuple[Pair, ...]:
        (first, second), order = move, state.solution
        return (first, order[first]), (second, order[second])


@compiled
@attrs.frozen
class Swap(_TwoPositions):
    """Exchange two elements."""

    def apply(self, problem: Any, state: Any, move: Pair) -> None:
        (first, second), order = move, state.solution
        order[first], order[second] = order[second], order[first]


@compiled
@attrs.frozen
class Reverse(_TwoPositions):
    """Reverse the stretch between two elements."""

    def apply(self, problem: Any, state: Any, move: Pair) -> None:
        first, last = move if move[0] < move[1] else (move[1], move[0])
        stretch = state.solution[first : last + 1]
        copy_into(stretch, stretch[::-1].copy())


@compiled
@attrs.frozen
class Insert(_Reinserts, _TwoPositions):
    """Take one element out and put it back elsewhere."""

    def move(self, problem: Any, state: Any, index: int) -> Pair | None:
        source, target = index // len(state.solution), index % len(state.solution)
        return (source, target) if source != target else None

    def added(self, problem: Any, state: Any, move: Pair) -> tuple[Pair, ...]:
        return ((-1, state.solution[move[0]]),)

    def dropped(self, problem: Any, state: Any, move: Pair) -> tuple[Pair, ...]:
        return self.added(problem, state, move)


@compiled
@attrs.frozen(eq=False)
class Slide(_Reinserts):
    """Move a short stretch of options along by one position. The one pushed out fills the gap."""

    _sizes: Solution

    def sample(self, problem: Any, state: Any, rng: Random) -> Pair | None:
        solution = state.solution
        first = rng.below(len(solution))
        last = min(first + 2 + rng.below(1 << rng.below(5)), len(solution) - 1)
        varies = False
        for position in range(first, last):
            if self._sizes[position] != self._sizes[last]:
                return None
            varies = varies or solution[position] != solution[last]
        if not varies:
            return None
        return (first, last) if rng.random() < 0.5 else (last, first)

    def added(self, problem: Any, state: Any, move: Pair) -> tuple[Pair, Pair]:
        (source, target), solution = move, state.solution
        beside = source + 1 if source < target else source - 1
        return (source, solution[beside]), (target, solution[source])

    def dropped(self, problem: Any, state: Any, move: Pair) -> tuple[Pair, Pair]:
        return (move[0], state.solution[move[0]]), (move[1], state.solution[move[1]])
