"""The numpy that Numba lacks: the `axis` of most functions, and the methods of ufuncs.

Each version is made when code first asks for it. numpy itself says what type its result has.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from numba.core import types
from numba.cpython.unsafe.tuple import tuple_setitem
from numba.extending import overload, overload_method, register_jitable
from numba.np.numpy_support import as_dtype

from metaro._jit._lowering import ARRAY_METHOD
from metaro._jit._statements import take_in

_FOLDS = {np.max: np.maximum, np.min: np.minimum, np.sum: np.add, np.prod: np.multiply}
_FOLDS |= {np.amax: np.maximum, np.amin: np.minimum}


def _overloaded(typer: Callable[..., Any]) -> Any:
    """A function for compiled code alone, whose body `typer` picks for the arguments' types."""

    def function(*arguments: Any) -> Any:
        raise NotImplementedError

    function.__name__ = function.__qualname__ = typer.__name__
    overload(function, strict=False, prefer_literal=True)(typer)
    take_in()
    return function


def _is_absent(kind: Any) -> bool:
    return kind is None or isinstance(kind, types.Omitted | types.NoneType)


def _sample(array: Any) -> Any:
    return np.ones(2, as_dtype(array.dtype))


@register_jitable  # type: ignore[untyped-decorator]
def _lanes(array: Any, axis: int) -> Any:
    """The array in three dimensions, with this axis in the middle, and the axis counted from 0."""
    if not -array.ndim <= axis < array.ndim:
        raise np.exceptions.AxisError("axis is out of bounds for the array")
    axis, before, after = axis % array.ndim, 1, 1
    for other in range(array.ndim):
        before *= array.shape[other] if other < axis else 1
        after *= array.shape[other] if other > axis else 1
    return np.ascontiguousarray(array).reshape(before, array.shape[axis], after), axis


def _across(work: Any, sample: Any, array: Any, axis: Any, keepdims: Any) -> Any:
    """Code that applies `work(lane, initial)`, which gives a value like `sample`, to each lane."""
    kind = sample.dtype.type
    keeps = getattr(keepdims, "literal_value", getattr(keepdims, "value", keepdims))
    if not isinstance(keeps, bool) or not (_is_absent(axis) or isinstance(axis, types.Integer)):
        return None

    def whole(array: Any, axis: Any = None, keepdims: bool = False, initial: Any = None) -> Any:
        return work(array.ravel(), initial)

    def reduce(array: Any, axis: Any = None, keepdims: bool = False, initial: Any = None) -> Any:
        lanes, axis = _lanes(array, axis)
        found = np.empty((len(lanes), lanes.shape[2]), kind)
        for row in range(len(lanes)):
            for column in range(lanes.shape[2]):
                found[row, column] = work(lanes[row, :, column], initial)
        return shaped(found, array.shape, axis)

    def transform(array: Any, axis: Any = None, keepdims: bool = False, initial: Any = None) -> Any:
        lanes, axis = _lanes(array, axis)
        size = len(work(np.zeros(lanes.shape[1], array.dtype), initial))
        found = np.empty((len(lanes), size, lanes.shape[2]), kind)
        for row in range(len(lanes)):
            for column in range(lanes.shape[2]):
                for place, item in enumerate(work(lanes[row, :, column].copy(), initial)):
                    found[row, place, column] = item
        return found.reshape(tuple_setitem(array.shape, axis, size))

    shaped = _kept if keeps else _dropped if array.ndim > 1 else _only
    if _is_absent(axis):
        return None if keeps or (sample.ndim and array.ndim > 1) else whole
    return transform if sample.ndim else reduce


@register_jitable  # type: ignore[untyped-decorator]
def _kept(found: Any, shape: Any, axis: int) -> Any:
    return found.reshape(tuple_setitem(shape, axis, 1))


@register_jitable  # type: ignore[untyped-decorator]
def _dropped(found: Any, shape: Any, axis: int) -> Any:
    left = shape[1:]
    for other in range(axis):
        left = tuple_setitem(left, other, shape[other])
    return found.reshape(left)


@register_jitable  # type: ignore[untyped-decorator]
def _only(found: Any, shape: Any, axis: int) -> Any:
    return found[0, 0]


def _fold(ufunc: Any, kind: Any, started: bool) -> Any:
    identity = ufunc.identity
    start = 0 if identity is None else identity

    def from_initial(lane: Any, initial: Any) -> Any:
        total = kind(initial)
        for item in lane:
            total = kind(ufunc(total, kind(item)))
        return total

    def from_first(lane: Any, initial: Any) -> Any:
        if len(lane) == 0 and identity is None:
            raise ValueError("zero-size array to reduction operation which has no identity")
        return fold(lane[1:], lane[0]) if len(lane) else kind(start)

    fold = register_jitable(from_initial)
    return fold if started else register_jitable(from_first)


def _scan(ufunc: Any, kind: Any) -> Any:
    def scan(lane: Any, initial: None) -> Any:
        totals = np.empty(len(lane), kind)
        for place, item in enumerate(lane):
            totals[place] = ufunc(totals[place - 1], kind(item)) if place else item
        return totals

    return register_jitable(scan)


@functools.cache
def along(function: Any) -> Any:
    """A function of numpy's, or a ufunc's `reduce` or `accumulate`, that takes an axis.

    `initial` stands also for the one other argument of such functions as `roll` and `norm`.
    """
    ufunc = _FOLDS.get(function) or getattr(function, "__self__", None)

    def typer(array: Any, axis: Any = None, keepdims: Any = False, initial: Any = None) -> Any:
        if not isinstance(array, types.Array) or array.ndim == 0:
            return None
        more = () if _is_absent(initial) else (1,)
        sample = np.asarray(function(_sample(array), *(() if ufunc else more)))
        if ufunc and sample.ndim:
            work = _scan(ufunc, sample.dtype.type)
        elif ufunc:
            work = _fold(ufunc, sample.dtype.type, bool(more))
        elif more:
            work = register_jitable(lambda lane, initial: function(lane, initial))
        else:
            work = register_jitable(lambda lane, initial: function(lane))
        return _across(work, sample, array, axis, keepdims)

    typer.__name__ = function.__name__
    if hasattr(np.ndarray, function.__name__):
        name = ARRAY_METHOD + function.__name__
        overload_method(types.Array, name, strict=False, prefer_literal=True)(typer)
    return _overloaded(typer)


@functools.cache
def of_ufunc(method: Any) -> Any:
    """A ufunc's `at`, `outer` or `reduceat`."""
    ufunc = method.__self__

    def at(target: Any, index: Any, values: Any) -> Any:
        def in_a_row(target: Any, index: Any, values: Any) -> None:
            # Copies, as both may be views of the target.
            for place, item in zip(index.copy(), spread(values, len(index))):  # noqa: B905
                target[place] = ufunc(target[place], item)

        def anywhere(target: Any, index: Any, values: Any) -> None:
            numbers = np.arange(target.size).reshape(target.shape)
            places = np.atleast_1d(np.asarray(numbers[index]))
            items = np.broadcast_to(np.asarray(values), places.shape).flatten()
            for number, place in enumerate(places.flat):
                target.flat[place] = ufunc(target.flat[place], items[number])

        is_one = isinstance(values, types.Number | types.Boolean)
        spread = _repeated if is_one else _matched
        rows = all(_is_row(one) for one in (target, index)) and (is_one or _is_row(values))
        return in_a_row if rows and isinstance(index.dtype, types.Integer) else anywhere

    def outer(left: Any, right: Any) -> Any:
        if left.ndim != 1 or right.ndim != 1:
            return None
        return lambda left, right: ufunc(left.copy().reshape(len(left), 1), right)

    def reduceat(array: Any, starts: Any) -> Any:
        kind = ufunc.reduce(_sample(array)).dtype.type
        fold = _fold(ufunc, kind, False)

        def segments(array: Any, starts: Any) -> Any:
            totals = np.empty(len(starts), kind)
            for number, start in enumerate(starts):
                if not 0 <= start < len(array):
                    raise IndexError("index is out of bounds")
                end = starts[number + 1] if number + 1 < len(starts) else len(array)
                totals[number] = fold(array[start : max(end, start + 1)], None)
            return totals

        return segments if array.ndim == 1 else None

    typers: dict[str, Any] = {"at": at, "outer": outer, "reduceat": reduceat}
    return _overloaded(typers[method.__name__])


def _is_row(kind: Any) -> bool:
    return isinstance(kind, types.Array) and kind.ndim == 1


@register_jitable  # type: ignore[untyped-decorator]
def _repeated(value: Any, size: int) -> Any:
    return [value] * size


@register_jitable  # type: ignore[untyped-decorator]
def _matched(values: Any, size: int) -> Any:
    if len(values) not in (1, size):
        raise ValueError("the values do not match the indices in number")
    return [values[min(place, len(values) - 1)] for place in range(size)]
