"""Ordinary Python that Numba lacks: `super()`, products of integer arrays, and more of numpy.

Each is put into the IR of our own functions, so other Numba code in the process stays as it is.
"""

from __future__ import annotations

import operator
from collections.abc import Set
from typing import Any

import numpy as np
from numba.core import ir, types
from numba.extending import overload, overload_method, register_jitable
from numba.np.numpy_support import as_dtype

from metaro._jit._constants import read_constants
from metaro._jit._lowering import ARRAY_METHOD
from metaro._jit._statements import (
    assignments,
    call_before,
    call_instead,
    definition,
    drop_unused,
    name_for,
    outside_value,
    reindex,
    unnamed,
)

# The functions whose axis Numba takes, those for which `_arrays` does, and a parameter before it.
_WITH_AXIS = {"sum", "cumsum", "argmax", "argmin", "count_nonzero"}
_BEFORE_AXIS = {"roll": "shift", "norm": "ord", "diff": "n", "percentile": "q", "quantile": "q"}
_AXIS_METHODS = {"max", "min", "mean", "any", "all", "prod", "std", "var", "cumprod", "argsort"}
_AXIS_METHODS |= _WITH_AXIS - {"count_nonzero"}
_AXIS = {
    *_AXIS_METHODS,
    *_WITH_AXIS,
    *_BEFORE_AXIS,
    "amax",
    "amin",
    "ptp",
    "median",
    "sort",
    "flip",
}
_AXIS |= {"nansum", "nanmax", "nanmin", "nanmean"}
_ON_ARRAYS = {"unique", "bincount", "nonzero", "where", "average", "at", "outer", "reduceat"}
_SHAPED = {"zeros", "ones", "empty", "full"}
_JOINS = {"concatenate", "hstack", "vstack", "stack", "column_stack"}


class Above:
    """Stands for `super` in the methods of one class, whose inherited members have this prefix."""

    def __init__(self, owner: type, prefix: str) -> None:
        self.owner, self.prefix = owner.__name__, prefix


def resolve_super(body: Any) -> None:
    """Turn `super().name` into the member of `self` that the program has found for it."""
    for block, statement in assignments(body, "getattr"):
        made = definition(body, statement.value.value)
        operation = made.op if isinstance(made, ir.Expr) else None
        if operation not in ("call", "build_tuple"):
            continue
        named = [made.func, *made.args] if operation == "call" else made.items
        above = outside_value(body, named[0]) if named else None
        if isinstance(above, Above) and _means_self(body, above, named[1:]):
            made.op, made._kws = "build_tuple", {"items": []}
            receiver = block.scope.get_exact(body.arg_names[0])
            member = above.prefix + statement.value.attr
            statement.value = ir.Expr.getattr(receiver, member, statement.loc)
            drop_unused(body)


def _means_self(body: Any, above: Above, arguments: list[Any]) -> bool:
    """Whether `super` has no arguments, or else the method's own class and first parameter."""
    if len(arguments) != 2:
        return not arguments
    owner, receiver = outside_value(body, arguments[0]), definition(body, arguments[1])
    first = isinstance(receiver, ir.Arg) and receiver.index == 0
    return first and getattr(owner, "__name__", None) == above.owner


def redirect_arrays(body: Any) -> None:
    """Send what Numba lacks to our own versions."""
    read_constants(body)
    for block, statement in assignments(body, "binop"):
        if statement.value.fn is operator.matmul:
            call_instead(block, statement, matmul, statement.value.lhs, statement.value.rhs)
    replaced = False
    for block, statement in assignments(body, "call"):
        call = statement.value
        function, callee = definition(body, call.func), outside_value(body, call.func)
        if callee is None and isinstance(function, ir.Expr) and function.op == "getattr":
            _redirect_method(body, block, function, call)
        elif (
            (callee is np.dot or callee is operator.matmul) and len(call.args) == 2 and not call.kws
        ):
            call_instead(block, statement, matmul, *call.args)
        elif callee is enumerate and dict(call.kws).keys() == {"start"}:
            call.args, call.kws = [*call.args, call.kws[0][1]], ()
        elif _is_numpys(callee):
            _name_types(body, block, call)
            _make_arrays(body, block, statement, callee)
            replaced |= _redirect_numpy(block, call, callee)
    reindex(body)
    if replaced:
        drop_unused(body)
    empty = [pair for pair in assignments(body, "build_list") if not pair[1].value.items]
    if empty:
        from metaro._jit._nesting import type_inner_lists

        type_inner_lists(body, empty)
        reindex(body)


def _is_numpys(function: Any) -> bool:
    ufunc = isinstance(function, np.ufunc) or isinstance(getattr(function, "__self__", 0), np.ufunc)
    return ufunc or str(getattr(function, "__module__", "")).partition(".")[0] == "numpy"


def _redirect_method(body: Any, block: Any, method: Any, call: Any) -> None:
    """The receiver may be one of the author's objects, which ignore the prefix."""
    name, keywords = method.attr, dict(call.kws).keys()
    if name in ("astype", "view") or "dtype" in keywords:
        _name_types(body, block, call)
    if name in _AXIS_METHODS and len(call.args) < 2 and _lacks(name, keywords, bool(call.args)):
        from metaro._jit._arrays import along

        along(getattr(np, name))
    elif name not in ("dot", "tolist"):
        return
    method.attr = ARRAY_METHOD + name


def _lacks(name: str, keywords: Set[str], has_axis: bool = False) -> bool:
    """Whether a call has an argument that Numba's version does not take, and ours does."""
    has_axis = (has_axis or "axis" in keywords) and name not in _WITH_AXIS
    return has_axis or not keywords.isdisjoint(("keepdims", "initial"))


def _name_types(body: Any, block: Any, call: Any) -> None:
    """Numba takes `np.int64` for a dtype, but not `int`."""

    def named(variable: Any) -> Any:
        value = outside_value(body, variable)
        is_type = value is int or value is float or value is bool
        return name_for(block, np.dtype(value).type) if is_type else variable

    call.args = list(map(named, call.args))
    call.kws = [(name, named(variable)) for name, variable in call.kws]


def _make_arrays(body: Any, block: Any, statement: Any, callee: Any) -> None:
    """Numba's numpy takes few lists, and joins only a tuple of arrays."""
    call, name = statement.value, callee.__name__
    for place, argument in enumerate(call.args):
        made = definition(body, argument)
        operation = made.op if isinstance(made, ir.Expr) else None
        if name in _JOINS and place == 0 and operation in ("build_list", "build_tuple"):
            if made.items and unnamed(body, argument) is made:
                items = [call_before(block, statement, np.asarray, one) for one in made.items]
                call.args[0] = call_before(block, statement, _tuple_of, *items)
                made.op, made.items = "build_tuple", []
        elif name in _SHAPED and place == 0 and operation == "build_list" and made.items:
            if unnamed(body, argument) is made:
                made.op = "build_tuple"
        elif operation == "build_list" and (
            name in _AXIS | _ON_ARRAYS or isinstance(callee, np.ufunc)
        ):
            call.args[place] = call_before(block, statement, np.asarray, argument)


@register_jitable  # type: ignore[untyped-decorator]
def _tuple_of(*items: Any) -> Any:
    return items


def _redirect_numpy(block: Any, call: Any, callee: Any) -> bool:
    """Whether the call is one that `_arrays` serves, and now goes there."""
    name, of_ufunc = callee.__name__, isinstance(getattr(callee, "__self__", None), np.ufunc)
    if call.vararg or not (of_ufunc or name in _AXIS):
        return False
    names = ["array", *([_BEFORE_AXIS[name]] if name in _BEFORE_AXIS else []), "axis"]
    given = dict(zip(names, call.args, strict=False)) | dict(call.kws)
    if not of_ufunc and (len(call.args) > len(names) or not _lacks(name, given.keys())):
        return False
    from metaro._jit import _arrays

    if name in ("at", "outer", "reduceat"):
        call.func = name_for(block, _arrays.of_ufunc(callee))
        return True
    if of_ufunc and "axis" not in given:
        given["axis"] = name_for(block, 0)
    if _BEFORE_AXIS.get(name) in given:
        given["initial"] = given.pop(_BEFORE_AXIS[name])
    call.func = name_for(block, _arrays.along(callee))
    call.args, call.kws = call.args[len(names) :], list(given.items())
    return True


def matmul(left: Any, right: Any) -> Any:
    return left @ right


def _product(left: Any, right: Any) -> Any:
    """Numba leaves products to BLAS, which takes only floats, and a solution is integers."""
    if not (isinstance(left, types.Array) and isinstance(right, types.Array)):
        return None
    if left.dtype == right.dtype and isinstance(left.dtype, types.Float | types.Complex):
        return matmul
    kind = np.result_type(as_dtype(left.dtype), as_dtype(right.dtype)).type

    def inner(left: Any, right: Any) -> Any:
        if len(left) != len(right):
            raise ValueError("the sizes in a product of arrays do not match")
        total = kind(0)
        for index in range(len(left)):
            total = kind(total + left[index] * right[index])
        return total

    def by_rows(left: Any, right: Any) -> Any:
        totals = np.empty(len(left), kind)
        for row in range(len(left)):
            totals[row] = matmul(left[row], right)
        return totals

    def by_columns(left: Any, right: Any) -> Any:
        return matmul(right.T, left)

    def matrices(left: Any, right: Any) -> Any:
        totals = np.empty((len(left), right.shape[1]), kind)
        for row in range(len(left)):
            totals[row] = matmul(left[row], right)
        return totals

    ways = {(1, 1): inner, (2, 1): by_rows, (1, 2): by_columns, (2, 2): matrices}
    return ways.get((left.ndim, right.ndim))


def _to_list(array: Any) -> Any:
    def items(array: Any) -> Any:
        return list(array)

    return items if array.ndim == 1 else None


overload(matmul)(_product)
overload_method(types.Array, ARRAY_METHOD + "dot")(_product)
overload_method(types.Array, ARRAY_METHOD + "tolist")(_to_list)
