"""The state of a model that has lists."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from metaro._base.arrays import Solution
from metaro._jit import compiled, not_inlined, unchecked
from metaro.modelling._lists.edit import Edit
from metaro.modelling._lists.layout import START, STOP
from metaro.modelling._lists.plan import Plan
from metaro.modelling._lists.shuffles import Shuffles
from metaro.modelling._lists.sketch import Sketch
from metaro.modelling._lists.tour import Tour
from metaro.modelling._search.network import COST, TOTAL, VALUE
from metaro.modelling._search.prices import Prices
from metaro.modelling._search.state import ModelState

_WORK = 12  # of pricing a list, in entries


@compiled
@unchecked
class ListState(ModelState):
    """To price a move on lists, put it into `_edit` and call `_weigh_edit`.

    `_weigh` serves a move in `_changes`, which may name the positions of lists too.
    """

    def __init__(self, solution: Solution, plan: Plan, prices: Prices) -> None:
        super().__init__(solution, plan.network, prices)
        layout = self._layout = plan.layout
        self._figures = plan.network.lists.own()
        self._tour, self._edit = Tour(layout, len(solution)), Edit(layout)
        self._sketch = Sketch(layout, plan.slopes, self._cells, plan.guide.unit)
        self._shuffles = Shuffles(layout, len(solution))
        # The families whose positions are read as variables.
        numbered = (plan.network.strides > 0) | (plan.network.numbers >= 0)
        self._numbered = np.array(
            [numbered[slice(*span[[START, STOP]])].any() for span in layout.spans]
        )
        self._hints, self._operands = plan.guide.hints, np.zeros(len(self._cells), bool)
        self._operands[~plan.network.atoms[plan.network.factors == 0]] = True
        # Of the move in hand.
        self._direct, self._values = (
            np.zeros(len(self._cells), np.int64),
            np.zeros(len(self._cells)),
        )
        self._directs, self._cost, self._hinted = 0, 0.0, 0.0
        self._size += 20 * layout.count

    @not_inlined
    def refresh(self, problem: Any) -> None:
        super().refresh(problem)
        for gate in range(len(self._hints)):
            self._guide += self._hints[gate] * self._cells[gate, VALUE]
        self._tour.read(self.solution)
        self._edit.count = self._sketch.stale.count = 0
        for number in range(self._layout.lists):
            self._figures.mark(self._tour, number, 0, 0)
            self._sketch.outdate(number)

    def _charge(self, weight: float) -> None:
        self._sketch.fine = min(weight, self._sketch.dear)

    def _figure(self, gate: int, value: float) -> None:
        """The move in hand gives a figure this value. The gate may be -1.

        Most figures are only terms of sums. Those need no turn in the wave, and wait in `_direct`.
        """
        if gate < 0 or value == self._cells[gate, VALUE]:
            return
        old = self._cells[gate, VALUE]
        self._hinted += self._hints[gate] * (value - old)
        if self._operands[gate]:
            self._wave.put(self._network, self._cells, gate, value)
        else:
            self._direct[self._directs], self._values[self._directs] = gate, value
            self._directs += 1
            self._cost += (value - old) * self._cells[gate, COST]
            self._wave.tell(self._network, self._cells, gate, old, value)

    def _is_void(self) -> bool:
        return self._changes.count + self._edit.count == 0

    def _weigh(self) -> None:
        self._edit.count = 0
        self._shuffles.read(self._changes, self.solution, self._tour, self._edit)
        self._weigh_both()

    def _weigh_edit(self) -> None:
        edit, tour = self._edit, self._tour
        if edit.count and self._numbered[self._layout.kin[edit.lists[0]]]:
            self._shuffles.write(self._changes, self.solution, tour, edit)
        self._weigh_both()

    @not_inlined
    def _weigh_both(self) -> None:
        self._directs, self._cost, self._hinted = 0, 0.0, 0.0
        for slot in range(self._edit.count):
            self._figures.price(self, self._tour, self._edit, slot)
        self._changes.work += _WORK * self._edit.count
        super()._weigh()
        self._quote.cost += self._cost
        self._quote.guide += self._hinted

    @not_inlined
    def _make(self) -> None:
        super()._make()
        for index in range(self._directs):
            gate = self._direct[index]
            self._cells[gate, TOTAL] = self._cells[gate, VALUE] = self._values[index]
        edit, tour = self._edit, self._tour
        if edit.count:
            tour.apply(self.solution, edit)
        for slot in range(edit.count):
            self._figures.mark(tour, edit.lists[slot], tour.fronts[slot], tour.backs[slot])
            self._sketch.outdate(edit.lists[slot])

    def _attributes(self, new: bool) -> Sequence[Any]:
        """An edit has two: the first arc that it makes, or breaks, in its first and last list."""
        if self._edit.count == 0:
            return super()._attributes(new)
        return self._arc(0, new), self._arc(self._edit.count - 1, new)

    def _arc(self, slot: int, new: bool) -> tuple[int, int]:
        edit, tour = self._edit, self._tour
        number, front = edit.lists[slot], tour.front(edit, slot)
        position, tail = tour.begins[number] + front, self._layout.tail(number)
        before = tour.nodes[position - 1] if front else self._layout.head(number)
        if new and front < edit.sizes[slot]:
            return ~before, tour.nodes[edit.firsts[edit.starts[slot] + (front > 0)]]
        return ~before, tail if new or position == tour.ends[number] else tour.nodes[position]
