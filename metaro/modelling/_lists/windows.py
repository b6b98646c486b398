"""Time windows, priced by joining the timings of pieces (Vidal and others, 2013)."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

from metaro._jit import compiled, not_inlined, unchecked
from metaro.modelling._graph.measures import NOWHERE
from metaro.modelling._graph.variables import Floats, Integers
from metaro.modelling._lists.edit import Edit
from metaro.modelling._lists.figure import Figures, Wired
from metaro.modelling._lists.layout import Layout
from metaro.modelling._lists.roads import Roads
from metaro.modelling._lists.tour import Tour
from metaro.modelling._search.network import TOTAL

# Of a stretch: its lateness, its duration, and the earliest and latest start that give no more.
_Timing: TypeAlias = tuple[float, float, float, float]
_EARLIEST, _LATEST, _SERVICE = range(3)
_UP_TO, _FROM = 0, 4  # the first columns of a node's two marks
_LEAVES, _DUE, _LEG = range(3)


def _joined(first: _Timing, leg: float, second: _Timing) -> _Timing:
    offset = first[1] - first[0] + leg
    wait, late = max(second[2] - offset - first[3], 0.0), max(first[2] + offset - second[3], 0.0)
    return (
        first[0] + second[0] + late,
        first[1] + second[1] + leg + wait,
        max(second[2] - offset, first[2]) - wait,
        min(second[3] - offset, first[3]) + late,
    )


@compiled
@unchecked
class WindowFigures(Figures):
    """A node's marks are the timings of its list's items up to it, and from it on.

    So only a piece from the middle of a list is walked. For the sketch, `_clocks` has when each
    node is left at the earliest, when it is due if no lateness is to be added, and its next leg.
    """

    _private = ("_marks", "_clocks")

    def __init__(self, layout: Layout, wired: Sequence[Wired], zeros: Integers) -> None:
        """`zeros` has the gates that a rule keeps at 0."""
        self._layout = layout
        self._roads = Roads(layout, [(one.family, one.measure.travel) for one in wired])
        self._gates = np.array([one.by_list(layout) for one in wired], np.int64)
        self._families = np.array([one.family for one in wired], np.int64)
        self._noise = np.array([one.measure.noise for one in wired])
        self._times = np.zeros((len(wired), layout.width, 3))
        for times, places, (measure, _, _) in zip(
            self._times, self._roads.places, wired, strict=True
        ):
            times[:] = np.column_stack([measure.earliest, measure.latest, measure.service])[places]
            times[places == NOWHERE] = -math.inf, math.inf, 0.0
        self._lenient = ~np.isin(self._gates[0, :, 0], zeros)
        self._marks = np.zeros((len(wired), layout.count, 8))
        self._clocks = np.zeros((len(wired), layout.width, 3))

    def _serves(self, road: int, number: int) -> bool:
        return bool(max(self._gates[road, number, 0], self._gates[road, number, 1]) >= 0)

    def _alone(self, road: int, node: int) -> _Timing:
        times = self._times
        return (
            0.0,
            times[road, node, _SERVICE],
            times[road, node, _EARLIEST],
            times[road, node, _LATEST],
        )

    def _marked(self, road: int, node: int, at: int) -> _Timing:
        marks = self._marks
        return (
            marks[road, node, at],
            marks[road, node, at + 1],
            marks[road, node, at + 2],
            marks[road, node, at + 3],
        )

    def _closed(self, road: int, number: int, timing: _Timing, last: int) -> tuple[float, float]:
        tail = self._layout.tail(number)
        timing = _joined(timing, self._roads.leg(road, last, tail), self._alone(road, tail))
        return timing[0] if timing[0] > self._noise[road] else 0.0, timing[1]

    def fill(self, number: int, nodes: Integers, begin: int, end: int, cells: Floats) -> None:
        for road in range(len(self._families)):
            if self._serves(road, number) and end > begin:
                last = self._layout.head(number)
                timing = self._alone(road, last)
                for position in range(begin, end):
                    leg, last = self._roads.leg(road, last, nodes[position]), nodes[position]
                    timing = _joined(timing, leg, self._alone(road, last))
                figures = self._closed(road, number, timing, last)
                for index in range(2):
                    if self._gates[road, number, index] >= 0:
                        cells[self._gates[road, number, index], TOTAL] = figures[index]

    @not_inlined
    def mark(self, tour: Tour, number: int, front: int, back: int) -> None:
        begin, end, nodes = tour.begins[number], tour.ends[number], tour.nodes
        for road in range(len(self._families)):
            if self._families[road] != self._layout.kin[number]:
                continue
            for position in range(begin + front, end):
                node = nodes[position]
                timing = self._alone(road, node)
                if position > begin:
                    leg = self._roads.leg(road, nodes[position - 1], node)
                    timing = _joined(self._marked(road, nodes[position - 1], _UP_TO), leg, timing)
                self._keep(road, node, _UP_TO, timing)
            for position in range(end - back - 1, begin - 1, -1):
                node = nodes[position]
                timing = self._alone(road, node)
                if position < end - 1:
                    leg = self._roads.leg(road, node, nodes[position + 1])
                    timing = _joined(timing, leg, self._marked(road, nodes[position + 1], _FROM))
                self._keep(road, node, _FROM, timing)

    def _keep(self, road: int, node: int, at: int, timing: _Timing) -> None:
        marks = self._marks
        marks[road, node, at], marks[road, node, at + 1] = timing[0], timing[1]
        marks[road, node, at + 2], marks[road, node, at + 3] = timing[2], timing[3]

    def price(self, state: Any, tour: Tour, edit: Edit, slot: int) -> None:
        number, nodes = edit.lists[slot], tour.nodes
        for road in range(len(self._families)):
            if not self._serves(road, number):
                continue
            last = self._layout.head(number)
            timing = self._alone(road, last)
            for piece in range(edit.starts[slot], edit.starts[slot + 1]):
                position, stop = edit.firsts[piece], edit.lasts[piece]
                owner, step = tour.owners[nodes[position]], 1 if position <= stop else -1
                while position != stop + step:
                    node = nodes[position]
                    leg, part = self._roads.leg(road, last, node), self._alone(road, node)
                    if step > 0 and position == tour.begins[owner]:
                        part, position = self._marked(road, nodes[stop], _UP_TO), stop
                    elif step > 0 and stop == tour.ends[owner] - 1:
                        part, position = self._marked(road, node, _FROM), stop
                    timing, last = _joined(timing, leg, part), nodes[position]
                    position += step
                    state._changes.work += 3
            late, span = (
                self._closed(road, number, timing, last) if edit.sizes[slot] else (0.0, 0.0)
            )
            state._figure(self._gates[road, number, 0], late)
            state._figure(self._gates[road, number, 1], span)

    def copy(self, sketch: Any, tour: Tour, number: int) -> None:
        head, tail = self._layout.head(number), self._layout.tail(number)
        clocks, times = self._clocks, self._times
        for road in range(len(self._families)):
            if self._serves(road, number):
                node = head
                while node != tail:
                    clocks[road, node, _LEG] = self._roads.leg(road, node, sketch.afters[node])
                    node = sketch.afters[node]
                clocks[road, head, _LEAVES] = (
                    times[road, head, _EARLIEST] + times[road, head, _SERVICE]
                )
                clocks[road, tail, _DUE] = times[road, tail, _LATEST]
                self._spread(sketch, road, head, tail, True)

    def admits(self, number: int, before: int, node: int, after: int) -> bool:
        """Only the first windows are asked, and only where their lateness is bound to be 0."""
        clocks, times = self._clocks, self._times
        soon = clocks[0, before, _LEAVES] <= times[0, node, _LATEST]
        leaves = (
            max(times[0, node, _EARLIEST], clocks[0, before, _LEAVES]) + times[0, node, _SERVICE]
        )
        return bool(soon & (leaves <= clocks[0, after, _DUE]) | self._lenient[number])

    def rate(self, sketch: Any, number: int, before: int, node: int, after: int) -> float:
        cost = 0.0
        for road in range(len(self._families)):
            if self._serves(road, number):
                to, on = self._roads.leg(road, before, node), self._roads.leg(road, node, after)
                late, span = self._added(road, before, node, after, to, on)
                cost += sketch.worth(self._gates[road, number, 1], span) + sketch.slight * span
                if late:
                    cost += sketch.worth(self._gates[road, number, 0], late)
        return cost

    def _added(
        self, road: int, before: int, node: int, after: int, to: float, on: float
    ) -> tuple[float, float]:
        """The lateness that a node adds between two others, and the time if nobody waits."""
        clocks, times = self._clocks, self._times
        leaves, due, span = clocks[road, before, _LEAVES], clocks[road, after, _DUE], 0.0
        latest, service = times[road, node, _LATEST], times[road, node, _SERVICE]
        start = max(leaves + to, times[road, node, _EARLIEST])
        late = max(start - latest, 0.0) + max(min(start, latest) + service + on - due, 0.0)
        if min(before, after) < self._layout.count:
            span = clocks[road, before, _LEG]
            late -= max(leaves + span - due, 0.0)
        return late if abs(late) > self._noise[road] else 0.0, to + service + on - span

    def shift(self, sketch: Any, number: int, before: int, node: int, after: int, way: int) -> None:
        clocks, roads = self._clocks, self._roads
        for road in range(len(self._families)):
            if not self._serves(road, number):
                continue
            if way > 0:
                to, on = roads.leg(road, before, node), roads.leg(road, node, after)
            else:
                to, on = clocks[road, before, _LEG], clocks[road, node, _LEG]
                clocks[road, before, _LEG] = roads.leg(road, before, after)
            late, span = self._added(road, before, node, after, to, on)
            sketch.note(self._gates[road, number, 0], way * late)
            sketch.note(self._gates[road, number, 1], way * span)
            if way > 0:
                clocks[road, before, _LEG], clocks[road, node, _LEG] = to, on
                clocks[road, node, _LEAVES] = clocks[road, node, _DUE] = math.nan
            self._spread(sketch, road, before, after, False)

    @not_inlined
    def _spread(self, sketch: Any, road: int, before: int, after: int, whole: bool) -> None:
        """Set the clocks onward from one node and back from the other, as far as they change."""
        clocks, times, count = self._clocks, self._times, self._layout.count
        node = sketch.afters[before]
        while node < count:
            start = clocks[road, before, _LEAVES] + clocks[road, before, _LEG]
            start = min(max(start, times[road, node, _EARLIEST]), times[road, node, _LATEST])
            if clocks[road, node, _LEAVES] == start + times[road, node, _SERVICE] and not whole:
                break
            clocks[road, node, _LEAVES] = start + times[road, node, _SERVICE]
            before, node = node, sketch.afters[node]
            sketch.work += 3
        node = sketch.befores[after]
        while node < count:
            due = clocks[road, after, _DUE] - clocks[road, node, _LEG] - times[road, node, _SERVICE]
            due = max(min(due, times[road, node, _LATEST]), times[road, node, _EARLIEST])
            if clocks[road, node, _DUE] == due and not whole:
                break
            clocks[road, node, _DUE] = due
            after, node = node, sketch.befores[node]
            sketch.work += 3
