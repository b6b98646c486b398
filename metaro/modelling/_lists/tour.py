"""Where each node stands in the current solution."""

from __future__ import annotations

import numpy as np

from metaro._base.arrays import Solution
from metaro._jit import compiled, copy_into, not_inlined, unchecked
from metaro.modelling._graph.lists import GAP
from metaro.modelling._lists.edit import Edit
from metaro.modelling._lists.layout import END_LIST, FIRST_LIST, STOP, Layout
from metaro.modelling._search.sets import Members


@compiled
@unchecked
class Tour:
    """List r has the positions from `begins[r]` up to `ends[r]`, and `nodes` says what is there.

    Attributes:
        owners, ranks: The list of each node, and how many nodes come before it there.
        used: The lists that have items, without benches.
        fronts, backs: For each slot of the last edit, how many nodes stayed at either end.
    """

    def __init__(self, layout: Layout, size: int) -> None:
        self.layout = layout
        self.nodes = np.full(size, GAP)
        self.begins, self.ends, self.fronts, self.backs = (
            np.zeros(layout.lists, np.int64) for _ in range(4)
        )
        self.owners, self.ranks = np.zeros(layout.count, np.int64), np.zeros(layout.count, np.int64)
        self.used = Members(layout.lists)
        self._buffer = np.zeros(layout.count, np.int64)
        self._sorted, self._shifts = (np.zeros(layout.lists, np.int64) for _ in range(2))

    def position(self, node: int) -> int:
        return int(self.begins[self.owners[node]] + self.ranks[node])

    def size(self, number: int) -> int:
        return int(self.ends[number] - self.begins[number])

    def read(self, solution: Solution) -> None:
        self.layout.read(solution, self.nodes, self.begins, self.ends)
        self.used.count = 0
        for number in range(self.layout.lists):
            self._register(number, self.begins[number], self.ends[number])

    def front(self, edit: Edit, slot: int) -> int:
        """How many nodes at the front of the slot's list stay there."""
        piece = edit.starts[slot]
        if edit.sizes[slot] == 0 or edit.firsts[piece] != self.begins[edit.lists[slot]]:
            return 0
        return int(max(edit.lasts[piece] - edit.firsts[piece] + 1, 0))

    def back(self, edit: Edit, slot: int) -> int:
        piece = edit.starts[slot + 1] - 1
        if edit.sizes[slot] == 0 or edit.lasts[piece] != self.ends[edit.lists[slot]] - 1:
            return 0
        return int(max(edit.lasts[piece] - edit.firsts[piece] + 1, 0))

    @not_inlined
    def apply(self, solution: Solution, edit: Edit) -> None:
        """Only the nodes between the two ends that stay are copied, if there is just one list."""
        nodes, buffer, filled, alone = self.nodes, self._buffer, 0, edit.count == 1
        for slot in range(edit.count):
            self.fronts[slot], self.backs[slot] = self.front(edit, slot), self.back(edit, slot)
            skipped, spared = alone and self.fronts[slot] > 0, alone and self.backs[slot] > 0
            for piece in range(edit.starts[slot] + skipped, edit.starts[slot + 1] - spared):
                first, last = edit.firsts[piece], edit.lasts[piece]
                step = 1 if first <= last else -1
                for index in range(abs(last - first) + 1):
                    buffer[filled + index] = nodes[first + step * index]
                filled += abs(last - first) + 1
        if not alone:
            self._make_room(solution, edit)
        filled = 0
        for slot in range(edit.count):
            number = edit.lists[slot]
            begin = self.begins[number] + alone * self.fronts[slot]
            end = self.ends[number] - alone * self.backs[slot]
            for position in range(begin, end):
                nodes[position], solution[position] = (
                    buffer[filled],
                    self.layout.items[buffer[filled]],
                )
                filled += 1
            if self.ends[number] < self.layout.spans[self.layout.kin[number], STOP]:
                nodes[self.ends[number]] = solution[self.ends[number]] = GAP
            self._register(number, self.begins[number] + self.fronts[slot], end)

    def _make_room(self, solution: Solution, edit: Edit) -> None:
        """Shift what lies between the edit's lists: first all that goes left, then the rest."""
        slots, shifts, lists, count = self._sorted, self._shifts, edit.lists, edit.count
        for slot in range(count):
            index = slot
            while index > 0 and lists[slots[index - 1]] > lists[slot]:
                slots[index] = slots[index - 1]
                index -= 1
            slots[index] = slot
        shift = 0
        for index in range(count):
            shift += edit.sizes[slots[index]] - self.size(lists[slots[index]])
            shifts[index] = shift
        for turn in range(2 * count - 2):
            index = turn if turn < count - 1 else 2 * count - 3 - turn
            if shifts[index] < 0 if turn < count - 1 else shifts[index] > 0:
                self._shift(solution, lists[slots[index]], lists[slots[index + 1]], shifts[index])
        for index in range(count):
            number = lists[slots[index]]
            self.begins[number] += shifts[index - 1] if index else 0
            self.ends[number] += shifts[index]

    def _shift(self, solution: Solution, below: int, above: int, shift: int) -> None:
        begin, end = self.ends[below] + 1, self.begins[above]
        _slide(self.nodes, begin, end, shift)
        _slide(solution, begin, end, shift)
        for number in range(below + 1, above):
            self.begins[number] += shift
        for number in range(below + 1, above):
            self.ends[number] += shift

    def _register(self, number: int, begin: int, end: int) -> None:
        for position in range(begin, end):
            node = self.nodes[position]
            self.owners[node], self.ranks[node] = number, position - self.begins[number]
        wanted = self.size(number) > 0 and not self.layout.is_bench(number)
        if wanted and not self.used.holds(number):
            self.used.add(number)
        elif self.used.holds(number) and not wanted:
            self.used.remove(number)

    @not_inlined
    def spare(self, family: int, skipped: int) -> int:
        """The family's first empty list after so many lists, going round. -1 if it has none."""
        first, end = self.layout.spans[family, FIRST_LIST], self.layout.spans[family, END_LIST]
        for index in range(first + skipped, end + skipped):
            number = index if index < end else index - (end - first)
            if self.begins[number] == self.ends[number]:
                return int(number)
        return -1


def _slide(values: Solution, begin: int, end: int, shift: int) -> None:
    copy_into(values[begin + shift : end + shift], values[begin:end])
