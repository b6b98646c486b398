"""Draws solutions: routes on a map, tasks on machines, and block diagrams."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps, ticker
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_hex
from numpy.typing import NDArray

from metaro._interfaces.picture import BlockDiagram, Picture, RouteMap, Schedule
from metaro._results.render import diagram
from metaro._results.render.look import COLOURS, INK, MUTED, label
from metaro._results.render.view import View

_Floats = NDArray[np.float64]

_MOST_NAMES, _MOST_KEYS, _MOST_DOTS, _MOST_LEGS = 40, 10, 2000, 50_000
_MOST_ARROWS, _MOST_BAR_NAMES, _LANDMARKS, _DETOURS = 12, 150, 300, 30


def draw(picture: Picture, axes: Axes, view: View) -> None:
    if isinstance(picture, Schedule):
        _gantt(axes, picture)
    elif isinstance(picture, BlockDiagram):
        diagram.draw(picture, axes)
    else:
        _map(axes, picture)


def _map(axes: Axes, picture: RouteMap) -> None:
    points = _laid_out(axes, picture)
    used = [at for at, route in enumerate(picture.routes) if len(route)]
    size = float(np.clip(45 / math.sqrt(len(points)), 1.2, 5)) * (len(points) <= _MOST_DOTS)
    width = float(np.clip(25 / math.sqrt(len(points)), 0.35, 1.6))
    # Legs that are shorter than a pixel would only make the file larger.
    stride = math.ceil(sum(map(len, picture.routes)) / _MOST_LEGS) or 1
    keys: list[tuple[Any, str]] = []
    for at, colour in zip(used, _colours(len(used)), strict=True):
        route = picture.routes[at]
        path = points[np.append(route[:-1:stride], route[-1])]
        (line,) = axes.plot(*path.T, "o-" if size else "-", color=colour, lw=width, ms=size)
        if picture.directed and len(used) <= _MOST_ARROWS:
            _arrows(axes, path, colour, max(_MOST_ARROWS // 2 // len(used), 1))
        if picture.route_names and len(used) <= _MOST_KEYS:
            keys.append((line, label(str(picture.route_names[at]), 18)))
    marks: Any = (
        ("depot", picture.depots, {"marker": "s", "color": INK, "ms": 7, "mec": "white"}),
        ("left out", picture.left_out, {"marker": "x", "color": MUTED, "ms": max(size, 3) + 1}),
    )
    for name, places, look in marks:
        if len(places):
            (line,) = axes.plot(*points[list(places)].T, linestyle="", zorder=3, **look)
            keys.append((line, name))
    if len(points) <= _MOST_NAMES:
        _name_places(axes, points, picture.names)
    if stride > 1:
        axes.set_xlabel(f"one stop in {stride} is drawn")
    if keys:
        lines, names = zip(*keys, strict=True)
        axes.legend(lines, names, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)


def _laid_out(axes: Axes, picture: RouteMap) -> _Floats:
    """Two coordinates for each place, on axes that are set up for them."""
    points, aspect = picture.places[:, :2], 1.0
    axes.ticklabel_format(useOffset=False, scilimits=(-5, 10))
    axes.locator_params(nbins=5)
    if picture.layout == "table":
        points = scaled(picture.places)
        axes.set(xticks=[], yticks=[], xlabel="not a map: laid out from the distances by scaling")
    elif picture.layout == "globe":
        north = points[:, 0]
        points = np.column_stack((_unwrapped(points[:, 1]), north))
        # A degree of longitude shrinks toward the poles.
        aspect = 1 / max(math.cos(math.radians((north.min() + north.max()) / 2)), 0.2)
        axes.xaxis.set_major_formatter(lambda x, _: _degrees((x + 180) % 360 - 180, "EW"))
        axes.yaxis.set_major_formatter(lambda y, _: _degrees(y, "NS") if abs(y) <= 90 else "")
    axes.set_aspect(aspect, adjustable="datalim")
    axes.margins(0.1 if len(points) <= _MOST_NAMES else 0.03)
    return points


def _unwrapped(east: _Floats) -> _Floats:
    """Longitudes that have the map's edge at 180 degrees, or else in their widest gap."""
    east = (east + 180) % 360 - 180
    ordered = np.sort(east)
    gaps = np.diff(ordered, append=ordered[0] + 360)
    if gaps.max() < 2 * gaps[-1] or gaps.max() < 60:
        return east
    return np.where(east <= ordered[gaps.argmax()], east + 360, east)


def _degrees(angle: float, sides: str) -> str:
    return f"{round(abs(angle), 8):.8g}°{sides[int(angle < 0)] if round(angle, 8) % 180 else ''}"


def scaled(distances: _Floats) -> _Floats:
    """Points in the plane about that far apart, by classical scaling.

    Only some landmarks are placed so, and the rest by their distances to those (de Silva and
    Tenenbaum, 2004). Of two directions the shorter counts, as the other may stand for no way.
    """
    marks = np.unique(np.linspace(0, len(distances) - 1, _LANDMARKS).astype(int))
    near = np.minimum(distances[:, marks], distances[marks].T).clip(min=0)
    near[marks, np.arange(len(marks))] = 0
    for at, mark in enumerate(marks[:_DETOURS]):  # or one huge entry would set the scale
        near = np.minimum(near, near[:, [at]] + near[mark])
    squares = near**2 - (near[marks] ** 2).mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    sizes, directions = np.linalg.eigh(-squares[marks] / 2)
    kept = [at for at in range(len(sizes))[:-3:-1] if sizes[at] > 1e-9 * sizes[-1] > 0]
    points = np.zeros((len(distances), 2))
    points[:, : len(kept)] = -squares / 2 @ directions[:, kept] / np.sqrt(sizes[kept])
    return points


def _colours(count: int) -> list[str]:
    if count <= len(COLOURS):
        return list(COLOURS[:count])
    order = [*range(0, 20, 2), *range(1, 20, 2)]  # the dark ones first
    return [to_hex(colormaps["tab20"](order[at % 20])) for at in range(count)]


def _arrows(axes: Axes, path: _Floats, colour: str, count: int) -> None:
    """In the middle of the longest legs."""
    legs = np.diff(path, axis=0)
    head = {"arrowstyle": "-|>", "color": colour, "shrinkA": 0, "shrinkB": 0, "mutation_scale": 13}
    for at in np.argsort(-np.hypot(*legs.T), kind="stable")[:count]:
        if legs[at].any():
            tail, tip = (tuple(path[at] + share * legs[at]) for share in (0.5, 0.56))
            axes.annotate("", tip, tail, arrowprops=head)


def _name_places(axes: Axes, points: _Floats, names: Sequence[Any]) -> None:
    """Each on the side that faces away from the nearest other place."""
    for at, name in enumerate(names):
        away = points[at] - points
        apart = np.hypot(*away.T)
        apart[at] = np.inf
        nearest = int(apart.argmin())
        is_above = (away[nearest, 1], at) >= (0, nearest)
        axes.annotate(
            label(str(name), 18),
            tuple(points[at]),
            (0, 4 if is_above else -5),
            textcoords="offset points",
            ha="center",
            va="bottom" if is_above else "top",
            fontsize=8,
            zorder=4,
            bbox={"boxstyle": "round,pad=0.1", "color": "white", "alpha": 0.7, "lw": 0},
        )


def _gantt(axes: Axes, picture: Schedule) -> None:
    start, end, row = picture.start, picture.start + picture.duration, picture.machine
    corners = [(start, row - 0.4), (end, row - 0.4), (end, row + 0.4), (start, row + 0.4)]
    colours = np.array(_colours(len(picture.names)))[picture.job].tolist()
    is_few = len(start) <= _MOST_BAR_NAMES
    bars = list(np.transpose(corners, (2, 0, 1)))
    axes.add_collection(PolyCollection(bars, fc=colours, ec="white", lw=0.5 * is_few))
    span = float(end.max()) or 1.0
    for at in range(len(start) * is_few):
        name = label(str(picture.names[picture.job[at]]), 12)
        if picture.duration[at] > 0.018 * len(name) * span:
            place = (start[at] + end[at]) / 2, row[at]
            axes.text(*place, name, ha="center", va="center", fontsize=7, color="white")
    axes.set(xlim=(0, span), ylim=(row.max() + 0.6, -0.6), xlabel="time", ylabel="machine")
    axes.yaxis.set_major_locator(ticker.MaxNLocator(12, integer=True))
    axes.grid(visible=False, axis="y")
