"""Takes strings of near nodes out of their lists, and puts each node back where it costs least.

The strings and the blinks are those of Christiaens and Vanden Berghe (2020).
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from metaro._interfaces.random import Random
from metaro._jit import compiled, not_inlined, unchecked
from metaro.modelling._lists.guide import Guide
from metaro.modelling._lists.layout import (
    BENCH,
    END_LIST,
    END_NODE,
    FIRST_LIST,
    FIRST_NODE,
    Layout,
)
from metaro.modelling._lists.sketch import OUT

KNOBS = np.array([10.0, 10.0, 0.5, 0.01, 20.0, 12.0, 200.0, 0.5, 0, 0, 0, 0])
_MEAN_REMOVED, _LONGEST, _SPLIT, _BLINK, _TRIED, _SHORT, _MOST_SEARCHED, _FORCED = range(8)
_MOST_REMOVED = 100
_ORDERS = np.array([-1, -1, -1, -1, 0, 0, 0, 0, 1, 1, 2, 3, 3, 4, 4])


@compiled
@unchecked
class Reinsertion:
    """While it looks for a node's place, `_least` is the cost of the best, after `_before`."""

    def __init__(self, layout: Layout, guide: Guide) -> None:
        self._layout, self._guide, self._k = layout, guide, KNOBS
        self._removed, self._count = np.zeros(layout.count, np.int64), 0
        self._keys = np.zeros(layout.count)
        self._spares, self._spare_count = np.zeros(3, np.int64), 0
        self._least, self._list, self._before = 0.0, 0, 0
        # What has been worked out for the node in hand bears its stamp.
        self._stamp = 0
        self._tried, self._rated = (
            np.zeros(layout.width, np.int64),
            np.zeros(layout.lists, np.int64),
        )
        self._bases = np.zeros(layout.lists)
        self._until_blink = 0

    @not_inlined
    def propose(self, state: Any, seed: int, rng: Random) -> None:
        sketch, family = state._sketch, self._layout.families[seed]
        sketch.update(state._tour, state._figures)
        self._ruin(state, seed, rng)
        self._sort(rng)
        self.find_spares(state, family, rng)
        forced, self._until_blink = rng.random() < self._k[_FORCED], 0
        for index in range(self._count):
            self.insert(state, self._removed[index], forced, rng)
        sketch.settle(state._tour, state._edit)
        state._changes.work += sketch.work
        sketch.work = 0

    def _neighbour(self, state: Any, node: int, index: int, rng: Random) -> int:
        """With no arcs to go by, it is any node, or one that stood nearby."""
        family, spans = self._layout.families[node], self._layout.spans
        if self._guide.reach[family]:
            return int(self._guide.near[node, index])
        first, end = spans[family, FIRST_NODE], spans[family, END_NODE]
        tour, number = state._tour, state._tour.owners[node]
        position = tour.position(node) + (index // 4 + 1) * (1 if index & 2 else -1)
        if index & 1 and tour.begins[number] <= position < tour.ends[number]:
            return int(tour.nodes[position])
        return int(first + rng.below(end - first))

    def _ruin(self, state: Any, seed: int, rng: Random) -> None:
        sketch, tour, family = state._sketch, state._tour, self._layout.families[seed]
        usual = self._layout.count / max(tour.used.count, 1)
        longest = min(self._k[_LONGEST], usual)
        strings = 1 + int(rng.random() * (4 * self._k[_MEAN_REMOVED] / (1 + longest) - 1))
        self._count, benched, node = 0, int(rng.random() * self._k[_MEAN_REMOVED]), seed
        again = tour.used.count == 1 or rng.below(4) == 0
        for index in range(self._guide.reach[family] or strings):
            number = sketch.homes[node]
            if number != OUT and self._layout.is_bench(number):
                if benched >= 0:
                    benched -= 1
                    self._remove(state, node)
            elif number != OUT and strings > 0:
                if not sketch.stale.holds(number) or (again and tour.size(number) > 3 * longest):
                    strings -= 1
                    self._cut(state, node, longest, rng)
            if strings == 0 and (benched < 0 or self._layout.spans[family, BENCH] < 0):
                break
            node = self._neighbour(state, seed, index, rng)
        for index in range(self._count):
            for mate in self._guide.mates[self._removed[index]]:
                if mate >= 0:
                    self._remove(state, mate)

    def _cut(self, state: Any, node: int, longest: float, rng: Random) -> None:
        """Remove a string round the node, perhaps but for a stretch within it."""
        tour = state._tour
        size, rank, kept = tour.size(tour.owners[node]), tour.ranks[node], 0
        length = 1 + int(rng.random() * min(size, longest))
        if 1 < length < size and rng.random() < self._k[_SPLIT]:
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

    def find_spares(self, state: Any, family: int, rng: Random) -> None:
        """Lists may differ, so besides the first empty one, one from anywhere is on offer."""
        spans = self._layout.spans
        self._spares[0] = state._tour.spare(family, 0)
        self._spares[1] = self._spares[0]
        if self._spares[0] >= 0:
            skipped = rng.below(spans[family, END_LIST] - spans[family, FIRST_LIST])
            self._spares[1] = state._tour.spare(family, skipped)

    @not_inlined
    def insert(self, state: Any, node: int, forced: bool, rng: Random) -> None:
        """A node that is `forced` is left out only if it would break a rule."""
        sketch, layout, guide = state._sketch, self._layout, self._guide
        family = layout.families[node]
        self._stamp += 1
        self._least, self._list, self._before = math.inf, -1, -1
        bench, broken = layout.spans[family, BENCH], 1e-3 * sketch.fine
        if bench >= 0:
            self._list, self._before = bench, sketch.befores[layout.tail(bench)]
            self._least = state._figures.spots.rate(
                sketch, bench, self._before, node, layout.tail(bench)
            )
            self._least += broken * forced
        for index in range(min(int(self._k[_TRIED]), guide.reach[family] or 1000)):
            other = self._neighbour(state, node, index, rng)
            number = sketch.homes[other]
            if number != OUT and number != bench and self._is_open(state, number, node):
                self._try(state, number, sketch.befores[other], node, rng)
                self._try(state, number, other, node, rng)
        sketch.work += 2 * int(self._k[_TRIED])
        for slot in range(min(sketch.stale.count, _MOST_REMOVED)):
            number = sketch.stale.items[slot]
            if number != bench and layout.kin[number] == family:
                self._search(state, number, node, int(self._k[_SHORT]), rng)
        opened = False
        for index in range(2):
            number = self._spares[index]
            if number >= 0 and sketch.sizes[number] == 0:
                least = self._least
                self._search(state, number, node, 0, rng)
                opened = opened or self._least < least
        if opened or self._least >= broken:
            self._search_all(state, family, node, rng)
        if self._list < 0:
            self._list = layout.spans[family, FIRST_LIST]
            self._before = layout.head(self._list)
        sketch.move(state._figures, node, self._list, self._before)
        if self._list == self._spares[0]:
            self._spares[0] = self._next_spare(sketch, family, self._list)

    def _next_spare(self, sketch: Any, family: int, taken: int) -> int:
        for number in range(taken + 1, self._layout.spans[family, END_LIST]):
            if sketch.sizes[number] == 0:
                return number
        return -1

    @not_inlined
    def _search_all(self, state: Any, family: int, node: int, rng: Random) -> None:
        """No near place is good, so try the other lists, from any one on, for a while."""
        used, sketch = state._tour.used, state._sketch
        slot, until = rng.below(used.count), sketch.work + 10 * int(self._k[_MOST_SEARCHED])
        for _ in range(used.count):
            slot = slot + 1 if slot + 1 < used.count else 0
            if self._layout.kin[used.items[slot]] == family:
                self._search(state, used.items[slot], node, int(self._k[_MOST_SEARCHED]), rng)
            if sketch.work > until:
                break

    @not_inlined
    def _search(self, state: Any, number: int, node: int, longest: int, rng: Random) -> None:
        """Try all the places of a list, or only its two ends if it is longer than this."""
        sketch, layout = state._sketch, self._layout
        if self._is_open(state, number, node):
            before, tail = layout.head(number), layout.tail(number)
            while before != tail:
                self._try(state, number, before, node, rng)
                skips = before >= layout.count and sketch.sizes[number] > longest
                before = sketch.befores[tail] if skips else sketch.afters[before]

    def _is_open(self, state: Any, number: int, node: int) -> bool:
        """Whether the sums over the list's items leave it a chance."""
        if self._rated[number] != self._stamp:
            self._rated[number] = self._stamp
            self._bases[number] = state._figures.sums.rate(state._sketch, number, 0, node, 0)
            state._sketch.work += 5
        return bool(
            self._bases[number] - self._guide.savings[self._layout.kin[number]] < self._least
        )

    def _try(self, state: Any, number: int, before: int, node: int, rng: Random) -> None:
        """The dearer figures are asked only if the cheaper ones leave the place a chance."""
        sketch, figures = state._sketch, state._figures
        if self._tried[before] == self._stamp:
            return
        self._tried[before], after = self._stamp, sketch.afters[before]
        cost = self._bases[number] + figures.arcs.rate(sketch, number, before, node, after)
        cost += figures.spots.rate(sketch, number, before, node, after)
        sketch.work += 8
        if cost < self._least:
            self._finish(state, number, before, node, cost, rng)

    @not_inlined
    def _finish(
        self, state: Any, number: int, before: int, node: int, cost: float, rng: Random
    ) -> None:
        sketch, figures, after = state._sketch, state._figures, state._sketch.afters[before]
        cost += figures.windows.rate(sketch, number, before, node, after)
        if cost < self._least:
            cost += figures.scans.rate(sketch, number, before, node, after)
        if cost < self._least and (self._list < 0 or rng.random() >= self._k[_BLINK]):
            self._least, self._list, self._before = cost, number, before
