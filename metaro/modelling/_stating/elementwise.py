"""numpy's elementwise functions, built from the operators of the graph."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from metaro._base.errors import InputError
from metaro.modelling._graph.conditions import TOLERANCE, compare
from metaro.modelling._graph.labels import Labels
from metaro.modelling._graph.making import constant, make, minimum, narrowed, negative, subtract
from metaro.modelling._graph.node import HUGE, Node, compact
from metaro.modelling._graph.products import logarithm
from metaro.modelling._stating.operand import (
    Operand,
    aligned,
    holds_expression,
    operand_of,
    owner_of,
)

_ZERO, _ONE = constant(0), constant(1)
_RELATIONS = {
    "less": "<",
    "less_equal": "<=",
    "equal": "==",
    "not_equal": "!=",
    "greater_equal": ">=",
    "greater": ">",
}
_LIMITING = ("maximum", "minimum", "fmax", "fmin", *_RELATIONS)


def elementwise(name: str, *given: Any) -> Operand:
    """The numpy function of this name, on expressions and data."""
    if name in _RELATIONS:
        given = tuple(map(numbered, given, given[::-1]))
    elif name == "where":
        given = (given[0], *map(numbered, given[1:], given[:0:-1]))
    operands, axes = aligned([operand_of(one, infinite=name in _LIMITING) for one in given])
    options = [one.options for one in operands if one.options is not None]
    if name in _RELATIONS and options:
        _require_comparable(options, [one.node for one in operands if one.node.is_constant])
    node = FUNCTIONS[name](*(one.node for one in operands))
    return Operand(node, owner_of(operands), axes)


def _require_comparable(options: list[Labels], data: list[Node]) -> None:
    first, second = options[0].places, options[-1].places
    if first != second and first.keys() & second.keys():
        raise InputError(
            f"the options {options[0]} and {options[1]} are numbered differently, so they "
            "cannot be compared. Give both variables the same options."
        )
    for node in data:
        for number in np.unique(node.detail[node.detail >= len(first)]).tolist():
            if number in first:
                raise InputError(
                    f"a number stands for an option's place, from 0. For the option labelled "
                    f"{number:g} write {first[number]}, or make the labels texts."
                )


def numbered(value: Any, beside: Any) -> Any:
    """Text labels as the numbers of the options of the expression `beside` them."""
    if isinstance(value, int | float) or holds_expression(value) or not holds_expression(beside):
        return value
    options, array = operand_of(beside).options, np.asarray(value, object)
    if options is None or not all(isinstance(one, str) for one in array.flat):
        return value
    for one in array.flat:
        if one not in options.places:
            raise InputError(f"{one!r} is not one of the options {options}.")
    if hasattr(value, "map"):  # pandas, whose labels must last
        return value.map(options.places.get)
    return np.reshape([options.places[one] for one in array.flat], array.shape)


def truth(node: Node) -> Node:
    """Whether it is not 0."""
    if node.condition:
        return node
    counts = node.whole and (compact(node.least) >= 0).all()
    return compare(node, ">=", _ONE) if counts else compare(node, "!=", _ZERO)


def _bit(node: Node) -> Node:
    inside = (compact(node.least) >= 0).all() and (compact(node.most) <= 1).all()
    if not (node.whole and inside):
        raise InputError(
            "& | ^ and ~ take conditions, and this is a number. Put each comparison in brackets, "
            "as in (x >= 1) & (y <= 2)."
        )
    return truth(node)


def _partial(operator: str, *given: Node) -> Node:
    """Data has a value or not at once. Variables get a rule that they must have one."""
    if all(one.is_constant for one in given):
        with np.errstate(all="ignore"):
            lacking = ~(np.abs(getattr(np, operator)(*(one.detail for one in given))) < HUGE)
        if lacking.any():
            raise InputError(f"np.{operator} has no finite value for some of this data.")
    elif operator == "divide" and _is_zero(given[1]):
        raise InputError("this divides by 0.")
    return make(operator, *given)


def _is_zero(node: Node) -> bool:
    return node.is_constant and node.size > 0 and not node.detail.any()


def _floor(node: Node) -> Node:
    """A value that is whole but for rounding counts as whole, so 0.3 // 0.1 is 3."""
    if node.whole:
        return node
    size = np.maximum(np.abs(compact(node.least)), np.abs(compact(node.most)))
    return make("floor", make("add", node, TOLERANCE * np.clip(size, 1, 1e6)))


def _floor_divide(left: Node, right: Node) -> Node:
    if left.whole and right.whole and right.is_constant and right.detail.all():
        # Half a unit keeps the quotient clear of whole numbers, however it is rounded.
        return make("floor", make("divide", make("add", left, np.sign(right.detail) / 2), right))
    return _floor(_partial("divide", left, right))


def _remainder(left: Node, right: Node) -> Node:
    node = subtract(left, make("multiply", right, _floor_divide(left, right)))
    if node.whole and right.is_constant and (right.detail > 0).all():
        return narrowed(node, 0, right.detail - 1)
    return node


def _power(base: Node, exponent: Node) -> Node:
    if exponent.is_constant and not exponent.shape and exponent.detail == 1:
        return base
    return _partial("power", base, exponent)


def _maximum(left: Node, right: Node) -> Node:
    if left.is_constant and not right.is_constant:
        left, right = right, left
    if right.is_constant and (unlimited := np.isinf(right.detail)).any():
        if (right.detail == math.inf).any():
            raise InputError("this would be infinite. Give a finite limit.")
        limited = make("maximum", left, np.where(unlimited, 0, right.detail))
        alone = unlimited.all() and limited.shape == left.shape
        return left if alone else make("where", unlimited, left, limited)
    return make("maximum", left, right)


def _minimum(left: Node, right: Node) -> Node:
    if any(one.is_constant and np.isinf(one.detail).any() for one in (left, right)):
        return negative(_maximum(negative(left), negative(right)))
    return minimum(left, right)


def _logic(convert: Callable[[Node], Node], operator: str, *given: Node) -> Node:
    parts = [convert(one) for one in given]
    return compare(parts[0], "!=", parts[1]) if operator == "xor" else make(operator, *parts)


def _compare(relation: str, left: Node, right: Node) -> Node:
    return compare(left, relation, right)


def _absolute(node: Node) -> Node:
    return make("excess", node, 0, 0)


FUNCTIONS: dict[str, Callable[..., Node]] = {
    **{name: functools.partial(make, name) for name in ("add", "multiply")},
    **{name: functools.partial(_partial, name) for name in ("divide", "exp")},
    **{name: functools.partial(_compare, relation) for name, relation in _RELATIONS.items()},
    **{
        f"{family}_{operator}": functools.partial(_logic, convert, operator)
        for family, convert in (("logical", truth), ("bitwise", _bit))
        for operator in ("and", "or", "xor", "not")
    },
    "invert": functools.partial(_logic, _bit, "not"),
    "subtract": subtract,
    "negative": negative,
    "positive": lambda x: x,
    "absolute": _absolute,
    "fabs": _absolute,
    "sign": lambda x: subtract(compare(x, ">", _ZERO), compare(x, "<", _ZERO)),
    "maximum": _maximum,
    "minimum": _minimum,
    "fmax": _maximum,
    "fmin": _minimum,
    "power": _power,
    "float_power": _power,
    "square": lambda x: _power(x, constant(2)),
    "sqrt": lambda x: _power(x, constant(0.5)),
    "hypot": lambda x, y: make("power", make("add", make("power", x, 2), make("power", y, 2)), 0.5),
    "reciprocal": lambda x: _partial("divide", _ONE, x),
    "exp2": lambda x: _power(constant(2), x),
    "expm1": lambda x: make("add", _partial("exp", x), -1),
    "log": lambda x: logarithm(x) or _partial("log", x),
    "log1p": lambda x: _partial("log", make("add", x, 1)),
    "log2": lambda x: make("divide", _partial("log", x), math.log(2)),
    "log10": lambda x: make("divide", _partial("log", x), math.log(10)),
    "floor": _floor,
    "ceil": lambda x: x if x.whole else negative(_floor(negative(x))),
    "floor_divide": _floor_divide,
    "remainder": _remainder,
    "where": lambda test, yes, no: make("where", truth(test), yes, no),
}


def clip(
    value: Any, a_min: Any = None, a_max: Any = None, *, min: Any = None, max: Any = None
) -> Operand:
    found = operand_of(value)
    for name, limit in ("maximum", a_min), ("maximum", min), ("minimum", a_max), ("minimum", max):
        found = found if limit is None else elementwise(name, found, limit)
    return found


def converted(value: Any, dtype: Any) -> Operand:
    """As `astype` does it."""
    operand, kind = operand_of(value), np.dtype(dtype).kind
    if kind == "b":
        return operand.giving(truth(operand.node), operand.axes)
    if kind != "f" and not (kind in "iu" and operand.node.whole):
        raise InputError("to make an expression whole, write np.floor(x) or np.ceil(x).")
    return elementwise("multiply", operand, 1) if operand.node.condition else operand
