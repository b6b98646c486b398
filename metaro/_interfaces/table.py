"""A solution laid out for people: on a terminal, in a spreadsheet or on a page."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import attrs

from metaro._interfaces.table_html import table_fragment
from metaro._interfaces.table_text import facts_text, table_text


def _rows(rows: Iterable[Iterable[Any]]) -> tuple[tuple[Any, ...], ...]:
    return tuple(map(tuple, rows))


@attrs.frozen
class Table:
    """A solution laid out in rows and columns, to be printed or saved as a spreadsheet.

    Args:
        columns: The headings.
        rows: For each row, one cell a column: text, a number, or None for an empty cell.
        summary: Pairs of a label and a text, which are shown as lines under the table.
        formats: For any column, by its heading, a function that turns a cell into the text shown.
        shares: The heading of a column of fractions that add up to 1. They are shown as
            percentages, and reports chart them against the first column.
    """

    columns: tuple[str, ...]
    rows: tuple[tuple[Any, ...], ...] = attrs.field(converter=_rows)
    summary: tuple[tuple[str, str], ...] = attrs.field(default=(), kw_only=True)
    formats: Mapping[str, Callable[[Any], str]] = attrs.field(factory=dict, kw_only=True)
    shares: str | None = attrs.field(default=None, kw_only=True)

    def text(self) -> list[list[str]]:
        """Return the rows with each cell as the text that is shown."""
        formats: list[Callable[[Any], str]] = [
            self.formats.get(name, _percent if name == self.shares else _plain)
            for name in self.columns
        ]
        return [
            ["" if cell is None else show(cell) for show, cell in zip(formats, row, strict=True)]
            for row in self.rows
        ]

    def __str__(self) -> str:
        return table_text(self) + (f"\n\n{facts_text(self.summary)}" if self.summary else "")

    def _repr_html_(self) -> str:
        return table_fragment(self)


def _percent(share: float) -> str:
    return f"{share:.2%}"


def _plain(cell: Any) -> str:
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell)
