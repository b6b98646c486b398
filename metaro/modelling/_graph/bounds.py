"""The least and the most that each operator can give, by interval arithmetic."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from metaro.modelling._graph.node import HUGE, Node, compact

Range = tuple[Any, Any]
_TRUTHS = ("within", "not", "and", "or", "undefined", "all", "any")
_QUICK = {"add": float.__add__, "multiply": float.__mul__}  # for the single numbers of a loop
_REDUCING = ("combine", "sum", "prod", "max", "group")
_MOST_READ = 4_000_000  # entries of a table, for the bounds of each element on its own


def bounds(operator: str, arguments: Sequence[Node], detail: Any) -> Range:
    """Two numbers or arrays. One is infinite wherever a partial operator may have no value."""
    if operator in _TRUTHS:
        return 0.0, 1.0
    if operator in _QUICK and not (arguments[0].shape or arguments[1].shape):
        ends = [(float(one.least), float(one.most)) for one in arguments]
        corners = [_QUICK[operator](a, b) for a in ends[0] for b in ends[1]]
        if all(abs(corner) < HUGE for corner in corners):
            return min(corners), max(corners)
    given = [(one.least, one.most) for one in arguments]
    if operator == "gather":
        least, most = (_gathered(ends, detail) for ends in zip(*given, strict=True))
        return least, most
    if operator not in _REDUCING:
        given = [(compact(least), compact(most)) for least, most in given]
    with np.errstate(all="ignore"):
        if operator == "combine":
            least, most = _combine(given[0], detail)
        elif operator == "lookup":
            least, most = _lookup(arguments, detail)
        else:
            least, most = _RULES[operator](*given)
        # A bound that overflows says nothing, and a partial operator then gives 0.
        least, most = np.where(least >= HUGE, 0.0, least), np.where(most <= -HUGE, 0.0, most)
        return np.where(least > -HUGE, least, -math.inf), np.where(most < HUGE, most, math.inf)


def _gathered(ends: Sequence[Any], indices: Any) -> Any:
    if len(ends) > 1:
        return np.concatenate(ends, None)[indices]
    return ends[0].flat[indices if any(ends[0].strides) else 0]


def _corners(function: Callable[..., Any], first: Range, second: Range) -> Range:
    ends = [one[:1] if one[0] is one[1] else one for one in (first, second)]
    corners = [function(a, b) for a in ends[0] for b in ends[1]]
    return functools.reduce(np.minimum, corners), functools.reduce(np.maximum, corners)


def _times(first: Any, second: Any) -> Any:
    """0 times an infinite bound is 0."""
    product = first * second
    return np.where(np.isnan(product), 0.0, product)


def _unless(unknown: Any, known: Range) -> Range:
    return np.where(unknown, -math.inf, known[0]), np.where(unknown, math.inf, known[1])


def _power(base: Range, exponent: Range) -> Range:
    least, most = _corners(np.power, base, exponent)
    fixed = (exponent[0] == exponent[1]) & (exponent[0] % 1 == 0)
    zero = (base[0] <= 0) & (base[1] >= 0)
    # Where the most is infinite, the operator may give 0 in the place of a value.
    least = np.where(zero | ~(most < HUGE), np.minimum(least, 0.0), least)
    return _unless(((base[0] < 0) & ~fixed) | (zero & (exponent[0] < 0)), (least, most))


def _excess(value: Range, lower: Range, upper: Range) -> Range:
    return 0.0, np.fmax(np.fmax(lower[0] - value[0], value[1] - upper[0]), 0.0)


def _prod(factors: Range) -> Range:
    largest = np.maximum(-factors[0], factors[1]).prod(-1)
    return np.where((factors[0] >= 0).all(-1), factors[0].prod(-1), -largest), largest


def _group(keys: Range, weights: Range) -> Range:
    least, most = np.broadcast_arrays(keys[0], *weights)[1:]
    return np.minimum(least, 0).sum(-1, keepdims=True), np.maximum(most, 0).sum(-1, keepdims=True)


def _combine(value: Range, matrix: Any) -> Range:
    """The terms are added in the order of the evaluation, so that rounding cannot pass a bound."""
    rows = np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))
    terms = [_times(matrix.data, _gathered([end], matrix.indices)) for end in value]
    least, most = (
        np.bincount(rows, one(*terms), matrix.shape[0]) for one in (np.minimum, np.maximum)
    )
    return least.astype(float), most.astype(float)


def _lookup(indices: Sequence[Node], table: Any) -> Range:
    """Over the entries that each element can reach, if only one index varies."""
    varying = [axis for axis, index in enumerate(indices) if not index.is_constant]
    shape = np.broadcast_shapes(*(index.shape for index in indices))
    index = indices[varying[0]]
    last = table.shape[varying[0]] - 1
    least, most = (np.clip(compact(end), 0, last)[..., None] for end in (index.least, index.most))
    width = int((most - least).max(initial=0)) + 1
    if len(varying) > 1 or math.prod(shape) * width > _MOST_READ:
        return table.min(), table.max()
    reach = [
        np.minimum(least + np.arange(width), most).astype(int)
        if one is index
        else compact(one.least)[..., None].astype(int)
        for one in indices
    ]
    entries = table.take(np.ravel_multi_index(reach, table.shape, mode="clip"))
    return entries.min(-1), entries.max(-1)


_RULES: dict[str, Callable[..., Range]] = {
    "add": lambda a, b: (a[0] + b[0], a[1] + b[1]),
    "multiply": lambda a, b: _corners(_times, a, b),
    "divide": lambda a, b: _unless((b[0] <= 0) & (b[1] >= 0), _corners(np.divide, a, b)),
    "power": _power,
    "exp": lambda a: (np.where(np.exp(a[1]) < HUGE, np.exp(a[0]), 0.0), np.exp(a[1])),
    "log": lambda a: (np.log(a[0]), np.where(a[0] > 0, np.log(a[1]), np.fmax(np.log(a[1]), 0))),
    "floor": lambda a: (np.floor(a[0]), np.floor(a[1])),
    "maximum": lambda a, b: (np.maximum(a[0], b[0]), np.maximum(a[1], b[1])),
    "where": lambda _, a, b: (np.minimum(a[0], b[0]), np.maximum(a[1], b[1])),
    "excess": _excess,
    "sum": lambda a: (a[0].sum(-1), a[1].sum(-1)),
    "prod": _prod,
    "max": lambda a: (a[0].max(-1), a[1].max(-1)),
    "group": _group,
    "apply": lambda a: (-math.inf, math.inf),
}
