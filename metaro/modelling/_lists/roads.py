"""The cost of going from one node to another."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from metaro._jit import compiled, unchecked
from metaro.modelling._graph.distances import METRICS, Distances, measured
from metaro.modelling._graph.measures import NOWHERE, Arcs
from metaro.modelling._graph.variables import Floats
from metaro.modelling._lists.layout import Layout

_TABLE = len(METRICS)  # as a kind of road, after those
_MOST_TABLED = 400  # points, up to which a table stays in the cache and is quicker than arithmetic


@compiled
@unchecked
class Roads:
    """A road is one `Arcs` of one family. A leg from or to no place costs nothing."""

    def __init__(self, layout: Layout, roads: Sequence[tuple[int, Arcs]]) -> None:
        self.places = np.full((len(roads), layout.width), NOWHERE)
        self._kinds = np.full((len(roads), 3), _TABLE)  # then where its table begins, and its width
        self._points = np.zeros((len(roads), layout.width, 3))
        self._rounding = np.zeros((len(roads), 2))
        tables: dict[int, tuple[int, Floats]] = {}
        for road, (family, arcs) in enumerate(roads):
            places, nodes, costs = self.places[road], layout.nodes_of(family), arcs.costs
            places[nodes] = arcs.rows[layout.items[nodes]]
            places[layout.lists_of(family, layout.head(0))] = arcs.firsts
            places[layout.lists_of(family, layout.tail(0))] = arcs.lasts
            if isinstance(costs, Distances) and len(costs) > _MOST_TABLED:
                self._kinds[road], self._points[road] = costs._form, costs._space[places]
                self._rounding[road] = costs._scale, costs._nudge
                continue
            if id(costs) not in tables:
                tables[id(costs)] = sum(one.size for _, one in tables.values()), np.asarray(costs)
            self._kinds[road, 1:] = tables[id(costs)][0], len(costs)
        flat = [table.ravel() for _, table in tables.values()]
        self._table = flat[0].view() if len(flat) == 1 else np.concatenate([np.zeros(0), *flat])
        self._table.flags.writeable = False

    def leg(self, road: int, origin: int, target: int) -> float:
        row, column = self.places[road, origin], self.places[road, target]
        if row | column < 0:
            return 0.0
        kind, points = self._kinds[road, 0], self._points
        if kind == _TABLE:
            return float(self._table[self._kinds[road, 1] + row * self._kinds[road, 2] + column])
        x = points[road, origin, 0] - points[road, target, 0]
        y = points[road, origin, 1] - points[road, target, 1]
        z = points[road, origin, 2] - points[road, target, 2]
        return measured(x, y, z, kind, self._rounding[road, 0], self._rounding[road, 1])
