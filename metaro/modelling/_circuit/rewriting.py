"""Operators that have no gate of their own, in terms of those that do."""

from __future__ import annotations

import math

import numpy as np

from metaro.modelling._graph.making import constant, gather, make, places
from metaro.modelling._graph.node import Node

BRANCHES = 8  # the most inputs of one `max` or `prod`


def rewritten(node: Node) -> Node | None:
    """The same values from simpler operators, or None if the node's own has a gate."""
    given = node.arguments
    match node.operator:
        case "where":
            taken, left = given[0], make("not", given[0])
            return make("add", make("multiply", taken, given[1]), make("multiply", left, given[2]))
        case "and" | "or":
            return _at_least(make("add", *given), 2 if node.operator == "and" else 1)
        case "all" | "any":
            return _at_least(
                make("sum", *given), given[0].shape[-1] * (node.operator == "all") or 1
            )
        case "maximum" if given[0].is_constant or given[1].is_constant:
            floor, value = given if given[0].is_constant else given[::-1]
            limit = np.maximum(floor.detail, value.least)
            return make("add", make("excess", value, -math.inf, limit), limit)
        case "max" | "prod" if given[0].shape[-1] > BRANCHES:
            return make(node.operator, make(node.operator, _branches(given[0], node.operator)))
        case "group":
            keys, weights = (gather(one, np.atleast_1d(places(one))[..., None, :]) for one in given)
            groups = np.arange(node.shape[-1])[:, None]
            return make("sum", make("multiply", make("within", keys, groups, groups), weights))
    return None


def _at_least(count: Node, least: int) -> Node:
    return make("within", count, least, math.inf)


def _branches(values: Node, operator: str) -> Node:
    """The last axis cut into pieces. The last piece is filled with what changes nothing."""
    flat = places(values)
    filling = flat[..., -1:] if operator == "max" else np.full_like(flat[..., -1:], values.size)
    flat = np.concatenate([flat, filling.repeat(-flat.shape[-1] % BRANCHES, -1)], -1)
    pieces = flat.reshape(*flat.shape[:-1], -1, BRANCHES)
    return make("gather", values, *[constant(1)] * (operator == "prod"), detail=pieces)


def flat_index(lookup: Node) -> Node:
    """The index of a lookup's entry in its flattened table."""
    index = constant(0)
    for size, one in zip(lookup.detail.shape, lookup.arguments, strict=True):
        index = make("add", make("multiply", index, size), one)
    return index
