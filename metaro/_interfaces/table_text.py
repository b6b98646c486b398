"""Tables as plain text."""

from __future__ import annotations

import numbers
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

import attrs

from metaro._base.escaping import printable

if TYPE_CHECKING:
    from metaro._interfaces.table import Table

WIDEST_COLUMN = 60
_END_ROWS = 15
_DECIMAL = re.compile(r"(?:-?[\d,]+(\.\d+)?)?")


def numeric_columns(table: Table) -> list[bool]:
    """Which columns hold numbers, and so are aligned to the right."""
    return [
        isinstance(next((row[i] for row in table.rows if row[i] is not None), ""), numbers.Number)
        for i in range(len(table.columns))
    ]


def abridged(table: Table, most: int | None) -> tuple[Table, int]:
    """Of more than `most` rows only the first and the last few, and the number left out."""
    if most is None or len(table.rows) <= max(most, 2 * _END_ROWS):
        return table, 0
    ends = table.rows[:_END_ROWS] + table.rows[-_END_ROWS:]
    return attrs.evolve(table, rows=ends), len(table.rows) - len(ends)


def table_text(table: Table, most: int | None = None) -> str:
    """Aligned columns, abridged past `most` rows."""
    table, hidden = abridged(table, most)
    lines = [line.rstrip() for line in table_lines(table)]
    if hidden:
        lines.insert(-_END_ROWS, f"... {hidden:,} more rows, which a saved file has ...")
    return "\n".join(lines)


def table_lines(table: Table) -> Iterator[str]:
    columns = zip(table.columns, *table.text(), strict=True)
    padded = map(_column, columns, numeric_columns(table))
    return map("  ".join, zip(*padded, strict=True))


def _column(cells: Sequence[str], numeric: bool) -> list[str]:
    """The heading, a rule and the cells at one width. One very long name widens only its row."""
    texts = list(map(printable, cells))
    if numeric:
        texts[1:] = _on_the_point(texts[1:])
    widths = list(map(width_of, texts))
    width = min(max(widths), WIDEST_COLUMN)
    pad = str.rjust if numeric else str.ljust
    heading, *rest = (
        pad(text, width + len(text) - used) for text, used in zip(texts, widths, strict=True)
    )
    return [heading, "-" * width, *rest]


def _on_the_point(texts: list[str]) -> list[str]:
    """Plain decimals, padded so that their points line up."""
    places = []
    for text in texts:
        if not (match := _DECIMAL.fullmatch(text)):
            return texts
        places.append(len(match[1] or ""))
    most = max(places, default=0)
    return [text + " " * (most - own) for text, own in zip(texts, places, strict=True)]


def width_of(text: str) -> int:
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)


def facts_text(facts: Iterable[tuple[str, str]]) -> str:
    """Labelled lines."""
    labels, values = zip(*facts, strict=True)
    heading, _, *rest = _column(labels, numeric=False)
    pairs = zip([heading, *rest], map(printable, values), strict=True)
    return "\n".join(f"{label}  {value}" for label, value in pairs)
