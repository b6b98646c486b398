"""Tells rounding in a sum of deltas from a wrong delta."""

from __future__ import annotations

from metaro._jit import compiled

_FAULT = 1e-5  # a drift above this share of the recent costs is a wrong delta
_ROUNDING = 1e-9  # of the usual change in the violation


@compiled
class Drift:
    """Says when the summed cost is due for a full evaluation, and judges the difference."""

    def __init__(self, size: int, work: int) -> None:
        self.summing = False  # whether any neighbourhood is priced by deltas
        self.magnitude = 0.0  # of the largest cost that has gone into the sum
        self.usual_change = self.usual_breach = 0.0
        self.faulty = False
        self._resync_period = max(16384, 64 * size, 4 * work)
        self._next_resync = 0

    def is_due(self, cost: float, iterations: int) -> bool:
        # After a fall from a huge cost, such as a user's own penalty, few digits of a sum are left.
        fallen = abs(cost) < _FAULT * self.magnitude
        return self.summing and (fallen or iterations >= self._next_resync)

    def is_fault(self, summed: tuple[float, float], full: tuple[float, float]) -> bool:
        """Each pair is a cost and a violation."""
        if abs(full[0] - summed[0]) > _FAULT * (self.magnitude + self.usual_change):
            return True
        rounding = max(_ROUNDING * self.usual_breach, 1e-12)
        return abs(full[1] - summed[1]) > _FAULT * max(full[1], summed[1]) + rounding

    def restart(self, magnitude: float, iterations: int) -> None:
        self.magnitude = magnitude
        self._next_resync = iterations + self._resync_period
