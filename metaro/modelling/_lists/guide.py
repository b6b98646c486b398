"""What the moves know of a model's items before the search: who is near whom, and who is large."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from metaro._interfaces.random import Random
from metaro._jit import compiled, unchecked
from metaro.modelling._graph.distances import Distances
from metaro.modelling._graph.measures import (
    NOWHERE,
    Arcs,
    ItemSum,
    Makespan,
    Owner,
    Place,
    Scan,
    Windows,
)
from metaro.modelling._graph.variables import Floats
from metaro.modelling._lists.figure import Wired
from metaro.modelling._lists.layout import END_NODE, FIRST_NODE, Layout
from metaro.modelling._lists.nearness import neighbours
from metaro.modelling._lists.slopes import Slopes
from metaro.modelling._lists.tour import Tour

MOST_NEAR = 64
KEYS = SIZE, FAR, CLOSE, NARROW, LATE = range(5)  # by which to sort nodes that are put back
_USUAL_NEAR = 5
_MOST_MATES = 3
_HINT = 0.2  # the cost of a usual leg that has none, in usual changes of the cost


@compiled
@unchecked
class Guide:
    """Tables by node, unless they say otherwise.

    Attributes:
        near: The nearest nodes by the family's dearest arcs, the nearest first.
        reach: For each family, how many of those there are. It is 0 if the family has no arcs.
        keys: Nodes with the least key are put back first.
        mates: Nodes that share a rule on their lists or places, and then -1.
        sketched: For each family, whether a sketch can see what its lists are judged by.
        shopped: For each family, whether it has a makespan.
        savings: For each family, the most that the cost of arcs can fall by a further node.
        units: For each gate of a figure, about how much one item changes it.
        unit: The same for the cost.
        hints: For each gate, a small cost on arcs that have none, as short lists leave more room.
    """

    def __init__(self, layout: Layout, wired: Sequence[Wired], slopes: Slopes) -> None:
        families = len(layout.arrays)
        self.near = np.zeros((layout.count, MOST_NEAR), np.int32)
        self.keys = np.zeros((len(KEYS), layout.count))
        self.reach, self.savings = np.zeros(families, np.int64), np.zeros(families)
        self.sketched, self.shopped = np.zeros(families, bool), np.zeros(families, bool)
        self.units = np.zeros(len(slopes.slopes))
        for family in range(families):
            own = [one for one in wired if one.family == family]
            self.shopped[family] = any(isinstance(one.measure, Makespan) for one in own)
            self.sketched[family] = bool(own) and not self.shopped[family]
            self._survey(layout, family, own, slopes)
        self.mates = _mates(layout, wired, slopes)
        costs = np.abs(self.units * slopes.slopes)
        self.unit = float(np.median(costs[costs > 0])) if costs.any() else 1.0
        self.hints = np.zeros(len(slopes.slopes))
        for measure, _, gates in wired:
            if isinstance(measure, Arcs):
                idle = 1 + gates[(gates >= 0) & (slopes.slopes[gates + 1] == 0)]
                self.hints[idle] = (
                    _HINT * self.unit / np.where(self.units[idle], self.units[idle], math.inf)
                )
        self.units, self.hints = self.units[1:], self.hints[1:]

    def neighbour(self, tour: Tour, node: int, index: int, rng: Random) -> int:
        """With no arcs to go by, it is in turn any node and one that stands ever further away."""
        family, spans = tour.layout.families[node], tour.layout.spans
        if self.reach[family]:
            return int(self.near[node, index])
        first, end, number = spans[family, FIRST_NODE], spans[family, END_NODE], tour.owners[node]
        position = tour.position(node) + (index // 4 + 1) * (1 if index & 2 else -1)
        if index & 1 and tour.begins[number] <= position < tour.ends[number]:
            return int(tour.nodes[position])
        return int(first + rng.below(end - first))

    def _survey(self, layout: Layout, family: int, wired: Sequence[Wired], slopes: Slopes) -> None:
        nodes, array = layout.nodes_of(family), layout.arrays[family]
        items = layout.items[nodes]
        roads: list[tuple[float, Any]] = [
            (_weight(one, slopes), getattr(one.measure, "travel", one.measure))
            for one in wired
            if isinstance(one.measure, Arcs | Windows)
        ]
        count = min(MOST_NEAR, len(items) - 1)
        near = np.zeros((len(items), 0), np.int64)
        if roads and count > 0:
            road = max(roads, key=lambda one: one[0])[1]
            rows = road.rows[items]
            windows = next((one.measure for one in wired if isinstance(one.measure, Windows)), None)
            near = neighbours(road, windows, items, count)
            self.near[nodes, :count], self.reach[family] = near + nodes.start, count
            if road.firsts[0] != NOWHERE:
                away = road.costs[np.full_like(rows, road.firsts[0]), rows]
                self.keys[FAR, nodes], self.keys[CLOSE, nodes] = -away, away
        for one in wired:
            measure, unit = one.measure, 1.0
            if isinstance(measure, ItemSum) and len(items):
                sizes = np.abs(measure.weights).mean(axis=0)[items]
                unit = sizes.mean()
                if unit and np.diff(slopes.starts)[one.gates + 1].any():
                    self.keys[SIZE, nodes] -= sizes / unit
            elif isinstance(measure, Arcs) and near.size:
                unit = _usual_leg(measure, items, near)
                if not isinstance(measure.costs, Distances):
                    spread = measure.costs.max() - 2 * measure.costs.min()
                    self.savings[family] += abs(spread * slopes.slopes[one.gates + 1]).max()
            elif isinstance(measure, Windows) and near.size:
                rows = measure.travel.rows[items]
                unit = _usual_leg(measure.travel, items, near) + measure.service[rows].mean()
                self.keys[NARROW, nodes] = measure.latest[rows] - measure.earliest[rows]
                self.keys[LATE, nodes] = -measure.latest[rows]
            elif isinstance(measure, Makespan):
                unit = measure.duration.mean() if measure.duration.size else 1.0
            elif isinstance(measure, Owner):
                unit = math.sqrt(array.lists)
            elif isinstance(measure, Scan):
                unit = 0.0
            self.units[one.gates + 1] = unit
        self.units[0] = 0.0


def _weight(one: Wired, slopes: Slopes) -> float:
    """Arcs that have a cost rank before times, and those before other arcs."""
    if isinstance(one.measure, Windows):
        return 1e-100
    return float(slopes.slopes[one.gates + 1].max())


def _usual_leg(arcs: Arcs, items: Any, near: Any) -> float:
    rows = arcs.rows[items]
    origins, targets = np.broadcast_arrays(rows[:, None], rows[near[:, :_USUAL_NEAR]])
    legs: Floats = np.minimum(arcs.costs[origins, targets], arcs.costs[targets, origins])
    return float(np.abs(np.minimum(legs, np.quantile(legs, 0.95))).mean() or np.abs(legs).mean())


def _mates(layout: Layout, wired: Sequence[Wired], slopes: Slopes) -> Any:
    sharing: dict[int, set[int]] = {}
    for measure, family, gates in wired:
        if isinstance(measure, Owner | Place):
            for node, gate in enumerate(gates.tolist(), layout.nodes_of(family).start):
                for bend in slopes.bends[slopes.starts[gate + 1] : slopes.starts[gate + 2]]:
                    sharing.setdefault(bend, set()).add(node)
    found: dict[int, set[int]] = {}
    for nodes in sharing.values():
        for node in nodes if len(nodes) <= _MOST_MATES + 1 else ():
            kin = {one for one in nodes if layout.families[one] == layout.families[node]}
            found.setdefault(node, set()).update(kin - {node})
    mates = np.full((layout.count, _MOST_MATES if found else 0), -1)
    for node, others in found.items():
        mates[node, : len(others)] = sorted(others)[:_MOST_MATES]
    return mates
