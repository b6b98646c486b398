"""The Lagrangian relaxation of a multiple-choice knapsack: prices, a start, and a core.

With a price on each resource, every subsystem takes the row with the most profit net of what it
uses. A row's reduced cost is how far it falls short of that. A design's profit is the bound less
its reduced costs and the price of its slack, so good designs hold only rows of low reduced cost.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from metaro import Solution
from metaro_problems._time_limit import FEW, TimeUpError, awaited, out_of_time, require_time

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

_MOST_RIVALS = 64  # of a row, in the test for dominance
_MOST_CUTS = 400
_MOST_WORK = 2 * 10**7  # rows visited for the prices of several resources, or for a repair
_MOST_REPAIRS = 200
_MOST_TRIALS = 2000  # of rows to spend the slack on


@attrs.frozen(eq=False)
class Relaxation:
    """`subsystems` and `alternatives` list the rows that are not dominated, by `reduced` cost.

    No design that is better than `start` holds a row whose reduced cost is above `gap`. Past the
    time limit the prices are rough, and the list may hold all rows in any order, with no gap.
    """

    prices: Floats
    start: Solution
    subsystems: Integers
    alternatives: Integers
    reduced: Floats
    gap: float

    @classmethod
    def of(
        cls, starts: Integers, profit: Floats, usage: Integers, capacity: Integers
    ) -> Relaxation:
        owners = np.repeat(np.arange(len(starts) - 1), np.diff(starts))
        try:
            rows = undominated(owners, profit, usage)
            knapsack = _Knapsack(owners[rows], profit[rows], usage[rows], capacity)
        except TimeUpError:
            rows, knapsack = np.arange(len(owners)), _Knapsack(owners, profit, usage, capacity)
        prices = knapsack.price()
        net = knapsack.net(prices)
        reduced = np.maximum.reduceat(net, knapsack.first)[knapsack.owners] - net
        designs = knapsack.designs(prices, net)
        try:
            order = awaited(lambda: np.argsort(reduced, kind="stable"), len(rows))
            designs, is_sorted = [knapsack.fill(design, order) for design in designs], True
        except TimeUpError:
            order, is_sorted = np.arange(len(rows)), False
        chosen = min(designs, key=lambda one: (knapsack.overrun(one), -knapsack.profit[one].sum()))
        slack = knapsack.slack(chosen)
        has_gap = is_sorted and (slack >= 0).all()
        gap = float(reduced[chosen].sum() + prices @ slack) if has_gap else math.inf
        subsystems = knapsack.owners[order]
        return cls(
            prices=prices,
            start=rows[chosen] - starts[:-1],
            subsystems=subsystems,
            alternatives=rows[order] - starts[subsystems],
            reduced=reduced[order],
            gap=gap,
        )

    def rows(self, core: int | None) -> tuple[Integers, Integers]:
        """All subsystems and alternatives, or the `core` best rivals of the subsystems' best rows,
        with those rows. Never none.
        """
        if core is None:
            return self.subsystems, self.alternatives
        promising = int(np.searchsorted(self.reduced, self.gap * (1 + 1e-9), side="right"))
        subsystems = self.subsystems[: min(promising, len(self.start) + core)]
        contested = np.flatnonzero(np.bincount(subsystems)[subsystems] > 1)
        kept = contested if len(contested) else np.arange(len(self.subsystems))
        return self.subsystems[kept], self.alternatives[kept]


def undominated(owners: Integers, profit: Floats, usage: Integers) -> Integers:
    """The rows that no other of their subsystem matches in everything, most profitable first.

    Raises TimeUpError.
    """
    order = awaited(lambda: np.lexsort((*usage.T, -profit, owners)), len(owners))
    owners, columns = owners[order], usage[order].T.copy()
    beaten = np.zeros(len(order), np.bool_)
    for step in range(1, min(int(np.bincount(owners).max()), _MOST_RIVALS)):
        require_time(len(order))
        rivals = owners[:-step] == owners[step:]
        for column in columns:
            rivals &= column[:-step] <= column[step:]
        beaten[step:] |= rivals
    return order[~beaten]


class _Knapsack:
    def __init__(
        self, owners: Integers, profit: Floats, usage: Integers, capacity: Integers
    ) -> None:
        self.owners, self.profit, self.usage, self.capacity = owners, profit, usage, capacity
        self.first = np.flatnonzero(np.diff(owners, prepend=-1))
        self._amounts = usage.T.astype(np.float64)
        least = np.minimum.reduceat(usage, self.first).sum(axis=0)
        self._per_unit: Floats = 1 / np.maximum(capacity - least, 1)
        self._fitting: tuple[float, Integers] | None = None

    def net(self, prices: Floats) -> Floats:
        net = self.profit.copy()
        for price, amounts in zip(prices, self._amounts, strict=True):
            net -= price * amounts
        return net

    def best(self, prices: Floats) -> Integers:
        """Each subsystem's row with the most net profit."""
        return self._tops(self.net(prices))

    def _tops(self, scores: Floats) -> Integers:
        tops = np.flatnonzero(scores == np.maximum.reduceat(scores, self.first)[self.owners])
        return tops[np.searchsorted(tops, self.first)]

    def _tried(self, prices: Floats) -> tuple[float, Integers]:
        """The profit and slack of the best rows. The best design that fits is kept, in case the
        time runs out.
        """
        chosen = self.best(prices)
        profit, slack = float(self.profit[chosen].sum()), self.slack(chosen)
        if (slack >= 0).all() and (self._fitting is None or profit > self._fitting[0]):
            self._fitting = profit, chosen
        return profit, slack

    def slack(self, chosen: Integers) -> Integers:
        slack: Integers = self.capacity - self.usage[chosen].sum(axis=0)
        return slack

    def overrun(self, chosen: Integers) -> float:
        return float(np.maximum(-self.slack(chosen), 0) @ self._per_unit)

    def raised(self, prices: Floats, suffices: Callable[[Integers], Any]) -> Floats:
        """The least multiple of the prices at which the best rows' slack suffices, by bisection."""
        if not self._is_late() and (self._tried(0 * prices)[1] >= 0).all():
            return 0 * prices
        low, high = -60.0, 20.0
        for _ in range(32):
            if self._is_late():
                break
            middle = (low + high) / 2
            enough = suffices(self._tried(math.exp(middle) * prices)[1])
            low, high = (low, middle) if enough else (middle, high)
        return math.exp(high) * prices

    def price(self) -> Floats:
        """The prices that give the tightest bound."""
        even = max(float(np.ptp(self.profit)), 1e-300) * self._per_unit
        # Limits that pull apart may all fit at no multiple, but their priced sum does.
        prices = self.raised(even, lambda slack: slack @ even >= 0)
        return self._refine(prices) if len(prices) > 1 and prices.any() else prices

    def designs(self, prices: Floats, net: Floats) -> list[Integers]:
        """Some that are good at about these prices, and likely to fit."""
        raised = self.raised(prices, lambda slack: (slack >= 0).all())
        if self._is_late():
            return [self._fitting[1] if self._fitting else self._lightest()]
        designs = [self.best(raised)]
        if len(prices) > 1:
            designs.append(self.repair(self.best(prices), net))
        return [*designs, self._lightest()] if out_of_time() else designs

    def _lightest(self) -> Integers:
        return self._tops(-(self._per_unit @ self._amounts))

    def _is_late(self) -> bool:
        return len(self.profit) >= FEW and out_of_time()

    def repair(self, chosen: Integers, net: Floats) -> Integers:
        """While the design does not fit, take the row that mends most for its loss of profit."""
        for _ in range(min(_MOST_REPAIRS, _MOST_WORK // self.usage.size)):
            if not (before := self.overrun(chosen)) or out_of_time():
                break
            held = chosen[self.owners]
            after = np.maximum(self.usage - self.usage[held] - self.slack(chosen), 0)
            mended = before - after @ self._per_unit
            if not len(helpful := np.flatnonzero(mended > 1e-9 * before)):
                break
            row = helpful[np.argmin((net[held] - net)[helpful] / mended[helpful])]
            chosen[self.owners[row]] = row
        return chosen

    def _refine(self, rough: Floats) -> Floats:
        """The ellipsoid method on the bound, which is convex in the prices."""
        count = len(rough)
        centre, shape = np.ones(count), np.eye(count) * (4.0 * count) ** 2
        best, tightest = rough, math.inf
        for _ in range(min(25 * count**2, _MOST_CUTS, _MOST_WORK // len(self.profit))):
            if out_of_time():
                break
            if centre.min() < 0:
                slope = -np.eye(count)[centre.argmin()]
            else:
                profit, slack = self._tried(centre * rough)
                slope = slack * rough
                if (bound := profit + float(slope @ centre)) < tightest:
                    best, tightest = centre * rough, bound
            reach = shape @ slope
            if not slope @ reach > 0:
                break
            reach /= math.sqrt(slope @ reach)
            centre = centre - reach / (count + 1)
            shape = (shape - 2 / (count + 1) * np.outer(reach, reach)) / (1 - count**-2)
        return best

    def fill(self, chosen: Integers, order: Integers) -> Integers:
        """Spend the slack on more profitable rows, in this order."""
        slack = self.slack(chosen)
        better = order[self.profit[order] > self.profit[chosen[self.owners[order]]]]
        for row in better[:_MOST_TRIALS].tolist():
            owner = self.owners[row]
            left = slack - self.usage[row] + self.usage[chosen[owner]]
            if self.profit[row] > self.profit[chosen[owner]] and (left >= 0).all():
                chosen[owner], slack = row, left
        return chosen
