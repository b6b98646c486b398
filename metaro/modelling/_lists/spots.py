"""The figures of single items: whether each is in a list, in which, and in what place."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from metaro._jit import compiled, unchecked
from metaro.modelling._graph.measures import Included, Owner, Place
from metaro.modelling._graph.variables import Floats, Integers
from metaro.modelling._lists.edit import Edit
from metaro.modelling._lists.figure import Figures, Wired
from metaro.modelling._lists.layout import FIRST_LIST, Layout
from metaro.modelling._lists.tour import Tour
from metaro.modelling._search.network import TOTAL

SPOTS = (Included, Owner, Place)
_INCLUDED, _OWNER, _PLACE = range(3)


@compiled
@unchecked
class SpotFigures(Figures):
    """In the sketch a node keeps its place, and one that is put back comes between its neighbours'.

    That keeps their order, which is what most rules on places ask about.
    """

    _private = ("_places",)

    def __init__(self, layout: Layout, wired: Sequence[Wired]) -> None:
        self._layout = layout
        self._kinds = np.array([SPOTS.index(type(one.measure)) for one in wired], np.int64)
        self._gates = np.full((layout.count, len(wired)), -1)
        for index, one in enumerate(wired):
            self._gates[layout.nodes_of(one.family), index] = one.gates
        self._places = np.zeros(layout.width)

    def _value(self, index: int, number: int, place: float) -> float:
        kind, layout = self._kinds[index], self._layout
        if layout.is_bench(number):
            return -float(kind != _INCLUDED)
        if kind == _OWNER:
            return float(number - layout.spans[layout.kin[number], FIRST_LIST])
        return place if kind == _PLACE else 1.0

    def fill(self, number: int, nodes: Integers, begin: int, end: int, cells: Floats) -> None:
        for position in range(begin, end):
            for index in range(len(self._kinds)):
                gate = self._gates[nodes[position], index]
                if gate >= 0:
                    cells[gate, TOTAL] = self._value(index, number, float(position - begin))

    def price(self, state: Any, tour: Tour, edit: Edit, slot: int) -> None:
        number, place = edit.lists[slot], 0
        for piece in range(edit.starts[slot], edit.starts[slot + 1]):
            first, last = edit.firsts[piece], edit.lasts[piece]
            size, step = abs(last - first) + 1, 1 if first <= last else -1
            stays = tour.owners[tour.nodes[first]] == number
            still = stays and step > 0 and first - tour.begins[number] == place
            for index in range(len(self._kinds)):
                if still or (
                    stays and (self._kinds[index] != _PLACE or self._layout.is_bench(number))
                ):
                    continue
                for offset in range(size):
                    gate = self._gates[tour.nodes[first + step * offset], index]
                    state._figure(gate, self._value(index, number, float(place + offset)))
                state._changes.work += size
            place += size

    def copy(self, sketch: Any, tour: Tour, number: int) -> None:
        self._places[self._layout.head(number)] = -1.0
        for position in range(tour.begins[number], tour.begins[number] + sketch.sizes[number]):
            self._places[tour.nodes[position]] = position - tour.begins[number]

    def base(self, sketch: Any, number: int, node: int) -> float:
        cost = 0.0
        for index in range(len(self._kinds)):
            if self._kinds[index] != _PLACE or self._layout.is_bench(number):
                rise = self._value(index, number, 0.0) + (self._kinds[index] != _INCLUDED)
                cost += sketch.worth(self._gates[node, index], rise)
        return cost

    def rate(self, sketch: Any, number: int, before: int, node: int, after: int) -> float:
        cost = 0.0
        for index in range(len(self._kinds)):
            if self._kinds[index] == _PLACE:
                found = sketch.worth(self._gates[node, index], self._places[before] + 2.0)
                if after < self._layout.count:
                    found = min(found, sketch.worth(self._gates[node, index], self._places[after]))
                cost += found
        return cost

    def shift(self, sketch: Any, number: int, before: int, node: int, after: int, way: int) -> None:
        places = self._places
        if way > 0:
            last = after >= self._layout.count
            places[node] = places[before] + 1.0 if last else (places[before] + places[after]) / 2
        for index in range(len(self._kinds)):
            gate, out = self._gates[node, index], -float(self._kinds[index] != _INCLUDED)
            sketch.note(gate, way * (self._value(index, number, places[node]) - out))
            if out:
                sketch.defer(gate, -way)
