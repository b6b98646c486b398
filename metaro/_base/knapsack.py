"""The multiple-choice knapsack, and Lagrangian prices for its resources.

The exact solvers take their bounds from these prices, and the reliability problems their starts.
They come from Dantzig-Wolfe column generation. Each column is a whole design, so the simplex method
works on a basis of only one row a resource and one more. Any prices give a true bound: rounding
here can cost time, but never the optimum.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import attrs
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

_PIVOTS_A_RESOURCE = 150
_LARGE = 100_000
_ROUNDING = 1.6e-14  # the share of its terms by which a floor may be wrong


@attrs.frozen(eq=False, kw_only=True)
class Knapsack:
    """Take one option a group at the least cost, with `weights[r] . x <= capacities[r]`.

    Group g has `sizes[g]` options, numbered from `starts[g]`, and a design lists one of each group.
    Costs and weights are counted from the least of each group, so that small differences keep
    their digits. The costs that were taken off add up to `magnitude`, if their signs are ignored.
    An option that cannot be taken costs infinity.
    """

    starts: Integers
    sizes: Integers
    costs: Floats
    magnitude: float
    weights: Integers
    capacities: Integers

    def dearest(self) -> float:
        """A cost that no design is above."""
        finite = np.where(self.costs < math.inf, self.costs, 0.0)
        return float(np.maximum.reduceat(finite, self.starts).sum())

    def lowest(self, scores: Floats) -> Integers:
        """The design that takes the first option of lowest score in each group."""
        least = np.minimum.reduceat(scores, self.starts)
        options = (scores == least.repeat(self.sizes)).nonzero()[0]
        design: Integers = options[options.searchsorted(self.starts)]
        return design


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
        scores = knapsack.costs + _charges(per_unit, knapsack.weights)
        base = knapsack.lowest(scores)
        paid, allowed = float(scores[base].sum()), float(per_unit @ knapsack.capacities)
        regrets = scores - scores[base].repeat(knapsack.sizes)
        noise = _ROUNDING * (paid + allowed + knapsack.magnitude)
        return cls(per_unit, base, regrets, paid - allowed, noise)


def best_prices(knapsack: Knapsack, stopped: Callable[[], bool]) -> tuple[Prices, Integers | None]:
    """The prices with the highest floor, and the best design met on the way that seems to fit.

    If `stopped` says so first, they are the best so far.
    """
    count = len(knapsack.capacities)
    # Weights are whole, so half a unit admits just what a capacity of 0 does.
    units = np.maximum(knapsack.capacities, 0.5)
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
            design = knapsack.lowest(knapsack.costs + _charges(prices, shares[:-1]))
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


def _charges(prices: Floats, amounts: Floats | Integers) -> Floats:
    # Not `@`, whose threads spin for longer than the sum takes when the cores are busy.
    charges: Floats = np.einsum("r,ro->o", prices, amounts)
    return charges


class _Master:
    """The cheapest blend of designs that uses at most all of each resource.

    It starts from the resources' slacks and an imaginary design that uses nothing, at a `penalty`.
    """

    def __init__(self, resources: int, penalty: float) -> None:
        self._inverse = np.eye(resources + 1)
        self._costs = np.append(np.zeros(resources), penalty)
        self._columns = [(b"", 0.0)] * (resources + 1)

    def duals(self) -> tuple[Floats, float]:
        """The price of all of each resource, and the cost of the blend."""
        duals = self._costs @ self._inverse
        prices = -duals[:-1]
        prices[np.abs(prices) <= 1e-14 * duals[-1]] = 0.0
        return prices, float(duals.sum())

    def enter(self, column: Floats, cost: float) -> bool:
        """Bring a column into the basis. False if only rounding speaks for it, or bars it."""
        if (key := (column.tobytes(), cost)) in self._columns:
            return False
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
        self._columns[leaving] = key
        return True
