"""How far apart cities are: in the plane, on the globe, or by a matrix.

The rounding rules are those of TSPLIB (Reinelt, 1991).
"""

from __future__ import annotations

import warnings
from typing import Any, ClassVar

import attrs
import numpy as np

from metaro import InputError, Part, compiled
from metaro._interfaces.picture import Layout
from metaro_problems._numbers import (
    EXACT_LIMIT,
    Floats,
    first_alike,
    read_only,
    require_finite,
    to_square,
    to_table,
)

MAX_CITIES = 2_000_000
MAX_MATRIX_CITIES = 5_000

TSPLIB_METRICS = ("EUC_2D", "CEIL_2D", "ATT", "GEO")
METRICS = ("euclidean", *TSPLIB_METRICS, "great-circle")
ON_GLOBE = ("GEO", "great-circle")
MOST_DEGREES = {"latitude": 90, "longitude": 180}
_UNROUNDED, _NEAREST, _UPWARD, _PSEUDO = range(4)

# TSPLIB's published lengths rest on these very digits.
_PI = 3.141592
_EARTH_RADIUS = 6378.388
_MEAN_RADIUS = 6371.0088
# Two in five decimal fractions are 0.6 or more. Fewer than this share are taken for slips.
_MOST_BAD_MINUTES = 0.05


class Distances(Part):
    """The distances among `size` cities, numbered from 0.

    If `spatial`, the `places` are points, and nearer points are nearer cities. If `directed`, a
    distance may differ from that of the way back.
    """

    __slots__ = ()

    spatial: ClassVar[bool] = True
    directed: ClassVar[bool] = False

    @property
    def size(self) -> int:
        raise NotImplementedError

    def between(self, first: Any, second: Any) -> Any:
        """For two cities, or for two arrays of them that broadcast together."""
        raise NotImplementedError

    def places(self) -> Floats:
        """A row for each city. Equal rows are twins: cities at one spot."""
        raise NotImplementedError

    def layout(self) -> tuple[Layout, Floats]:
        """What a picture is drawn from."""
        raise NotImplementedError


@compiled
@attrs.frozen(eq=False)
class _Plane(Distances):
    _x: Floats
    _y: Floats
    _rounding: int

    @property
    def size(self) -> int:
        return len(self._x)

    def between(self, first: Any, second: Any) -> Any:
        across, up = self._x[first] - self._x[second], self._y[first] - self._y[second]
        square = across * across + up * up
        if self._rounding == _NEAREST:
            return np.floor(np.sqrt(square) + 0.5)
        if self._rounding == _UNROUNDED:
            return np.sqrt(square)
        return np.ceil(np.sqrt(square / 10.0 if self._rounding == _PSEUDO else square))

    def places(self) -> Floats:
        return np.column_stack((self._x, self._y))

    def layout(self) -> tuple[Layout, Floats]:
        return "plane", self.places()


@compiled
@attrs.frozen(eq=False)
class _Globe(Distances):
    """Cities are unit vectors, which spares TSPLIB's formula three of its four cosines."""

    _x: Floats
    _y: Floats
    _z: Floats

    @property
    def size(self) -> int:
        return len(self._x)

    def between(self, first: Any, second: Any) -> Any:
        x, y, z = self._x, self._y, self._z
        cosine = x[first] * x[second] + y[first] * y[second] + z[first] * z[second]
        return np.floor(_EARTH_RADIUS * np.arccos(np.maximum(np.minimum(cosine, 1.0), -1.0)) + 1.0)

    def places(self) -> Floats:
        return np.column_stack((self._x, self._y, self._z))

    def layout(self) -> tuple[Layout, Floats]:
        angles = np.arctan2(self._z, np.hypot(self._x, self._y)), np.arctan2(self._y, self._x)
        return "globe", np.degrees(np.column_stack(angles))


@compiled
@attrs.frozen(eq=False)
class GreatCircles(_Globe):
    """Unrounded kilometres. The chord keeps the digits of a short way, which a cosine loses."""

    def between(self, first: Any, second: Any) -> Any:
        x = self._x[first] - self._x[second]
        y = self._y[first] - self._y[second]
        z = self._z[first] - self._z[second]
        return 2 * _MEAN_RADIUS * np.arcsin(np.minimum(np.sqrt(x * x + y * y + z * z) / 2, 1.0))


@compiled
@attrs.frozen(eq=False)
class _Matrix(Distances):
    spatial: ClassVar[bool] = False

    _entries: Floats
    _size: int

    @property
    def size(self) -> int:
        return self._size

    def between(self, first: Any, second: Any) -> Any:
        return self._entries[first * self._size + second]

    def places(self) -> Floats:
        return self._entries.reshape(self._size, self._size)

    def layout(self) -> tuple[Layout, Floats]:
        return "table", self._entries.reshape(self._size, self._size)


@compiled
@attrs.frozen(eq=False)
class _DirectedMatrix(_Matrix):
    directed: ClassVar[bool] = True

    def places(self) -> Floats:
        """Twins are alike both in the ways out and in the ways in. Raises TimeUpError."""
        matrix = super().places()
        return np.column_stack((first_alike(matrix), first_alike(matrix.T))).astype(np.float64)


def require_metric(metric: str) -> None:
    if not isinstance(metric, str) or metric not in METRICS:
        raise InputError(f"the metric is one of {', '.join(METRICS)}, not {metric!r}.")


def refuse_metric(metric: str | None, source: str) -> None:
    if metric is not None:
        raise InputError(
            f"{source} holds distances and no coordinates, so --metric does not apply."
        )


def of_coordinates(coordinates: Any, metric: str) -> Distances:
    require_metric(metric)
    points = to_table(coordinates, "the coordinates", MAX_CITIES)
    if points.shape[1] != 2:
        raise InputError(
            f"the coordinates need two numbers a city, not {points.shape[1]}. "
            "For distances, use TravellingSalesman.from_matrix."
        )
    require_finite(points, "coordinates")
    _require_exact(float(np.abs(points).max()), "coordinate", 3 * len(points))
    if metric not in ON_GLOBE:
        x, y = map(read_only, points.T)
        return _Plane(x, y, METRICS.index(metric))
    if metric == "GEO":
        _doubt_minutes(points)
        degrees = np.trunc(points)
        return _Globe(*_on_ball(_PI * (degrees + 5.0 * (points - degrees) / 3.0) / 180.0))
    for (what, most), angles in zip(MOST_DEGREES.items(), points.T, strict=True):
        for city in np.flatnonzero(np.abs(angles) > most):
            raise InputError(
                f"city {city + 1} has the {what} {angles[city]:.15g}, which is not between -{most} "
                f"and {most}. Give decimal degrees, with the latitude first."
            )
    return GreatCircles(*_on_ball(np.radians(points)))


def _on_ball(radians: Floats) -> list[Floats]:
    latitude, longitude = radians.T
    ring = np.cos(latitude)
    axes = ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)
    return list(map(read_only, axes))


def _doubt_minutes(points: Floats) -> None:
    """Warn if what follows the decimal point does not look like whole minutes."""
    minutes = np.round(np.abs(points) % 1 * 100, 2) % 100  # 32-bit floats blur the later digits
    for odd, sign in (minutes >= 60, "60 minutes or more"), (minutes % 1 > 0, "further decimals"):
        if odd.mean() > _MOST_BAD_MINUTES:
            warnings.warn(
                f"the coordinates look like decimal degrees: {points[odd][0]:.15g} has {sign}. "
                "GEO reads 38.24 as 38 degrees and 24 minutes, and rounds each distance up to a "
                "whole kilometre, so the lengths will be wrong. For decimal degrees use the metric "
                'great-circle: --metric great-circle, or metric="great-circle" in Python.',
                stacklevel=4,
            )
            return


def of_matrix(distances: Any) -> Distances:
    matrix = to_square(distances, "the distances", MAX_MATRIX_CITIES)
    np.fill_diagonal(matrix, 0.0)
    require_finite(matrix, "distances")
    _require_exact(float(np.abs(matrix).max()), "distance", len(matrix))
    # A computed matrix may differ from its transpose in the last digits.
    lopsided = np.abs(matrix - matrix.T) > np.minimum(1e-9 * np.abs(matrix), 0.5)
    if lopsided.any():
        return _DirectedMatrix(read_only(matrix.ravel()), len(matrix))
    return _Matrix(read_only(np.minimum(matrix, matrix.T).ravel()), len(matrix))


def _require_exact(largest: float, what: str, times: int) -> None:
    if largest * times >= EXACT_LIMIT:
        raise InputError(
            f"a {what} of {largest:.3g} is too large for tours to be summed exactly. "
            f"Scale them to below {EXACT_LIMIT / times:.2g}."
        )
