"""One operator of a model, applied to whole arrays."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import attrs

from metaro.modelling._graph.variables import Floats

ELEMENTWISE = frozenset(
    {
        *("add", "multiply", "divide", "power", "exp", "log", "floor", "maximum", "where"),
        *("lookup", "excess", "within", "not", "and", "or", "undefined"),
    }
)
PARTIAL = frozenset({"divide", "power", "exp", "log"})
HUGE = 1e300  # from which the result of a partial operator is undefined


@attrs.frozen(eq=False, repr=False)
class Node:
    """An array of numbers that depends on a solution. Every element is finite.

    The arguments of an elementwise operator broadcast as in numpy. These need a word:

    - `constant` and `variable` have the array or the `Variable` as their `detail`.
    - `gather` takes the elements `detail` of its arguments, flattened and joined.
    - `combine` multiplies its flattened argument by the sparse matrix `detail`.
    - `lookup` indexes the array `detail`, with one argument for each axis.
    - `within` says whether its first argument lies between the other two, which are constants and
      may be infinite. `excess` says by how much it does not.
    - A partial operator gives 0 where it has no value. `undefined`, with that operator as its
      `detail`, says where that is.
    - `sum`, `prod`, `max`, `all`, `any` and `apply` reduce the last axis. The `detail` of `apply`
      is the user's function.
    - `group` adds up its second argument by its first, along the last axis, in `detail` groups.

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
        return math.prod(self.shape)

    @property
    def is_constant(self) -> bool:
        return self.operator == "constant"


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
