"""Turns the long chains of additions that loops make into one sparse product each."""

from __future__ import annotations

import collections
from collections.abc import Sequence

import attrs
import numpy as np

from metaro.modelling._graph.making import make, placed
from metaro.modelling._graph.node import Node, in_order

_FEWEST = 8  # terms, from which that is the quicker form
_Terms = list[tuple[Node, float]]


def shortened(roots: Sequence[Node]) -> dict[Node, Node]:
    """For each root, a node with the same values but for rounding."""
    order = in_order(roots)
    uses = collections.Counter([*roots, *(one for node in order for one in node.arguments)])
    chains: dict[Node, _Terms] = {}
    links: set[Node] = set()
    for node in reversed(order):
        if node.operator == "add" and not node.shape and node not in links:
            terms, passed = _terms(node, uses)
            if len(terms) >= _FEWEST:
                chains[node] = terms
                links.update(passed)
    made: dict[Node, Node] = {}
    for node in order:
        if node in chains:
            with placed(node.place):
                made[node] = _combined([(made.get(one, one), k) for one, k in chains[node]])
        elif node not in links and any(one in made for one in node.arguments):
            arguments = tuple(made.get(one, one) for one in node.arguments)
            made[node] = attrs.evolve(node, arguments=arguments)
    return {root: made.get(root, root) for root in roots}


def _terms(top: Node, uses: collections.Counter[Node]) -> tuple[_Terms, list[Node]]:
    """The terms with their factors, and the nodes on the way, which nothing else uses."""
    terms: _Terms = []
    passed, waiting = [], [(top, 1.0)]
    while waiting:
        node, factor = waiting.pop()
        alone = node is top or uses[node] == 1
        if alone and node.operator == "add":
            waiting += [(one, factor) for one in node.arguments[::-1]]
        elif alone and node.operator == "multiply" and any(a.is_constant for a in node.arguments):
            other, scale = sorted(node.arguments, key=lambda one: one.is_constant)
            waiting.append((other, factor * float(scale.detail)))
        else:
            terms.append((node, factor))
            continue
        passed.append(node)
    return terms, passed


def _combined(terms: _Terms) -> Node:
    from scipy import sparse

    starts: dict[Node, int] = {}
    indices, factors, size, offset = [], [], 0, 0.0
    for node, factor in terms:
        if node.is_constant:
            offset += factor * float(node.detail)
            continue
        is_element = node.operator == "gather" and len(node.arguments) == 1
        source, index = (node.arguments[0], int(node.detail)) if is_element else (node, 0)
        if source not in starts:
            starts[source], size = size, size + source.size
        indices.append(starts[source] + index)
        factors.append(factor)
    picked = make("gather", *starts, detail=np.array(indices))
    summed = make("combine", picked, detail=sparse.csr_array(np.array([factors])), shape=())
    return make("add", summed, offset) if offset else summed
