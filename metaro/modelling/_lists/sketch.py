"""A copy of the lists from which nodes are taken and put back, with rough prices."""

from __future__ import annotations

from typing import Any

import numpy as np

from metaro._jit import compiled, not_inlined, unchecked
from metaro.modelling._graph.variables import Floats
from metaro.modelling._lists.edit import Edit
from metaro.modelling._lists.layout import Layout
from metaro.modelling._lists.slopes import Slopes
from metaro.modelling._lists.tour import Tour
from metaro.modelling._search.network import LOWER, PENDING, TOTAL, UPPER, VALUE, WEIGHT
from metaro.modelling._search.sets import Members

_DEAR, _HARM, _SLIGHT = 1e13, 1e7, 1e-9  # in usual changes of the cost
OUT = -1


@compiled
@unchecked
class Sketch:
    """The lists are linked from head to tail. `homes` has the list of each node, or `OUT`.

    Its prices only steer a move, which the state then prices exactly. They follow the `Slopes`,
    and the changes in the bends wait in the `PENDING` of the state's cells until `settle`.

    Attributes:
        stale: The lists that may differ from the state's.
        fine: The cost of a unit of strain. It is `dear` while no rule may be broken.
        harm: A cost that only a broken rule can then reach.
        slight: One that only breaks ties.
    """

    def __init__(self, layout: Layout, slopes: Slopes, cells: Floats, unit: float) -> None:
        self._layout, self._slopes, self._cells = layout, slopes, cells
        self.afters, self.befores = (
            np.zeros(layout.width, np.int64),
            np.zeros(layout.width, np.int64),
        )
        self.homes, self.sizes = np.zeros(layout.count, np.int64), np.zeros(layout.lists, np.int64)
        self.stale, self._bent = Members(layout.lists), Members(len(cells))
        self._deferred = np.zeros(len(cells), np.int64)
        self.fine = self.dear = _DEAR * unit
        self.harm, self.slight, self.work = _HARM * unit, _SLIGHT * unit, 0

    def outdate(self, number: int) -> None:
        if not self.stale.holds(number):
            self.stale.add(number)

    @not_inlined
    def update(self, tour: Tour, figures: Any) -> None:
        for slot in range(self.stale.count):
            number = self.stale.items[slot]
            last = self._layout.head(number)
            for position in range(tour.begins[number], tour.ends[number]):
                node = tour.nodes[position]
                self.afters[last], self.befores[node], self.homes[node] = node, last, number
                last = node
            tail = self._layout.tail(number)
            self.afters[last], self.befores[tail], self.sizes[number] = (
                tail,
                last,
                tour.size(number),
            )
            figures.copy(self, tour, number)
            self.work += 2 * tour.size(number)
        self.stale.count = 0

    @not_inlined
    def move(self, figures: Any, node: int, number: int, before: int) -> None:
        """Put a node that is out after another, or take it out of its list if `before` is `OUT`."""
        afters, befores, way = self.afters, self.befores, -1 if before == OUT else 1
        if way < 0:
            before, after = befores[node], afters[node]
            afters[before], befores[after], self.homes[node] = after, before, OUT
        else:
            after = afters[before]
            afters[before], befores[after], self.homes[node] = node, node, number
            befores[node], afters[node] = before, after
        self.sizes[number] += way
        self.outdate(number)
        figures.shift(self, number, before, node, after, way)
        self.work += 12

    def figure(self, gate: int) -> float:
        return float(self._cells[gate, VALUE]) if gate >= 0 else 0.0

    def worth(self, gate: int, amount: float) -> float:
        """The cost of adding an amount to a figure."""
        slopes = self._slopes
        cost: float = slopes.slopes[gate + 1] * amount
        for entry in range(slopes.starts[gate + 1], slopes.starts[gate + 2]):
            bend = slopes.bends[entry]
            rise = self._over(bend, slopes.factors[entry] * amount) * (self._deferred[bend] < 2)
            rise -= self._over(bend, 0.0) * (self._deferred[bend] == 0)
            cost += rise * self._price(bend)
        return cost

    def burden(self, gate: int) -> float:
        """What the limits on a figure cost now, which is the most that a change can save there."""
        slopes, cost = self._slopes, 0.0
        for entry in range(slopes.starts[gate + 1], slopes.starts[gate + 2]):
            cost += self._over(slopes.bends[entry], 0.0) * self._price(slopes.bends[entry])
        return cost

    def _over(self, bend: int, amount: float) -> float:
        """How far the bend would be from its limits with this much more."""
        cells = self._cells
        total = cells[bend, TOTAL] + cells[bend, PENDING] + amount
        return float(max(cells[bend, LOWER] - total, total - cells[bend, UPPER], 0.0))

    def _price(self, bend: int) -> float:
        return float(self._slopes.slopes[bend + 1] + self.fine * self._cells[bend, WEIGHT])

    def note(self, gate: int, amount: float) -> None:
        slopes = self._slopes
        for entry in range(slopes.starts[gate + 1], slopes.starts[gate + 2]):
            bend = slopes.bends[entry]
            self._cells[bend, PENDING] += slopes.factors[entry] * amount
            if not self._bent.holds(bend):
                self._bent.add(bend)

    def defer(self, gate: int, step: int) -> None:
        """Count the figures of a bend that are unknown. It is judged when the last is settled."""
        for entry in range(self._slopes.starts[gate + 1], self._slopes.starts[gate + 2]):
            self._deferred[self._slopes.bends[entry]] += step

    @not_inlined
    def settle(self, tour: Tour, edit: Edit) -> None:
        """Write how the sketch differs from the state, once no node is out."""
        for slot in range(self._bent.count):
            self._cells[self._bent.items[slot], PENDING] = 0.0
        self._bent.count = 0
        for slot in range(self.stale.count):
            number = self.stale.items[slot]
            edit.open(number)
            node = self.afters[self._layout.head(number)]
            while node < self._layout.count:
                first = last = tour.position(node)
                end, node = tour.ends[tour.owners[node]], self.afters[node]
                while last + 1 < end and tour.nodes[last + 1] == node:
                    last, node = last + 1, self.afters[node]
                edit.take(first, last + 1)
            edit.close(tour.begins[number], tour.ends[number])
            self.work += self.sizes[number]
