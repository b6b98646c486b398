"""How the user wrote a structure down. It is kept in `Network.drawing`, for pictures."""

from __future__ import annotations

from typing import NamedTuple, TypeAlias

import attrs

ENTRY, EXIT = 0, 1

Nesting: TypeAlias = tuple[int | tuple[int, int], ...]
"""Blocks, each after its parts: a subsystem's number, or (k, n) for k of the last n blocks.

It is flat so that no depth of nesting is too much for `pickle`.
"""


class Edge(NamedTuple):
    """Leads from one junction to another through a subsystem or, if that is None, always."""

    tail: int
    head: int
    subsystem: int | None
    one_way: bool


@attrs.frozen(eq=False)
class Sketch:
    """`order` has the subsystems from "in" to "out". Paths give nothing more than that."""

    order: tuple[int, ...] = ()
    edges: tuple[Edge, ...] = ()
    nesting: Nesting = ()
