"""Which items are near one another, by the cost of their arcs and by their time windows."""

from __future__ import annotations

import math

import numpy as np

from metaro.modelling._graph.distances import Distances
from metaro.modelling._graph.measures import Arcs, Windows
from metaro.modelling._graph.variables import Floats, Integers

_MOST_COMPARED = 500_000  # pairs at a time
_FEW = 2000  # points, up to which to compare all pairs is quicker than to import a tree
_POOL = 8  # times as many as are wanted, from which time windows choose
_WAITING = 0.1  # what it counts for, beside travel and lateness


def neighbours(arcs: Arcs, windows: Windows | None, items: Integers, count: int) -> Integers:
    """For each of the items, so many of the others as their indices, the nearest first."""
    rows = arcs.rows[items]
    if windows is None:
        return _nearest(arcs.costs, rows, count)
    pool, times = (
        _nearest(arcs.costs, rows, min(_POOL * count, len(rows) - 1)),
        windows.travel.rows[items],
    )
    parts = []
    for some in _batches(len(rows), pool.shape[1]):
        own, others = np.broadcast_arrays(times[some, None], times[pool[some]])
        apart = np.minimum(_time(windows, own, others), _time(windows, others, own))
        parts.append(_least(pool[some], apart, count))
    return np.concatenate(parts)


def _time(windows: Windows, origins: Integers, targets: Integers) -> Floats:
    """The travel, and the least waiting and lateness, if one follows the other."""
    travel = windows.travel.costs[origins, targets]
    busy = windows.service[origins] + travel
    waiting = np.maximum(windows.earliest[targets] - busy - windows.latest[origins], 0.0)
    late = np.maximum(windows.earliest[origins] + busy - windows.latest[targets], 0.0)
    return np.asarray(travel + _WAITING * waiting + late)


def _nearest(costs: Floats | Distances, rows: Integers, count: int) -> Integers:
    every = np.arange(len(rows))
    if isinstance(costs, Distances) and len(rows) > _FEW:
        from scipy.spatial import KDTree

        points, norm = costs._space[rows], 1 if costs.metric == "manhattan" else 2
        found = KDTree(points).query(points, np.arange(1, count + 2), p=norm)[1]
        return _least(found.astype(np.int64), found == every[:, None], count)
    parts = []
    for some in _batches(len(rows), len(rows)):
        apart = costs[rows[some, None], rows]
        if not isinstance(costs, Distances):
            apart = np.minimum(apart, costs[rows, rows[some, None]])
        apart[np.arange(len(some)), some] = math.inf
        found = np.sort(np.argpartition(apart, count - 1, axis=1)[:, :count], axis=1)
        parts.append(_least(found, np.take_along_axis(apart, found, 1), count))
    return np.concatenate(parts)


def _batches(count: int, width: int) -> list[Integers]:
    return np.array_split(np.arange(count), count * width // _MOST_COMPARED + 1)


def _least(values: Integers, keys: Floats, count: int) -> Integers:
    return np.take_along_axis(values, np.argsort(keys, axis=1, kind="stable")[:, :count], 1)
