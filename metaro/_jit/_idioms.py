"""Ordinary Python that Numba lacks: `super()`, products of integer arrays, and `tolist`.

Each is put into the IR of our own functions, so other Numba code in the process stays as it is.
"""

from __future__ import annotations

import operator
from typing import Any

import numpy as np
from numba.core import ir, ir_utils, types
from numba.extending import overload, overload_method
from numba.np.numpy_support import as_dtype

from metaro._jit._frontend import assignments, definition, drop_unused, outside_value
from metaro._jit._lowering import ARRAY_METHOD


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
    """Send `@`, `np.dot` and the methods `dot` and `tolist` to the versions below."""
    for block, statement in assignments(body, "binop"):
        if statement.value.fn is operator.matmul:
            _call_matmul(block, statement, statement.value.lhs, statement.value.rhs)
    for block, statement in assignments(body, "call"):
        call = statement.value
        function, callee = definition(body, call.func), outside_value(body, call.func)
        if callee is None and getattr(function, "attr", None) in ("dot", "tolist"):
            function.attr = ARRAY_METHOD + function.attr
        if (callee is np.dot or callee is operator.matmul) and len(call.args) == 2 and not call.kws:
            _call_matmul(block, statement, *call.args)
    body._definitions = ir_utils.build_definitions(body.blocks)


def _call_matmul(block: Any, statement: Any, left: Any, right: Any) -> None:
    place = statement.loc
    function = block.scope.make_temp(place)
    block.prepend(ir.Assign(ir.Global("matmul", matmul, place), function, place))
    statement.value = ir.Expr.call(function, [left, right], (), place)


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
