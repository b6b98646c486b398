"""The totals that a search keeps of a series design, and the guide that steers it."""

from __future__ import annotations

from typing import TYPE_CHECKING

import attrs
import numpy as np
from numpy.typing import NDArray

from metaro import State, compiled
from metaro_problems.reliability._relaxation import guiding_charge

if TYPE_CHECKING:
    from metaro_problems.reliability._ropcc._system import SeriesSystem


@compiled
@attrs.define(eq=False, on_setattr=attrs.setters.NO_OP)
class SeriesState(State):
    """`used[k]` is the design's total of `SeriesSystem.usage[:, k]`."""

    used: NDArray[np.int64]
    _prices: NDArray[np.float64]

    def refresh(self, problem: SeriesSystem) -> None:
        for resource in range(len(self.used)):
            self.used[resource] = problem.used(resource, self.solution)

    def guide(self, problem: SeriesSystem) -> float:
        total = 0.0
        for resource in range(len(self.used)):
            total += self._charge(problem, resource, self.used[resource])
        return total

    def _charge(self, problem: SeriesSystem, resource: int, used: int) -> float:
        return guiding_charge(self._prices[resource], used - problem.capacity[resource])
