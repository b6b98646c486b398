"""Named arrays of variables, and the solutions that hold their values."""

from __future__ import annotations

import math
from typing import Any, Literal, TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray

from metaro._base.arrays import Solution
from metaro._interfaces.representation import Counts

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
Mask: TypeAlias = NDArray[np.bool_]

Kind = Literal["boolean", "choice", "integer", "real"]
FINE = 10**9  # grid points, from which a real variable is as good as continuous


@attrs.frozen(eq=False)
class Variable:
    """An array of variables, which takes the positions of a solution from `start` on.

    A solution holds whole numbers from `least` to `most`. A value is that number over `divisor`.
    """

    name: str
    kind: Kind
    start: int
    least: Integers
    most: Integers
    divisor: float = 1.0

    @property
    def shape(self) -> tuple[int, ...]:
        return self.least.shape

    @property
    def span(self) -> slice:
        return slice(self.start, self.start + math.prod(self.shape))

    @property
    def positions(self) -> Integers:
        return np.arange(self.span.start, self.span.stop).reshape(self.shape)

    def read(self, solution: Solution) -> NDArray[Any]:
        numbers = solution[self.span].reshape(self.shape)
        return numbers / self.divisor if self.kind == "real" else numbers


@attrs.frozen(eq=False)
class Variables(Counts):
    """Solutions that hold several named arrays, one after the other."""

    arrays: tuple[Variable, ...] = attrs.field(kw_only=True)

    @classmethod
    def of(cls, arrays: tuple[Variable, ...]) -> Variables:
        least = np.concatenate([array.least.ravel() for array in arrays])
        return cls(np.concatenate([array.most.ravel() for array in arrays]), least, arrays=arrays)
