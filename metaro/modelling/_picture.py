"""What plots show of a model's lists: their routes, or their tasks on the machines."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from metaro._base.arrays import Solution
from metaro._interfaces.picture import Layout, Picture, RouteMap, Schedule
from metaro.modelling._graph.distances import Distances
from metaro.modelling._graph.labels import Labels
from metaro.modelling._graph.lists import ListVariable
from metaro.modelling._graph.measures import NOWHERE, Arcs, Makespan, Windows
from metaro.modelling._graph.node import in_order
from metaro.modelling._graph.statement import Statement
from metaro.modelling._graph.variables import Floats, Integers

_MOST_PICTURES = 3


def pictures(statement: Statement, solution: Solution) -> list[Picture]:
    """One for each variable of lists that has arcs or a makespan."""
    measures: dict[ListVariable, list[Any]] = {}
    for node in in_order(statement._roots()):
        if node.operator == "along":
            measure = node.detail.travel if isinstance(node.detail, Windows) else node.detail
            if isinstance(measure, Arcs | Makespan):
                measures.setdefault(node.arguments[0].detail, []).append(measure)
    found: list[Picture] = []
    for array, own in list(measures.items())[:_MOST_PICTURES]:
        lists = array.split(solution[array.span])
        best = min(own, key=_rank)
        if isinstance(best, Arcs):
            found.append(_routes(array, best, lists))
        elif any(map(len, lists)):
            found.append(_schedule(array, best, lists))
    return found


def _rank(measure: Arcs | Makespan) -> int:
    """A true map says most, and a layout from a table least."""
    return 1 if isinstance(measure, Makespan) else 0 if isinstance(measure.costs, Distances) else 2


def _names(labels: Labels | None, count: int) -> Sequence[Any]:
    if labels is None:
        return range(count)
    return [", ".join(map(str, one)) if isinstance(one, tuple) else one for one in labels.items]


def _routes(array: ListVariable, arcs: Arcs, lists: list[Integers]) -> RouteMap:
    layout, places = _places(arcs.costs)
    names: list[Any] = [""] * len(places)
    for row, name in zip(arcs.rows.tolist(), _names(array.options, array.items), strict=True):
        names[row] = name
    return RouteMap(
        array.name,
        layout,
        places,
        routes=[arcs.path(at, items) if len(items) else items for at, items in enumerate(lists)],
        names=names,
        directed=True,
        route_names=() if array.single else _names(array.list_labels, array.lists),
        depots=np.setdiff1d([arcs.firsts, arcs.lasts], NOWHERE).tolist(),
        left_out=np.delete(arcs.rows, np.concatenate(lists)).tolist(),
    )


def _places(costs: Floats | Distances) -> tuple[Layout, Floats]:
    if not isinstance(costs, Distances):
        return "table", costs
    if costs.metric == "great-circle":
        return "globe", costs.points
    return "plane", np.pad(costs.points, ((0, 0), (0, 1)))[:, :2]


def _schedule(array: ListVariable, span: Makespan, lists: list[Integers]) -> Schedule:
    """Each task as early as it can be. The machines of each list follow those of the one before."""
    duration, width = span.duration.tolist(), span.duration.shape[1]
    ready, done = [0.0] * array.items, [0] * array.items
    free: dict[int, float] = {}
    tasks = []
    for number, items in enumerate(lists):
        for item in items.tolist():
            for task in range(width) if span.machine is None else [done[item]]:
                on = (
                    number * width + task if span.machine is None else int(span.machine[item, task])
                )
                start = max(ready[item] if task else 0.0, free.get(on, 0.0))
                ready[item] = free[on] = start + duration[item][task]
                tasks.append((item, on, start, duration[item][task]))
            done[item] += 1
    job, machine, starts, lengths = map(np.array, zip(*tasks, strict=True))
    names = _names(array.options, array.items)
    return Schedule(f"schedule of {array.name}", job, machine, starts, lengths, names)
