"""What the kernel asks of the makespans of a model."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from metaro._interfaces.random import Random
from metaro._jit import compiled, unchecked
from metaro.modelling._graph.variables import Floats, Integers
from metaro.modelling._lists.edit import Edit
from metaro.modelling._lists.figure import Figures, Wired
from metaro.modelling._lists.layout import Layout
from metaro.modelling._lists.shops.flow import FlowShop
from metaro.modelling._lists.shops.jobs import JobShop
from metaro.modelling._lists.shops.starts import flow_order, job_order
from metaro.modelling._lists.tour import Tour
from metaro.modelling._search.network import TOTAL


@compiled
class NoShops(Figures):
    """Of `Figures`, a shop gives `fill`, `mark` and `price`. The sketch does not ask it."""

    def aim(self, state: Any, family: int, draws: int, rng: Random) -> int:
        """The cursor of a new ticket, whose lowest 26 bits come back to `propose`.

        Unlike that, it may remember earlier tickets. `draws` counts those of this kind.
        """
        return draws

    def propose(self, state: Any, family: int, cursor: int, rng: Random) -> None:
        """Put a move into `state._edit`, which is empty, and add its cost to `_changes.work`."""

    def start(self, family: int, rng: Random) -> Integers | None:
        """The numbers for a family's positions, or None to leave them to the general insertion."""
        return None

    def temperatures(self) -> tuple[float, float] | None:
        """The first and the last of a cooling, in units of a makespan, or None to fit them."""
        return None

    def cooling(self) -> float:
        """The draws of a cooling that gains little from being longer, or 0 if that is not known."""
        return 0.0


@compiled
@unchecked
class _Shops(NoShops):
    """One makespan, and the `_rest`. The first of a family brings its moves and its start."""

    _private = ("_shop", "_rest")

    def __init__(self, layout: Layout, wired: Wired, rest: NoShops) -> None:
        self._layout, self._rest = layout, rest
        self._measure, self._family = wired.measure, int(wired.family)
        self._gates = wired.by_list(layout).ravel()
        duration, machine = wired.measure.duration, wired.measure.machine
        self._shop: FlowShop | JobShop = (
            FlowShop(layout, self._family, duration)
            if machine is None
            else JobShop(layout, self._family, duration, machine)
        )

    def fill(self, number: int, nodes: Integers, begin: int, end: int, cells: Floats) -> None:
        if self._gates[number] >= 0:
            cells[self._gates[number], TOTAL] = self._shop.measure(nodes, begin, end)
        self._rest.fill(number, nodes, begin, end, cells)

    def mark(self, tour: Tour, number: int, front: int, back: int) -> None:
        if self._layout.kin[number] == self._family:
            self._shop.mark(tour, number, front, back)
        self._rest.mark(tour, number, front, back)

    def price(self, state: Any, tour: Tour, edit: Edit, slot: int) -> None:
        gate = self._gates[edit.lists[slot]]
        if gate >= 0:
            state._figure(gate, self._shop.price(tour, edit, slot))
            self._charge(state)
        self._rest.price(state, tour, edit, slot)

    def aim(self, state: Any, family: int, draws: int, rng: Random) -> int:
        if family == self._family:
            return self._shop.aim(draws, rng)
        return self._rest.aim(state, family, draws, rng)

    def propose(self, state: Any, family: int, cursor: int, rng: Random) -> None:
        if family == self._family:
            self._shop.propose(state._tour, state._edit, cursor, rng)
            self._charge(state)
        else:
            self._rest.propose(state, family, cursor, rng)

    def _charge(self, state: Any) -> None:
        state._changes.work += self._shop.work // 2
        self._shop.work = 0

    def start(self, family: int, rng: Random) -> Integers | None:
        if family != self._family:
            return self._rest.start(family, rng)
        array, duration = self._layout.arrays[family], self._measure.duration
        if self._measure.machine is not None:
            return job_order(duration, self._measure.machine, array.repeats, rng.numpy())
        if array.optional:
            return None
        order = flow_order(duration, rng.numpy())
        return array.joined([order[number :: array.lists] for number in range(array.lists)])

    def temperatures(self) -> tuple[float, float] | None:
        first, last = self._shop.temperatures
        return (first, last) if last > 0 else None

    def cooling(self) -> float:
        return self._shop.cooling


def shops(layout: Layout, wired: Sequence[Wired]) -> NoShops:
    """`wired` has the `Makespan` measures."""
    rest = NoShops()
    for one in reversed(wired):
        rest = _Shops(layout, one, rest)
    return rest
