"""Reads and edits the statements of a function in Numba's IR."""

from __future__ import annotations

from collections.abc import Iterator
from types import ModuleType
from typing import Any

import numpy as np
from numba.core import ir, ir_utils
from numba.core.registry import cpu_target


def assignments(body: Any, operation: str) -> Iterator[tuple[Any, Any]]:
    """Each assignment of this kind of expression, after its block."""
    for block in list(body.blocks.values()):
        for statement in list(block.find_insts(ir.Assign)):
            if is_operation(statement.value, operation):
                yield block, statement


def definition(body: Any, variable: Any) -> Any:
    """The one value that a variable is given, or None."""
    return ir_utils.guard(ir_utils.get_definition, body, variable)


def outside_value(body: Any, variable: Any) -> Any:
    """The global or closure value that a variable holds, also one within a module, or None."""
    return named_value(body, definition(body, variable))


def named_value(body: Any, found: Any) -> Any:
    """As `outside_value`, for the right side of an assignment."""
    if is_operation(found, "getattr"):
        owner = outside_value(body, found.value)
        if isinstance(owner, np.ufunc):
            return getattr(owner, found.attr, None)
        return vars(owner).get(found.attr) if isinstance(owner, ModuleType) else None
    return found.value if isinstance(found, ir.Global | ir.FreeVar) else None


def take_in() -> None:
    """Have Numba notice what has been taught to it since this function's compile began."""
    cpu_target.typing_context.refresh()
    cpu_target.target_context.refresh()


def name_for(block: Any, value: Any) -> Any:
    """A variable that holds this outside value throughout the block."""
    variable = block.scope.make_temp(block.loc)
    block.prepend(ir.Assign(ir.Global("metaro", value, block.loc), variable, block.loc))
    return variable


def call_instead(block: Any, statement: Any, function: Any, *arguments: Any) -> None:
    statement.value = ir.Expr.call(name_for(block, function), list(arguments), (), statement.loc)


def call_before(block: Any, statement: Any, function: Any, *arguments: Any) -> Any:
    """A variable that holds what a call gives, which is made just before the statement."""
    made = ir.Assign(
        ir.Const(None, statement.loc), block.scope.make_temp(statement.loc), statement.loc
    )
    call_instead(block, made, function, *arguments)
    block.body.insert(position_of(block, statement), made)
    return made.target


def drop_unused(body: Any) -> None:
    """Remove the names, tuples and inner functions that nothing reads, as they may have no type.

    Numba's own pass for this also removes stores into any array that a call has returned.
    """
    while True:
        read = {
            variable.name
            for block in body.blocks.values()
            for statement in block.body
            for variable in read_by(statement)
        }
        unused = [
            (block, statement)
            for block in body.blocks.values()
            for statement in block.find_insts(ir.Assign)
            if statement.target.name not in read and _is_inert(body, statement.value)
        ]
        if not unused:
            return reindex(body)
        for block, statement in unused:
            del block.body[position_of(block, statement)]


def read_by(statement: Any) -> Any:
    value = statement.value if isinstance(statement, ir.Assign) else statement
    if isinstance(value, ir.Inst):
        return value.list_vars()
    return [value] if isinstance(value, ir.Var) else []


def _is_inert(body: Any, value: Any) -> bool:
    named = isinstance(value, ir.Var | ir.Const | ir.Global | ir.FreeVar)
    made = is_operation(value, "make_function") or is_operation(value, "build_tuple")
    if is_operation(value, "getattr"):
        named = isinstance(outside_value(body, value.value), ModuleType | np.ufunc)
    return named or made or is_generator(body, value)


def is_operation(value: Any, operation: str) -> bool:
    return isinstance(value, ir.Expr) and value.op == operation


def position_of(block: Any, statement: Any) -> int:
    """Statements that look alike are equal, so `list.index` could find another."""
    return next(index for index, one in enumerate(block.body) if one is statement)


def reindex(body: Any) -> None:
    body._definitions = ir_utils.build_definitions(body.blocks)


def unnamed(body: Any, variable: Any) -> Any:
    """The value of a variable, unless the author has named it, and so may use it again."""
    while isinstance(variable, ir.Var):
        if not variable.is_temp or len(values := body._definitions[variable.name]) != 1:
            return None
        variable = values[0]
    return variable


def is_generator(body: Any, value: Any) -> bool:
    made: Any = definition(body, value.func) if is_operation(value, "call") else None
    return is_operation(made, "make_function") and made.code.co_name == "<genexpr>"
