"""Charts of shares, convergence and frontiers, and the figure that holds them."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from metaro._base.errors import InputError
from metaro._interfaces.problem import Problem
from metaro._results.render import pictures
from metaro._results.render.look import (
    ACCENT,
    COLOURS,
    MARK,
    MUTED,
    ShownFigure,
    label,
    rendered,
    style,
)
from metaro._results.render.view import View

if TYPE_CHECKING:
    from metaro._results.result import Result

_MOST_BARS, _MOST_DOTS, _MOST_STEPS = 12, 60, 1500
_FLAT = 1e-13
_PANEL_INCHES, _PICTURE_INCHES = (5.4, 3.3), (7.2, 5.4)

Panel = Callable[[Axes, View], None]


def panels(view: View) -> dict[str, Panel]:
    """The charts that there is something to draw in, by title."""
    found: dict[str, Panel] = {}
    if view.solution is not None:
        for one in view.problem._pictures(view.solution):
            found[one.title] = functools.partial(pictures.draw, one)
    if view.table is not None and view.shares(1)[0]:
        found[f"{view.table.shares} by {view.table.columns[0]}"] = shares
    trace = view.result.trace if view.result and view.problem._has_objective() else ()
    if any(math.isfinite(point.objective) for point in trace):
        found["convergence by stage"] = convergence
    if view.frontier:
        curve = view.frontier
        kind = "frontier" if curve.proved else "approximate frontier"
        found[f"{kind} of {curve.resource} and {curve.problem.objective_name}"] = frontier
    return found


def plot(view: View, figure: Figure | None = None) -> Figure:
    """All panels side by side."""
    if not (drawn := panels(view)):
        raise InputError(f"there is nothing to plot in this {view.kind}.")
    widths, heights = zip(*map(_inches, drawn.values()), strict=True)
    with style():
        if figure is None:
            size = (max(sum(widths), 7.2), max(max(heights) + 0.5, 4.4 * (len(drawn) == 1)))
            figure = ShownFigure(size, layout="constrained")
        row = figure.subplots(1, len(drawn), squeeze=False, width_ratios=widths)[0]
        for axes, (title, draw) in zip(row, drawn.items(), strict=True):
            draw(axes, view)
            axes.set_title(label(title[:1].upper() + title[1:], 60), loc="left", fontsize=10.5)
        if view.title:
            figure.suptitle(label(view.title, 60), x=0.01, ha="left", fontweight="bold")
    return figure


def _is_picture(draw: Panel) -> bool:
    """Whether the panel shows the solution itself, which takes more room than a chart."""
    return isinstance(draw, functools.partial)


def _inches(draw: Panel) -> tuple[float, float]:
    return _PICTURE_INCHES if _is_picture(draw) else _PANEL_INCHES


def picture(view: View, ending: str) -> bytes:
    return rendered(plot(view), ending)


def inline_svg(view: View, draw: Panel) -> str:
    """One panel, for a page."""
    with style():
        figure = Figure(_inches(draw), layout="constrained")
        draw(figure.subplots(), view)
    svg = rendered(figure, "svg").decode()
    return svg[svg.index("<svg") :]


def shares(axes: Axes, view: View) -> None:
    largest, others, rest = view.shares(_MOST_BARS)
    names, sizes = zip(*largest, strict=True)
    bars = axes.barh(range(len(sizes)), sizes, color=ACCENT, height=0.68)
    axes.bar_label(bars, [f"{size:.1%}" for size in sizes], padding=3, color=MUTED)
    axes.set_yticks(range(len(names)), [label(name) for name in names])
    axes.set(xlim=(0, sizes[0] * 1.15), ylim=(max(len(sizes), 5) - 0.4, -0.6), xticks=[])
    axes.grid(visible=False)
    axes.spines["bottom"].set_visible(False)
    if others:
        axes.set_xlabel(f"{others:,} more: {rest:.1%} together")


def convergence(axes: Axes, view: View) -> None:
    """The best objective against time, in the colour of the solver that was at work."""
    result = view.result
    assert result is not None
    events = _events(result)
    times, values = (np.array([event[at] for event in events]) for at in (0, 1))
    colours: dict[str, str] = {}
    lines = []
    for name, group in itertools.groupby(range(len(events)), key=lambda at: events[at][2]):
        own = list(group)
        is_new = name not in colours
        colour = colours.setdefault(name, COLOURS[len(colours) % len(COLOURS)])
        span = slice(own[0], own[-1] + 2)
        (line,) = axes.step(times[span], values[span], where="post", color=colour, linewidth=2)
        gains = [at for at in own if at == 0 or values[at] != values[at - 1]]
        if len(events) <= _MOST_DOTS:
            axes.plot(times[gains], values[gains], "o", color=colour, markersize=4.5)
        if is_new:
            lines.append((line, label(name)))
    lines = lines[: len(COLOURS)]
    if result.bound is not None and math.isfinite(result.bound):
        line = axes.axhline(
            result.bound, color=MUTED, linestyle=(0, (4, 3)), linewidth=1, zorder=1.8
        )
        lines.append((line, "optimum" if result.status == "optimal" else "bound"))
    # Most of the gain comes early.
    if times[-1] > 100 * times[0] > 0:
        axes.set_xscale("log")
        axes.xaxis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
        axes.xaxis.set_minor_locator(ticker.NullLocator())
    else:
        axes.set_xlim(left=0)
    _name_axes(axes, "seconds", view.problem)
    axes.legend([line for line, _ in lines], [name for _, name in lines], loc="best")


def _events(result: Result) -> list[tuple[float, float, str]]:
    """The time, the best objective and the solver at each gain, each handover and the end."""
    names = {stage.number: stage.solver for stage in result.stages}
    trace = [point for point in result.trace if math.isfinite(point.objective)]
    trace = trace[: -1 : math.ceil(len(trace) / _MOST_STEPS)] + trace[-1:]
    events = [
        (it.seconds, it.objective, "start" if it.stage is None else names.get(it.stage, "search"))
        for it in trace
    ]
    stages = result.stages
    if len(stages) <= _MOST_DOTS and sum(stage.seconds for stage in stages) <= result.seconds:
        # They ran one after another, so even one that gained nothing has its stretch of time.
        began = result.seconds
        for stage in reversed(stages):
            own = (point.seconds for point in trace if point.stage == stage.number)
            began = min([began - stage.seconds, *own])
            if before := [it for it in trace if it.stage is None or it.stage < stage.number]:
                began = max(began, before[-1].seconds)
                events.append((began, before[-1].objective, stage.solver))
        events.sort(key=lambda event: event[0])
    return [*events, (max(result.seconds, events[-1][0]), *events[-1][1:])]


def frontier(axes: Axes, view: View) -> None:
    """The frontier, and the solution. A whole one is steps: nothing between them can be had."""
    curve = view.frontier
    assert curve is not None
    amounts, objectives = np.asarray(curve.amounts, float), np.asarray(curve.objectives, float)
    # Steps that are closer than a pixel would only make the file larger.
    grid = np.linspace(amounts[0], amounts[-1], _MOST_STEPS)
    kept = np.unique([0, *(np.searchsorted(amounts, grid, side="right") - 1)])
    marker = "o" if len(curve) <= _MOST_DOTS else ""
    line: dict[str, Any] = {"drawstyle": "steps-post"} if curve.proved else {"linestyle": "--"}
    axes.plot(amounts[kept], objectives[kept], color=ACCENT, marker=marker, ms=4, **line)
    axes.ticklabel_format(axis="x", useOffset=False, scilimits=(-5, 10))
    if view.solution is not None:
        figures = {view.problem.objective_name: view.objective}
        figures |= view.problem.measures(view.solution)
        amount, objective = figures.get(curve.resource), figures.get(curve.problem.objective_name)
        if amount is not None and objective is not None:
            dot = axes.plot(amount, objective, "o", color=MARK, ms=9, mec="white", mew=1.5)
            corner: Any = "upper left" if curve.problem.sense == "max" else "upper right"
            axes.legend(dot, ["this design"], loc=corner)
    _name_axes(axes, curve.resource, curve.problem)


def _name_axes(axes: Axes, across: str, problem: Problem) -> None:
    """Call it after drawing, as the ticks depend on what was drawn."""
    axes.set(xlabel=label(across), ylabel=label(problem.objective_name))
    least, most = axes.dataLim.intervaly
    if most - least <= _FLAT * abs(most):
        # Matplotlib would widen a flat line's range by 5 %, and 0.99999999 would read as 1.
        margin = 0.05 * abs(most) or 1.0
        axes.set_ylim(most - margin, most + margin)
        axes.set_yticks([most], [label(problem.format(most))])
        return
    # With an offset, 0.99999991 and 0.99999999 would read as 1 and 9.
    axes.ticklabel_format(axis="y", useOffset=False, scilimits=(-5, 10))
    axes.locator_params(axis="y", nbins=6)
