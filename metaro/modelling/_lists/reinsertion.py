"""Takes strings of near nodes out of their lists, and puts each node back where it costs least.

The strings, the orders and the blinks are those of Christiaens and Vanden Berghe (2020).
"""

from __future__ import annotations

from typing import Any

import numpy as np

from metaro._interfaces.random import Random
from metaro._jit import compiled, not_inlined, unchecked
from metaro.modelling._lists.guide import CLOSE, FAR, LATE, NARROW, SIZE, Guide
from metaro.modelling._lists.layout import BENCH, Layout
from metaro.modelling._lists.pairing import inserter
from metaro.modelling._lists.sketch import OUT

_MEAN_REMOVED, _LONGEST = 11.0, 10.0  # nodes: in all, and in one string
_SPLIT = 0.5  # the chance that a string spares a stretch within it
_FORCED = 0.5  # the share of moves that leave a node out only if they must
_ORDERS = np.repeat([-1, SIZE, FAR, CLOSE, NARROW, LATE], [4, 4, 2, 1, 2, 2])  # -1 is by chance


@compiled
@unchecked
class Reinsertion:
    def __init__(self, layout: Layout, guide: Guide) -> None:
        self._layout, self._guide = layout, guide
        self._insertion = inserter(layout, guide)
        self._removed, self._count = np.zeros(layout.count, np.int64), 0
        self._keys = np.zeros(layout.count)

    @not_inlined
    def propose(self, state: Any, seed: int, rng: Random) -> None:
        sketch = state._sketch
        sketch.update(state._tour, state._figures)
        self._ruin(state, seed, rng)
        self._sort(rng)
        self._insertion.find_spares(state, self._layout.families[seed], rng)
        forced = rng.random() < _FORCED
        for index in range(self._count):
            self._insertion.insert(state, self._removed[index], forced, rng)
        sketch.settle(state._tour, state._edit)
        state._changes.work += sketch.work
        sketch.work = 0

    def _ruin(self, state: Any, seed: int, rng: Random) -> None:
        """Cut a string from each of some lists near the seed, and take near nodes off the bench."""
        sketch, tour, family = state._sketch, state._tour, self._layout.families[seed]
        usual = self._layout.count / max(tour.used.count, 1)
        longest = min(_LONGEST, usual)
        strings = 1 + int(rng.random() * (4 * _MEAN_REMOVED / (1 + longest) - 1))
        if self._guide.mates.size:  # They double what is removed.
            longest /= 2
        self._count, benched, node = 0, int(rng.random() * _MEAN_REMOVED), seed
        again, bench = tour.used.count == 1 or rng.below(4) == 0, self._layout.spans[family, BENCH]
        for index in range(self._guide.reach[family] or strings):
            number = sketch.homes[node]
            if number == bench >= 0:
                if benched >= 0:
                    benched -= 1
                    self._remove(state, node)
            elif number != OUT and strings > 0:
                long = tour.size(number) > 3 * longest
                if (again and long) or not sketch.stale.holds(number):
                    strings -= 1
                    self._cut(state, node, longest, rng)
            if strings == 0 and min(benched, bench) < 0:
                break
            node = self._guide.neighbour(tour, seed, index, rng)
        for index in range(self._count):
            for mate in self._guide.mates[self._removed[index]]:
                if mate >= 0:
                    self._remove(state, mate)

    def _cut(self, state: Any, node: int, longest: float, rng: Random) -> None:
        """Remove a string round the node, perhaps but for a stretch within it."""
        tour = state._tour
        size, rank, kept = tour.size(tour.owners[node]), tour.ranks[node], 0
        length = 1 + int(rng.random() * min(size, longest))
        if 1 < length < size and rng.random() < _SPLIT:
            kept = min(1 + rng.below(1 << rng.below(7)), size - length)
        lowest, highest = max(rank - length - kept + 1, 0), min(rank, size - length - kept)
        first = tour.begins[tour.owners[node]] + lowest + rng.below(highest - lowest + 1)
        gap = 1 + rng.below(length - 1) if kept else length
        for index in range(length):
            self._remove(state, tour.nodes[first + index + (kept if index >= gap else 0)])

    def _remove(self, state: Any, node: int) -> None:
        number = state._sketch.homes[node]
        if number != OUT:
            state._sketch.move(state._figures, node, number, OUT)
            self._removed[self._count] = node
            self._count += 1

    def _sort(self, rng: Random) -> None:
        removed, keys, order = self._removed, self._keys, _ORDERS[rng.below(len(_ORDERS))]
        for index in range(self._count):
            node, key = removed[index], 1e-9 * rng.random()
            key += self._guide.keys[order, node] if order >= 0 else 0.0
            while index > 0 and keys[index - 1] > key:
                removed[index], keys[index] = removed[index - 1], keys[index - 1]
                index -= 1
            removed[index], keys[index] = node, key
