"""Makes nodes, with their shapes and bounds. The callers have checked that the arguments fit."""

from __future__ import annotations

import inspect
import math
from typing import Any

import attrs
import numpy as np

from metaro._base.errors import UnsupportedError
from metaro.modelling._graph.bounds import bounds
from metaro.modelling._graph.evaluation import operate
from metaro.modelling._graph.node import ELEMENTWISE, Node
from metaro.modelling._graph.variables import Variable

MOST_TERMS = 20_000_000
_CONDITIONS = ("within", "not", "and", "or", "undefined", "all", "any")
_FRACTIONAL = ("divide", "exp", "log", "apply")
_LIBRARIES = ("metaro.", "numpy", "scipy.", "pandas.")


def require_size(terms: float, what: str = "this expression") -> None:
    if terms > MOST_TERMS:
        raise UnsupportedError(
            f"{what} has {terms:,.0f} terms, and a model takes at most {MOST_TERMS:,}. Give the "
            "variables fewer options, or write the problem as a function with metaro.define."
        )


def constant(values: Any) -> Node:
    given = np.asarray(values)
    array = given.astype(float)
    whole = bool((array == np.floor(array)).all())
    return Node("constant", (), array, array, array, whole, given.dtype.kind == "b", "")


def variable(array: Variable) -> Node:
    least, most = np.asarray(array.least / array.divisor), np.asarray(array.most / array.divisor)
    return Node(
        "variable", (), array, least, most, array.kind != "real", array.kind == "boolean", ""
    )


def make(
    operator: str, *given: Any, detail: Any = None, shape: tuple[int, ...] | None = None
) -> Node:
    """Only `combine` needs a `shape`. An operator on constants alone gives a constant."""
    arguments = tuple(one if isinstance(one, Node) else constant(one) for one in given)
    if shape is None:
        shape = _shape(operator, arguments, detail)
    require_size(math.prod(shape))
    blank = np.broadcast_to(0.0, shape)
    condition = _is_condition(operator, arguments)
    whole = condition or _is_whole(operator, arguments, detail)
    node = Node(operator, arguments, detail, blank, blank, whole, condition, _place())
    if all(one.is_constant for one in arguments):
        with np.errstate(all="ignore"):
            values = operate(node, [one.detail for one in arguments])
        return constant(values.astype(bool) if condition else values)
    least, most = (
        np.broadcast_to(np.reshape(end, shape) if operator == "combine" else end, shape)
        for end in bounds(operator, arguments, detail)
    )
    return attrs.evolve(node, least=least, most=most)


def places(node: Node) -> Any:
    """The flat index of each element. Rearrange these as numpy would, and `gather` them."""
    return np.arange(node.size).reshape(node.shape)


def gather(node: Node, indices: Any) -> Node:
    return make("gather", node, detail=np.asarray(indices))


def negative(node: Node) -> Node:
    return make("multiply", node, -1)


def subtract(first: Any, second: Node) -> Node:
    return make("add", first, negative(second))


def minimum(first: Node, second: Node) -> Node:
    return negative(make("maximum", negative(first), negative(second)))


def total(node: Node) -> Node:
    return make("sum", gather(node, places(node).ravel())) if node.shape else node


def _shape(operator: str, arguments: tuple[Node, ...], detail: Any) -> tuple[int, ...]:
    if operator == "gather":
        return np.shape(detail)
    joint = np.broadcast_shapes(*(one.shape for one in arguments))
    if operator in ELEMENTWISE:
        return joint
    return (*joint[:-1], detail) if operator == "group" else joint[:-1]


def _is_condition(operator: str, arguments: tuple[Node, ...]) -> bool:
    kept = operator in ("gather", "where") and all(one.condition for one in arguments)
    return kept or operator in _CONDITIONS


def _is_whole(operator: str, arguments: tuple[Node, ...], detail: Any) -> bool:
    if operator == "lookup":
        return bool((detail == np.floor(detail)).all())
    if operator == "combine" and (detail.data != np.floor(detail.data)).any():
        return False
    if operator in _FRACTIONAL or (operator == "power" and (arguments[1].least < 0).any()):
        return False
    return operator == "floor" or all(one.whole for one in arguments)


def _place() -> str:
    frame = inspect.currentframe()
    while frame is not None and frame.f_globals.get("__name__", "").startswith(_LIBRARIES):
        frame = frame.f_back
    return "" if frame is None else f"{frame.f_code.co_filename}, line {frame.f_lineno}"
