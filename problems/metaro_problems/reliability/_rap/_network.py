"""The structure of a system, as a binary decision diagram (Bryant, 1986; Rauzy, 1993)."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from metaro import Part, compiled
from metaro_problems.reliability._rap._subsystems import (
    LEAST_FAILURE,
    Floats,
    Integers,
    Sealed,
    logarithm,
)

FAILED, WORKING = 0, 1


@compiled
@attrs.frozen(eq=False, slots=False)
class Network(Sealed, Part):
    """Node j asks whether subsystem `asks[j]` works, and leads to `high[j]` if so, else `low[j]`.

    Nodes 0 and 1 are the ends, children come before parents, and the last node is the root. A
    `series` system has no nodes: its log reliability is a plain sum.

    Under a demand curve, the system's chances are means over the levels, which last for these
    `shares` of the time. The subsystems' chances then come level after level, in one flat array.
    """

    asks: Integers
    low: Integers
    high: Integers
    series: bool = False
    # How the user drew it, if they did. Only pictures read it.
    drawing: Any = None
    shares: Floats = attrs.field()
    # Builds the diagram that the first release had for this structure, if that was another.
    former: Callable[[], Network | None] | None = None

    @shares.default
    def _one_level(self) -> Floats:
        return np.ones(1)

    @classmethod
    def in_series(cls) -> Network:
        nothing = np.zeros(0, np.int64)
        return cls(nothing, nothing, nothing, series=True)

    def over_levels(self, shares: Floats, count: int) -> Network:
        """This structure of `count` subsystems under a demand curve. A series then has nodes."""
        if not self.series or len(shares) == 1:
            return attrs.evolve(self, shares=shares)
        asks = np.array([0, 0, *range(count - 1, -1, -1)])
        low, high = np.zeros(count + 2, np.int64), np.arange(-1, count + 1)
        low[WORKING], high[FAILED], high[WORKING] = WORKING, FAILED, WORKING
        return Network(asks, low, high, drawing=self.drawing, shares=shares)

    def log_reliability(self, works: Floats, fails: Floats, values: Floats) -> float:
        """From each subsystem's chances. `values` is room for one number a node."""
        failing = self.chance(FAILED, works, fails, values)
        if failing < LEAST_FAILURE and self._can_fail(fails):
            failing = LEAST_FAILURE
        working = 1.0 - failing if failing < 0.5 else self.chance(WORKING, works, fails, values)
        return logarithm(working, failing)

    def _can_fail(self, fails: Floats) -> bool:
        """Whether the system is down, at some level, once every subsystem is that can be."""
        for first in range(0, len(fails), len(fails) // len(self.shares)):
            node = len(self.asks) - 1
            while node > WORKING:
                node = self.low[node] if fails[first + self.asks[node]] > 0.0 else self.high[node]
            if node == FAILED:
                return True
        return False

    def chance(self, end: int, works: Floats, fails: Floats, values: Floats) -> float:
        """Of reaching that end from the root."""
        total = 0.0
        for level in range(len(self.shares)):
            first = level * len(works) // len(self.shares)
            total += self.shares[level] * self._chance_at(first, end, works, fails, values)
        return total

    def _chance_at(
        self, first: int, end: int, works: Floats, fails: Floats, values: Floats
    ) -> float:
        """At the level whose chances begin at `first`. `values` gets the same for every node."""
        values[end], values[1 - end] = 1.0, 0.0
        value = 0.0
        for node in range(2, len(self.asks)):
            asked = first + self.asks[node]
            value = works[asked] * values[self.high[node]] + fails[asked] * values[self.low[node]]
            values[node] = value
        return value

    def gradient(
        self, works: Floats, fails: Floats, values: Floats, reach: Floats, slopes: Floats
    ) -> float:
        """The unreliability. `slopes` gets how fast it grows with each of `fails`."""
        slopes.fill(0.0)
        failing = 0.0
        for level in range(len(self.shares)):
            first = level * len(works) // len(self.shares)
            failing += self.shares[level] * self._chance_at(first, FAILED, works, fails, values)
            reach.fill(0.0)
            reach[-1] = self.shares[level]
            for node in range(len(self.asks) - 1, 1, -1):
                asked, low, high = first + self.asks[node], self.low[node], self.high[node]
                slopes[asked] += reach[node] * max(values[low] - values[high], 0.0)
                reach[low] += reach[node] * fails[asked]
                reach[high] += reach[node] * works[asked]
        return failing

    def importances(self, works: Floats, fails: Floats) -> Floats:
        """Birnbaum's: the slopes of `gradient`."""
        slopes = np.empty(len(works))
        self.gradient(works, fails, np.empty(len(self.asks)), np.empty(len(self.asks)), slopes)
        return slopes
