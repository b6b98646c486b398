"""Products of positive factors as sums of logarithms, which a linear model can state."""

from __future__ import annotations

import functools

import numpy as np

from metaro.modelling._graph.making import gather, make, placed, places
from metaro.modelling._graph.node import HUGE, Node, compact

_MOST_FACTORS = 100_000


def logarithm(node: Node) -> Node | None:
    """None unless the bounds show a product of several factors, all of which are above 0."""
    if node.operator not in ("prod", "multiply"):
        return None
    factors, waiting = list[Node](), [node]
    while waiting and len(factors) < _MOST_FACTORS:
        one = waiting.pop()
        if one.operator == "multiply" and not any(part.is_constant for part in one.arguments):
            waiting.extend(one.arguments)
        elif one is node and one.operator == "multiply":
            factors += [part for part in one.arguments if part.is_constant]
            waiting += [part for part in one.arguments if not part.is_constant]
        else:
            factors.append(one)
    varying = [one for one in factors if not one.is_constant]
    # A product of two whole numbers is exact as it stands.
    several = any(one.operator == "prod" for one in varying) or len(varying) > 1 + node.whole
    inner = [one.arguments[0] if one.operator == "prod" else one for one in factors]
    if waiting or not several or not all(map(_is_positive, inner)):
        return None
    with placed(node.place):
        logs = [
            make("log", part) if part is one else make("sum", make("log", part))
            for one, part in zip(factors, inner, strict=True)
        ]
        summed = functools.reduce(functools.partial(make, "add"), logs)
        return gather(summed, np.broadcast_to(places(summed), node.shape))


def _is_positive(node: Node) -> bool:
    return bool((compact(node.least) > 0).all() and (compact(node.most) < HUGE).all())
