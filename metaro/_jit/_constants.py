"""Puts the packed values that a function takes from outside itself into its IR."""

from __future__ import annotations

import operator
from typing import Any

import attrs
from numba.core import errors, ir

from metaro._jit._frontend import call_instead, name_for, named_value, outside_value, read_by
from metaro._jit._packing import UNREADABLE, Shape

_PASSING = ("getiter", "iternext", "pair_second")
_PICKING = ("pair_first", "getitem", "static_getitem")


@attrs.frozen(eq=False)
class Constant:
    """Stands for `read(words)`. A list of tuples may also have the form of an `array`."""

    shape: Shape
    read: Any
    words: Any
    array: Any


def read_constants(body: Any) -> None:
    for block in body.blocks.values():
        for statement in list(block.find_insts(ir.Assign)):
            if not isinstance(constant := named_value(body, statement.value), Constant):
                continue
            name = getattr(statement.value, "name", None) or statement.value.attr
            if constant.array is not None and not _as_tuples(body, statement.target, False, set()):
                statement.value = ir.Global(name, constant.array, statement.loc)
            elif constant.shape.kind == "other":
                cause = f"'{name}' is {constant.shape.detail}, {UNREADABLE}"
                raise errors.TypingError(cause, loc=statement.loc)
            else:
                call_instead(block, statement, constant.read, name_for(block, constant.words))


def _as_tuples(body: Any, variable: Any, is_row: bool, seen: set[str]) -> bool:
    """Whether a list of tuples, or one of them, is put to no use that needs an array."""
    if variable.name in seen:
        return True
    seen.add(variable.name)
    for statement in (one for block in body.blocks.values() for one in block.body):
        if all(one.name != variable.name for one in read_by(statement)):
            continue
        value: Any = statement.value if isinstance(statement, ir.Assign) else None
        operation = value.op if isinstance(value, ir.Expr) else None
        if isinstance(value, ir.Var) or (operation in _PASSING and not is_row):
            fine = operation == "pair_second" or _as_tuples(body, statement.target, is_row, seen)
        elif is_row:
            fine = operation in ("exhaust_iter", "static_getitem", "getattr")
        elif operation in _PICKING:
            fine = _as_tuples(body, statement.target, True, seen)
        elif operation == "call":
            fine = outside_value(body, value.func) is len
        else:
            fine = operation == "binop" and value.fn is operator.contains
        if not fine:
            return False
    return True
