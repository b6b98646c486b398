"""The builtins that may use up a generator expression, each as the loop that takes its place."""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any

from metaro._jit import _primitives
from metaro._jit._lowering import INTRINSICS

_present = INTRINSICS[_primitives.present]


def _sum(items: Any, /, start: Any = 0) -> Any:
    total = start
    for item in items:
        total = total + item
    return total


def _any(items: Any, /) -> bool:
    for item in items:  # noqa: SIM110
        if item:
            return True
    return False


def _all(items: Any, /) -> bool:
    for item in items:  # noqa: SIM110
        if not item:
            return False
    return True


def _extremes(beats: Callable[[Any, Any], Any]) -> list[Any]:
    def extreme(items: Any, /) -> Any:
        best = None
        for item in items:
            if best is None or beats(item, _present(best)):
                best = item
        if best is None:
            raise ValueError("min() or max() is given no items")
        return _present(best)

    def extreme_or(items: Any, /, default: Any) -> Any:
        best = None
        for item in items:
            if best is None or beats(item, _present(best)):
                best = item
        return default if best is None else _present(best)

    return [extreme, extreme_or]


def _list(items: Any, /) -> Any:
    listed = []
    for item in items:
        listed.append(item)
    return listed


REDUCERS: dict[Any, list[Any]] = {
    list: [_list],
    sum: [_sum],
    any: [_any],
    all: [_all],
    min: _extremes(operator.lt),
    max: _extremes(operator.gt),
}
