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
    """Rows of text and plain numbers, with labelled lines of `summary` under them.

    `formats` turns the numbers of a column into text. `shares` names a column of fractions that
    add up to 1, which reports chart against the first column.
    """

    columns: tuple[str, ...]
    rows: tuple[tuple[Any, ...], ...] = attrs.field(converter=_rows)
    summary: tuple[tuple[str, str], ...] = attrs.field(default=(), kw_only=True)
    formats: Mapping[str, Callable[[Any], str]] = attrs.field(factory=dict, kw_only=True)
    shares: str | None = attrs.field(default=None, kw_only=True)

    def text(self) -> list[list[str]]:
        """The rows as they are shown."""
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
