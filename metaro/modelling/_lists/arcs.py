"""Sums over the arcs of a list."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from metaro._jit import compiled, not_inlined, unchecked
from metaro.modelling._graph.distances import Distances
from metaro.modelling._graph.variables import Floats, Integers
from metaro.modelling._lists.edit import Edit
from metaro.modelling._lists.figure import Figures, Wired
from metaro.modelling._lists.layout import Layout
from metaro.modelling._lists.roads import Roads
from metaro.modelling._lists.tour import Tour
from metaro.modelling._search.network import TOTAL

_SWAMPS = 1e5  # a mark that is so many times the cost of a stretch leaves it too few digits


@compiled
@unchecked
class ArcFigures(Figures):
    """A node has two marks: the cost from its list's first node to it, and that of the way back.

    `_legs` has the cost from each node of the sketch to the next.
    """

    _private = ("_marks", "_legs")

    def __init__(self, layout: Layout, wired: Sequence[Wired]) -> None:
        self._layout = layout
        self._roads = Roads(layout, [(one.family, one.measure) for one in wired])
        gates = np.array([one.by_list(layout) for one in wired], np.int64)
        self._gates = gates.reshape(-1, layout.lists).T.copy()
        self._families = np.array([one.family for one in wired], np.int64)
        self._cycles = np.array([one.measure.cycle for one in wired], bool)
        self._mirrored = np.array([_is_symmetric(one.measure.costs) for one in wired], bool)
        self._marks = np.zeros((len(wired), layout.count, 2))
        self._legs = np.zeros((len(wired), layout.width))

    def fill(self, number: int, nodes: Integers, begin: int, end: int, cells: Floats) -> None:
        for road in range(len(self._families)):
            if self._gates[number, road] >= 0 and end > begin:
                total = self._ends(road, number, nodes[begin], nodes[end - 1])
                for position in range(begin + 1, end):
                    total += self._roads.leg(road, nodes[position - 1], nodes[position])
                cells[self._gates[number, road], TOTAL] = total

    def _ends(self, road: int, number: int, first: int, last: int) -> float:
        """The legs to a list's first node and from its last."""
        if self._cycles[road]:
            return self._roads.leg(road, last, first) if first != last else 0.0
        out = self._roads.leg(road, self._layout.head(number), first)
        return out + self._roads.leg(road, last, self._layout.tail(number))

    def mark(self, tour: Tour, number: int, front: int, back: int) -> None:
        begin, end, nodes, marks = tour.begins[number], tour.ends[number], tour.nodes, self._marks
        for road in range(len(self._families)):
            if self._families[road] != self._layout.kin[number] or begin == end:
                continue
            marks[road, nodes[begin], 0] = marks[road, nodes[begin], 1] = 0.0
            for position in range(begin + max(front, 1), end):
                last, node = nodes[position - 1], nodes[position]
                leg = self._roads.leg(road, last, node)
                marks[road, node, 0] = marks[road, last, 0] + leg
                if not self._mirrored[road]:
                    leg = self._roads.leg(road, node, last)
                marks[road, node, 1] = marks[road, last, 1] + leg

    def price(self, state: Any, tour: Tour, edit: Edit, slot: int) -> None:
        number, nodes, marks = edit.lists[slot], tour.nodes, self._marks
        start, stop = edit.starts[slot], edit.starts[slot + 1]
        for road in range(len(self._families)):
            if self._gates[number, road] < 0:
                continue
            total, last = 0.0, 0
            for piece in range(start, stop):
                first = nodes[edit.firsts[piece]]
                if piece > start:
                    total += self._roads.leg(road, last, first)
                last, back = nodes[edit.lasts[piece]], int(edit.firsts[piece] > edit.lasts[piece])
                within = (1 - 2 * back) * (marks[road, last, back] - marks[road, first, back])
                if (abs(marks[road, last, back]) > _SWAMPS * abs(within)) & (first != last):
                    within = self._walked(road, nodes, edit.firsts[piece], edit.lasts[piece])
                total += within
            if stop > start:
                total += self._ends(road, number, nodes[edit.firsts[start]], last)
            state._figure(self._gates[number, road], total)

    @not_inlined
    def _walked(self, road: int, nodes: Integers, first: int, last: int) -> float:
        """The legs from one position to another, where a huge leg has swamped the marks."""
        total, way = 0.0, 1 if first < last else -1
        for position in range(first, last, way):
            total += self._roads.leg(road, nodes[position], nodes[position + way])
        return total

    def copy(self, sketch: Any, tour: Tour, number: int) -> None:
        head, tail, nodes = self._layout.head(number), self._layout.tail(number), tour.nodes
        for road in range(len(self._families)):
            if self._gates[number, road] < 0:
                continue
            self._legs[road, head] = 0.0
            if sketch.sizes[number] == 0:
                continue
            for position in range(tour.begins[number] + 1, tour.ends[number]):
                last, node = nodes[position - 1], nodes[position]
                self._legs[road, last] = self._marks[road, node, 0] - self._marks[road, last, 0]
            first, last = sketch.afters[head], sketch.befores[tail]
            self._legs[road, head] = self._roads.leg(road, head, first)
            self._legs[road, last] = self._roads.leg(road, last, tail)

    def rate_all(self, sketch: Any, node: int, offers: Any) -> None:
        """Add what `rate` would give to the cost of each offer."""
        roads = self._roads
        for road in range(len(self._families)):
            served = self._families[road] == self._layout.families[node]
            for index in range(offers.count if served else 0):
                number, before = offers.lists[index], offers.befores[index]
                after = sketch.afters[before]
                rise = roads.leg(road, before, node) + roads.leg(road, node, after)
                rise -= self._legs[road, before]
                if self._cycles[road] and max(before, after) >= self._layout.count:
                    rise = self._round(sketch, road, number, before, node, after)
                offers.costs[index] += sketch.worth(self._gates[number, road], rise)

    @not_inlined
    def _round(
        self, sketch: Any, road: int, number: int, before: int, node: int, after: int
    ) -> float:
        """What a node adds at either end of a cycle."""
        count, roads = self._layout.count, self._roads
        if min(before, after) >= count:
            return 0.0
        first = sketch.afters[self._layout.head(number)] if after >= count else after
        last = sketch.befores[self._layout.tail(number)] if before >= count else before
        rise = roads.leg(road, last, node) + roads.leg(road, node, first)
        return rise - self._ends(road, number, first, last)

    def shift(self, sketch: Any, number: int, before: int, node: int, after: int, way: int) -> None:
        legs, count = self._legs, self._layout.count
        for road in range(len(self._families)):
            if self._gates[number, road] < 0:
                continue
            rise = -legs[road, before]
            if way > 0:
                legs[road, before] = self._roads.leg(road, before, node)
                legs[road, node] = self._roads.leg(road, node, after)
            else:
                lone = min(before, after) >= count
                legs[road, before] = 0.0 if lone else self._roads.leg(road, before, after)
            rise += legs[road, before] + way * legs[road, node]
            if self._cycles[road] and max(before, after) >= count:
                rise = way * self._round(sketch, road, number, before, node, after)
            sketch.note(self._gates[number, road], rise)


def _is_symmetric(costs: Floats | Distances) -> bool:
    return isinstance(costs, Distances) or bool(np.array_equal(costs, costs.T))
