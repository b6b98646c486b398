"""How far a search has come, as a share of its limit. Schedules follow this."""

from __future__ import annotations

import math

from metaro._interfaces.termination import Marks
from metaro._jit import compiled


@compiled
class Pace:
    """It is reviewed at fixed counts of iterations, so that slices cannot alter the path."""

    def __init__(self) -> None:
        self.next_review = 0
        self.evaluation_budget = self._iteration_budget = math.inf
        self._review_period = 256
        self._clock_share = self._own_share = 0.0
        self._cycle_start = self._cycle_length = 0

    def fit(self, budget: Marks, size: int) -> None:
        """With no limit known ahead, go through cycles that begin in proportion to the size."""
        counted = min(budget.iterations, budget.evaluations)
        self._iteration_budget = float(budget.iterations)
        self.evaluation_budget = float(budget.evaluations)
        if counted < math.inf:
            self._review_period = int(min(max(counted // 1000, 1), 256))
        elif budget.seconds == math.inf:
            self._cycle_length = max(1000, 50 * size)
            self._review_period = 16

    def follow_clock(self, share: float) -> None:
        """Take the used share of a limit that is no count: time, or a user's rule."""
        self._clock_share, self.next_review, self._cycle_length = share, 0, 0

    def follow_strategy(self, share: float) -> None:
        self._own_share, self._cycle_length = share, 0

    def review(self, iterations: int, evaluations: int) -> float:
        """The progress, from 0 to 1."""
        self.next_review = iterations + self._review_period
        share = max(self._clock_share, self._own_share)
        share = max(share, iterations / self._iteration_budget)
        share = max(share, evaluations / self.evaluation_budget)
        if self._cycle_length > 0:
            if iterations >= self._cycle_start + self._cycle_length:
                self._cycle_start = iterations
                self._cycle_length *= 2
            share = (iterations - self._cycle_start) / self._cycle_length
        return min(share, 1.0)
