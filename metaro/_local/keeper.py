"""Copies of the best solutions of one search, made no more often than need be."""

from __future__ import annotations

import math

from metaro._base.arrays import Solution
from metaro._jit import compiled, copy_into


@compiled
class Keeper:
    """`visited` is the best solution that the search has stood at.

    `seen` is the best that it has evaluated in full, visited or not, for a search that is cut off.
    """

    def __init__(self, start: Solution) -> None:
        self.visited = start.copy()
        self.at_best = True  # the copy to `visited` waits until the search moves away
        self.improved_at = self.improvements = self.judged = 0
        self.seen = start.copy()
        self.seen_cost = self.seen_violation = math.inf

    def save(self, current: Solution) -> None:
        if self.at_best:
            copy_into(self.visited, current)

    def leave(self, current: Solution) -> None:
        self.save(current)
        self.at_best = False

    def see(self, solution: Solution, cost: float, violation: float) -> None:
        least = self.seen_violation
        if violation < least or (violation == least and cost < self.seen_cost):
            copy_into(self.seen, solution)
            self.seen_cost, self.seen_violation = cost, violation
