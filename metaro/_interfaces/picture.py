"""A solution as something to draw. These hold only data: `_results/render` draws them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Literal, TypeAlias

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


Picture: TypeAlias = RouteMap | Schedule
