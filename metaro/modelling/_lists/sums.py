"""Sums over the items of a list, and whether it is used."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from metaro._jit import compiled, unchecked
from metaro.modelling._graph.measures import Used
from metaro.modelling._graph.variables import Floats, Integers
from metaro.modelling._lists.edit import Edit
from metaro.modelling._lists.figure import Figures, Wired
from metaro.modelling._lists.layout import Layout
from metaro.modelling._lists.tour import Tour
from metaro.modelling._search.network import TOTAL


@compiled
@unchecked
class SumFigures(Figures):
    """A list has a row of `_weights` for each sum. A mark is the sum up to a node, by that row."""

    _private = ("_marks",)

    def __init__(self, layout: Layout, wired: Sequence[Wired]) -> None:
        sums = [one for one in wired if not isinstance(one.measure, Used)]
        self._uses, self._gates = (
            np.array([one.by_list(layout) for one in some], np.int64)
            .reshape(-1, layout.lists)
            .T.copy()
            for some in ([one for one in wired if isinstance(one.measure, Used)], sums)
        )
        self._rows = np.zeros((layout.lists, len(sums)), np.int64)
        tables = [np.zeros((1, layout.count))]
        for index, (measure, family, _) in enumerate(sums):
            distinct, rows = np.unique(measure.weights, axis=0, return_inverse=True)
            first, nodes = sum(map(len, tables)), layout.nodes_of(family)
            self._rows[layout.kin == family, index] = first
            self._rows[layout.lists_of(family), index] += rows.ravel()
            tables.append(np.zeros((len(distinct), layout.count)))
            tables[-1][:, nodes] = distinct[:, layout.items[nodes]]
        self._weights = np.concatenate(tables)
        self._marks = np.zeros((len(sums), layout.count))

    def fill(self, number: int, nodes: Integers, begin: int, end: int, cells: Floats) -> None:
        for index in range(self._gates.shape[1]):
            if self._gates[number, index] >= 0:
                total = self._added(self._rows[number, index], nodes, begin, end)
                cells[self._gates[number, index], TOTAL] = total
        for index in range(self._uses.shape[1]):
            if self._uses[number, index] >= 0:
                cells[self._uses[number, index], TOTAL] = float(end > begin)

    def _added(self, row: int, nodes: Integers, begin: int, end: int) -> float:
        total = 0.0
        for position in range(begin, end):
            total += self._weights[row, nodes[position]]
        return total

    def mark(self, tour: Tour, number: int, front: int, back: int) -> None:
        begin = tour.begins[number] + front
        for index in range(self._gates.shape[1]):
            row = self._rows[number, index]
            total = self._marks[index, tour.nodes[begin - 1]] if front else 0.0
            for position in range(begin, tour.ends[number] if row else 0):
                total += self._weights[row, tour.nodes[position]]
                self._marks[index, tour.nodes[position]] = total

    def price(self, state: Any, tour: Tour, edit: Edit, slot: int) -> None:
        number, nodes, marks = edit.lists[slot], tour.nodes, self._marks
        for index in range(self._gates.shape[1]):
            row, total = self._rows[number, index], 0.0
            if self._gates[number, index] < 0 or edit.count == 1:
                continue
            for piece in range(edit.starts[slot], edit.starts[slot + 1]):
                low = min(edit.firsts[piece], edit.lasts[piece])
                high = max(edit.firsts[piece], edit.lasts[piece])
                first = nodes[low]
                if self._rows[tour.owners[first], index] == row:
                    total += (
                        marks[index, nodes[high]] - marks[index, first] + self._weights[row, first]
                    )
                else:
                    total += self._added(row, nodes, low, high + 1)
            state._figure(self._gates[number, index], total)
        for index in range(self._uses.shape[1]):
            state._figure(self._uses[number, index], float(edit.sizes[slot] > 0))

    def base(self, sketch: Any, number: int, node: int) -> float:
        cost = 0.0
        for index in range(self._gates.shape[1]):
            weight = self._weights[self._rows[number, index], node]
            cost += sketch.worth(self._gates[number, index], weight)
        if sketch.sizes[number] == 0:
            for index in range(self._uses.shape[1]):
                cost += sketch.worth(self._uses[number, index], 1.0)
        return cost

    def shift(self, sketch: Any, number: int, before: int, node: int, after: int, way: int) -> None:
        for index in range(self._gates.shape[1]):
            weight = self._weights[self._rows[number, index], node]
            sketch.note(self._gates[number, index], way * weight)
        if sketch.sizes[number] == (way > 0):
            for index in range(self._uses.shape[1]):
                sketch.note(self._uses[number, index], float(way))
