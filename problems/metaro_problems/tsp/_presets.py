"""The default solver, composed from the generic parts."""

from __future__ import annotations

import attrs

from metaro import Iterations, Problem, Solver, Termination
from metaro_plugins import Improving, IteratedLocalSearch, Metropolis

# A larger tour has too much left to gain for a step uphill to pay.
_MOST_CITIES_UPHILL = 2000


@attrs.frozen(kw_only=True)
class _IteratedLinKernighan(IteratedLocalSearch):
    def default_stop(self, problem: Problem) -> Termination:
        """The first descent, and then kicks: fewer on large tours, where each costs more."""
        cities = len(problem.representation)
        return Iterations(6 * cities + min(1000 * cities, 10**6, 10**10 // cities))


def auto(problem: Problem) -> Solver:
    small = len(problem.representation) <= _MOST_CITIES_UPHILL
    return _IteratedLinKernighan(
        neighbourhood="lin-kernighan",
        perturbation="double-bridge",
        strength=1,
        acceptance=Metropolis() if small else Improving(),
    )
