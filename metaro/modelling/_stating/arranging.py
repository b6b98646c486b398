"""Picks, reorders and joins the elements of expressions, and carries their labels along."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from typing import Any

import attrs
import numpy as np

from metaro._base.errors import InputError
from metaro.modelling._graph.labels import Labels, labelled
from metaro.modelling._graph.making import gather, places, require_size
from metaro.modelling._graph.node import compact
from metaro.modelling._stating.operand import (
    Operand,
    holds_expression,
    in_order_of,
    joined,
    operand_of,
    stacked,
)


def picked(operand: Operand, order: Any) -> Operand:
    """The elements at these flat indices."""
    order = np.asarray(order)
    found = operand.giving(gather(operand.node, order), _axes(operand, order))
    return found if operand.options is None else attrs.evolve(found, options=operand.options)


def _axes(operand: Operand, order: Any) -> list[Labels | None]:
    """An axis of the result is labelled by those of the operand that vary along it alone."""
    if not operand.axes or not order.size or not order.ndim:
        return []
    along: dict[int, list[tuple[Labels | None, Any]]] = {}
    coordinates = np.unravel_index(compact(order), operand.shape)
    for labels, each in zip(operand.axes, coordinates, strict=True):
        varying = [axis for axis in range(each.ndim) if np.diff(each, axis=axis).any()]
        if len(varying) == 1:
            line = each[tuple(slice(None) if at == varying[0] else 0 for at in range(each.ndim))]
            along.setdefault(varying[0], []).append((labels, line))
    if order.size == order.shape[0] == 1 and 0 not in along and order.ndim == 1:
        along[0] = list(zip(operand.axes, coordinates, strict=True))
    return [_along(along.get(axis, [])) for axis in range(order.ndim)]


def _along(lines: list[tuple[Labels | None, Any]]) -> Labels | None:
    axes = tuple(labels for labels, _ in lines)
    if not any(axes):
        return None
    if len(lines) == 1 and axes[0] is not None:
        return taken(axes[0], lines[0][1])
    indices = np.transpose([line for _, line in lines]).tolist()
    return Labels(tuple(labelled(axes, index) for index in indices), moved=True)


def taken(labels: Labels, line: Any) -> Labels | None:
    """The labels at these places, unless one repeats: they would not tell the elements apart."""
    if np.array_equal(line, np.arange(len(labels.items))):
        return labels
    if len(np.unique(line)) < len(line):
        return None
    return Labels(tuple(labels.items[at] for at in line.tolist()), labels.title, moved=True)


def rearranged(function: Callable[..., Any], value: Any, *given: Any, **options: Any) -> Operand:
    """What a numpy function gives that only picks or reorders elements."""
    operand = operand_of(value)
    if holds_expression([*given, *options.values()]):
        raise InputError(f"np.{function.__name__} cannot be steered by variables. Give it numbers.")
    if function in (np.tile, np.repeat):
        times = np.asarray([*given, *options.values()][0])
        require_size(operand.node.size * (times.prod() if function is np.tile else times.mean()))
    try:
        return picked(operand, function(places(operand.node), *given, **options))
    except InputError:
        raise
    except (ValueError, IndexError) as error:
        raise InputError(
            f"{function.__name__} does not fit the shape {operand.shape}: {error}."
        ) from None


def concatenated(values: Sequence[Any], axis: int | None = 0) -> Operand:
    parts = [operand_of(one) for one in values]
    ndim = parts[0].ndim
    if axis is None or not -ndim <= axis < ndim or any(one.ndim != ndim for one in parts):
        return joined(parts, functools.partial(np.concatenate, axis=axis))
    axes: list[Labels | None] = [None] * ndim
    for other in set(range(ndim)) - {axis % ndim}:
        leads = sorted(parts, key=lambda one: one.node.is_constant)
        lead = axes[other] = next(filter(None, (one.each_axis[other] for one in leads)), None)
        parts = [one if lead is None else in_order_of(one, other, lead) for one in parts]
    pieces = [labels for one in parts if (labels := one.each_axis[axis])]
    if len(pieces) == len(parts):
        axes[axis] = Labels(sum((one.items for one in pieces), ()), pieces[0].title, moved=True)
    found = joined(parts, functools.partial(np.concatenate, axis=axis))
    return attrs.evolve(found, axes=tuple(axes) if any(axes) else ())


def stack(values: Sequence[Any], axis: int = 0) -> Operand:
    return stacked([operand_of(one) for one in values], axis)


def hstack(values: Sequence[Any]) -> Operand:
    parts = [rearranged(np.atleast_1d, one) for one in values]
    return concatenated(parts, 0 if parts[0].ndim == 1 else 1)


def vstack(values: Sequence[Any]) -> Operand:
    return concatenated([rearranged(np.atleast_2d, one) for one in values])


def column_stack(values: Sequence[Any]) -> Operand:
    parts = [operand_of(one) for one in values]
    columns = [one if one.ndim > 1 else rearranged(np.reshape, one, (-1, 1)) for one in parts]
    return concatenated(columns, 1)


def pad(value: Any, pad_width: Any, mode: str = "constant", constant_values: Any = 0) -> Operand:
    if mode in ("edge", "wrap", "reflect", "symmetric"):
        return rearranged(np.pad, value, pad_width, mode)
    if mode != "constant" or np.ndim(constant_values):
        raise InputError("np.pad takes one constant, or the mode 'edge', 'wrap' or 'reflect'.")
    operand = operand_of(value)
    if operand.node.condition and constant_values in (0, 1):
        constant_values = bool(constant_values)
    parts = [operand, operand_of(constant_values)]
    return joined(parts, lambda each: np.pad(each[0], pad_width, constant_values=each[1]))
