"""The user's own steps along a list, as a chain that compiled code can walk."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np

from metaro._base.errors import PluginError
from metaro._jit import Packed, compiled, compiled_as, is_compiled, not_inlined, unchecked
from metaro.modelling._graph.measures import MOST_STATE
from metaro.modelling._graph.variables import Floats, Integers
from metaro.modelling._lists.edit import Edit
from metaro.modelling._lists.figure import Figures, Wired
from metaro.modelling._lists.layout import Layout
from metaro.modelling._lists.tour import Tour
from metaro.modelling._search.network import TOTAL

_WORK = 2  # of a step, besides its state


@compiled_as(
    lambda scan, row, previous, item: scan._call(scan._step, row, previous, item, scan._data)
)
def _take_step(scan: ScanFigures, row: Floats, previous: int, item: int) -> None:
    row[:] = scan._measure.stepped(row.tolist(), int(previous), int(item))


@unchecked
class ScanFigures(Figures):
    """One scan, and the `_rest`. A mark is the state after a node, so a move starts from there.

    `_drafts` has those of the sketch. At a head it has the start, and at a tail the last state.
    """

    _private = ("_marks", "_row", "_drafts", "_rest")

    def __init__(self, layout: Layout, wired: Wired, rest: Figures) -> None:
        scan, width = wired.measure, wired.gates.shape[1]
        self._measure = scan
        # A state of the wrong form is named here, where the compiler could not name it.
        scan.stepped(scan.starts[0].tolist(), -1, 0)
        self._layout, self._rest, self._closed = layout, rest, bool(scan.closed)
        self._step, self._data, self._packed_data = scan.step, scan.data, Packed(scan.data)
        self._call = _caller(scan.form, width * (scan.form == "tuple"), scan.data is not None)
        self._gates = wired.by_list(layout)
        self._served = np.max(self._gates, axis=1) >= 0
        self._starts = np.zeros((layout.lists, width))
        self._starts[layout.lists_of(wired.family)] = scan.starts
        self._marks, self._row = np.zeros((layout.count, width)), np.zeros(width)
        self._drafts = np.concatenate([self._marks, self._starts, self._starts])

    def _begin(self, row: Floats, table: Floats, at: int) -> None:
        for index in range(len(row)):
            row[index] = table[at, index]

    def _advance(self, row: Floats, previous: int, node: int) -> int:
        item: int = self._layout.items[node]
        _take_step(self, row, previous, item)
        return item

    def _finish(self, row: Floats, previous: int) -> None:
        if self._closed and previous >= 0:
            _take_step(self, row, previous, -1)
        for index in range(len(row)):
            if not abs(row[index]) < MOST_STATE:
                raise PluginError(
                    "the step of a scan ended a list at NaN or infinity. Solve with "
                    "compiled=False to see which step, and for which items"
                )

    def fill(self, number: int, nodes: Integers, begin: int, end: int, cells: Floats) -> None:
        if self._served[number]:
            row, previous = np.zeros(len(self._row)), -1
            self._begin(row, self._starts, number)
            for position in range(begin, end):
                previous = self._advance(row, previous, nodes[position])
            self._finish(row, previous)
            for index in range(len(row)):
                if self._gates[number, index] >= 0:
                    cells[self._gates[number, index], TOTAL] = row[index]
        self._rest.fill(number, nodes, begin, end, cells)

    def _resume(self, tour: Tour, number: int, front: int) -> int:
        """Take up the state after so many nodes of a list, and give the last one's item."""
        if front == 0:
            self._begin(self._row, self._starts, number)
            return -1
        node = tour.nodes[tour.begins[number] + front - 1]
        self._begin(self._row, self._marks, node)
        return int(self._layout.items[node])

    def mark(self, tour: Tour, number: int, front: int, back: int) -> None:
        if self._served[number]:
            previous = self._resume(tour, number, front)
            for position in range(tour.begins[number] + front, tour.ends[number]):
                previous = self._advance(self._row, previous, tour.nodes[position])
                for index in range(len(self._row)):
                    self._marks[tour.nodes[position], index] = self._row[index]
        self._rest.mark(tour, number, front, back)

    def price(self, state: Any, tour: Tour, edit: Edit, slot: int) -> None:
        number, row = edit.lists[slot], self._row
        if self._served[number]:
            front = tour.front(edit, slot)
            previous = self._resume(tour, number, front)
            for piece in range(edit.starts[slot] + (front > 0), edit.starts[slot + 1]):
                first, last = edit.firsts[piece], edit.lasts[piece]
                step = 1 if first <= last else -1
                for index in range(abs(last - first) + 1):
                    previous = self._advance(row, previous, tour.nodes[first + step * index])
            self._finish(row, previous)
            for index in range(len(row)):
                state._figure(self._gates[number, index], row[index])
            state._changes.work += (edit.sizes[slot] - front) * (_WORK + len(row))
        self._rest.price(state, tour, edit, slot)

    @not_inlined
    def _walk(self, sketch: Any, before: int, node: int, after: int, kept: bool) -> None:
        """Scan the sketch on from `before`: first the node, and then all from `after` on."""
        layout, row = self._layout, self._row
        previous = layout.items[before] if before < layout.count else -1
        self._begin(row, self._drafts, before)
        while node < layout.count:
            previous = self._advance(row, previous, node)
            for index in range(len(row) * kept):
                self._drafts[node, index] = row[index]
            node, after = after, sketch.afters[after]
            sketch.work += _WORK + len(row)
        self._finish(row, previous)

    def copy(self, sketch: Any, tour: Tour, number: int) -> None:
        if self._served[number]:
            for index in range(len(self._row)):
                for position in range(tour.begins[number], tour.ends[number]):
                    node = tour.nodes[position]
                    self._drafts[node, index] = self._marks[node, index]
                figure = sketch.figure(self._gates[number, index])
                self._drafts[self._layout.tail(number), index] = figure
        self._rest.copy(sketch, tour, number)

    def _burden(self, sketch: Any, number: int) -> float:
        cost = 0.0
        for index in range(len(self._row)):
            cost += sketch.burden(self._gates[number, index])
        return cost

    def base(self, sketch: Any, number: int, node: int) -> float:
        """A node may mend what the scan breaks. That is taken for granted, until `rate` knows."""
        return self._rest.base(sketch, number, node) - self._burden(sketch, number)

    def rate(self, sketch: Any, number: int, before: int, node: int, after: int) -> float:
        cost = self._rest.rate(sketch, number, before, node, after) + self._burden(sketch, number)
        if self._served[number]:
            self._walk(sketch, before, node, after, False)
            for index in range(len(self._row)):
                rise = self._row[index] - self._drafts[self._layout.tail(number), index]
                cost += sketch.worth(self._gates[number, index], rise)
        return cost

    def shift(self, sketch: Any, number: int, before: int, node: int, after: int, way: int) -> None:
        if self._served[number]:
            first, tail = sketch.afters[before], self._layout.tail(number)
            self._walk(sketch, before, first, sketch.afters[first], True)
            for index in range(len(self._row)):
                rise = self._row[index] - self._drafts[tail, index]
                sketch.note(self._gates[number, index], rise)
                self._drafts[tail, index] = self._row[index]
        self._rest.shift(sketch, number, before, node, after, way)


@compiled
class _CompiledScan(ScanFigures):
    pass


@functools.cache
def _caller(form: str, parts: int, with_data: bool) -> Any:
    """It is written out, as compiled code must know the length of a tuple."""
    state = {"number": "row[0]", "array": "row"}.get(form)
    state = state or f"({''.join(f'row[{index}], ' for index in range(parts))})"
    stepped = f"step({state}, previous, item{', data' * with_data})"
    body = f"{state} = {stepped}"
    if form == "array":
        body = f"found = {stepped}\n    for index in range(len(row)): row[index] = found[index]"
    names: dict[str, Any] = {"__name__": __name__}
    exec(
        compile(f"def call(step, row, previous, item, data):\n    {body}", __file__, "exec"), names
    )
    return names["call"]


def chain(layout: Layout, wired: Sequence[Wired]) -> Figures:
    rest = Figures()
    for one in wired:
        rest = (_CompiledScan if is_compiled(one.measure.step) else ScanFigures)(layout, one, rest)
    return rest
