"""What a search takes from the Lagrangian prices of a series system: a start, a core, a guide.

With a price on each resource, every subsystem takes the row with the most profit net of what it
uses. A row's reduced cost is how far it falls short of that. A design's profit is the bound less
its reduced costs and the price of its slack, so good designs hold only rows of low reduced cost.
"""

from __future__ import annotations

import math
import operator

import attrs
import numpy as np

from metaro import Solution
from metaro._base.knapsack import Floats, Integers, Knapsack, Prices, best_prices
from metaro_problems._time_limit import FEW, TimeUpError, awaited, out_of_time, require_time

_MOST_RIVALS = 64  # of a row, in the test for dominance
_PAIRS_A_BATCH = 100_000  # of rows, in that test
_MOST_WORK = 2 * 10**7  # rows visited for a repair
_MOST_REPAIRS = 200
# Higher prices leave room in several resources at once, which pays in a small system.
_MARKUPS = 1.02, 1.3
_MOST_TRIALS = 2000  # of rows to spend the slack on
# The share of its price that unspent budget counts for. At 1, a design is judged by its reduced
# costs alone and drifts away from the budget; at 0, each step down from the budget is a steep one.
_CREDIT = 0.8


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
        except TimeUpError:
            rows = np.arange(len(owners))
        owners = owners[rows]
        knapsack = _knapsack(np.bincount(owners), profit[rows], usage[rows], capacity)
        prices, fitting = best_prices(knapsack, out_of_time)
        mender = _Mender(knapsack, owners, prices.regrets)
        designs = mender.designs(prices, fitting)
        try:
            order = awaited(lambda: np.argsort(prices.regrets, kind="stable"), len(rows))
            designs, is_sorted = [mender.fill(design, order) for design in designs], True
        except TimeUpError:
            order, is_sorted = np.arange(len(rows)), False
        chosen = min(designs, key=lambda one: (mender.overrun(one), knapsack.costs[one].sum()))
        slack = mender.slack(chosen)
        gap = float(prices.regrets[chosen].sum() + prices.per_unit @ slack)
        return cls(
            prices=prices.per_unit,
            start=rows[chosen] - starts[:-1],
            subsystems=owners[order],
            alternatives=(rows - starts[owners])[order],
            reduced=prices.regrets[order],
            gap=gap if is_sorted and (slack >= 0).all() else math.inf,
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


def guiding_charge(price: float, excess: int) -> float:
    """The Lagrangian price of going over a limit, or the credit for staying under it."""
    return max(price * excess, _CREDIT * (price * excess))


def undominated(owners: Integers, profit: Floats, usage: Integers) -> Integers:
    """The rows that no other of their subsystem matches in everything, most profitable first.

    Raises TimeUpError.
    """
    order = awaited(lambda: np.lexsort((*usage.T, -profit, owners)), len(owners))
    count, reach = len(order), min(int(np.bincount(owners).max()), _MOST_RIVALS) - 1
    columns = np.full((1 + usage.shape[1], reach + count), -1, np.result_type(owners, usage))
    columns[0, reach:], columns[1:, reach:] = owners[order], usage[order].T
    # `earlier[c, step, row]` is column c of the row that stands `reach - step` places before.
    strides = *columns.strides, columns.itemsize
    earlier = np.ndarray((len(columns), reach, count), columns.dtype, columns, strides=strides)
    beaten, batch = np.zeros(count, np.bool_), 1 + _PAIRS_A_BATCH // count
    for first in range(0, reach, batch):
        require_time(count)
        some = earlier[:, first : first + batch]
        rivals = some[0] == columns[0, reach:]
        for theirs, column in zip(some[1:], columns[1:, reach:], strict=True):
            rivals &= theirs <= column
        beaten |= rivals.any(axis=0)
    return order[~beaten]


def _knapsack(sizes: Integers, profit: Floats, usage: Integers, capacity: Integers) -> Knapsack:
    """A row's cost is the profit that it forgoes."""
    first = sizes.cumsum() - sizes
    most, least = np.maximum.reduceat(profit, first), np.minimum.reduceat(usage, first)
    return Knapsack(
        starts=first,
        sizes=sizes,
        costs=most.repeat(sizes) - profit,
        magnitude=float(np.abs(most).sum()),
        weights=(usage - least.repeat(sizes, axis=0)).T.copy(),
        capacities=capacity - least.sum(axis=0),
    )


class _Mender:
    """Turns the designs that prices give into ones that fit, and leave little unspent."""

    def __init__(self, knapsack: Knapsack, owners: Integers, reduced: Floats) -> None:
        self._knapsack, self._owners, self._reduced = knapsack, owners, reduced
        self._usage = knapsack.weights.T
        self._per_unit: Floats = 1 / np.maximum(knapsack.capacities, 1)

    def slack(self, chosen: Integers) -> Integers:
        slack: Integers = self._knapsack.capacities - self._usage[chosen].sum(axis=0)
        return slack

    def overrun(self, chosen: Integers) -> float:
        return float(np.maximum(-self.slack(chosen), 0) @ self._per_unit)

    def designs(self, prices: Prices, fitting: Integers | None) -> list[Integers]:
        """Some that are good at about these prices, and likely to fit."""
        knapsack = self._knapsack
        found = [prices.base] if fitting is None else [fitting, prices.base]
        if len(knapsack.capacities) > 1 and len(knapsack.costs) < FEW:
            found += [Prices.at(knapsack, markup * prices.per_unit).base for markup in _MARKUPS]
        designs = [self._repair(design) for design in found]
        if all(map(self.overrun, designs)):
            designs.append(self._repair(knapsack.lowest(self._usage @ self._per_unit)))
        return designs

    def _repair(self, design: Integers) -> Integers:
        """While the design does not fit, take the row that mends most for its loss of profit."""
        chosen, weights, sizes = design.copy(), self._knapsack.weights, self._knapsack.sizes
        for _ in range(min(_MOST_REPAIRS, _MOST_WORK // max(weights.size, 1))):
            if not (before := self.overrun(chosen)) or out_of_time():
                break
            room = self._usage[chosen] + self.slack(chosen)
            mended = np.full(len(self._owners), before)
            for amounts, most, per_unit in zip(weights, room.T, self._per_unit, strict=True):
                mended -= per_unit * np.maximum(amounts - most.repeat(sizes), 0)
            if not len(helpful := np.flatnonzero(mended > 1e-9 * before)):
                break
            losses = self._reduced[helpful] - self._reduced[chosen][self._owners[helpful]]
            row = helpful[np.argmin(losses / mended[helpful])]
            chosen[self._owners[row]] = row
        return chosen

    def fill(self, chosen: Integers, order: Integers) -> Integers:
        """Spend the slack on more profitable rows, in this order."""
        costs, slack = self._knapsack.costs, self.slack(chosen).tolist()
        better = order[costs[order] < costs[chosen[self._owners[order]]]][:_MOST_TRIALS]
        owners = self._owners[better]
        held = dict(zip(owners.tolist(), self._usage[chosen[owners]].tolist(), strict=True))
        trials = better.tolist(), owners.tolist(), self._usage[better].tolist()
        for row, owner, usage in zip(*trials, strict=True):
            left = list(map(operator.sub, map(operator.add, slack, held[owner]), usage))
            if min(left, default=0) >= 0 and costs[row] < costs[chosen[owner]]:
                chosen[owner], held[owner], slack = row, usage, left
        return chosen
