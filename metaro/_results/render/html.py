"""One page that needs no network and runs no script, and its smaller form for notebooks."""

from __future__ import annotations

import html
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import attrs

from metaro._base.escaping import shortened
from metaro._interfaces.review import Section
from metaro._interfaces.table import Table
from metaro._interfaces.table_html import (
    NOTEBOOK_ROWS,
    escaped,
    facts_html,
    table_html,
    tag,
    unmathed,
)
from metaro._results.document import header
from metaro._results.render import broken, points
from metaro._results.render.view import View

if TYPE_CHECKING:
    from metaro._results.render.panels import Panel

_PAGE_ROWS, _TOPIC_ROWS, _SHORT_ROWS = 10_000, 100, 25
_PAGE_BREACHES, _NOTEBOOK_BREACHES = 200, 20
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
    return _PAGE.format(
        title=escaped(view.heading),
        kind=view.kind,
        style=Path(__file__).with_name("report.css").read_text(encoding="utf-8"),
        tone=view.tone,
        verdict=escaped(view.verdict),
        body="\n".join(_body(view)),
        footer=escaped(f"metaro {stamp['metaro']} · instance fingerprint {stamp['fingerprint']}"),
    )


def _body(view: View) -> Iterator[str]:
    """A review goes from the design to how it was found. Other pages end with their long table."""
    from metaro._results.render import panels  # Matplotlib is slow to load

    yield _cards(view)
    yield from map(_note, view.notes)
    omission = [_note(view.omission)] if view.omission else []
    if not view.sections:
        yield from omission
    if assumptions := view.assumptions:
        yield _section("assumptions", facts_html(assumptions))
    drawn = [*panels.of_solution(view), *panels.of_figures(view)]
    yield from (_panel(view, panel) for panel in drawn if panel.is_wide)
    small = [_panel(view, panel) for panel in drawn if not panel.is_wide]
    charts = tag("div", [*small, *_run(view)], "panels")
    if view.sections:
        parts = [(_is_long(view.table), "".join(_tables(view)))]
        parts += [(not it.curves and _is_long(it.table), _topic(view, it)) for it in view.sections]
        # Long tables come last, or they would bury the rest.
        yield from (part for is_long, part in parts if not is_long)
        yield from (charts, *omission)
        yield from (part for is_long, part in parts if is_long)
    else:
        yield from (charts, *_tables(view))


def _is_long(table: Table | None) -> bool:
    return table is not None and len(table.rows) > _SHORT_ROWS


def _note(text: str) -> str:
    return f'<p class="note">{escaped(text)}</p>'


def _tables(view: View) -> Iterator[str]:
    if view.breaches:
        yield _section("broken constraints", _broken(view, _PAGE_BREACHES, _PAGE_ROWS))
    if view.is_near_miss:
        yield _section("near miss", _main_table(view, _PAGE_ROWS, _PAGE_POINTS))
    elif not view.is_empty:
        title = "points" if view.table is None else "design" if view.table.shares else "solution"
        yield _section(title, _main_table(view, _PAGE_ROWS, _PAGE_POINTS))


def fragment(view: View) -> str:
    """Bare tables, which take on the notebook's own style."""
    has_rows = view.is_near_miss or not view.is_empty
    main = _main_table(view, NOTEBOOK_ROWS, _NOTEBOOK_POINTS) if has_rows else ""
    breaches = _broken(view, _NOTEBOOK_BREACHES, NOTEBOOK_ROWS) if view.breaches else ""
    assumed = facts_html([(f"assumed: {label}", text) for label, text in view.assumptions])
    return unmathed(facts_html(view.statements()) + assumed + breaches + main)


def _broken(view: View, most: int, rows: int) -> str:
    return table_html(broken.table(view.breaches, most), rows)


def _section(title: str, content: str) -> str:
    return tag("section", [f"<h2>{escaped(title)}</h2>", content])


def _cards(view: View) -> str:
    cards = [_card(label, *_split(value)) for label, value in view.totals]
    if not view.sections:
        return tag("div", cards, "cards")
    for section in view.sections:
        cards += (_card(one.label, one.text, one.aside) for one in section.headlines)
    cards += (_card(label, *_split(value)) for label, value in view.facts if label == "gap")
    return tag("div", cards, "cards many")


def _split(value: str) -> tuple[str, str]:
    match = _NUMBER_FIRST.fullmatch(value)
    return (match[1], match[2]) if match else (value, "")


def _card(label: str, figure: str, rest: str) -> str:
    return (
        f"<div><span>{escaped(label)}</span><b>{escaped(figure)}</b> <i>{escaped(rest)}</i></div>"
    )


def _panel(view: View, panel: Panel) -> str:
    from metaro._results.render import charts

    return _section(
        panel.title, _bars(view) if panel.draw is charts.shares else _figure(view, panel)
    )


def _figure(view: View, panel: Panel) -> str:
    from metaro._results.render import panels

    named = f'role="img" aria-label="{escaped(panel.title)}"'
    if panel.is_wide:
        named += f' class="wide" style="--width:{panel.inches[0]:.2f}in"'
    return f"<figure {named}>{panels.inline_svg(view, panel)}</figure>"


def _topic(view: View, section: Section) -> str:
    from metaro._results.render import panels

    parts = [tag("p", escaped(sentence), "says") for sentence in section.sentences]
    if section.curves:
        drawn = (
            tag("div", [tag("h3", escaped(curve.title)), _figure(view, panels.of_curve(curve))])
            for curve in section.curves
        )
        parts.append(tag("div", drawn, "panels"))
    elif section.table is not None:
        rows = section.table.rows
        first = attrs.evolve(section.table, rows=rows[:_TOPIC_ROWS])
        parts.append(table_html(first, None, section.listing))
        if len(rows) > _TOPIC_ROWS:
            more = f"The first {_TOPIC_ROWS} of {len(rows):,} rows; xlsx has them all."
            parts.append(tag("p", more, "more"))
    return _section(section.title, "".join(parts))


def _bars(view: View) -> str:
    """Drawn by the browser, which can wrap a long name and has a font for any script."""
    largest, others, rest = view.shares(_MOST_BARS)
    rows = (
        f"<span>{escaped(shortened(name, 80))}</span>"
        f'<div><div style="width:{share / largest[0][1]:.1%}"></div></div><b>{share:.1%}</b>'
        for name, share in largest
    )
    more = f'<p class="more">{others:,} more: {rest:.1%} together</p>' if others else ""
    return tag("div", rows, "bars") + more


def _run(view: View) -> Iterator[str]:
    if view.result is not None:
        stages = view.stages()
        settings = html.escape(json.dumps(view.result.settings, indent=1, default=str))
        parts = [
            facts_html(view.facts),
            table_html(stages, _MOST_STAGES) if stages else "",
            f"<details><summary>Settings</summary><pre>{settings}</pre></details>",
        ]
        yield _section("the run", "".join(parts))


def _main_table(view: View, rows: int, most_points: int) -> str:
    if view.table is not None:
        return table_html(view.table, rows)
    frontier = view.frontier
    assert frontier is not None
    chosen = points.spread(frontier, most_points)
    pairs = points.pairs(frontier, chosen)
    labels = list(points.choices(frontier, chosen))
    if len(labels) <= _MOST_PARTS:
        parts = (points.parts(frontier, at) for at in chosen)
        designs = [[str(design.get(label, "")) for label in labels] for design in parts]
    else:
        labels = [points.CHANGES]
        designs = [[shortened(text, 200)] for text in points.changes(frontier, chosen)]
    table = attrs.evolve(
        pairs,
        columns=(*pairs.columns, *labels),
        rows=((*pair, *design) for pair, design in zip(pairs.rows, designs, strict=True)),
    )
    more = f"{len(chosen)} of {len(frontier):,} points; CSV, xlsx and JSON have them all."
    return table_html(table, None) + (tag("p", more, "more") if len(chosen) < len(frontier) else "")
