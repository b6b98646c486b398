"""Turns new numbers for the positions of lists into an edit, and back."""

from __future__ import annotations

import numpy as np

from metaro._base.arrays import Solution
from metaro._base.errors import PluginError
from metaro._jit import compiled, not_inlined, unchecked
from metaro.modelling._graph.lists import GAP
from metaro.modelling._lists.edit import Edit
from metaro.modelling._lists.layout import FIRST_ITEM, FIRST_LIST, START, STOP, Layout
from metaro.modelling._lists.tour import Tour
from metaro.modelling._search.sets import Changes


@compiled
@unchecked
class Shuffles:
    """`_sources` has the position that each changed one takes its number from."""

    def __init__(self, layout: Layout, size: int) -> None:
        self._layout = layout
        self._families = np.full(size, -1)
        for family, span in enumerate(layout.spans):
            self._families[span[START] : span[STOP]] = family
        # A stack of changed positions for each item, and for the gaps of each family.
        self._tops = np.full(len(layout.firsts) + len(layout.spans), -1)
        self._links, self._sources = np.zeros(size, np.int64), np.zeros(size, np.int64)

    def _stack(self, family: int, number: int) -> int:
        return int(self._layout.spans[family, FIRST_ITEM] + family + number - GAP)

    def read(self, changes: Changes, solution: Solution, tour: Tour, edit: Edit) -> None:
        for slot in range(changes.count):
            if self._families[changes.items[slot]] >= 0:
                self._read(changes, solution, tour, edit)
                return

    @not_inlined
    def _read(self, changes: Changes, solution: Solution, tour: Tour, edit: Edit) -> None:
        for family in range(len(self._layout.spans)):
            low, high, sound = len(solution), -1, True
            for slot in range(changes.count):
                position = changes.items[slot]
                if self._families[position] == family:
                    stack = self._stack(family, solution[position])
                    self._links[position], self._tops[stack] = self._tops[stack], position
                    low, high = min(low, position), max(high, position)
            for slot in range(changes.count):
                position = changes.items[slot]
                if self._families[position] == family:
                    stack = self._stack(family, changes.targets[slot])
                    source = self._sources[position] = self._tops[stack]
                    sound = sound and source >= 0
                    self._tops[stack] = self._links[source] if source >= 0 else -1
            if not sound:
                self._tops[:] = -1
                raise PluginError(
                    "a Reassignment must leave each item in the lists as often as it was. Give "
                    "the positions that it changes one another's numbers."
                )
            if high >= 0:
                self._rewrite(changes, tour, edit, family, low, high)

    def _rewrite(
        self, changes: Changes, tour: Tour, edit: Edit, family: int, low: int, high: int
    ) -> None:
        number = self._layout.spans[family, FIRST_LIST]
        while tour.ends[number] < low:
            number += 1
        edit.open(number)
        edit.take(tour.begins[number], low)
        for position in range(low, high + 1):
            source = self._sources[position] if changes.holds(position) else position
            if tour.nodes[source] == GAP:
                number += 1
                edit.open(number)
            else:
                edit.append(source)
        edit.take(high + 1, tour.ends[number])

    @not_inlined
    def write(self, changes: Changes, solution: Solution, tour: Tour, edit: Edit) -> None:
        """For the edit of an order."""
        position = tour.begins[edit.lists[0]]
        for piece in range(edit.starts[1]):
            first, last = edit.firsts[piece], edit.lasts[piece]
            size, step = abs(last - first) + 1, 1 if first <= last else -1
            for index in range(size if first != position or step < 0 else 0):
                changes.put(solution, position + index, solution[first + step * index])
            position += size
