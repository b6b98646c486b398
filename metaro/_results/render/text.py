"""Results, evaluations and frontiers as plain text."""

from __future__ import annotations

import functools
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

from metaro._base.escaping import printable, shortened
from metaro._interfaces.table_text import (
    WIDEST_COLUMN,
    facts_text,
    table_lines,
    table_text,
    width_of,
)
from metaro._results.render import broken, points

if TYPE_CHECKING:
    from metaro._results.frontier import Frontier
    from metaro._results.render.view import View

_MOST_STAGES = _MOST_BREACHES = 20
_SAMPLED_POINTS = 40


def percent(share: float) -> str:
    """Three digits, so that a tiny gap does not read as none."""
    return f"{100 * share:.3g}%"


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def view_lines(view: View, most: int | None = None, width: int | None = None) -> Iterator[str]:
    """The table and then the totals, which so stay on the screen however long the table is."""
    if view.table is not None:
        yield from (table_text(view.table, most), "")
    elif view.frontier:
        yield from _frontier_lines(view.frontier, most, width)
        yield ""
    if (stages := view.stages()) and 1 < len(stages.rows) <= _MOST_STAGES:
        yield from (table_text(stages), "")
    if view.breaches:
        yield from (table_text(broken.table(view.breaches, _MOST_BREACHES), most), "")
    if assumptions := view.assumptions:
        yield from ("assumptions", textwrap.indent(facts_text(assumptions), "  "), "")
    yield facts_text(view.statements())


def _frontier_lines(frontier: Frontier, most: int | None, width: int | None) -> Iterator[str]:
    is_long = most is not None and len(frontier) > most
    chosen = points.spread(frontier, _SAMPLED_POINTS if is_long else None)
    lines = list(table_lines(points.pairs(frontier, chosen)))
    widths = {
        label: min(max(width_of(printable(str(cell))) for cell in (label, *cells)), WIDEST_COLUMN)
        for label, cells in points.choices(frontier, chosen).items()
    }
    room = None if width is None else max(width - len(lines[0]) - 2, len(points.CHANGES))
    designs: Iterable[str]
    if room is None or sum(widths.values()) + 2 * (len(widths) - 1) <= room:
        designs = _design_columns(frontier, chosen, widths)
    else:
        texts = [points.CHANGES, "-" * len(points.CHANGES), *points.changes(frontier, chosen)]
        designs = (shortened(printable(text), room) for text in texts)
    for line, design in zip(lines, designs, strict=True):
        yield f"{line}  {design}".rstrip()
    if is_long:
        yield f"... {len(chosen)} of {len(frontier):,} points; a saved file has them all ..."


def _design_columns(
    frontier: Frontier, chosen: Sequence[int], widths: dict[str, int]
) -> Iterator[str]:
    """A column a part, line by line, since all lines together may not fit in memory."""

    @functools.cache
    def padded(cell: object, width: int) -> str:
        text = printable(str(cell))
        return text + " " * (width - width_of(text))

    yield "  ".join(padded(label, width) for label, width in widths.items())
    yield "  ".join("-" * width for width in widths.values())
    for at in chosen:
        design = points.parts(frontier, at)
        yield "  ".join(padded(design.get(label, ""), width) for label, width in widths.items())
