"""A solution as something to draw. These hold only data: `_results/render` draws them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple, TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray

Layout: TypeAlias = Literal["plane", "globe", "table"]


@attrs.frozen(eq=False)
class RouteMap:
    """Routes through places, which are numbered from 0.

    Attributes:
        places: A row for each. By the `layout`, it has x and y, or a latitude and a longitude in
            degrees, or the distances to all places.
        routes: The places that each passes. A round trip repeats its first. It may be empty.
        names, route_names: What to call each place and each route. "" is no name.
        directed: Whether the way round matters.
    """

    title: str
    layout: Layout
    places: NDArray[np.float64]
    routes: Sequence[NDArray[np.int64]]
    names: Sequence[Any]
    directed: bool
    route_names: Sequence[Any] = ()
    depots: Sequence[int] = ()
    left_out: Sequence[int] = ()


@attrs.frozen(eq=False)
class Schedule:
    """Tasks on machines. Each array has an entry for each task, and `names` one for each job."""

    title: str
    job: NDArray[np.int64]
    machine: NDArray[np.int64]
    start: NDArray[np.float64]
    duration: NDArray[np.float64]
    names: Sequence[Any]


class Stack(NamedTuple):
    """So many equal items in a box."""

    name: str
    number: int
    dashed: bool = False


@attrs.frozen(eq=False)
class Box:
    """A block of a diagram: its name, the items that it holds, and lines of text below them."""

    name: str
    stacks: Sequence[Stack] = ()
    notes: Sequence[str] = ()


class Link(NamedTuple):
    """Joins two junctions of a mesh, through the part with this number or else by a bare wire.

    Junction 0 is the mesh's entry, and junction 1 is its exit.
    """

    tail: int
    head: int
    part: int | None
    one_way: bool


@attrs.frozen(eq=False)
class Group:
    """Parts that are wired together. An object that a diagram holds twice is drawn as shared.

    Attributes:
        kind: A "bridge" has the two parts of its upper arm, those of its lower arm, and the part
            between the arms' middles. A "mesh" has `links`. A "heap" shows no wires.
        label: If there is one, the group is framed.
        gate: What a circle says at which parallel branches meet.
    """

    kind: Literal["series", "parallel", "bridge", "mesh", "heap"]
    parts: Sequence[Box | Group]
    label: str = ""
    gate: str = ""
    links: Sequence[Link] = ()


@attrs.frozen(eq=False)
class BlockDiagram:
    """Boxes between the terminals "in" and "out". `legend` has sentences to go below them."""

    title: str
    whole: Box | Group
    legend: Sequence[str] = ()


Picture: TypeAlias = RouteMap | Schedule | BlockDiagram
