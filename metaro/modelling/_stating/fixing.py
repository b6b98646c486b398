"""Reads which variables `pin` and `forbid` are given, and which values."""

from __future__ import annotations

from typing import Any

import numpy as np

from metaro._base.errors import InputError
from metaro.modelling._graph.making import constant, places
from metaro.modelling._graph.measures import OfItems
from metaro.modelling._graph.node import spread
from metaro.modelling._graph.variables import Integers, as_labels
from metaro.modelling._stating.draft import Fixing, fixed_array
from metaro.modelling._stating.operand import Operand, aligned, holds_expression, is_pandas


def _sources(variables: Operand, use: str, *also: type) -> tuple[Any, Any]:
    """The variable nodes, and each element's index among all of theirs."""
    node = variables.node
    nodes, at = (
        (node.arguments, node.detail) if node.operator == "gather" else ([node], places(node))
    )
    if any(one.operator != "variable" and not isinstance(one.detail, also) for one in nodes):
        raise InputError(
            f"{use} variables or a part of them, such as x[2:], and no other expression."
        )
    return nodes, at


def positions(variables: Operand) -> Integers:
    if not variables.node.size:
        return np.zeros(variables.shape, np.int64)
    nodes, at = _sources(variables, "positions belong to")
    return np.asarray(np.concatenate([one.detail.positions for one in nodes], None)[at])


def fixings(variables: Operand, values: Any, relation: str) -> list[Fixing]:
    verb = "pin" if relation == "==" else "forbid"
    if not variables.node.size:
        return []
    nodes, at = _sources(variables, f"model.{verb} takes", OfItems)
    if holds_expression(values):
        raise InputError(f"model.{verb} takes values. Write model.require(x {relation} y, name).")
    axes = tuple(map(as_labels, values.axes)) if is_pandas(values, "Series", "DataFrame") else ()
    given = np.asarray(values)
    given = given if given.dtype.kind in "biuf" else np.array(values, object)
    numbered = Operand(constant(np.arange(given.size).reshape(given.shape)), None, axes)
    order = aligned([variables, numbered])[0][1].node.detail.astype(int)
    shape = np.broadcast_shapes(at.shape, order.shape)
    if verb == "pin" and np.prod(shape) != at.size:
        raise InputError(f"model.pin takes one value a variable, not the shape {given.shape}.")
    at, given = spread(at, shape).ravel(), given.ravel()[spread(order, shape).ravel()]
    found, start = [], 0
    for node in nodes:
        if (own := (at >= start) & (at < start + node.size)).any():
            flat = at[own] - start
            numbers = fixed_array(node).numbers(given[own], flat, verb == "pin")
            found.append(Fixing(node, flat, numbers))
        start += node.size
    return found
