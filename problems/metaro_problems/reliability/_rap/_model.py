"""A series system as a multiple-choice knapsack: one configuration a subsystem."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from metaro import Constraint, LinearModel, Solution
from metaro_problems._time_limit import require_time
from metaro_problems.reliability._rap._configurations import Configurations, logarithms
from metaro_problems.reliability._rap._enumeration import Toll, enumerate_all
from metaro_problems.reliability._rap._plan import Plan
from metaro_problems.reliability._rap._subsystems import Floats

_MARGIN = 1e-9


def contenders(plan: Plan) -> Configurations:
    """The configurations that an optimal design can hold, however many units the limits allow.

    At any prices, a design's profit is at most the price of the capacity plus its configurations'
    profits net of their usage. So none of them falls short of its subsystem's best by more than
    the gap between that bound and a known design. No log reliability is above the subsystem's
    utmost, which turns this into a toll that ends the enumeration.
    """
    require_time()
    pool, prices, measure = plan.pool, plan.prices, plan.pool.measure
    if (pool.slack(plan.start) < 0).any():
        return enumerate_all(measure).undominated()
    charges = measure.usage @ prices + measure.cost

    utmost = np.zeros(len(measure.subsystems.least))
    if not measure.subsystems.parallel().all():
        logs = logarithms(*measure.subsystems.utmost(0))
        risks = np.array([measure.risk(log) for log in logs.tolist()])
        utmost = (-prices[0] * risks if measure.floored else logs) * (1 - _MARGIN)

    def within(least_net: Floats) -> Configurations:
        least_net = least_net * (1 + _MARGIN)
        some = enumerate_all(measure, Toll(charges, utmost - least_net))
        return some.take(some.net(prices) >= least_net[some.owners])

    def needed(some: Configurations, margin: float) -> Floats:
        """The least net profit of a contender, if each subsystem's best is among these."""
        best: Floats = np.maximum.reduceat(some.net(prices), some.starts[:-1])
        gap: float = best.sum() + prices @ measure.capacity - pool.profit[plan.start].sum()
        return best - gap - margin * float(np.abs(best).sum())

    # The pool mostly holds the best already. Then the enumeration that shows this is the only one.
    guess = np.minimum(needed(pool, 2 * _MARGIN), pool.net(prices)[plan.start])
    near = within(guess)
    least_net = needed(near, _MARGIN)
    return (near if (least_net >= guess).all() else within(least_net)).undominated()


def model_of(some: Configurations, names: Iterable[str], *first: Constraint) -> LinearModel:
    """`names` are those of the resources, and `first` are further constraints."""
    rows = zip(some.usage.T, some.measure.capacity.tolist(), names, strict=True)

    def encode(solution: Solution) -> Floats | None:
        chosen = some.find(solution)
        if chosen is None:
            return None
        return np.bincount(chosen, minlength=len(some.nodes)).astype(np.float64)

    return LinearModel(
        some.cost if some.measure.floored else some.logs,
        [*first, *(Constraint(units, upper=most, name=name) for units, most, name in rows)],
        decode=lambda values: some.design(np.flatnonzero(values > 0.5)),
        encode=encode,
        groups=some.starts,
    )
