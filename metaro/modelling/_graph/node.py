"""One operator of a model, applied to whole arrays."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import attrs
import numpy as np

from metaro._base.errors import InputError
from metaro.modelling._graph.variables import Floats

ELEMENTWISE = frozenset(
    {
        *("add", "multiply", "divide", "power", "exp", "log", "floor", "maximum", "where"),
        *("lookup", "excess", "within", "not", "and", "or", "undefined"),
    }
)
PARTIAL = frozenset({"divide", "power", "exp", "log"})
HUGE = 1e300  # from which the result of a partial operator is undefined
_FORMAT = 1  # of pickles


@attrs.frozen(eq=False, repr=False)
class Node:
    """An array of numbers that depends on a solution. Every element is finite.

    The arguments of an elementwise operator broadcast as in numpy. These need a word:

    - `constant` and `variable` have the array or the `Variable` as their `detail`.
    - `gather` takes the elements `detail` of its arguments, flattened and joined.
    - `combine` multiplies its flattened argument by the sparse matrix `detail`.
    - `lookup` indexes the array `detail`, with one argument for each axis.
    - `within` says whether its first argument lies between the other two, which are constants and
      may be infinite. `excess` says by how much it does not. Their `detail`, if any, is the limit
      as the user stated it, without slack.
    - A partial operator gives 0 where it has no value. `undefined`, with that operator as its
      `detail`, says where that is.
    - `sum`, `prod`, `max`, `all`, `any` and `apply` reduce the last axis. The `detail` of `apply`
      is the user's function.
    - `group` adds up its second argument by its first, along the last axis, in `detail` groups.
    - `along` gives the figures of the `Measure` that is its `detail`, for a variable of lists.

    Attributes:
        least, most: Bounds on each element, which may be loose or infinite.
        whole: Whether every element is always a whole number.
        condition: Whether it is a truth, which counts as 0 or 1.
        place: The file and line that made it.
    """

    operator: str
    arguments: tuple[Node, ...]
    detail: Any
    least: Floats
    most: Floats
    whole: bool
    condition: bool
    place: str

    @property
    def shape(self) -> tuple[int, ...]:
        return self.least.shape

    @property
    def size(self) -> int:
        return self.least.size

    @property
    def is_constant(self) -> bool:
        return self.operator == "constant"

    def __reduce__(self) -> tuple[Any, ...]:
        ends = (None, None) if self.is_constant else (compact(self.least), compact(self.most))
        rest = self.whole, self.condition, self.place
        return _node, (self.operator, self.arguments, self.detail, self.shape, *ends, *rest)


def _node(operator: str, arguments: Any, detail: Any, shape: Any, *rest: Any) -> Node:
    ends = [detail if end is None else spread(end, shape) for end in rest[:2]]
    return Node(operator, arguments, detail, *ends, *rest[2:])


def compact(array: Any) -> Any:
    """Undo broadcasting: an axis along which the array only repeats itself gets the length 1."""
    if 0 not in array.strides:
        return array
    return array[tuple(slice(None) if stride else slice(1) for stride in array.strides)]


def spread(values: Any, shape: tuple[int, ...]) -> Any:
    array = np.asarray(values)
    return array if array.shape == shape else np.broadcast_to(array, shape)


def reduced(holder: object, fields: dict[str, Any], roots: Iterable[Node]) -> tuple[Any, ...]:
    """A `__reduce__` that lists the nodes in order, so that pickle need not follow a deep graph."""
    return _restored, (_FORMAT, in_order(roots), type(holder), fields)


def _restored(version: int, nodes: list[Node], kind: type, fields: dict[str, Any]) -> Any:
    if version > _FORMAT:
        raise InputError("this model was stored by a later release of metaro. Upgrade to open it.")
    holder: Any = object.__new__(kind)
    for name, value in fields.items():
        object.__setattr__(holder, name, value)
    return holder


def in_order(roots: Iterable[Node]) -> list[Node]:
    """The roots and all that they rest on, each after its arguments. A graph may be very deep."""
    done: dict[Node, None] = {}
    waiting = [(root, False) for root in roots][::-1]
    while waiting:
        node, ready = waiting.pop()
        if ready:
            done[node] = None
        elif node not in done:
            waiting.append((node, True))
            waiting.extend((argument, False) for argument in node.arguments[::-1])
    return list(done)
