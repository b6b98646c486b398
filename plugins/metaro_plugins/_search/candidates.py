"""Which moves an iteration of tabu search looks at, when it cannot afford them all."""

from __future__ import annotations

import math

import numpy as np

from metaro import Search, compiled, seconds_left
from metaro_plugins._search.descent import STRIDE

_MOST = 5000  # candidates, by default
_ITERATIONS = 10  # for each position of a solution, which a limit should leave room for
# For each unit of the square root of the neighbourhood's size.
_LEAST, _ELITE = 6.0, 4.0


@compiled
class CandidateList:
    """An elite of the moves that were cheapest when last priced, and then the others in turn.

    A move is known by its index in a scan. The index also gives its place in the elite, which it
    takes if it is cheaper than the move there. So the list needs no sorting, and holds none twice.
    """

    def __init__(self, search: Search, most: int | None) -> None:
        self._most = most or _MOST
        self._sparing = most is None and min(seconds_left(), search.evaluations_left) < math.inf
        places = min(self._most, _MOST)
        self._indices, self._prices = np.full(places, -1), np.full(places, math.inf)
        self._size = self._count = self._places = self._recalled = self._next = 0

    def begin(self, search: Search, size: int, recall: bool) -> int:
        """The number of turns in this iteration. With `recall`, the first go to the elite."""
        count, root = min(size, self._most), math.sqrt(size)
        if self._sparing:
            expected = search.evaluations / max(search.progress, 0.01)
            affordable = expected / (_ITERATIONS * len(search.state.solution))
            count = int(min(max(affordable, _LEAST * root), float(count)))
        if size != self._size and count < size:
            self._next = search.rng.below(size)
        self._size, self._count = size, count
        places = min(int(_ELITE * root), 3 * count // 4, len(self._indices))
        self._places = places if count < size else 0
        self._recalled = self._places if recall else 0
        return count

    def index(self, turn: int) -> int:
        if self._count == self._size:
            return turn
        if turn < self._recalled:
            index: int = self._indices[turn]
            if 0 <= index < self._size:
                return index
        self._next = (self._next + STRIDE) % self._size
        return self._next

    def note(self, turn: int, index: int, price: float) -> None:
        if turn < self._recalled and index == self._indices[turn]:
            self._prices[turn] = price
        elif self._places > 0:
            place = index % self._places
            if price < self._prices[place]:
                self._indices[place], self._prices[place] = index, price
