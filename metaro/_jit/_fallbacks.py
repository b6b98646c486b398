"""Arguments that Numba's own versions refuse, such as a list for an index, or a set for `sum`.

Numba turns to these only when its own do not fit, and they answer only for our functions.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from numba.core import types
from numba.core.typing import templates
from numba.extending import overload

from metaro._jit._statements import take_in

_OURS = "metaro._jit._scope"  # the module that a function seems to be in while it is compiled
take_in()  # Numba's own versions first


def _fallback(*functions: Any) -> Callable[[Any], None]:
    def register(typer: Any) -> None:
        for function in functions:
            base = templates.make_overload_template(function, typer, {}, False, "never")

            class Template(base):  # type: ignore[misc, valid-type]
                def generic(self, arguments: Any, keywords: Any) -> Any:
                    # Lowering asks again, with no caller, about calls that have their types.
                    callers = self.context.callstack
                    if callers and callers[0].func_id.modname != _OURS:
                        return None
                    return super().generic(arguments, keywords)

            templates.infer_global(function, types.Function(Template))

    return register


def _has_list(index: Any) -> bool:
    if isinstance(index, types.BaseTuple):
        return any(map(_has_list, index))
    return isinstance(index, types.List) and isinstance(index.dtype, types.Integer | types.Boolean)


def _as_arrays(index: Any) -> Any:
    raise NotImplementedError


@overload(_as_arrays, strict=False)  # type: ignore[untyped-decorator]
def _lists_as_arrays(index: Any) -> Any:
    if not _has_list(index):
        return lambda index: index
    if isinstance(index, types.List):
        return lambda index: np.array(index)
    return lambda index: (_as_arrays(index[0]),) + _as_arrays(index[1:])  # noqa: RUF005


@_fallback(operator.getitem)
def _get(array: Any, index: Any) -> Any:
    fits = isinstance(array, types.Array) and _has_list(index)
    return (lambda array, index: array[_as_arrays(index)]) if fits else None


@_fallback(operator.setitem)
def _set(array: Any, index: Any, value: Any) -> Any:
    def store(array: Any, index: Any, value: Any) -> None:
        array[_as_arrays(index)] = value

    return store if isinstance(array, types.Array) and _has_list(index) else None


@_fallback(sum)
def _sum(items: Any, start: Any = 0) -> Any:
    known = types.List | types.Array | types.BaseTuple | types.RangeType
    fits = isinstance(items, types.IterableType) and not isinstance(items, known)
    return (lambda items, start=0: sum(list(items), start)) if fits else None


@_fallback(np.array, np.asarray)
def _array(rows: Any, dtype: Any = None) -> Any:
    def stacked(rows: Any, dtype: Any = None) -> Any:
        table = np.empty((len(rows), len(rows[0]) if len(rows) else 0), kind)
        for number, row in enumerate(rows):
            if len(row) != table.shape[1]:
                raise ValueError("rows of unequal length cannot make an array")
            table[number] = np.asarray(row)
        return table

    row = getattr(rows, "dtype", None)
    kind = getattr(dtype, "dtype", getattr(row, "dtype", row))
    if isinstance(rows, types.RangeType):
        return lambda rows, dtype=None: np.arange(rows.start, rows.stop, rows.step).astype(kind)
    return stacked if isinstance(row, types.Array | types.UniTuple) else None


@_fallback(np.array)
def _copy(array: Any, dtype: Any = None) -> Any:
    if not isinstance(array, types.Array):
        return None
    kind = getattr(dtype, "dtype", array.dtype)
    return lambda array, dtype=None: array.astype(kind)


@_fallback(float)
def _float(value: Any) -> Any:
    return (lambda value: 1.0 if value else 0.0) if isinstance(value, types.Boolean) else None
