"""The full evaluation, in plain numpy. It judges the deltas, which it does not use."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from metaro._base.arrays import Solution
from metaro._base.errors import PluginError, explain
from metaro.modelling._graph.node import HUGE, PARTIAL, Node, in_order
from metaro.modelling._graph.variables import Floats

_PLAIN: dict[str, Callable[..., Any]] = {
    "add": np.add,
    "multiply": np.multiply,
    "divide": np.divide,
    "power": np.power,
    "exp": np.exp,
    "log": np.log,
    "floor": np.floor,
    "maximum": np.maximum,
    "where": np.where,
    "excess": lambda x, lower, upper: np.maximum(lower - x, 0) + np.maximum(x - upper, 0),
    "within": lambda x, lower, upper: (lower <= x) & (x <= upper),
    "not": np.logical_not,
    "and": np.logical_and,
    "or": np.logical_or,
    "sum": lambda x: x.sum(-1),
    "prod": lambda x: x.prod(-1),
    "max": lambda x: x.max(-1),
    "all": lambda x: x.all(-1),
    "any": lambda x: x.any(-1),
}


class Evaluator:
    """Gives the values of some nodes for any solution."""

    def __init__(self, roots: Iterable[Node]) -> None:
        self._roots = tuple(roots)
        self._order = in_order(self._roots)

    def __call__(self, solution: Solution) -> list[Floats]:
        values: dict[Node, Floats] = {}
        with np.errstate(all="ignore"):
            for node in self._order:
                if node.operator == "variable":
                    values[node] = np.asarray(node.detail.read(solution), float)
                else:
                    values[node] = operate(node, [values[one] for one in node.arguments])
        return [values[root] for root in self._roots]


def operate(node: Node, given: Sequence[Floats]) -> Floats:
    """The node's operator on these values of its arguments."""
    operator, detail = node.operator, node.detail
    if operator == "constant":
        found = detail
    elif operator == "gather":
        found = given[0].take(detail) if len(given) == 1 else np.concatenate(given, None)[detail]
    elif operator == "combine":
        found = (detail @ given[0].ravel()).reshape(node.shape)
    elif operator == "lookup":
        found = detail.take(_flat_index(given, detail.shape))
    elif operator == "group":
        keys, weights = np.broadcast_arrays(*given)
        found = _group(keys, weights, node.shape)
    elif operator == "apply":
        rows = given[0].astype(int if node.arguments[0].whole else float, order="C")
        rows = rows.reshape(node.size, rows.shape[-1])
        found = np.reshape([called(node.detail, row) for row in rows], node.shape)
    elif operator == "along":
        found = detail.figures(node.arguments[0].detail, given[0])
    elif operator == "undefined":
        found = ~(np.abs(_PLAIN[detail](*given)) < HUGE)
    else:
        found = _PLAIN[operator](*given)
        if operator in PARTIAL:
            found = np.where(np.abs(found) < HUGE, found, 0.0)
    return np.asarray(found, float)


def called(function: Callable[..., Any], row: Any) -> float:
    """What a user's function gives for a row."""
    cause = None
    try:
        given = function(row)
        if isinstance(given, numbers.Real | np.bool_) and abs(value := float(given)) < HUGE:
            return value
        fault = f"must return one finite number, but gave {given!r:.60}"
    except Exception as error:
        fault, cause = f"raised {explain(error)}", error
    name = name_of(function)
    raise PluginError(f"{name}, given to apply, {fault} for {row.tolist()!r:.200}.") from cause


def name_of(function: Any) -> str:
    return getattr(getattr(function, "func", function), "__name__", type(function).__name__)


def _flat_index(indices: Sequence[Floats], shape: tuple[int, ...]) -> Any:
    return np.ravel_multi_index([one.astype(int) for one in indices], shape, mode="clip")


def _group(keys: Floats, weights: Floats, shape: tuple[int, ...]) -> Any:
    """A key that names no group counts in none."""
    groups, size = max(shape[-1], 1), math.prod(shape)
    buckets = groups * np.arange(math.prod(shape[:-1])).reshape(*shape[:-1], 1) + keys.astype(int)
    known = (keys >= 0) & (keys < shape[-1])
    return np.bincount(buckets[known], weights[known], size).reshape(shape)
