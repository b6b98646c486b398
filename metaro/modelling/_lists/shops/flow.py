"""The makespan of a flow shop from heads and tails, and moves to a job's best place nearby."""

from __future__ import annotations

import copy
import math
from typing import Self

import numpy as np

from metaro._interfaces.random import Random
from metaro._jit import compiled, not_inlined, unchecked
from metaro.modelling._graph.lists import GAP
from metaro.modelling._graph.variables import Floats, Integers
from metaro.modelling._lists.edit import Edit
from metaro.modelling._lists.layout import END_LIST, FIRST_LIST, START, STOP, Layout
from metaro.modelling._lists.tour import Tour

_HEADS, _TAILS = 0, 1
_REACH = 60  # the most places that one move tries


@compiled
@unchecked
class FlowShop:
    """A node's *heads* say when each machine is done with it, and its *tails* how long each needs
    from its start to the end (Taillard, 1990).

    Tails are the heads of the shop run backwards. So `_times` and `_marks` have two sides, and the
    second has the machines reversed. `_known` says for how many nodes from each end of a list the
    marks hold. More are worked out only when a move needs them.
    """

    def __init__(self, layout: Layout, family: int, duration: Floats) -> None:
        self.work = 0
        self._family, self._machines = family, duration.shape[1]
        self._zeros, self._spare = layout.count, layout.count + 1  # two further rows of marks
        self._times = np.zeros((2, layout.count, self._machines))
        self._times[:, layout.nodes_of(family)] = duration, duration[:, ::-1]
        self._marks = np.zeros((2, layout.count + 2, self._machines))
        self._known = np.zeros((2, layout.lists), np.int64)
        # What all jobs need alike on a machine has little bearing on their order.
        spread = float(duration.std(axis=0).mean())
        # Few jobs have few ways out of a valley, and many have far to go. Both need more heat.
        heat = min(max(50 / len(duration), 1.0, (len(duration) / 100) ** 0.4), 3.0)
        # Heat lengthens every list, so with more of them the longest is further from its best.
        spread /= max(layout.arrays[family].lists / 2, 1)
        self.temperatures = 0.1 * heat * spread, 0.035 * spread
        self.cooling = 400.0 * len(duration) ** 2

    def copy(self) -> Self:
        return copy.deepcopy(self)

    def measure(self, nodes: Integers, begin: int, end: int) -> float:
        free, clock = np.zeros(self._machines), 0.0
        for position in range(begin, end):
            clock = 0.0
            for machine in range(self._machines):
                clock = max(clock, free[machine]) + self._times[_HEADS, nodes[position], machine]
                free[machine] = clock
        return clock

    def mark(self, tour: Tour, number: int, front: int, back: int) -> None:
        self._known[_HEADS, number] = min(self._known[_HEADS, number], front)
        self._known[_TAILS, number] = min(self._known[_TAILS, number], back)

    def _advance(self, side: int, source: int, node: int, target: int) -> None:
        marks, times, clock = self._marks, self._times, 0.0
        for machine in range(self._machines):
            clock = max(clock, marks[side, source, machine]) + times[side, node, machine]
            marks[side, target, machine] = clock
        self.work += self._machines

    @not_inlined
    def _after(self, tour: Tour, number: int, side: int, count: int) -> int:
        """The row of the marks after so many nodes from one end of a list."""
        step = 1 - 2 * side
        edge = tour.ends[number] if side else tour.begins[number] - 1
        known = min(self._known[side, number], count)
        row = tour.nodes[edge + step * known] if known else self._zeros
        for rank in range(known + 1, count + 1):
            node = tour.nodes[edge + step * rank]
            self._advance(side, row, node, node)
            row, self._known[side, number] = node, rank
        return int(row)

    def _joined(self, head: int, tail: int) -> float:
        marks, last, span = self._marks, self._machines - 1, 0.0
        for machine in range(last + 1):
            span = max(span, marks[_HEADS, head, machine] + marks[_TAILS, tail, last - machine])
        return span

    @not_inlined
    def price(self, tour: Tour, edit: Edit, slot: int) -> float:
        number, front = edit.lists[slot], tour.front(edit, slot)
        back = min(tour.back(edit, slot), edit.sizes[slot] - front)
        row = self._after(tour, number, _HEADS, front)
        for piece in range(edit.starts[slot] + (front > 0), edit.starts[slot + 1] - (back > 0)):
            first, last = edit.firsts[piece], edit.lasts[piece]
            step = 1 if first <= last else -1
            for index in range(abs(last - first) + 1):
                self._advance(_HEADS, row, tour.nodes[first + step * index], self._spare)
                row = self._spare
        return self._joined(row, self._after(tour, number, _TAILS, back))

    def aim(self, draws: int, rng: Random) -> int:
        return draws

    @not_inlined
    def propose(self, tour: Tour, edit: Edit, cursor: int, rng: Random) -> None:
        """The cursor sweeps to and fro, so that few marks are out of date where it comes next."""
        spans, family = tour.layout.spans, self._family
        count = spans[family, STOP] - spans[family, START]
        turn = cursor % max(2 * count, 1)
        position = spans[family, START] + min(turn, 2 * count - 1 - turn)
        if count == 0 or tour.nodes[position] == GAP:
            return
        home, first = tour.owners[tour.nodes[position]], spans[family, FIRST_LIST]
        other = first + rng.below(spans[family, END_LIST] - first)
        if other != home and (tour.layout.is_bench(home) or rng.below(2) == 0):
            self._transfer(tour, edit, position, home, other, rng)
        else:
            self._slide(tour, edit, position, home, rng)

    def _slide(self, tour: Tour, edit: Edit, position: int, number: int, rng: Random) -> None:
        """Move a job to the best of some places on one side of it. Ties fall by lot."""
        begin, end, side = tour.begins[number], tour.ends[number], rng.below(2)
        behind = end - 1 - position if side else position - begin
        ahead, step = end - begin - 1 - behind, 1 - 2 * side
        if ahead == 0:
            return
        marks, times, last = self._marks, self._times, self._machines - 1
        job, spare, row = tour.nodes[position], self._spare, self._after(tour, number, side, behind)
        self._after(tour, number, 1 - side, ahead - 1)
        least, ties, best, reach = math.inf, 0, position, min(1 + rng.below(_REACH), ahead)
        for distance in range(1, reach + 1):
            place = position + step * distance
            passed, beyond = tour.nodes[place], self._zeros
            if distance < ahead:
                beyond = tour.nodes[place + step]
            free = done = span = 0.0
            for machine in range(last + 1):
                free = max(free, marks[side, row, machine]) + times[side, passed, machine]
                marks[side, spare, machine] = free
                done = max(done, free) + times[side, job, machine]
                span = max(span, done + marks[1 - side, beyond, last - machine])
            row = spare
            if span <= least:
                least, ties = span, 1 if span < least else ties + 1
                best = place if rng.below(ties) == 0 else best
        self.work += 2 * reach * self._machines
        low, high = min(position, best), max(position, best) + 1
        middle = position + 1 - side
        edit.open(number)
        edit.take(begin, low)
        edit.take(middle, high)
        edit.take(low, middle)
        edit.take(high, end)

    def _transfer(
        self, tour: Tour, edit: Edit, position: int, home: int, number: int, rng: Random
    ) -> None:
        """Move a job to the best of some places in another list, or exchange it for one there."""
        size, least, best = tour.size(number), math.inf, 0
        first, swap = rng.below(size + 1), min(rng.below(2), size)
        job, weighed = tour.nodes[position], swap > 0 and not tour.layout.is_bench(home)
        for rank in range(max(first - _REACH // 2, 0), min(first + _REACH // 2, size - swap) + 1):
            place = tour.begins[number] + rank
            span = self._with(tour, number, place, swap, job)
            if weighed and span < least:
                span = max(span, self._with(tour, home, position, 1, tour.nodes[place]))
            if span < least:
                least, best = span, place
        edit.open(home)
        edit.take(tour.begins[home], position)
        edit.take(best, best + swap)
        edit.take(position + 1, tour.ends[home])
        edit.open(number)
        edit.take(tour.begins[number], best)
        edit.take(position, position + 1)
        edit.take(best + swap, tour.ends[number])

    @not_inlined
    def _with(self, tour: Tour, number: int, position: int, replaced: int, job: int) -> float:
        """The makespan of a list with a job at this position, in the place of so many."""
        head = self._after(tour, number, _HEADS, position - tour.begins[number])
        tail = self._after(tour, number, _TAILS, tour.ends[number] - position - replaced)
        self._advance(_HEADS, head, job, self._spare)
        return self._joined(self._spare, tail)
