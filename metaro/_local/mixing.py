"""The moves of several neighbourhoods as one set, in shares that may adapt."""

from __future__ import annotations

import math
from typing import Any

from metaro._jit import compiled, present, seldom_run
from metaro._local.moves import Moves
from metaro._local.search import Search
from metaro._local.tabu_list import TabuList

_LESSON = 2000  # draws between two changes of an adaptive share
# For each neighbourhood. Under constraints, a move that seldom gains may be the only way on.
_LEAST_SHARE, _LEAST_CONSTRAINED = 0.05, 0.15


@compiled
class Either(Moves):
    """Two sets of moves. A move is a pair, with None in the place of the set not taken."""

    def __init__(
        self, first: Moves, second: Moves, share: float, adaptive: bool, constrained: bool
    ) -> None:
        self.kinds = first.kinds + second.kinds
        self._first, self._second = first, second
        self._share = share
        self._adaptive = adaptive
        least = _LEAST_CONSTRAINED if constrained else _LEAST_SHARE
        self._least = min(least * first.kinds, 0.3)
        self._most = 1.0 - min(least * second.kinds, 0.3)
        self._draws = self._first_gains = self._second_gains = 0

    def sample(self, search: Search) -> Any:
        if self._adaptive:
            self._draws += 1
            if self._draws >= _LESSON and self._first_gains + self._second_gains > 0:
                self._learn(search.best_violation == 0.0)
        if search.rng.random() < self._share:
            return _as_first(self._first.sample(search))
        return _as_second(self._second.sample(search))

    @seldom_run
    def _learn(self, solved: bool) -> None:
        """Move the share toward the set that has more gains a draw.

        Until a feasible solution is known it moves less far, as a rare move may be the way to one.
        """
        first, second = self._first_gains / self._share, self._second_gains / (1.0 - self._share)
        if solved:
            first, second = first * first, second * second
        else:
            first, second = math.sqrt(first), math.sqrt(second)
        share = self._share + 0.2 * (first / (first + second) - self._share)
        self._share = min(max(share, self._least), self._most)
        self._draws = self._first_gains = self._second_gains = 0

    def sample_kind(self, search: Search, kind: int) -> Any:
        if kind < self._first.kinds:
            return _as_first(self._first.sample_kind(search, kind))
        return _as_second(self._second.sample_kind(search, kind - self._first.kinds))

    def size(self, search: Search) -> int:
        return self._first.size(search) + self._second.size(search)

    def candidate(self, search: Search, index: int) -> Any:
        split = self._first.size(search)
        if index < split:
            return _as_first(self._first.candidate(search, index))
        return _as_second(self._second.candidate(search, index - split))

    def price(self, search: Search, move: Any) -> float:
        first, second = present(move)
        if first is not None:
            return self._first.price(search, first)
        return self._second.price(search, second)

    def apply(self, search: Search, move: Any) -> None:
        first, second = present(move)
        before = search.energy
        if first is not None:
            self._first.apply(search, first)
            self._first_gains += search.energy < before
        else:
            self._second.apply(search, second)
            self._second_gains += search.energy < before

    def is_tabu(self, search: Search, move: Any, tabu: TabuList) -> bool:
        first, second = present(move)
        if first is not None:
            return self._first.is_tabu(search, first, tabu)
        return self._second.is_tabu(search, second, tabu)

    def forbid_undoing(self, search: Search, move: Any, tabu: TabuList) -> None:
        first, second = present(move)
        if first is not None:
            self._first.forbid_undoing(search, first, tabu)
        else:
            self._second.forbid_undoing(search, second, tabu)


def _as_first(move: Any) -> Any:
    return None if move is None else (move, None)


def _as_second(move: Any) -> Any:
    return None if move is None else (None, move)
