"""One page that needs no network and runs no script, and its smaller form for notebooks."""

from __future__ import annotations

import html
import json
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

import attrs

from metaro._output import _points
from metaro._output._document import header
from metaro._output._escaping import printable, shortened
from metaro._output._text import abridged, numeric_columns
from metaro._output._view import Facts, View
from metaro._table import Table

_PAGE_ROWS, _NOTEBOOK_ROWS = 10_000, 60
_PAGE_POINTS, _NOTEBOOK_POINTS = 200, 15
_MOST_STAGES, _MOST_BARS, _MOST_PARTS = 40, 10, 30
_NUMBER_FIRST = re.compile(r"([-+]?\d[\d.,e+-]*%?) ([(a-z].*)", re.DOTALL)

_PAGE = """\
<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>{title}</title>
<style>
{style}</style>
</head>
<body>
<header>
<div><p class="brand">metaro {kind}</p><h1>{title}</h1></div>
<p class="verdict {tone}">{verdict}</p>
</header>
<main>
{body}
</main>
<footer>{footer}</footer>
</body>
</html>
"""


def page(view: View) -> str:
    stamp = header(view.kind, view.problem)
    body = [
        _tag("div", map(_card, view.totals), "cards"),
        *(f'<p class="note">{_text(note)}</p>' for note in view.notes),
        _tag("div", [*_charts(view), *_run(view)], "panels"),
    ]
    if view.is_near_miss:
        body.append(_section("near miss", _main_table(view, _PAGE_ROWS, _PAGE_POINTS)))
    elif not view.is_empty:
        title = "points" if view.table is None else "design" if view.table.shares else "solution"
        body.append(_section(title, _main_table(view, _PAGE_ROWS, _PAGE_POINTS)))
    return _PAGE.format(
        title=_text(view.heading),
        kind=view.kind,
        style=Path(__file__).with_name("report.css").read_text(encoding="utf-8"),
        tone=view.tone,
        verdict=_text(view.verdict),
        body="\n".join(body),
        footer=_text(f"metaro {stamp['metaro']} · instance fingerprint {stamp['fingerprint']}"),
    )


def fragment(view: View) -> str:
    """Bare tables, which take on the notebook's own style."""
    has_rows = view.is_near_miss or not view.is_empty
    main = _main_table(view, _NOTEBOOK_ROWS, _NOTEBOOK_POINTS) if has_rows else ""
    return _unmathed(_facts(view.statements()) + main)


def table_fragment(table: Table) -> str:
    return _unmathed(_table(table, _NOTEBOOK_ROWS) + _facts(list(table.summary)))


def _unmathed(content: str) -> str:
    """Notebooks would typeset what stands between dollar signs."""
    return f'<div class="tex2jax_ignore mathjax_ignore">{content}</div>'


def _text(text: str) -> str:
    return html.escape(printable(str(text)))


def _tag(name: str, content: Iterable[str], style: str = "") -> str:
    opening = f'{name} class="{style}"' if style else name
    return f"<{opening}>{''.join(content)}</{name}>\n"


def _section(title: str, content: str) -> str:
    return _tag("section", [f"<h2>{_text(title)}</h2>", content])


def _card(fact: tuple[str, str]) -> str:
    label, value = fact
    match = _NUMBER_FIRST.fullmatch(value)
    figure, rest = match.groups() if match else (value, "")
    return f"<div><span>{_text(label)}</span><b>{_text(figure)}</b> <i>{_text(rest)}</i></div>"


def _charts(view: View) -> Iterator[str]:
    from metaro._output import _charts as charts

    for title, draw in charts.panels(view).items():
        if draw is charts.shares:
            yield _section(title, _bars(view))
        else:
            named = f'<figure role="img" aria-label="{_text(title)}">'
            yield _section(title, f"{named}{charts.inline_svg(view, draw)}</figure>")


def _bars(view: View) -> str:
    """Drawn by the browser, which can wrap a long name and has a font for any script."""
    largest, others, rest = view.shares(_MOST_BARS)
    rows = (
        f"<span>{_text(shortened(name, 80))}</span>"
        f'<div><div style="width:{share / largest[0][1]:.1%}"></div></div><b>{share:.1%}</b>'
        for name, share in largest
    )
    more = f'<p class="more">{others:,} more: {rest:.1%} together</p>' if others else ""
    return _tag("div", rows, "bars") + more


def _run(view: View) -> Iterator[str]:
    if view.result is not None:
        stages = view.stages()
        settings = html.escape(json.dumps(view.result.settings, indent=1, default=str))
        parts = [
            _facts(view.facts),
            _table(stages, _MOST_STAGES) if stages else "",
            f"<details><summary>Settings</summary><pre>{settings}</pre></details>",
        ]
        yield _section("the run", "".join(parts))


def _facts(facts: Facts) -> str:
    left = 'style="text-align:left"'
    rows = (f"<tr><th {left}>{_text(a)}</th><td {left}>{_text(b)}</td></tr>" for a, b in facts)
    return _tag("table", rows, "facts") if facts else ""


def _main_table(view: View, rows: int, points: int) -> str:
    if view.table is not None:
        return _table(view.table, rows)
    frontier = view.frontier
    assert frontier is not None
    chosen = _points.spread(frontier, points)
    pairs = _points.pairs(frontier, chosen)
    labels = list(_points.choices(frontier, chosen))
    if len(labels) <= _MOST_PARTS:
        parts = (_points.parts(frontier, at) for at in chosen)
        designs = [[str(design.get(label, "")) for label in labels] for design in parts]
    else:
        labels = [_points.CHANGES]
        designs = [[shortened(text, 200)] for text in _points.changes(frontier, chosen)]
    table = attrs.evolve(
        pairs,
        columns=(*pairs.columns, *labels),
        rows=((*pair, *design) for pair, design in zip(pairs.rows, designs, strict=True)),
    )
    more = f"{len(chosen)} of {len(frontier):,} points; CSV, xlsx and JSON have them all."
    return _table(table, None) + (_tag("p", more, "more") if len(chosen) < len(frontier) else "")


def _table(table: Table, most: int | None) -> str:
    table, hidden = abridged(table, most)
    sides = ["" if numeric else ' style="text-align:left"' for numeric in numeric_columns(table)]

    def row(cells: Iterable[str], tag: str = "td") -> str:
        paired = zip(sides, cells, strict=True)
        return _tag("tr", (f"<{tag}{side}>{_text(cell)}</{tag}>" for side, cell in paired))

    rows = list(map(row, table.text()))
    if hidden:
        gap = f"{hidden:,} more rows, which a saved JSON or xlsx file has"
        cell = f'<td colspan="{len(sides)}" style="text-align:center">{gap}</td>'
        rows.insert(len(rows) // 2, _tag("tr", cell))
    parts = [_tag("thead", row(table.columns, "th")), _tag("tbody", rows)]
    return _tag("div", _tag("table", parts), "rows")
