"""The assignment that a search is changing, with a table that prices any swap at once."""

from __future__ import annotations

import contextlib
from typing import Any

import numpy as np

from metaro import Solution, State, compiled
from metaro_problems._numbers import Floats
from metaro_problems._time_limit import TimeUpError, awaited, blocks

_STEPS_A_BLOCK = 5 * 10**8


def _terms(flows: Floats, distances: Floats) -> tuple[Floats, Floats]:
    symmetric = (flows == flows.T).all() or (distances == distances.T).all()
    signs = (1.0,) if symmetric else (1.0, -1.0)
    apart = ~np.eye(len(flows), dtype=bool)
    return (
        np.array([(flows + sign * flows.T) * apart for sign in signs]),
        np.array([(distances + sign * distances.T) * apart / 2 for sign in signs]),
    )


@compiled
class Layout(State):
    """`_costs[i, k]` is what facility i would cost at location k if all others stayed put.

    With A the flows and B the distances, a pair of facilities costs
    (A + A')(B + B') / 2 + (A - A')(B - B') / 2. Each of the two is a term here, without its
    diagonal; the second is left out if either matrix is symmetric.
    """

    def __init__(self, solution: Solution, flows: Floats, distances: Floats) -> None:
        super().__init__(solution)
        size = len(solution)
        self._flows, self._distances = np.zeros((2, 1, size, size))
        self._costs = np.outer(flows.diagonal(), distances.diagonal())
        # Past the time limit `Swap` has no moves, so nothing reads the table.
        with contextlib.suppress(TimeUpError):
            self._tabulate(flows, distances)
        self._tabled = solution.copy()
        self._shift = np.zeros(len(solution))

    def _tabulate(self, flows: Floats, distances: Floats) -> None:
        self._flows, self._distances = awaited(lambda: _terms(flows, distances), flows.size)
        for flow, distance in zip(self._flows, self._distances, strict=True):
            placed = distance[self.solution]
            for block in blocks(len(flow), _STEPS_A_BLOCK // flow.size + 1):
                self._costs[block] += flow.T[block] @ placed

    def refresh(self, problem: Any) -> None:
        """Catch up with `solution` swap by swap: from nothing, the table would take n^3 steps."""
        for facility in range(len(self.solution)):
            if self._tabled[facility] != self.solution[facility]:
                for other in range(facility + 1, len(self.solution)):
                    if self._tabled[other] == self.solution[facility]:
                        self._retable(facility, other)
                        break

    def price_swap(self, one: int, other: int) -> float:
        """The change in cost if two facilities traded locations."""
        here, there, costs = self.solution[one], self.solution[other], self._costs
        moved = costs[one, there] - costs[one, here] + costs[other, here] - costs[other, there]
        change: float = moved + 2.0 * self._flows[0, one, other] * self._distances[0, here, there]
        return change

    def swap(self, one: int, other: int) -> None:
        """Let two facilities trade locations."""
        self.solution[one], self.solution[other] = self.solution[other], self.solution[one]
        self._retable(one, other)

    def _retable(self, one: int, other: int) -> None:
        here, there = self._tabled[one], self._tabled[other]
        self._tabled[one], self._tabled[other] = there, here
        size, costs, shift = len(self.solution), self._costs, self._shift
        for term in range(len(self._flows)):
            flows, distances = self._flows[term], self._distances[term]
            for location in range(size):
                shift[location] = distances[there, location] - distances[here, location]
            for facility in range(size):
                weight = flows[one, facility] - flows[other, facility]
                if weight != 0.0:
                    for location in range(size):
                        costs[facility, location] += weight * shift[location]
