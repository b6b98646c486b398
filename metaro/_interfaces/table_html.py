"""Tables as HTML, for pages and notebooks."""

from __future__ import annotations

import html
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from metaro._base.escaping import printable
from metaro._interfaces.table_text import abridged, numeric_columns

if TYPE_CHECKING:
    from metaro._interfaces.table import Table

NOTEBOOK_ROWS = 60
_MOST_ITEMS = 12


def table_fragment(table: Table) -> str:
    return unmathed(table_html(table, NOTEBOOK_ROWS) + facts_html(table.summary))


def unmathed(content: str) -> str:
    """Notebooks would typeset what stands between dollar signs."""
    return f'<div class="tex2jax_ignore mathjax_ignore">{content}</div>'


def escaped(text: str) -> str:
    return html.escape(printable(str(text)))


def tag(name: str, content: Iterable[str], style: str = "") -> str:
    opening = f'{name} class="{style}"' if style else name
    return f"<{opening}>{''.join(content)}</{name}>\n"


def facts_html(facts: Sequence[tuple[str, str]]) -> str:
    left = 'style="text-align:left"'
    rows = (f"<tr><th {left}>{escaped(a)}</th><td {left}>{escaped(b)}</td></tr>" for a, b in facts)
    return tag("table", rows, "facts") if facts else ""


def _listed(text: str) -> str:
    items = text.split("; ")
    if len(items) > _MOST_ITEMS:
        items[_MOST_ITEMS - 1 :] = [f"and {len(items) - _MOST_ITEMS + 1:,} more, which xlsx has"]
    return "".join(f'<div class="item">{escaped(item)}</div>' for item in items)


def table_html(table: Table, most: int | None, listing: str | None = None) -> str:
    """The cells of the column `listing` get a line for each item."""
    table, hidden = abridged(table, most)
    sides = ["" if numeric else ' style="text-align:left"' for numeric in numeric_columns(table)]
    shows = [_listed if name == listing else escaped for name in table.columns]

    def row(cells: Iterable[str], kind: str = "td") -> str:
        triples = zip(sides, shows, cells, strict=True)
        return tag("tr", (f"<{kind}{side}>{show(cell)}</{kind}>" for side, show, cell in triples))

    rows = list(map(row, table.text()))
    if hidden:
        gap = f"{hidden:,} more rows, which a saved JSON or xlsx file has"
        cell = f'<td colspan="{len(sides)}" style="text-align:center">{gap}</td>'
        rows.insert(len(rows) // 2, tag("tr", cell))
    parts = [tag("thead", row(table.columns, "th")), tag("tbody", rows)]
    return tag("div", tag("table", parts), "rows")
