"""Refuses code that Numba would compile to something other than what it means in Python."""

from __future__ import annotations

import operator
from collections.abc import Collection, Iterator
from typing import Any

from numba.core import errors, ir, types

from metaro._jit._lowering import PartType

_WHOLE = types.Integer | types.Boolean
_ON_SEQUENCES = {operator.add, operator.mul, operator.eq, operator.ne}
_ON_SEQUENCES |= {operator.lt, operator.le, operator.gt, operator.ge}


def check(annotation: Any, outside_lists: Collection[str]) -> None:
    """Raise a TypingError at the first such line of a typed function."""
    statements = [one for block in annotation.blocks.values() for one in block.body]
    kinds = annotation.typemap
    lists = _lists(statements, kinds, outside_lists)
    for cause, statement in (
        *_stores(statements, kinds, lists),
        *_list_operations(statements, kinds, lists),
    ):
        raise errors.TypingError(cause, loc=statement.loc)


def _stores(statements: list[Any], kinds: Any, lists: set[str]) -> Iterator[tuple[str, Any]]:
    for store in statements:
        if not isinstance(store, ir.SetAttr | ir.SetItem | ir.StaticSetItem):
            continue
        target, value = kinds[store.target.name], types.unliteral(kinds[store.value.name])
        if isinstance(target, PartType):
            if cause := _field_fault(target, store.attr, value):
                yield cause, store
        elif isinstance(target, types.List | types.DictType) or store.target.name in lists:
            held = target.value_type if isinstance(target, types.DictType) else target.dtype
            if isinstance(held, _WHOLE) and isinstance(value, types.Float):
                what = "dict" if isinstance(target, types.DictType) else "list"
                yield f"a {what} of integers is given a float. Start it with 0.0, not 0", store


def _field_fault(part: PartType, attribute: str, value: Any) -> str | None:
    field, name = part.fields.get(attribute, (None,))[0], f"{part.label}.{attribute}"
    if part.frozen:
        return f"{name} cannot be set, as the class is frozen"
    if not isinstance(field, types.Number | types.Boolean):
        return f"{name} cannot be replaced. Fill an array in place, with [:] ="
    if isinstance(value, types.Float) and not isinstance(field, types.Float):
        return f"{name} starts as an integer but is given a float. Annotate it as float"
    if isinstance(value, types.Integer) and field == types.boolean:
        return f"{name} starts as a bool but is given an integer"
    return None


def _lists(statements: list[Any], kinds: Any, outside: Collection[str]) -> set[str]:
    """The variables that hold arrays here, and lists in Python."""
    assignments = [one for one in statements if isinstance(one, ir.Assign)]
    lists = {name for name, kind in kinds.items() if hasattr(kind, "is_list")}
    while found := {
        one.target.name
        for one in assignments
        if one.target.name not in lists
        and isinstance(kinds.get(one.target.name), types.Array | types.BoundFunction)
        and _gives_list(one.value, kinds, lists, outside)
    }:
        lists |= found
    return lists


def _list_operations(
    statements: list[Any], kinds: Any, lists: set[str]
) -> Iterator[tuple[str, Any]]:
    """A list from Python is an array here, on which `+`, `*`, `==` and `if` mean other things."""
    for one in (one for one in statements if isinstance(one, ir.Assign)):
        value, operation = one.value, getattr(one.value, "op", "")
        if operation in ("binop", "arrayexpr"):
            tree = value.expr if operation == "arrayexpr" else (value.fn, [value.lhs, value.rhs])
            if _treats_as_lists(tree, kinds, lists):
                yield "it joins, repeats or compares lists from outside. Put each in list()", one
        elif (operation == "unary" and value.fn is operator.not_ and value.value.name in lists) or (
            operation == "call"
            and getattr(kinds[value.func.name], "typing_key", None) is bool
            and any(argument.name in lists for argument in value.args)
        ):
            yield "it asks if a list from outside is empty. Test its len() instead", one


def _treats_as_lists(tree: Any, kinds: Any, lists: set[str]) -> bool:
    """Whether some operator of an expression has a list, and no true array, among its operands."""
    function, operands = tree
    if inner := [one for one in operands if isinstance(one, tuple)]:
        return any(_treats_as_lists(one, kinds, lists) for one in inner)
    names = [one.name for one in operands if isinstance(one, ir.Var)]
    arrays = {name for name in names if isinstance(kinds[name], types.Array)}
    return function in _ON_SEQUENCES and bool(arrays) and arrays <= lists


def _gives_list(value: Any, kinds: Any, lists: set[str], outside: Collection[str]) -> bool:
    if isinstance(value, ir.Global | ir.FreeVar):
        return value.name in outside
    if isinstance(value, ir.Var):
        return value.name in lists
    operation = getattr(value, "op", "")
    if operation == "call":
        return value.func.name in lists
    if operation == "getattr" and value.attr == "copy":
        return value.value.name in lists
    if operation == "getattr":
        return value.attr in getattr(kinds[value.value.name], "lists", ())
    return operation in ("getitem", "static_getitem") and value.value.name in lists
