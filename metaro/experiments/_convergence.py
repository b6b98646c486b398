"""Convergence plots: a panel an instance, a line a solver. Importing this loads Matplotlib."""

from __future__ import annotations

import math
import warnings
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.typing import NDArray

from metaro._base.errors import InputError
from metaro._results.render.look import COLOURS, ShownFigure, label, style
from metaro.experiments._record import Record
from metaro.experiments._yardstick import Yardstick, distance_from_ideal

if TYPE_CHECKING:
    from metaro.experiments._report import Report

Floats = NDArray[np.float64]

_EARLIEST = {"seconds": 1e-6, "evaluations": 1}
_DASHES = ("solid", "dashed", "dotted", "dashdot")
_MOST_PANELS, _STEPS, _DECADES = 60, 400, 5
_PANEL_INCHES = (4.4, 3.1)


def plot(report: Report, against: str) -> Figure:
    if against not in _EARLIEST:
        raise InputError(f"against is 'seconds' or 'evaluations', not {against!r}.")
    names = [name for name, it in report._yardsticks.items() if it.best is not None]
    if not names:
        raise InputError("there is nothing to plot: no run found a feasible solution.")
    if names[_MOST_PANELS:]:
        warnings.warn(f"the plot shows only the first {_MOST_PANELS} instances.", stacklevel=3)
        del names[_MOST_PANELS:]
    columns = len(names) if len(names) <= 3 else min(math.ceil(math.sqrt(len(names))), 4)
    rows = math.ceil(len(names) / columns)
    looks: dict[str, dict[str, Any]] = {
        solver: {
            "color": COLOURS[index % len(COLOURS)],
            "linestyle": _DASHES[index // len(COLOURS) % len(_DASHES)],
        }
        for index, solver in enumerate(report.solvers)
    }
    with style():
        width, height = _PANEL_INCHES if len(names) > 1 else (7.2, 4.0)
        figure = ShownFigure((width * columns, height * rows + 0.6), layout="constrained")
        for number, name in enumerate(names, 1):
            axes = figure.add_subplot(rows, columns, number)
            _panel(axes, report._groups[name], report._yardsticks[name], against, looks)
            axes.set_title(label(name, 44), loc="left", fontsize=10.5)
        figure.legend(
            [Line2D([], [], **look) for look in looks.values()],
            list(map(label, looks)),
            loc="outside upper center",
            ncols=min(len(looks), 2 * columns + 1),
            title="median and quartiles over the seeds",
            frameon=False,
        )
    return figure


def _panel(
    axes: Axes,
    by_solver: Mapping[str, Sequence[Record]],
    yardstick: Yardstick,
    against: str,
    looks: Mapping[str, Mapping[str, Any]],
) -> None:
    mark, title = _reference(yardstick)
    reach = distance_from_ideal(yardstick.problem, mark)
    gaps = []
    for solver, records in by_solver.items():
        runs = [_descent(it, yardstick, mark, against) for it in records if not it.failed]
        if not any(len(times) > 2 for times, _ in runs):
            continue
        times, bands = _quartiles(runs)
        low, median, high = bands * (100 / reach if reach else 1)
        axes.fill_between(
            times, low, high, step="post", color=looks[solver]["color"], alpha=0.15, lw=0
        )
        # The dot is where the runs end, and all there is of a solver that offers one solution.
        axes.step(times, median, where="post", marker="o", markevery=[-1], ms=5, **looks[solver])
        gaps += [gap for gap in (*low, *median, *high) if gap > 0]
    # Logarithmic, since most of the gain comes early, but with a place for a gap of 0.
    least = max(min(gaps), max(gaps) / 10**_DECADES) if gaps else 1.0
    linear = 10.0 ** math.floor(math.log10(least))
    axes.set_yscale("symlog", linthresh=linear, linscale=0.7)
    axes.set_ylim(-0.15 * linear, 1.5 * max(gaps, default=1.0))
    axes.set_xscale("log")
    for axis in axes.xaxis, axes.yaxis:
        axis.set_major_formatter(ticker.StrMethodFormatter("{x:,.7g}"))
        axis.set_minor_locator(ticker.NullLocator())
    left, right = axes.get_xlim()
    if right < 20 * left:  # which may hold only one power of ten, or none
        axes.xaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
    axes.set(xlabel=against, ylabel=f"gap to {title}{', %' if reach else ''}")


def _reference(yardstick: Yardstick) -> tuple[float, str]:
    if yardstick.optimum is not None and yardstick.reaches(yardstick.optimum, yardstick.best):
        return yardstick.optimum, "the optimum"
    assert yardstick.best is not None
    return yardstick.best, "the best run"


def _descent(
    record: Record, yardstick: Yardstick, mark: float, against: str
) -> tuple[Floats, Floats]:
    """The times and gaps of a run: its start, with no solution, then each gain, then its end."""
    clock = list(_EARLIEST).index(against)
    points = [point for point in record.trace if math.isfinite(point[2])]
    # A logarithmic axis has no place for a solution that took no evaluations.
    ticks = *(point[clock] for point in points), getattr(record, against)
    times = [0, *(max(tick, _EARLIEST[against]) for tick in ticks)]
    gaps = [math.inf, *(0 if yardstick.ties(it[2], mark) else abs(it[2] - mark) for it in points)]
    return np.maximum.accumulate(np.array(times, float)), np.array([*gaps, gaps[-1]])


def _quartiles(runs: Sequence[tuple[Floats, Floats]]) -> tuple[Floats, Floats]:
    """Times, and three rows of gaps. NaN until that share of the runs has a solution."""
    times = np.unique(np.concatenate([times[1:] for times, _ in runs]))
    if len(times) > _STEPS:
        times = np.geomspace(times[0], times[-1], _STEPS)
    gaps = [gaps[np.searchsorted(own, times, side="right") - 1] for own, gaps in runs]
    # Without interpolation, which an infinite gap would spoil.
    bands = np.quantile(gaps, (0.25, 0.5, 0.75), axis=0, method="inverted_cdf")
    return times, np.where(np.isfinite(bands), bands, np.nan)
