"""Comparisons, and by how much a condition fails."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from metaro._base.errors import InputError
from metaro.modelling._graph.making import make, minimum, negative, placed, subtract
from metaro.modelling._graph.node import PARTIAL, Node, compact, in_order
from metaro.modelling._graph.products import logarithm
from metaro.modelling._graph.variables import FINE

TOLERANCE = 1e-12  # of the size of the numbers that are compared, unless they are whole
_LARGEST = 1e6  # the size that loose bounds can lend to a comparison
_JUNCTIONS = ("and", "or", "all", "any", "gather", "where", "not")
_Part = tuple[Node, bool]  # a condition, and whether it is to hold or to fail


def compare(left: Node, relation: str, right: Node) -> Node:
    """The relation is one of <, <=, ==, !=, >= and >. The `detail` is the limit without slack."""
    if relation == "!=":
        return make("not", compare(left, "==", right))
    if left.is_constant and not right.is_constant:
        return compare(right, relation.translate(str.maketrans("<>", "><")), left)
    value, limit = (left, right.detail) if right.is_constant else (subtract(left, right), 0.0)
    finite = np.isfinite(limit)
    if not (finite | ("<" in relation) & (limit > 0) | (">" in relation) & (limit < 0)).all():
        raise InputError("an infinite limit must be one that holds: x <= inf or x >= -inf.")
    slack = 0.0
    if value.whole and not right.whole:
        with np.errstate(invalid="ignore"):
            near = np.abs(limit - np.rint(limit)) <= TOLERANCE * np.abs(limit)
        limit = np.where(near, np.rint(limit), limit)
    elif not value.whole:
        slack = _slack(left, relation, right)
    lower, upper = limit - slack, limit + slack
    if relation in "<>":
        lower = upper = np.where(finite, _beyond(value, *_STRICT[relation](lower, upper)), limit)
        limit = lower if value.whole else limit
    lower, upper = -math.inf if "<" in relation else lower, math.inf if ">" in relation else upper
    return make("within", value, lower, upper, detail=limit)


_STRICT: dict[str, Callable[[Any, Any], tuple[Any, int]]] = {
    "<": lambda lower, upper: (lower, -1),
    ">": lambda lower, upper: (upper, 1),
}


def _beyond(value: Node, limit: Any, way: int) -> Any:
    """The nearest that the value can come to the limit, from above it or from below."""
    return way * (np.floor(way * limit) + 1) if value.whole else np.nextafter(limit, way * math.inf)


def _slack(left: Node, relation: str, right: Node) -> Any:
    """The smaller side sets the scale, unless it is 0. So 0.1 + 0.2 <= 0.3 holds."""
    sizes = [np.maximum(abs(compact(one.least)), abs(compact(one.most))) for one in (left, right)]
    size = np.minimum(*(np.where(one > 0, one, math.inf) for one in sizes))
    stated = right.is_constant & (sizes[1] > 0)
    size = np.where(size < math.inf, np.where(stated, size, np.minimum(size, _LARGEST)), 1.0)
    nodes = in_order([left, right])
    pins = relation == "==" or not any(node.operator in PARTIAL for node in nodes)
    if pins and any(map(_is_fine, nodes)):
        # The grid must have points that meet an equality, or limits on sums that leave no room.
        # Its step follows the larger side. The bounds of a curved side may be far too wide.
        size = np.maximum(size, np.minimum(np.maximum(*sizes) / 10, size * _LARGEST))
    return TOLERANCE * size


def _is_fine(node: Node) -> bool:
    real = node.operator == "variable" and not node.whole
    return real and bool((node.detail.most - node.detail.least >= FINE).any())


def breach(condition: Node) -> Node:
    """For each element, 0 if it holds and otherwise by how much it fails."""
    return _graded(condition, _for_search)


def shortfall(condition: Node) -> Node:
    """The breach in the user's own units, and from the limits as the user stated them."""
    return _graded(condition, _as_stated)


def _graded(condition: Node, measure: Callable[..., Node]) -> Node:
    made: dict[_Part, Node] = {}
    waiting = [(condition, True)]
    while waiting:
        node, holds = part = waiting.pop()
        inner = _inner(node, holds)
        if lacking := [one for one in inner if one not in made]:
            waiting += [part, *lacking]
        elif part not in made:
            with placed(node.place):
                made[part] = _breach(node, holds, [made[one] for one in inner], measure)
    return made[condition, True]


def _inner(node: Node, holds: bool) -> list[_Part]:
    if node.operator not in _JUNCTIONS:
        return []
    parts = node.arguments[1:] if node.operator == "where" else node.arguments
    return [(one, holds != (node.operator == "not")) for one in parts]


def _breach(node: Node, holds: bool, parts: list[Node], measure: Callable[..., Node]) -> Node:
    match node.operator, holds:
        case "within", _ if limits := _limits(node, holds):
            return measure(node.arguments[0], *limits)
        case "not", _:
            return parts[0]
        case ("and", True) | ("or", False):
            return make("add", *parts)
        case ("or", True) | ("and", False):
            return minimum(*parts)
        case ("all", True) | ("any", False):
            return make("sum", parts[0])
        case ("any", True) | ("all", False) if parts[0].shape[-1]:
            return negative(make("max", negative(parts[0])))
        case "gather", _:
            return make("gather", *parts, detail=node.detail)
        case "where", _:
            return make("where", node.arguments[0], *parts)
    return subtract(1, node if holds else make("not", node))


def _limits(node: Node, holds: bool) -> tuple[Any, Any, Any] | None:
    """The lower, upper and stated limit of a comparison or of its opposite, if that has any."""
    value, lower, upper = node.arguments[0], node.arguments[1].detail, node.arguments[2].detail
    if holds:
        return lower, upper, node.detail
    for way, near, far in (1, upper, lower), (-1, lower, upper):
        if np.isinf(far).all() and np.isfinite(near).all():
            edge = _beyond(value, near, way)
            ends = (edge, math.inf) if way > 0 else (-math.inf, edge)
            return *ends, edge if value.whole else node.detail
    return None


def _as_stated(value: Node, lower: Any, upper: Any, limit: Any) -> Node:
    if limit is not None:
        lower, upper = (end if np.isinf(end).all() else limit for end in (lower, upper))
    return make("excess", value, lower, upper, detail=limit)


def _for_search(value: Node, lower: Any, upper: Any, limit: Any) -> Node:
    """A product of positive factors is compared by its logarithm, which is a sum."""
    sound = limit is not None and np.all(limit > 0) and not (value.whole and np.any(limit > 1e9))
    if sound and (summed := logarithm(value)) is not None:
        with np.errstate(divide="ignore"):
            lower, upper = (np.log(np.maximum(end, 0)) for end in (lower, upper))
        slack = TOLERANCE if value.whole else 0.0
        return make("excess", summed, lower - slack, upper + slack, detail=np.log(limit))
    return make("excess", value, lower, upper, detail=limit)
