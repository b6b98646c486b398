"""Which charts a view has, and the figure that holds them."""

from __future__ import annotations

import functools
import math
import textwrap
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from metaro._base.errors import InputError
from metaro._base.escaping import printable
from metaro._interfaces.picture import BlockDiagram
from metaro._interfaces.review import Curve
from metaro._results.render import charts, diagram, pictures
from metaro._results.render.look import MUTED, ShownFigure, label, rendered, style
from metaro._results.render.text import capitalised
from metaro._results.render.view import View

_CHART_INCHES, _PICTURE_INCHES = (5.4, 3.3), (7.2, 5.4)
_TITLE_INCHES = 0.5
_CAPTION_LETTERS, _CAPTION_LINE = 15, 0.14  # letters an inch, and inches a line
_MOST_ABREAST = 3


class Panel(NamedTuple):
    """One that `is_wide` has a size of its own, and takes a row to itself."""

    title: str
    draw: Callable[[Axes, View], None]
    inches: tuple[float, float] = _CHART_INCHES
    is_wide: bool = False


def of_solution(view: View) -> list[Panel]:
    found = []
    for one in () if view.solution is None else view.problem._pictures(view.solution):
        panel = Panel(one.title, functools.partial(pictures.draw, one), _PICTURE_INCHES)
        if isinstance(one, BlockDiagram):
            panel = panel._replace(inches=diagram.inches(one), is_wide=True)
        found.append(panel)
    return found


def of_curve(curve: Curve) -> Panel:
    return Panel(curve.title, functools.partial(charts.marked, curve))


def of_figures(view: View) -> list[Panel]:
    """The charts that any problem may have, where there is something to draw in them."""
    found = []
    if view.table is not None and view.shares(1)[0]:
        found.append(Panel(f"{view.table.shares} by {view.table.columns[0]}", charts.shares))
    trace = view.result.trace if view.result and view.problem._has_objective() else ()
    if any(math.isfinite(point.objective) for point in trace):
        found.append(Panel("convergence by stage", charts.convergence))
    if curve := view.frontier:
        kind = "frontier" if curve.proved else "approximate frontier"
        title = f"{kind} of {curve.resource} and {curve.problem.objective_name}"
        found.append(Panel(title, charts.frontier))
    return found


def all_of(view: View) -> list[Panel]:
    curves = (curve for section in view.sections for curve in section.curves)
    return [*of_solution(view), *map(of_curve, curves), *of_figures(view)]


def plot(view: View, panels: Sequence[Panel], figure: Figure | None = None) -> Figure:
    """The panels side by side or in rows, above the assumptions."""
    if not panels:
        raise InputError(f"there is nothing to plot in this {view.kind}.")
    rows = _in_rows(panels)
    heights = [max(panel.inches[1] for panel in row) + _TITLE_INCHES for row in rows]
    width = max(7.2, *(sum(panel.inches[0] for panel in row) for row in rows))
    room = width if figure is None else figure.get_figwidth()
    caption = textwrap.wrap(printable(view.caption()), max(int(_CAPTION_LETTERS * room), 20))
    with style():
        if figure is None:
            is_alone = len(panels) == 1 and not panels[0].is_wide
            height = max(sum(heights), 4.4 * is_alone) + _CAPTION_LINE * len(caption)
            figure = ShownFigure((width, height), layout="constrained")
        strips: Any = [figure]
        if len(rows) > 1:
            strips = figure.subfigures(len(rows), height_ratios=heights)
        for strip, row in zip(strips, rows, strict=True):
            widths = [panel.inches[0] for panel in row]
            places = strip.subplots(1, len(row), squeeze=False, width_ratios=widths)[0]
            for axes, panel in zip(places, row, strict=True):
                panel.draw(axes, view)
                axes.set_title(label(capitalised(panel.title), 60), loc="left", fontsize=10.5)
        if view.title:
            figure.suptitle(label(view.title, 60), x=0.01, ha="left", fontweight="bold")
        if caption:
            figure.supxlabel("\n".join(caption), x=0.01, ha="left", fontsize=8, color=MUTED)
    return figure


def _in_rows(panels: Sequence[Panel]) -> list[list[Panel]]:
    rest = [panel for panel in panels if not panel.is_wide]
    abreast = _MOST_ABREAST if len(rest) <= _MOST_ABREAST else 2
    rows = [rest[at : at + abreast] for at in range(0, len(rest), abreast)]
    return [*([panel] for panel in panels if panel.is_wide), *rows]


def inline_svg(view: View, panel: Panel) -> str:
    """One panel, for a page."""
    with style():
        figure = Figure(panel.inches, layout="constrained")
        panel.draw(figure.subplots(), view)
    svg = rendered(figure, "svg").decode()
    return svg[svg.index("<svg") :]
