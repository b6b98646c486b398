"""Which of numpy's functions a model knows, and what to write in the place of the others."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from metaro._base.errors import InputError, UnsupportedError
from metaro.modelling._stating import arranging, reducing
from metaro.modelling._stating.elementwise import FUNCTIONS, clip, converted, elementwise
from metaro.modelling._stating.indexing import indexed
from metaro.modelling._stating.operand import Operand, operand_of

_REARRANGING = (
    *("reshape", "ravel", "transpose", "swapaxes", "moveaxis", "squeeze", "expand_dims", "roll"),
    *("flip", "fliplr", "flipud", "rot90", "tile", "repeat", "broadcast_to", "diagonal", "delete"),
    *("atleast_1d", "atleast_2d", "copy", "take_along_axis", "sliding_window_view"),
)
_REDUCING = ("sum", "prod", "max", "min", "mean", "all", "any", "count_nonzero")
_FOLDS = {"add": "sum", "multiply": "prod", "maximum": "max", "minimum": "min"}
_FOLDS |= {"logical_and": "all", "logical_or": "any"}
_INSTEAD = {
    "sort": "For the extremes write x.max() or x.min(), and for an order require x[:-1] <= x[1:].",
    "argmax": "Make the place a choice, and require x[place] == x.max().",
    "argmin": "Make the place a choice, and require x[place] == x.min().",
    "unique": "Write distinct(x) for their number, or all_different(x).",
    "bincount": "Write count_by(x) or sum_by(x, weights).",
    "round": "Write np.floor(x + 0.5).",
    "rint": "Write np.floor(x + 0.5).",
    "nonzero": "The shape cannot depend on variables: write np.where(condition, x, 0).",
    "einsum": "Write it with *, [:, None] and .sum(axis).",
    "norm": "Write np.sqrt((x ** 2).sum()).",
    "isclose": "Write abs(x - y) <= tolerance.",
    "array_equal": "Write (x == y).all().",
}
_OTHERWISE = (
    "For a function of a whole number, index a table of its values: model.data(table)[x]. For any "
    "other, write apply(function, rows)."
)


def unknown(name: str, spelling: str = "np.{}") -> UnsupportedError:
    return UnsupportedError(
        f"{spelling.format(name)} is not an operator of models. {_INSTEAD.get(name, _OTHERWISE)}"
    )


def _where(*given: Any) -> Operand:
    if len(given) != 3:
        raise unknown("nonzero", "np.where(condition)")
    return elementwise("where", *given)


def _select(condlist: Sequence[Any], choicelist: Sequence[Any], default: Any = 0) -> Operand:
    found = operand_of(default)
    for condition, value in reversed(list(zip(condlist, choicelist, strict=True))):
        found = elementwise("where", condition, value, found)
    return found


def _take(value: Any, indices: Any, axis: int | None = None) -> Operand:
    operand = operand_of(value) if axis is not None else arranging.rearranged(np.ravel, value)
    after = [slice(None)] * (-1 - (axis or 0))
    return indexed(
        operand,
        (..., indices, *after) if axis and axis < 0 else (*[slice(None)] * (axis or 0), indices),
    )


def _triangle(function: Callable[..., Any], value: Any, k: int = 0) -> Operand:
    return elementwise("where", function(np.ones(operand_of(value).shape, bool), k), value, 0)


def _diag(value: Any, k: int = 0) -> Operand:
    if operand_of(value).ndim != 2:
        raise InputError("np.diag takes a matrix here. To make one, write np.eye(n) * x.")
    return arranging.rearranged(np.diagonal, value, k)


_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: functools.partial(reducing.reduced, name) for name in _REDUCING},
    "amax": functools.partial(reducing.reduced, "max"),
    "amin": functools.partial(reducing.reduced, "min"),
    "ptp": reducing.spread_of,
    "var": reducing.variance,
    "std": reducing.deviation,
    "cumsum": reducing.cumsum,
    "diff": reducing.diff,
    "isin": reducing.isin,
    "dot": reducing.dot,
    "outer": reducing.outer,
    "trace": lambda value: reducing.reduced("sum", _diag(value)),
    "diag": _diag,
    "triu": functools.partial(_triangle, np.triu),
    "tril": functools.partial(_triangle, np.tril),
    "where": _where,
    "select": _select,
    "clip": clip,
    "astype": converted,
    "take": _take,
    "stack": arranging.stack,
    "concatenate": arranging.concatenated,
    "append": lambda first, values, axis=None: arranging.concatenated([first, values], axis),
    "hstack": arranging.hstack,
    "vstack": arranging.vstack,
    "column_stack": arranging.column_stack,
    "pad": arranging.pad,
    "shape": lambda value: operand_of(value).shape,
    "ndim": lambda value: operand_of(value).ndim,
    "size": lambda value, axis=None: np.size(operand_of(value).node.least, axis),
    "zeros_like": lambda value, dtype=float: np.zeros(operand_of(value).shape, dtype),
    "ones_like": lambda value, dtype=float: np.ones(operand_of(value).shape, dtype),
}


def function_of(function: Any, given: Sequence[Any], options: Mapping[str, Any]) -> Any:
    """What one of numpy's functions gives for expressions."""
    name = function.__name__
    if name in _REARRANGING and given:
        return arranging.rearranged(function, *given, **options)
    if name not in _FUNCTIONS:
        raise unknown(name)
    try:
        _signature(name).bind(*given, **options)
    except TypeError as error:
        raise InputError(f"np.{name} of an expression {error}.") from None
    return _FUNCTIONS[name](*given, **options)


@functools.cache
def _signature(name: str) -> inspect.Signature:
    return inspect.signature(_FUNCTIONS[name])


def ufunc_of(name: str, method: str, given: Sequence[Any], options: Mapping[str, Any]) -> Operand:
    if "out" in options:
        raise InputError("an array cannot hold an expression. Write a = a + x, and not a += x.")
    if method == "reduce" and name in _FOLDS and {"axis", "keepdims"} >= set(options):
        return reducing.reduced(_FOLDS[name], given[0], **{"axis": 0, **options})
    if method not in ("__call__", "outer"):
        raise unknown(f"{name}.{method}")
    if name not in (*FUNCTIONS, "matmul"):
        raise unknown(name)
    if options:
        raise InputError(f"np.{name} of an expression takes no {', '.join(options)}=.")
    if method == "outer":
        further = [None] * operand_of(given[1]).ndim
        given = indexed(operand_of(given[0]), (..., *further)), given[1]
    return reducing.matmul(*given) if name == "matmul" else elementwise(name, *given)
