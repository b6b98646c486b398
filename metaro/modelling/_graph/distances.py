"""Distances between points, which are worked out when they are needed."""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np

from metaro.modelling._graph.labels import Labels
from metaro.modelling._graph.variables import Floats

METRICS = ("euclidean", "manhattan", "great-circle")
ROUNDINGS = ("nearest", "down", "up")
EARTH = 6371.0088  # its mean radius, in kilometres
# Added to a distance in units of its last digit, which is then rounded down.
NUDGES = {"nearest": 0.5, "down": 1e-9, "up": 1.0 - 1e-9}


@attrs.frozen(eq=False)
class Distances:
    points: Floats = attrs.field(converter=lambda given: np.array(given, float))
    metric: str = attrs.field(default="euclidean", kw_only=True)
    decimals: int | None = attrs.field(default=None, kw_only=True)
    rounding: str = attrs.field(default="nearest", kw_only=True)

    _labels: Labels | None = attrs.field(default=None, init=False)

    def __array__(self, dtype: Any = None, copy: Any = None) -> Any:
        rows = np.arange(len(self))
        return np.asarray(self[rows[:, None], rows], dtype)

    def __len__(self) -> int:
        return len(self.points)

    @property
    def _space(self) -> Floats:
        """Three coordinates for each point. On the globe they lie on a ball of radius 1."""
        if self.metric != "great-circle":
            return np.pad(self.points, ((0, 0), (0, 3 - self.points.shape[1])))
        north, east = np.radians(self.points).T
        return np.column_stack(
            [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
        )

    def __getitem__(self, pair: tuple[Any, Any]) -> Any:
        space = self._space
        x, y, z = np.moveaxis(space[pair[0]] - space[pair[1]], -1, 0)
        if self.metric == "manhattan":
            found = abs(x) + abs(y) + abs(z)
        else:
            found = np.sqrt(x * x + y * y + z * z)
        if self.metric == "great-circle":
            found = 2 * EARTH * np.arcsin(np.minimum(found / 2, 1.0))
        if self.decimals is None:
            return found
        scale = 10.0**self.decimals
        return np.floor(found * scale + NUDGES[self.rounding]) / scale

    def _widest(self) -> float:
        """No distance is greater."""
        across = np.ptp(self._space, axis=0).sum() * (2 * EARTH if self.metric == METRICS[2] else 1)
        return float(across + (0 if self.decimals is None else 10.0**-self.decimals))
