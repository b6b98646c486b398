"""Distances between points, which are worked out when they are needed."""

from __future__ import annotations

import math
import numbers
from typing import Any, NoReturn

import attrs
import numpy as np

from metaro._base.errors import InputError
from metaro._jit import compiled_as, not_inlined
from metaro.modelling._graph.labels import Labels, element
from metaro.modelling._graph.variables import Floats, as_labels

METRICS = ("euclidean", "manhattan", "great-circle")
ROUNDINGS = ("nearest", "down", "up")
EARTH = 6371.0088  # its mean radius, in kilometres
# Added to a distance in units of its last digit, which is then rounded down.
NUDGES = {"nearest": 0.5, "down": 1e-9, "up": 1.0 - 1e-9}
_FURTHEST, _MOST_DECIMALS = 1e100, 12
_EASTINGS = ("lon", "lng", "long", "longitude")


def measured(x: float, y: float, z: float, form: int, scale: float, nudge: float) -> float:
    """One distance from the differences of its coordinates, digit for digit as `_among` has it."""
    found = _bent(x, y, z, form) if form else math.sqrt(x * x + y * y + z * z)
    return float(np.floor(found * scale + nudge) / scale) if scale else found


@not_inlined
def _bent(x: float, y: float, z: float, form: int) -> float:
    if form == 1:
        return float(abs(x) + abs(y) + abs(z))
    return float(2 * EARTH * np.arcsin(min(math.sqrt(x * x + y * y + z * z) / 2, 1.0)))


def _between(distances: Distances, pair: Any) -> float:
    space, (first, second) = distances._space, pair
    x, y = space[first, 0] - space[second, 0], space[first, 1] - space[second, 1]
    z = space[first, 2] - space[second, 2]
    return measured(x, y, z, distances._form, distances._scale, distances._nudge)


@compiled_as(_between)
def _indexed(distances: Distances, index: Any) -> Any:
    entries = index if isinstance(index, tuple) else (index,)
    if len(entries) == 2 and all(isinstance(one, int | np.integer) for one in entries):
        return _between(distances, entries)
    entries, rows = tuple(map(distances._rows, entries)), np.arange(len(distances))
    # Views of no size of their own, so that any index of numpy's costs only what it asks for.
    ends = (np.broadcast_to(one, distances.shape)[entries] for one in (rows[:, None], rows))
    return distances._among(*ends)


@attrs.frozen(eq=False, repr=False, init=False)
class Distances:
    """The distances between points. It serves as a square table, but holds only the points.

    So it suits any number of them. `distance[a, b]` is that from point a to point b, also in a
    function marked with `@compiled`. Elsewhere it takes any index of numpy's, and text labels.
    `np.asarray(distance)` makes the whole table.

    Args:
        points: A row for each point, with one to three coordinates. The index of a DataFrame gives
            their labels.
        metric: "euclidean" is the straight line, and "manhattan" the sum over the coordinates.
            "great-circle" is the way over the globe in kilometres, from a latitude and then a
            longitude in decimal degrees.
        decimals: Each distance is rounded to this many decimals, such as 0. By default it is not.
        rounding: Whether it is rounded to the "nearest", "down" or "up".

    Raises:
        InputError: The points are not such rows of finite numbers, or a setting is unknown.
    """

    points: Floats
    metric: str
    decimals: int | None
    rounding: str
    _labels: Labels | None = attrs.field(eq=False)
    # Three coordinates for each point. On the globe they lie on a ball of radius 1.
    _space: Floats = attrs.field(eq=False)
    # The settings as numbers, for compiled code. A scale of 0 stands for no rounding.
    _form: int = attrs.field(eq=False)
    _scale: float = attrs.field(eq=False)
    _nudge: float = attrs.field(eq=False)

    def __init__(
        self,
        points: Any,
        metric: str = "euclidean",
        decimals: int | None = None,
        rounding: str = "nearest",
    ) -> None:
        _require_settings(metric, decimals, rounding)
        labels = as_labels(points.index) if hasattr(points, "reindex") else None
        coordinates = _coordinates(points, labels)
        if metric == "great-circle":
            north, east = np.radians(_degrees(points, coordinates, labels)).T
            flat = np.cos(north)
            space = np.column_stack([flat * np.cos(east), flat * np.sin(east), np.sin(north)])
        else:
            space = np.pad(coordinates, ((0, 0), (0, 3 - coordinates.shape[1])))
        coordinates.flags.writeable = False
        decimals = None if decimals is None else int(decimals)
        plain = METRICS.index(metric), 0.0 if decimals is None else 10.0**decimals, NUDGES[rounding]
        self.__attrs_init__(coordinates, metric, decimals, rounding, labels, space, *plain)

    @property
    def shape(self) -> tuple[int, int]:
        """That of the table."""
        return len(self), len(self)

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, index: Any) -> Any:
        return _indexed(self, index)

    def __array__(self, dtype: Any = None, copy: Any = None) -> Any:
        table, rows = np.empty(self.shape, dtype or float), np.arange(len(self))
        for row in rows:
            table[row] = self._among(row, rows)
        return table

    def __repr__(self) -> str:
        rounded = f", decimals={self.decimals}, rounding={self.rounding!r}" * bool(self._scale)
        return f"Distances(<{len(self)} points>, metric={self.metric!r}{rounded})"

    def _refuse(self, other: Any) -> NoReturn:
        raise InputError(
            "Distances take no arithmetic. Scale the figure, as in 2 * routes.arcs(distance), or "
            "the points, or make a table with np.asarray(distance)."
        )

    __add__ = __radd__ = __sub__ = __mul__ = __rmul__ = __truediv__ = __pow__ = _refuse

    def _rows(self, entry: Any) -> Any:
        if isinstance(entry, list) and any(isinstance(one, str) for one in entry):
            return list(map(self._rows, entry))
        if not isinstance(entry, str):
            return entry
        if self._labels is None or entry not in self._labels.places:
            known = "have no labels" if self._labels is None else f"are {self._labels}"
            raise InputError(f"{entry!r} is not a label here: the points {known}.")
        return self._labels.places[entry]

    def _among(self, firsts: Any, seconds: Any) -> Any:
        x, y, z = (column[firsts] - column[seconds] for column in self._space.T)
        if self.metric == "manhattan":
            found = abs(x) + abs(y) + abs(z)
        else:
            found = np.sqrt(x * x + y * y + z * z)
        if self.metric == "great-circle":
            found = 2 * EARTH * np.arcsin(np.minimum(found / 2, 1.0))
        return np.floor(found * self._scale + self._nudge) / self._scale if self._scale else found

    def _widest(self) -> float:
        """No distance is greater."""
        across = np.ptp(self._space, axis=0).sum() * (2 * EARTH if self.metric == METRICS[2] else 1)
        return float(across + (0 if self.decimals is None else 10.0**-self.decimals))


def _require_settings(metric: Any, decimals: Any, rounding: Any) -> None:
    for role, given, known in ("metric", metric, METRICS), ("rounding", rounding, ROUNDINGS):
        if not isinstance(given, str) or given not in known:
            names = ", ".join(map(repr, known))
            raise InputError(f"the {role} of Distances is one of {names}, not {given!r:.40}.")
    if decimals is None and rounding != "nearest":
        raise InputError(f"rounding={rounding!r} needs `decimals` too, such as decimals=0.")
    whole = isinstance(decimals, numbers.Integral) and not isinstance(decimals, bool)
    if decimals is not None and not (whole and abs(decimals) <= _MOST_DECIMALS):
        raise InputError(
            f"`decimals` of Distances is a whole number up to {_MOST_DECIMALS}, or None for no "
            f"rounding, not {decimals!r:.40}."
        )


def _coordinates(points: Any, labels: Labels | None) -> Floats:
    wanted = "Give a row for each point, with one to three coordinates and nothing else."
    try:
        found = np.array(points, float, order="C")
    except (ValueError, TypeError):
        raise InputError(f"the points of Distances are not rows of numbers. {wanted}") from None
    if found.ndim != 2 or not 1 <= found.shape[1] <= 3:
        square = found.ndim == 2 and len(found) == found.shape[1]
        advice = " A table of distances needs no Distances: give it as it is." * square
        raise InputError(f"the points of Distances have the shape {found.shape}. {wanted}{advice}")
    if (wrong := ~(np.abs(found) < _FURTHEST)).any():
        index = np.unravel_index(wrong.argmax(), wrong.shape)
        name = element("points", (labels, None), index)
        raise InputError(f"{name} of Distances is {found[index]}, and must be a finite number.")
    return found


def _degrees(points: Any, found: Floats, labels: Labels | None) -> Floats:
    wanted = "great-circle takes a latitude and then a longitude, in decimal degrees"
    if found.shape[1] != 2:
        raise InputError(f"{wanted}, but each point has {found.shape[1]} numbers.")
    if str(getattr(points, "columns", [""])[0]).lower() in _EASTINGS:
        raise InputError(f"{wanted}, but the first column is {points.columns[0]!r}. Swap the two.")
    if (wrong := (np.abs(found) > (90, 360)).any(1)).any():
        name = element("points", (labels,), [at := wrong.argmax()])
        raise InputError(f"{wanted}, but {name} is {tuple(found[at].tolist())}.")
    return found
