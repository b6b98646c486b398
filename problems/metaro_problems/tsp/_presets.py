"""The default solver, composed from the generic parts."""

from __future__ import annotations

from typing import Any

import attrs

from metaro import Iterations, Mix, Problem, Solver, Termination
from metaro_plugins import Improving, IteratedLocalSearch, Metropolis
from metaro_problems.tsp._moves import DoubleBridge, Turn

# A larger tour has too much left to gain for a step uphill to pay.
_MOST_CITIES_UPHILL = 2000


@attrs.frozen(kw_only=True)
class _IteratedLinKernighan(IteratedLocalSearch):
    def default_stop(self, problem: Problem) -> Termination:
        """The first descent, and then kicks: fewer on large tours, where each costs more."""
        cities = len(problem.representation)
        return Iterations(6 * cities + min(1000 * cities, 10**6, 10**10 // cities))


def auto(problem: Any) -> Solver:
    kicks = Mix(DoubleBridge(), Turn()) if problem._distances.directed else "double-bridge"
    small = len(problem.representation) <= _MOST_CITIES_UPHILL
    return _IteratedLinKernighan(
        neighbourhood="lin-kernighan",
        perturbation=kicks,
        strength=1,
        acceptance=Metropolis() if small else Improving(),
    )
