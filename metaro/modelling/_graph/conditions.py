"""Comparisons, by how much a condition fails, and where an expression has no value."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from metaro.modelling._graph.making import gather, make, minimum, negative, places, subtract, total
from metaro.modelling._graph.node import ELEMENTWISE, PARTIAL, Node, in_order

TOLERANCE = 1e-12  # of the size of the numbers that are compared, unless they are whole


def compare(left: Node, relation: str, right: Node) -> Node:
    """The relation is one of <, <=, ==, !=, >= and >."""
    if relation == "!=":
        return make("not", compare(left, "==", right))
    if left.is_constant and not right.is_constant:
        return compare(right, relation.translate(str.maketrans("<>", "><")), left)
    value, limit = (left, right.detail) if right.is_constant else (subtract(left, right), 0.0)
    slack = 0.0 if left.whole and right.whole else _slack(left, right)
    lower, upper = limit - slack, limit + slack
    if relation == "<":
        upper = np.ceil(lower) - 1 if value.whole else np.nextafter(lower, -math.inf)
    elif relation == ">":
        lower = np.floor(upper) + 1 if value.whole else np.nextafter(upper, math.inf)
    lower, upper = -math.inf if "<" in relation else lower, math.inf if ">" in relation else upper
    return make("within", value, lower, upper)


def _slack(left: Node, right: Node) -> Any:
    """The smaller side sets the scale, unless it is 0. So 0.1 + 0.2 <= 0.3 holds."""
    sizes = [np.maximum(np.abs(one.least), np.abs(one.most)) for one in (left, right)]
    size = np.minimum(*(np.where(one > 0, one, math.inf) for one in sizes))
    return TOLERANCE * np.where(size < math.inf, size, 1.0)


def breach(condition: Node) -> Node:
    """For each element, 0 if it holds and otherwise by how much it fails."""
    wanted = {condition}
    order = in_order([condition])
    for node in reversed(order):
        if node in wanted and node.operator in ("and", "or", "all", "any", "gather", "where"):
            wanted.update(node.arguments)
    made: dict[Node, Node] = {}
    for node in filter(wanted.__contains__, order):
        made[node] = _breach(node, [made.get(one, one) for one in node.arguments])
    return made[condition]


def _breach(node: Node, parts: list[Node]) -> Node:
    match node.operator:
        case "within":
            return make("excess", *node.arguments)
        case "and":
            return make("add", *parts)
        case "or":
            return minimum(*parts)
        case "all":
            return make("sum", parts[0])
        case "any" if parts[0].shape[-1]:
            return negative(make("max", negative(parts[0])))
        case "gather":
            return make("gather", *parts, detail=node.detail)
        case "where":
            return make("where", node.arguments[0], *parts[1:])
    return subtract(1, node)


def undefined(roots: Iterable[Node]) -> Node | None:
    """How often the roots use an operator where it has no value, or None if they never can.

    The branch that `where` does not take is not used.
    """
    roots = list(roots)
    counts: dict[Node, Node] = {}
    for node in in_order(roots):
        if (count := _undefined(node, counts)) is not None:
            counts[node] = gather(count, np.broadcast_to(places(count), node.shape))
    return _added([total(counts[root]) for root in roots if root in counts])


def _undefined(node: Node, counts: dict[Node, Node]) -> Node | None:
    inherited = [counts[one] for one in node.arguments if one in counts]
    if node.operator in PARTIAL and not np.isfinite(node.most - node.least).all():
        return _added([*inherited, make("undefined", *node.arguments, detail=node.operator)])
    if not inherited:
        return None
    each = [counts.get(one) or np.zeros(one.shape) for one in node.arguments]
    if node.operator == "where":
        return make("add", each[0], make("where", node.arguments[0], *each[1:]))
    if node.operator in ELEMENTWISE:
        return _added(inherited)
    if node.operator == "gather":
        return make("gather", *each, detail=node.detail)
    if node.operator == "combine":
        return make("combine", each[0], detail=abs(node.detail.sign()), shape=node.shape)
    summed = make("sum", _added(inherited))
    return gather(summed, places(summed)[..., None]) if node.operator == "group" else summed


def _added(nodes: list[Node]) -> Node | None:
    found = nodes[0] if nodes else None
    for node in nodes[1:]:
        found = make("add", found, node)
    return found
