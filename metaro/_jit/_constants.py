"""Puts the packed values that a function takes from outside itself into its IR."""

from __future__ import annotations

import operator
from typing import Any

import attrs
from numba.core import errors, ir

from metaro._jit._packing import UNREADABLE, Shape
from metaro._jit._statements import (
    call_instead,
    definition,
    name_for,
    named_value,
    outside_value,
    read_by,
)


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
            if constant.array is not None and not _as_tuples(
                body, statement.target, (None,), set()
            ):
                statement.value = ir.Global(name, constant.array, statement.loc)
            elif constant.shape.kind == "other":
                cause = f"'{name}' is {constant.shape.detail}, {UNREADABLE}"
                raise errors.TypingError(cause, loc=statement.loc)
            else:
                call_instead(block, statement, constant.read, name_for(block, constant.words))


def _as_tuples(body: Any, variable: Any, path: tuple[Any, ...], seen: set[str]) -> bool:
    """Whether the tuples that this variable holds are put to no use that needs an array.

    `path` leads from it to one of them. Each step is a place in a tuple, or None for any item.
    """
    if variable.name in seen:
        return True
    seen.add(variable.name)
    for statement in (one for block in body.blocks.values() for one in block.body):
        if all(one.name != variable.name for one in read_by(statement)):
            continue
        if not isinstance(statement, ir.Assign):
            return False
        onward = _path_after(body, statement.value, variable, path)
        if onward is False or (
            onward is not True and not _as_tuples(body, statement.target, onward, seen)
        ):
            return False
    return True


def _path_after(body: Any, value: Any, variable: Any, path: tuple[Any, ...]) -> Any:
    """The path from an expression on the variable, or else whether tuples serve it."""
    operation = value.op if isinstance(value, ir.Expr) else None
    index = value.index if operation in ("getitem", "static_getitem") else None
    if isinstance(value, ir.Var):
        return path
    if not path:
        return operation == "exhaust_iter" or isinstance(index, int)
    if path[0] is not None:
        if isinstance(index, int) and index >= 0:
            return path[1:] if index == path[0] else True
        return operation == "exhaust_iter" and path
    maker = getattr(definition(body, index), "func", None) if operation == "getitem" else None
    sliced = isinstance(index, slice) or (maker and outside_value(body, maker) is slice)
    if sliced or operation in ("getiter", "iternext"):
        return path
    if operation in ("pair_first", "getitem", "static_getitem"):
        return path[1:]
    function = outside_value(body, value.func) if operation == "call" else None
    if function is enumerate or function is zip:
        places = [place for place, one in enumerate(value.args) if one.name == variable.name]
        return len(places) == 1 and (None, places[0] if function is zip else 1, *path[1:])
    contains = operation == "binop" and value.fn is operator.contains
    return contains or function is len or operation == "pair_second"
