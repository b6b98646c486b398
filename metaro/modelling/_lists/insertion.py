"""Puts a node into a sketch where it costs least."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from metaro._interfaces.random import Random
from metaro._jit import compiled, not_inlined, unchecked
from metaro.modelling._lists.guide import MOST_NEAR, Guide
from metaro.modelling._lists.layout import BENCH, END_LIST, FIRST_LIST, Layout
from metaro.modelling._lists.sketch import OUT

_NEAR, _ENOUGH = 16, 8  # neighbours, after which it stops once it has so many offers
_SHORT, _LONG = 12, 400  # lists whose places are all offered: as a rule, and if they matter more
_MOST_FAR, _FAR_WORK = 50, 2000  # offers from other lists, and the work of finding them
_BLINK = 0.01  # the chance to overlook a better place
_MOST_CHANGED = 50  # lists


@compiled
@unchecked
class Insertion:
    """Places are gathered as *offers*, near ones first, and are then priced together.

    `least` is the cost of the best so far, which is after `before` in `list`. While the search
    is `strict`, a place that would plainly break a rule is offered only if there is no other.
    """

    def __init__(self, layout: Layout, guide: Guide) -> None:
        self._layout, self._guide = layout, guide
        self.count, self.costs = 0, np.zeros(layout.width)
        self.befores = np.zeros(layout.width, np.int64)
        self.lists = np.zeros(layout.width, np.int64)
        self._spares = np.zeros(2, np.int64)
        self.least, self.list, self.before = 0.0, 0, 0
        self._limit, self._strict = 0.0, False
        # What has been worked out for the node in hand bears its stamp.
        self._stamp = 0
        self._offered = np.zeros(layout.width, np.int64)
        self._rated, self._bases = np.zeros(layout.lists, np.int64), np.zeros(layout.lists)

    def find_spares(self, state: Any, family: int, rng: Random) -> None:
        """Lists may differ, so besides the first empty one, one from anywhere is on offer."""
        spans = self._layout.spans
        self._spares[0] = self._spares[1] = state._tour.spare(family, 0)
        if self._spares[0] >= 0:
            skipped = rng.below(spans[family, END_LIST] - spans[family, FIRST_LIST])
            self._spares[1] = state._tour.spare(family, skipped)

    def insert(self, state: Any, node: int, forced: bool, rng: Random) -> None:
        """Put in a node that is out. One that is `forced` is left out only to keep a rule."""
        self.seek(state, node, forced, rng)
        self.put(state, node)

    @not_inlined
    def seek(self, state: Any, node: int, forced: bool, rng: Random) -> None:
        """Try near places, then those of other lists, and then near ones that break a rule."""
        sketch, layout = state._sketch, self._layout
        family = layout.families[node]
        bench, harm = layout.spans[family, BENCH], sketch.harm
        self.least, self.list, self._strict = math.inf, OUT, sketch.fine >= sketch.dear
        if bench >= 0:
            self.list, self.before = bench, sketch.befores[layout.tail(bench)]
            self.least = state._figures.spots.base(sketch, bench, node) + harm * forced
        for attempt in range(3):
            self._stamp += attempt != 1
            self._strict &= attempt < 2
            self._limit = self.least + self._guide.savings[family]
            self._limit = min(self._limit, harm / 2) if self._strict else self._limit
            self.count = 0
            if attempt == 1:
                self._offer_others(state, family, node, rng)
            else:
                self._offer_near(state, family, node, rng)
            self._choose(state, node, rng)
            opens = self.list == OUT or (sketch.sizes[self.list] == 0 and self.list != bench)
            if self.least < harm / 2 and (attempt or not opens):
                break
            if attempt and self.list == bench >= 0 and self.least < 2 * harm:
                break
        if self.list == OUT:
            self.list = layout.spans[family, FIRST_LIST]
            self.before = layout.head(self.list)

    def put(self, state: Any, node: int) -> None:
        state._sketch.move(state._figures, node, self.list, self.before)
        if self.list == self._spares[0]:
            self._spares[0] = self._next_spare(state._sketch, self.list)

    @not_inlined
    def survey(self, state: Any, node: int, rng: Random) -> None:
        """Leave near offers, whose `costs` have all but the scans' share."""
        sketch, figures, family = state._sketch, state._figures, self._layout.families[node]
        self._stamp += 1
        self.count, self._strict = 0, sketch.fine >= sketch.dear
        self._limit = sketch.harm / 2
        self._offer_near(state, family, node, rng)
        figures.arcs.rate_all(sketch, node, self)
        sketch.work += 12 * self.count
        for index in range(self.count):
            number, before = self.lists[index], self.befores[index]
            after = sketch.afters[before]
            self.costs[index] += figures.spots.rate(sketch, number, before, node, after)
            self.costs[index] += figures.windows.rate(sketch, number, before, node, after)

    def _next_spare(self, sketch: Any, taken: int) -> int:
        for number in range(taken + 1, self._layout.spans[self._layout.kin[taken], END_LIST]):
            if sketch.sizes[number] == 0:
                return number
        return -1

    @not_inlined
    def _offer_near(self, state: Any, family: int, node: int, rng: Random) -> None:
        """Beside its neighbours, and in the lists of its mates, the changed and the spare ones."""
        sketch, bench = state._sketch, self._layout.spans[family, BENCH]
        for index in range(self._guide.reach[family] or MOST_NEAR):
            if index >= _NEAR and self.count >= _ENOUGH:
                break
            other = self._guide.neighbour(state._tour, node, index, rng)
            number = sketch.homes[other]
            if number != OUT and number != bench and self._is_open(state, number, node):
                self._offer(state, number, sketch.befores[other], node)
                self._offer(state, number, other, node)
            sketch.work += 2
        for mate in self._guide.mates[node]:
            if mate >= 0 and OUT != sketch.homes[mate] != bench:
                self._offer_list(state, sketch.homes[mate], node, _LONG)
        changed = min(sketch.stale.count, _MOST_CHANGED)
        for slot in range(changed + 2):
            number = sketch.stale.items[slot] if slot < changed else self._spares[slot - changed]
            if number >= 0 and number != bench and self._layout.kin[number] == family:
                self._offer_list(state, number, node, _SHORT)

    def _offer_others(self, state: Any, family: int, node: int, rng: Random) -> None:
        """In the lists that are used, from any one on, until there are enough offers."""
        used = state._tour.used
        slot, until = rng.below(used.count), state._sketch.work + _FAR_WORK
        for _ in range(used.count):
            slot = slot + 1 if slot + 1 < used.count else 0
            if self._layout.kin[used.items[slot]] == family:
                self._offer_list(state, used.items[slot], node, _LONG)
            if self.count > _MOST_FAR or state._sketch.work > until:
                break

    @not_inlined
    def _offer_list(self, state: Any, number: int, node: int, longest: int) -> None:
        """All its places, or only its two ends if it is longer than this."""
        sketch, layout = state._sketch, self._layout
        if self._is_open(state, number, node):
            before, tail = layout.head(number), layout.tail(number)
            while before != tail:
                self._offer(state, number, before, node)
                skips = before >= layout.count and sketch.sizes[number] > longest
                before = sketch.befores[tail] if skips else sketch.afters[before]
                sketch.work += 2

    def _is_open(self, state: Any, number: int, node: int) -> bool:
        """Whether the figures that no place changes leave the list a chance."""
        if self._rated[number] != self._stamp:
            self._rated[number] = self._stamp
            self._bases[number] = state._figures.base(state._sketch, number, node)
            state._sketch.work += 5
        return bool(self._bases[number] < self._limit)

    def _offer(self, state: Any, number: int, before: int, node: int) -> None:
        """It has no branch, as the processor could not foresee one."""
        index, after = self.count, state._sketch.afters[before]
        self.befores[index], self.lists[index] = before, number
        self.costs[index] = self._bases[number]
        fits = state._figures.windows.admits(number, before, node, after) | (not self._strict)
        self.count += fits & (self._offered[before] != self._stamp)
        self._offered[before] = self._stamp

    def _choose(self, state: Any, node: int, rng: Random) -> None:
        """The dearer figures are asked only if the cheaper ones leave an offer a chance."""
        sketch, figures = state._sketch, state._figures
        figures.arcs.rate_all(sketch, node, self)
        sketch.work += 6 * self.count
        for index in range(self.count):
            number, before = self.lists[index], self.befores[index]
            after = sketch.afters[before]
            cost = self.costs[index]
            if cost < self.least:
                cost += figures.spots.rate(sketch, number, before, node, after)
            if cost < self.least:
                cost += figures.windows.rate(sketch, number, before, node, after)
            if cost < self.least:
                cost += figures.scans.rate(sketch, number, before, node, after)
            if cost < self.least and (self.list == OUT or rng.random() >= _BLINK):
                self.least, self.list, self.before = cost, number, before
