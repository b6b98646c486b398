"""Where an expression has no value: a division by 0, say, or an index outside its table."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from metaro.modelling._graph.making import gather, make, placed, places, total
from metaro.modelling._graph.node import ELEMENTWISE, PARTIAL, Node, compact, in_order


def undefined(roots: Iterable[Node]) -> Node | None:
    """How often the roots use an operator where it has no value, or None if they never can.

    The branch that `where` does not take is not used.
    """
    roots = list(roots)
    counts: dict[Node, Node] = {}
    for node in in_order(roots):
        if node.operator in (*PARTIAL, "lookup") or any(one in counts for one in node.arguments):
            with placed(node.place):
                if (count := _undefined(node, counts)) is not None:
                    counts[node] = gather(count, np.broadcast_to(places(count), node.shape))
    return _added([total(counts[root]) for root in roots if root in counts])


def lapses(node: Node) -> list[Node]:
    """Conditions that hold where this very operator has no value."""
    if node.operator == "lookup":
        return [
            make("not", make("within", index, 0, size - 1), detail="lookup")
            for index, size in zip(node.arguments, node.detail.shape, strict=True)
            if (compact(index.least) < 0).any() or (compact(index.most) >= size).any()
        ]
    if node.operator in PARTIAL and np.isinf(compact(node.most) - compact(node.least)).any():
        return [make("undefined", *node.arguments, detail=node.operator)]
    return []


def _undefined(node: Node, counts: dict[Node, Node]) -> Node | None:
    inherited = [counts[one] for one in node.arguments if one in counts]
    if own := lapses(node):
        return _added([*inherited, *own])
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
    joint = np.broadcast_shapes(*(one.shape for one in node.arguments))
    summed = make("sum", make("add", _added(inherited), np.zeros(joint)))
    return gather(summed, places(summed)[..., None]) if node.operator == "group" else summed


def _added(nodes: list[Node]) -> Node | None:
    found = nodes[0] if nodes else None
    for node in nodes[1:]:
        found = make("add", found, node)
    return found
