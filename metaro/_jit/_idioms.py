"""Ordinary Python that Numba lacks: `super()`, `sum(... for ...)`, integer products, `tolist`."""

from __future__ import annotations

import dis
import inspect
import operator
from types import CodeType
from typing import Any

import numpy as np
from numba.core import compiler_machinery, ir, ir_utils, types
from numba.extending import overload, overload_method
from numba.np.numpy_support import as_dtype


class Above:
    """Stands for `super` in the methods of one class, whose inherited members have this prefix."""

    def __init__(self, prefix: str) -> None:
        self.prefix = prefix


@compiler_machinery.register_pass(mutates_CFG=False, analysis_only=False)
class ResolveSuper(compiler_machinery.FunctionPass):  # type: ignore[misc]
    """Turns `super().name` into the member of `self` that the program has found for it."""

    _name = "metaro_resolve_super"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        function = state.func_ir
        named: dict[str, str] = {}
        called: dict[str, str] = {}
        for block in function.blocks.values():
            for statement in block.find_insts(ir.Assign):
                name, value, place = statement.target.name, statement.value, statement.loc
                operation = getattr(value, "op", "")
                if isinstance(value, ir.Global) and isinstance(value.value, Above):
                    named[name], statement.value = value.value.prefix, ir.Const(None, place)
                elif operation == "call" and value.func.name in named:
                    called[name] = named[value.func.name]
                    statement.value = block.scope.get_exact(function.arg_names[0])
                elif operation == "getattr" and value.value.name in called:
                    member = called[value.value.name] + value.attr
                    statement.value = ir.Expr.getattr(value.value, member, place)
        function._definitions = ir_utils.build_definitions(function.blocks)
        return True


def with_lists(code: CodeType) -> CodeType:
    """The code with a list for each generator expression that `sum`, `min` or `max` uses up.

    Elsewhere it may matter that a generator is lazy.
    """
    constants = [with_lists(one) if isinstance(one, CodeType) else one for one in code.co_consts]
    consumer = None
    for one in dis.get_instructions(code):
        inner = getattr(one.argval, "co_name", "")
        if inner == "<genexpr>" and consumer in ("sum", "min", "max") and one.arg is not None:
            constants[one.arg] = _listing(constants[one.arg])
        if one.opname not in ("LOAD_CLOSURE", "BUILD_TUPLE", "EXTENDED_ARG"):
            consumer = one.argval if one.opname == "LOAD_GLOBAL" else None
    return code.replace(co_consts=tuple(constants))


def _listing(generator: CodeType) -> CodeType:
    """Byte code that appends where this yields. That of a form not known here is left alone."""
    steps = list(dis.get_instructions(generator))
    loops = sum(step.opname == "FOR_ITER" for step in steps)
    changes = {
        ("RETURN_GENERATOR", "POP_TOP"): [("BUILD_LIST", 0), ("NOP", 0)],
        ("YIELD_VALUE", "RESUME", "POP_TOP"): [("LIST_APPEND", loops + 1), ("NOP", 0), ("NOP", 0)],
        ("LOAD_CONST", "RETURN_VALUE"): [("NOP", 0)],
    }
    words = bytearray(generator.co_code)
    names = tuple(step.opname for step in steps)
    for old, new in changes.items():
        places = [at for at in range(len(names)) if names[at : at + len(old)] == old]
        if len(places) != 1 or generator.co_exceptiontable:
            return generator
        for step, (name, argument) in zip(steps[places[0] :], new, strict=False):
            words[step.offset : step.offset + 2] = dis.opmap[name], argument
    return generator.replace(
        co_code=bytes(words),
        co_flags=generator.co_flags & ~inspect.CO_GENERATOR,
        co_stacksize=generator.co_stacksize + 1,
    )


def _product(left: Any, right: Any) -> Any:
    """Numba leaves products to BLAS, which takes only floats, and a solution is integers."""
    if not (isinstance(left, types.Array) and isinstance(right, types.Array)):
        return None
    if left.dtype == right.dtype and isinstance(left.dtype, types.Float | types.Complex):
        return None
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
            totals[row] = left[row] @ right
        return totals

    def by_columns(left: Any, right: Any) -> Any:
        return right.T @ left

    def matrices(left: Any, right: Any) -> Any:
        totals = np.empty((len(left), right.shape[1]), kind)
        for row in range(len(left)):
            totals[row] = left[row] @ right
        return totals

    ways = {(1, 1): inner, (2, 1): by_rows, (1, 2): by_columns, (2, 2): matrices}
    return ways.get((left.ndim, right.ndim))


def _to_list(array: Any) -> Any:
    def items(array: Any) -> Any:
        return list(array)

    return items if array.ndim == 1 else None


overload(operator.matmul)(_product)
overload(np.dot)(_product)
overload_method(types.Array, "tolist")(_to_list)
