"""Makes nodes, with their shapes and bounds. The callers have checked that the arguments fit."""

from __future__ import annotations

import contextlib
import contextvars
import functools
import inspect
import math
from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np

from metaro._base.arrays import frozen_array
from metaro._base.errors import UnsupportedError
from metaro.modelling._graph.bounds import bounds
from metaro.modelling._graph.evaluation import operate
from metaro.modelling._graph.measures import ROUNDING, Measure
from metaro.modelling._graph.node import ELEMENTWISE, Node, compact, spread
from metaro.modelling._graph.variables import Variable

MOST_TERMS = 20_000_000
_CONDITIONS = ("within", "not", "and", "or", "undefined", "all", "any")
_FRACTIONAL = ("divide", "exp", "log", "apply")
_LIBRARIES = ("metaro.", "numpy.", "scipy.", "pandas.")
_PLACE = contextvars.ContextVar[str | None]("metaro_place", default=None)


def require_size(terms: float, what: str = "this expression") -> None:
    if terms > MOST_TERMS:
        raise UnsupportedError(
            f"{what} has {terms:,.0f} terms, and a model takes at most {MOST_TERMS:,}. Give the "
            "variables fewer options, or write the problem as a function with metaro.define."
        )


def constant(values: Any) -> Node:
    given = np.asarray(values)
    array = np.array(compact(given), float, order="C")
    whole = given.dtype.kind in "biu" or bool((array == np.floor(array)).all())
    array = spread(array, given.shape)
    return Node("constant", (), array, array, array, whole, given.dtype.kind == "b", "")


def variable(array: Variable) -> Node:
    least, most = (
        spread(array.values(compact(end)).astype(float), array.shape)
        for end in (array.least, array.most)
    )
    return Node(
        "variable", (), array, least, most, array.kind != "real", array.kind == "boolean", ""
    )


def make(
    operator: str, *given: Any, detail: Any = None, shape: tuple[int, ...] | None = None
) -> Node:
    """Only `combine` needs a `shape`. An operator on constants alone gives a constant."""
    arguments = tuple([one if isinstance(one, Node) else constant(one) for one in given])
    if shape is None:
        shape = _shape(operator, arguments, detail)
    require_size(math.prod(shape))
    condition = _is_condition(operator, arguments)
    if all(one.is_constant or not one.size for one in arguments) or 0 in shape:
        blank = spread(0.0, shape)
        node = Node(operator, arguments, detail, blank, blank, False, condition, "")
        with np.errstate(all="ignore"):
            values = blank if 0 in shape else operate(node, [one.least for one in arguments])
        return constant(values.astype(bool) if condition else values)
    whole = condition or _is_whole(operator, arguments, detail)
    least, most = bounds(operator, arguments, detail)
    if operator == "combine":
        least, most = least.reshape(shape), most.reshape(shape)
    least, most = spread(least, shape), spread(most, shape)
    return Node(operator, arguments, detail, least, most, whole, condition, _place())


def along(lists: Node, measure: Measure) -> Node:
    """`lists` is the node of a `ListVariable`."""
    shape = measure.shape(lists.detail)
    if not lists.detail.items:
        figures = np.reshape(measure.figures(lists.detail, lists.detail.tokens), shape)
        return constant(figures.astype(bool if measure.condition else float))
    whole, (least, most) = measure.whole, measure.bounds(lists.detail)
    if not whole:
        least, most = least - ROUNDING * np.abs(least), most + ROUNDING * np.abs(most)
    least, most = (spread(np.asarray(end, float), shape) for end in (least, most))
    return Node("along", (lists,), measure, least, most, whole, measure.condition, _place())


def narrowed(node: Node, least: Any, most: Any) -> Node:
    """The same node, with bounds that its maker knows and interval arithmetic does not."""
    if node.is_constant:
        return node
    least, most = np.maximum(compact(node.least), least), np.minimum(compact(node.most), most)
    return attrs.evolve(node, least=spread(least, node.shape), most=spread(most, node.shape))


def places(node: Node) -> Any:
    """The flat index of each element. Rearrange these as numpy would, and `gather` them."""
    return _counting(node.size).reshape(node.shape)


@functools.lru_cache(maxsize=4)
def _counting(size: int) -> Any:
    """Kept, as a loop over the elements of an array asks for each of them."""
    return frozen_array(np.arange(size))


def gather(node: Node, indices: Any) -> Node:
    indices = np.asarray(indices)
    require_size(indices.size)
    if indices.shape == node.shape and np.array_equal(indices, places(node)):
        return node
    if node.operator == "gather" and len(node.arguments) == 1:
        node, indices = node.arguments[0], np.asarray(node.detail.flat[indices])
    return make("gather", node, detail=indices)


@contextlib.contextmanager
def placed(place: str) -> Iterator[None]:
    """Nodes that are derived from a user's take its place."""
    token = _PLACE.set(place)
    try:
        yield
    finally:
        _PLACE.reset(token)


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
        return tuple(np.shape(detail))
    shapes = {one.shape for one in arguments}
    joint = shapes.pop() if len(shapes) == 1 else np.broadcast_shapes(*shapes)
    require_size(math.prod(joint))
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
    if operator in _FRACTIONAL or (operator == "power" and (compact(arguments[1].least) < 0).any()):
        return False
    return operator == "floor" or all(one.whole for one in arguments)


def _place() -> str:
    if (place := _PLACE.get()) is not None:
        return place
    frame = inspect.currentframe()
    while frame is not None and frame.f_globals.get("__name__", "").startswith(_LIBRARIES):
        frame = frame.f_back
    return "" if frame is None else f"{frame.f_code.co_filename}, line {frame.f_lineno}"
