"""Quick proofs that no design exists: a limit, a demand or a floor is out of reach on its own."""

from __future__ import annotations

import heapq
import math

import numpy as np

from metaro_problems.reliability._display import format_amount, format_reliability
from metaro_problems.reliability._goal import Goal
from metaro_problems.reliability._rap._known import MARGIN
from metaro_problems.reliability._rap._measure import Measure
from metaro_problems.reliability._rap._subsystems import Subsystems
from metaro_problems.reliability._rap._variants import Variant

_MOST_STATES = 20_000


def out_of_reach(goal: Goal, measure: Measure, series: bool) -> str | None:
    """Why there is no design, if one of these proofs shows it."""
    subsystems, first = measure.subsystems, goal.catalogue.starts[:-1]
    least = {
        resource.name: int(np.minimum.reduceat(resource.units, first) @ subsystems.least)
        for resource, _, _ in goal.limits
    }
    if series and (lack := _unmet(goal, subsystems)):
        return lack
    best_log = measure.utmost() if measure.floored else 0.0
    varied = any(isinstance(kind, Variant) for kind in subsystems.kinds)
    if not varied or best_log >= goal.least_log:
        return goal.shortfall(least, best_log)
    # Here it is only a bound, which no one design may reach.
    left, common = -math.expm1(best_log), "common_cause" in goal.catalogue.traits
    return goal.shortfall(least, 0.0) or (
        f"No design reaches {goal._a_quality} of {goal.min_reliability}: "
        f"{'with common cause, ' if common else ''}none has more than "
        f"{format_reliability(math.exp(best_log), left)}, which leaves {left:.1e}."
    )


def _unmet(goal: Goal, subsystems: Subsystems) -> str | None:
    """Which limit is too low for subsystems in series to meet even their lowest demands, if any."""
    known, starts = subsystems.known, subsystems.starts
    fewest = np.maximum(known.fewest.min(axis=0), subsystems.least[subsystems.owners])
    if not known.fewest.any():
        return None
    lowest = subsystems.demands.min(axis=0)
    partial = np.flatnonzero(np.maximum.reduceat(known.fewest.min(axis=0), starts[:-1]) > 1)
    for resource, amount, capacity in goal.limits:
        alone = np.where(np.isinf(fewest), math.inf, resource.units * fewest.clip(max=1e18))
        alone = np.minimum.reduceat(alone, starts[:-1])
        if not len(partial) or alone.sum() <= capacity:
            continue
        least = (np.minimum.reduceat(resource.units, starts[:-1]) * subsystems.least).tolist()
        for subsystem in partial.tolist():
            rows = slice(starts[subsystem], starts[subsystem + 1])
            shares = known.capacities[rows] / lowest[subsystem]
            steps = list(zip(resource.units[rows].tolist(), shares.tolist(), strict=True))
            least[subsystem] = max(least[subsystem], _cover(steps, subsystems.mixing))
        if sum(least) > capacity:
            what = "the budget" if resource.name == "cost" else f"the limit on {resource.name}"
            needed = format_amount(resource.to_amount(sum(least)))
            return (
                f"No design within {what} of {format_amount(amount)} meets the demand, even with "
                f"all its units working: that takes at least {needed}."
            )
    return None


def _cover(steps: list[tuple[int, float]], mixing: bool) -> int:
    """The least amount, or failing that a bound on it, of units whose shares add up to 1."""
    steps = [(amount, share) for amount, share in steps if share > 0]
    if not mixing or any(amount == 0 for amount, _ in steps):
        return min(amount * math.ceil((1 - MARGIN) / share) for amount, share in steps)
    waiting, reached, spent = [(0, -0.0)], -1.0, 0
    for _ in range(_MOST_STATES):
        spent, lacking = heapq.heappop(waiting)
        if -lacking >= 1 - MARGIN:
            break
        if -lacking > reached:
            reached = -lacking
            for amount, share in steps:
                heapq.heappush(waiting, (spent + amount, lacking - share))
    return spent
