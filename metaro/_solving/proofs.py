"""What solvers claim to have proved, for as long as no solution refutes it."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Literal, NamedTuple

import attrs

from metaro._base.arrays import Solution
from metaro._interfaces.judging import MOST_EXACT

_ROUNDING = 1e-9


class Incumbent(NamedTuple):
    """A solution with its full evaluation. Of two, the one whose first two items are less wins."""

    violation: float
    cost: float
    solution: Solution


@attrs.define(eq=False)
class Proofs:
    """`bound` is a cost that no feasible solution can beat. `best` is the run's incumbent.

    Bound and verdict are about the first objective. `awaits_ranks` says that there are later ones
    which are not proved.
    """

    _refuted: Callable[[str], None]
    awaits_ranks: bool = False
    bound: float | None = None
    verdict: Literal["optimal", "infeasible"] | None = None

    def claim_optimal(self, found: Incumbent, best: Incumbent | None, solver: str) -> bool:
        """Whether the claim stands."""
        if found.violation > 0 or _beats(best, found.cost):
            self._refuted(f"{solver} claimed an optimum that the full evaluation refutes.")
            return False
        return True

    def claim_infeasible(self, best: Incumbent | None, solver: str) -> bool:
        """Whether the claim stands."""
        if best is not None and best.violation == 0:
            self._refuted(f"{solver} claimed infeasibility, but a feasible solution is known.")
            return False
        self.bound, self.verdict = None, "infeasible"
        return True

    def claim_bound(self, cost: float, best: Incumbent | None) -> None:
        if math.isfinite(cost) and not self.verdict:
            self.bound = cost if self.bound is None else max(cost, self.bound)
            self.settle(best)

    def close_at(self, cost: float) -> None:
        self.bound, self.verdict = cost, "optimal"

    def settle(self, best: Incumbent | None) -> None:
        """A solution that reaches the bound is optimal, and one that beats it refutes it."""
        if self.bound is None or best is None or best.violation > 0:
            return
        if _beats(best, self.bound):
            self.bound = self.verdict = None
            self._refuted("A solver's bound was dropped, as a feasible solution beats it.")
        elif best.cost <= self.bound:
            self.close_at(best.cost)


def _beats(best: Incumbent | None, cost: float) -> bool:
    """Whether this is a feasible solution that is better than the cost, beyond rounding."""
    if best is None or best.violation > 0:
        return False
    exact = best.cost % 1 == cost % 1 == 0 and abs(cost) < MOST_EXACT
    return best.cost < cost - (0 if exact else _ROUNDING * abs(cost))
