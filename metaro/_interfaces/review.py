"""What a report says of a solution beside its table. These hold only data, in the user's terms."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import attrs

from metaro._interfaces.table import Table


class Headline(NamedTuple):
    """A figure that stands beside the totals. `text` is its value and unit as they are shown."""

    label: str
    value: float
    unit: str
    text: str
    aside: str = ""


class Mark(NamedTuple):
    """A point of a curve that has a name."""

    x: float
    y: float
    label: str


@attrs.frozen(eq=False)
class Curve:
    """A line through points. `across` and `up` name the axes."""

    title: str
    across: str
    up: str
    x: Sequence[float]
    y: Sequence[float]
    marks: Sequence[Mark] = ()


@attrs.frozen(eq=False)
class Section:
    """One topic of a review.

    Attributes:
        name: What its sheet in a workbook is called, and its key in `Result.review`.
        sentences: What the figures mean, or why there are none.
        table: Its figures. A page shows the `curves` in their place, if there are any.
        listing: The heading of a column whose cells are lists, with "; " between the items.
    """

    name: str
    title: str
    sentences: Sequence[str]
    table: Table | None = None
    curves: Sequence[Curve] = ()
    headlines: Sequence[Headline] = ()
    listing: str | None = None
