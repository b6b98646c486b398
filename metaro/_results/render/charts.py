"""Charts of shares, convergence, frontiers and the curves of a review."""

from __future__ import annotations

import itertools
import math
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes

from metaro._interfaces.problem import Problem
from metaro._interfaces.review import Curve
from metaro._results.render.look import ACCENT, COLOURS, MARK, MUTED, label
from metaro._results.render.view import View

if TYPE_CHECKING:
    from metaro._results.result import Result

_MOST_BARS, _MOST_DOTS, _MOST_STEPS = 12, 60, 1500
_FLAT = 1e-13


def marked(line: Curve, axes: Axes, view: View) -> None:
    axes.plot(line.x, line.y, color=ACCENT)
    dots = []
    for mark, colour in zip(line.marks, itertools.cycle(COLOURS[1:])):
        axes.axvline(mark.x, color=colour, linestyle=(0, (4, 3)), linewidth=1, zorder=1.8)
        dots += axes.plot(mark.x, mark.y, "o", color=colour, ms=8, mec="white", clip_on=False)
    if dots:
        axes.legend(dots, [label(mark.label, 60) for mark in line.marks], loc="best")
    axes.set(xlabel=label(line.across), ylabel=label(line.up), xlim=(line.x[0], line.x[-1]))
    axes.ticklabel_format(useOffset=False, scilimits=(-5, 10))
    axes.locator_params(nbins=6)
    if 1000 <= line.x[-1] < 1e9:
        axes.xaxis.set_major_formatter(ticker.StrMethodFormatter("{x:,.0f}"))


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
