"""Functions that Numba lacks, each as plain code that takes the place of a call.

A lambda that such code is given is inlined with it, and so may use the caller's variables.
"""

from __future__ import annotations

import itertools
import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from numba.core import types
from numba.extending import overload

from metaro._jit import _primitives
from metaro._jit._lowering import INTRINSICS

_present = INTRINSICS[_primitives.present]


def _sliceable(items: Any) -> Any:
    raise NotImplementedError


@overload(_sliceable, strict=False)  # type: ignore[untyped-decorator]
def _as_sliceable(items: Any) -> Any:
    if isinstance(items, types.Array | types.List):
        return lambda items: items
    return lambda items: list(items)


def _backwards(items: Any) -> Any:
    raise NotImplementedError


@overload(_backwards, strict=False)  # type: ignore[untyped-decorator]
def _as_backwards(items: Any) -> Any:
    def steps(items: Any) -> Any:
        last = items.start + (len(items) - 1) * items.step
        return range(last, items.start - items.step, -items.step)

    return steps if isinstance(items, types.RangeType) else lambda items: _sliceable(items)[::-1]


def _extremes(beats: Callable[[Any, Any], Any]) -> list[Any]:
    def extreme(items: Any, /, key: Any) -> Any:
        best = rank = None
        for item in items:
            found = key(item)
            if rank is None or beats(found, _present(rank)):
                best, rank = item, found
        if best is None:
            raise ValueError("min() or max() is given no items")
        return _present(best)

    def extreme_or(items: Any, /, default: Any) -> Any:
        listed = _sliceable(items)
        if len(listed) == 0:
            return default
        best = listed[0]
        for item in listed:
            if beats(item, best):
                best = item
        return best

    def extreme_by_or(items: Any, /, key: Any, default: Any) -> Any:
        listed = _sliceable(items)
        return builtin(listed, key=key) if len(listed) else default

    builtin = min if beats is operator.lt else max
    return [extreme, extreme_or, extreme_by_or]


def _sorted(items: Any, /, key: Any, reverse: bool = False) -> Any:
    """A merge sort. Numba's own takes seconds to compile."""
    listed, ranks, ordered = _sliceable(items), [], []
    for item in listed:
        ranks.append(key(item))
    size, width = len(ranks), 1
    order, merged = np.arange(size), np.arange(size)
    while width < size:
        for start in range(0, size, 2 * width):
            middle, end = min(start + width, size), min(start + 2 * width, size)
            left, right = start, middle
            for place in range(start, end):
                overtakes = left == middle
                if not overtakes and right < end:
                    first, second = ranks[order[left]], ranks[order[right]]
                    overtakes = first < second if reverse else second < first
                merged[place] = order[right if overtakes else left]
                left, right = (left, right + 1) if overtakes else (left + 1, right)
        order, merged, width = merged, order, 2 * width
    for number in order:
        ordered.append(listed[number])
    return ordered


def _sort(items: Any, /, key: Any, reverse: bool = False) -> None:
    items[:] = sorted(items, key=key, reverse=reverse)


def _zip(one: Any, other: Any, /, strict: bool) -> Any:
    firsts, seconds = _sliceable(one), _sliceable(other)
    if strict and len(firsts) != len(seconds):
        raise ValueError("the arguments of zip() differ in length")
    return zip(firsts, seconds)  # noqa: B905


def _pairwise(items: Any, /) -> Any:
    listed = _sliceable(items)
    return zip(listed[:-1], listed[1:])  # noqa: B905, RUF007


def _pairs(wanted: Callable[[int, int], bool]) -> list[Any]:
    def pairs(iterable: Any, r: int) -> Any:
        listed, found = _sliceable(iterable), []
        for first, one in enumerate(listed):
            for second, other in enumerate(listed):
                if wanted(first, second):
                    found.append((one, other))
        return iter(found)

    return [pairs]


def _product(firsts: Any, seconds: Any, /) -> Any:
    others, found = _sliceable(seconds), []
    for one in firsts:
        for other in others:
            found.append((one, other))
    return iter(found)


def _square(items: Any, /, repeat: int) -> Any:
    listed = _sliceable(items)
    return itertools.product(listed, listed)


def _accumulate(iterable: Any) -> Any:
    sums: list[Any] = []
    for item in iterable:
        sums.append(item if len(sums) == 0 else sums[-1] + item)
    return iter(sums)


def _map(function: Any, items: Any, /) -> Any:
    found = []
    for item in items:
        found.append(function(item))
    return iter(found)


def _prod(items: Any, /, start: Any = 1) -> Any:
    total = start
    for item in items:
        total = total * item
    return total


def _dist(one: Any, other: Any, /) -> float:
    if len(one) != len(other):
        raise ValueError("both points must have the same number of dimensions")
    total = 0.0
    for axis in range(len(one)):
        total += (float(one[axis]) - float(other[axis])) ** 2
    return math.sqrt(total)


def _ix(rows: Any, columns: Any, /) -> Any:
    down, across = _positions(np.asarray(rows)), _positions(np.asarray(columns))
    return down.reshape(len(down), 1), across.reshape(1, len(across))


def _positions(index: Any) -> Any:
    raise NotImplementedError


@overload(_positions, strict=False)  # type: ignore[untyped-decorator]
def _as_positions(index: Any) -> Any:
    if index.dtype == types.boolean:
        return lambda index: np.flatnonzero(index)
    return lambda index: index.copy()


def _counted(ar: Any, return_counts: bool) -> Any:
    ordered, values = np.sort(np.asarray(ar).ravel()), np.unique(ar)
    ends = np.searchsorted(ordered, values, side="right")
    return values, ends - np.searchsorted(ordered, values)


# For each function, the forms of call that are served.
SUBSTITUTES: dict[Any, list[Any]] = {
    min: _extremes(operator.lt),
    max: _extremes(operator.gt),
    sorted: [_sorted],
    map: [_map],
    zip: [_zip],
    list.sort: [_sort],
    reversed: [lambda items, /: iter(_backwards(items))],
    itertools.pairwise: [_pairwise],
    itertools.combinations: _pairs(operator.lt),
    itertools.combinations_with_replacement: _pairs(operator.le),
    itertools.permutations: _pairs(operator.ne),
    itertools.product: [_product, _square],
    itertools.accumulate: [_accumulate],
    itertools.chain: [lambda one, other, /: iter(list(one) + list(other))],
    math.prod: [_prod],
    math.dist: [_dist],
    np.fromiter: [lambda iter, dtype: np.array(list(iter), dtype)],
    np.ix_: [_ix],
    np.unique: [_counted],
}
# The parameters for which only one value is served, which must be written out in the call.
WRITTEN_OUT = {"r": 2, "repeat": 2, "return_counts": True}
