"""The builtins that may use up a generator expression, each as the loop that takes its place."""

from __future__ import annotations

import contextlib
import inspect
import operator
from collections.abc import Callable
from types import FunctionType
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


REDUCERS: dict[Any, list[Any]] = {
    sum: [_sum],
    any: [_any],
    all: [_all],
    min: _extremes(operator.lt),
    max: _extremes(operator.gt),
}


def reducer(function: Any, call: Any) -> FunctionType | None:
    """The loop for this call of a function, if there is one. All of it lies on the call's line."""
    # Two arguments of `min` are compared with each other.
    if not inspect.isbuiltin(function) or (len(call.args) > 1 and function is not sum):
        return None
    for loop in REDUCERS.get(function, ()):
        with contextlib.suppress(TypeError):
            inspect.signature(loop).bind(*call.args, **dict(call.kws))
            code = loop.__code__.replace(
                co_filename=call.loc.filename, co_firstlineno=call.loc.line, co_linetable=b""
            )
            return FunctionType(code, globals(), None, loop.__defaults__, loop.__closure__)
    return None
