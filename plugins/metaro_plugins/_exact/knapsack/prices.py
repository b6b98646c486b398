"""Lagrangian prices for a knapsack's resources, by Dantzig-Wolfe column generation.

Each column is a whole design, so the simplex method works on a basis of only one row a resource
and one more. Any prices give a true bound: rounding here can cost time, but never the optimum.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import attrs
import numpy as np

from metaro_plugins._exact.knapsack.knapsack import Knapsack
from metaro_plugins._exact.model import TIE, Floats, Integers

_PIVOTS_A_RESOURCE = 150
_LARGE = 100_000


@attrs.frozen(eq=False)
class Prices:
    """A price for a unit of each resource, and what follows from it.

    `base` is the design that is cheapest when resources are paid for, and an option's regret is how
    much more it then costs than the base's. No feasible design costs less than `floor` plus the
    regrets of its options, give or take `noise`.
    """

    per_unit: Floats
    base: Integers
    regrets: Floats
    floor: float
    noise: float

    @classmethod
    def at(cls, knapsack: Knapsack, per_unit: Floats) -> Prices:
        scores = knapsack.costs + per_unit @ knapsack.weights
        base = knapsack.lowest(scores)
        paid, allowed = float(scores[base].sum()), float(per_unit @ knapsack.capacities)
        regrets = scores - scores[base].repeat(knapsack.sizes)
        noise = 4 * TIE * (paid + allowed + knapsack.magnitude)
        return cls(per_unit, base, regrets, paid - allowed, noise)


def best_prices(knapsack: Knapsack, stopped: Callable[[], bool]) -> tuple[Prices, Integers | None]:
    """The prices with the highest floor, and the best design met on the way that seems to fit."""
    count = len(knapsack.capacities)
    units = np.maximum(knapsack.capacities, 1)
    shares = np.vstack([knapsack.weights / units[:, None], knapsack.costs])
    master = _Master(count, 1e3 * knapsack.dearest())
    best, highest = np.zeros(count), -math.inf
    fitting, cheapest = None, math.inf
    asking = 1 if shares.size > _LARGE else 16
    for pivot in range(_PIVOTS_A_RESOURCE * count):
        prices, value = master.duals()
        if prices.min() < 0:
            column, cost = np.eye(count + 1)[prices.argmin()], 0.0
        else:
            design = knapsack.lowest(knapsack.costs + prices @ shares[:-1])
            column = shares.take(design, axis=1).sum(axis=1)
            cost, column[-1] = float(column[-1]), 1.0
            floor = cost + prices @ (column[:-1] - 1)
            if floor > highest:
                best, highest = prices, floor
            if cost < cheapest and column.max() <= 1:
                fitting, cheapest = design, cost
            if value - highest <= 1e-13 * value:
                break
        if not master.enter(column, cost) or (pivot % asking == asking - 1 and stopped()):
            break
    return Prices.at(knapsack, best / units), fitting


class _Master:
    """The cheapest blend of designs that uses at most all of each resource.

    It starts from the resources' slacks and an imaginary design that uses nothing, at a `penalty`.
    """

    def __init__(self, resources: int, penalty: float) -> None:
        self._inverse = np.eye(resources + 1)
        self._costs = np.append(np.zeros(resources), penalty)

    def duals(self) -> tuple[Floats, float]:
        """The price of all of each resource, and the cost of the blend."""
        duals = self._costs @ self._inverse
        prices = -duals[:-1]
        prices[np.abs(prices) <= 1e-14 * duals[-1]] = 0.0
        return prices, float(duals.sum())

    def enter(self, column: Floats, cost: float) -> bool:
        """Bring a column into the basis. False if rounding leaves no place for it."""
        direction = self._inverse @ column
        amounts = self._inverse.sum(axis=1)
        ratios = [
            (amount / step, row)
            for row, (amount, step) in enumerate(zip(amounts, direction, strict=True))
            if step > 1e-11
        ]
        if not ratios:
            return False
        leaving = min(ratios)[1]
        pivot = self._inverse[leaving] / direction[leaving]
        self._inverse -= direction[:, None] * pivot
        self._inverse[leaving], self._costs[leaving] = pivot, cost
        return True
