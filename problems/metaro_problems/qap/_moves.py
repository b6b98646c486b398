"""The swap of two facilities' locations."""

from __future__ import annotations

from typing import Any, TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray

from metaro import Neighbourhood, compiled
from metaro_problems._numbers import first_alike
from metaro_problems._time_limit import TimeUpError, awaited
from metaro_problems.qap._layout import Layout

Pair: TypeAlias = tuple[int, int]


@compiled
@attrs.frozen(eq=False)
class Swap(Neighbourhood):
    """Two facilities trade locations. A tabu attribute is a facility at a location."""

    _pairs: NDArray[np.uint16] = attrs.Factory(lambda: np.empty((0, 2), np.uint16))

    def bind(self, problem: Any) -> Swap:
        flows = problem.flows
        try:
            # Swaps of facilities with the same flows change nothing, and would trap a tabu search.
            kinds = first_alike(awaited(lambda: np.hstack((flows, flows.T)), flows.size))
        except TimeUpError:
            return Swap()
        pairs = np.argwhere(np.triu(kinds[:, None] != kinds))
        return Swap(np.ascontiguousarray(pairs, np.uint16))

    def size(self, problem: Any, state: Layout) -> int:
        return len(self._pairs)

    def move(self, problem: Any, state: Layout, index: int) -> Pair:
        return self._pairs[index, 0], self._pairs[index, 1]

    def delta(self, problem: Any, state: Layout, move: Pair) -> float:
        return state.price_swap(move[0], move[1])

    def apply(self, problem: Any, state: Layout, move: Pair) -> None:
        state.swap(move[0], move[1])

    def added(self, problem: Any, state: Layout, move: Pair) -> tuple[Pair, Pair]:
        one, other = move
        return (one, state.solution[other]), (other, state.solution[one])

    def dropped(self, problem: Any, state: Layout, move: Pair) -> tuple[Pair, Pair]:
        one, other = move
        return (one, state.solution[one]), (other, state.solution[other])
