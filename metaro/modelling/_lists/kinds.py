"""All the figures of a model's lists, kind by kind."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from metaro._base.arrays import Solution
from metaro._jit import compiled, not_inlined, unchecked
from metaro.modelling._graph.measures import Arcs, ItemSum, Makespan, Scan, Used, Windows
from metaro.modelling._graph.variables import Floats, Integers
from metaro.modelling._lists.arcs import ArcFigures
from metaro.modelling._lists.edit import Edit
from metaro.modelling._lists.figure import Figures, Wired
from metaro.modelling._lists.layout import Layout
from metaro.modelling._lists.scans import chain
from metaro.modelling._lists.shops.shops import shops
from metaro.modelling._lists.spots import SPOTS, SpotFigures
from metaro.modelling._lists.sums import SumFigures
from metaro.modelling._lists.tour import Tour
from metaro.modelling._lists.windows import WindowFigures


@compiled
@unchecked
class AllFigures(Figures):
    """A kind that the model lacks costs no time, and no compiling. The dear kinds come last."""

    _private = ("sums", "arcs", "windows", "spots", "scans", "shops")

    def __init__(self, layout: Layout, wired: Sequence[Wired], zeros: Integers) -> None:
        def of(*kinds: type) -> list[Wired]:
            return [one for one in wired if isinstance(one.measure, kinds)]

        self.layout = layout
        self.sums = SumFigures(layout, of(ItemSum, Used))
        self.arcs = ArcFigures(layout, of(Arcs))
        self.windows = WindowFigures(layout, of(Windows), zeros) if of(Windows) else Figures()
        self.spots = SpotFigures(layout, of(*SPOTS)) if of(*SPOTS) else Figures()
        self.scans = chain(layout, of(Scan))
        self.shops = shops(layout, of(Makespan))

    @not_inlined
    def enter(self, solution: Solution, cells: Floats) -> None:
        """Give the gate of each figure its `TOTAL`."""
        nodes = np.empty(len(solution), np.int64)
        begins, ends = np.empty(self.layout.lists, np.int64), np.empty(self.layout.lists, np.int64)
        self.layout.read(solution, nodes, begins, ends)
        for number in range(self.layout.lists):
            begin, end = begins[number], ends[number]
            self.sums.fill(number, nodes, begin, end, cells)
            self.arcs.fill(number, nodes, begin, end, cells)
            self.windows.fill(number, nodes, begin, end, cells)
            self.spots.fill(number, nodes, begin, end, cells)
            self.scans.fill(number, nodes, begin, end, cells)
            self.shops.fill(number, nodes, begin, end, cells)

    @not_inlined
    def mark(self, tour: Tour, number: int, front: int, back: int) -> None:
        self.sums.mark(tour, number, front, back)
        self.arcs.mark(tour, number, front, back)
        self.windows.mark(tour, number, front, back)
        self.scans.mark(tour, number, front, back)
        self.shops.mark(tour, number, front, back)

    def price(self, state: Any, tour: Tour, edit: Edit, slot: int) -> None:
        self.sums.price(state, tour, edit, slot)
        self.arcs.price(state, tour, edit, slot)
        self.windows.price(state, tour, edit, slot)
        self.spots.price(state, tour, edit, slot)
        self.scans.price(state, tour, edit, slot)
        self.shops.price(state, tour, edit, slot)

    def copy(self, sketch: Any, tour: Tour, number: int) -> None:
        self.arcs.copy(sketch, tour, number)
        self.windows.copy(sketch, tour, number)
        self.spots.copy(sketch, tour, number)
        self.scans.copy(sketch, tour, number)

    def base(self, sketch: Any, number: int, node: int) -> float:
        cost = self.sums.base(sketch, number, node) + self.spots.base(sketch, number, node)
        return cost + self.scans.base(sketch, number, node)

    def shift(self, sketch: Any, number: int, before: int, node: int, after: int, way: int) -> None:
        self.sums.shift(sketch, number, before, node, after, way)
        self.arcs.shift(sketch, number, before, node, after, way)
        self.windows.shift(sketch, number, before, node, after, way)
        self.spots.shift(sketch, number, before, node, after, way)
        self.scans.shift(sketch, number, before, node, after, way)
