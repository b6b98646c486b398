"""The dual simplex method in Python's integers, so that nothing is ever rounded."""

from __future__ import annotations

import math
from collections.abc import Generator, Iterable
from typing import TypeAlias, TypeVar

_Returned = TypeVar("_Returned")

Form: TypeAlias = dict[int, int]
"""A sum of variables, as the coefficient of each. None is 0."""

Work: TypeAlias = Generator[int, None, _Returned]
"""A computation that can be paused. It yields the steps it has made, about one for each product."""

ENDLESS = 2**400
"""Stands for an infinite bound. What rests on it is never taken for a proof."""

_COST = -1


class Simplex:
    """Minimises a form of variables that lie between whole bounds.

    Each sum that is constrained is one more variable, numbered on from the others. A basic
    variable is `rows[b] . values / scales[b]`, and `values` holds the others, each at a bound.
    As all variables have two bounds, any basis can be made dual feasible by choosing between them.
    """

    def __init__(self, bounds: Iterable[tuple[int, int]]) -> None:
        self.bounds = list(bounds)
        self._values = {variable: low for variable, (low, _) in enumerate(self.bounds)}
        self._rows: dict[int, Form] = {_COST: {}}
        self._scales = {_COST: 1}
        self._sums = {_COST: 0}
        self._unseated: set[int] = set()
        self.leaned = False
        """Whether the last answer rests on a bound that stands for infinity."""

    def constrain(self, form: Form, low: int, high: int) -> int:
        """The number of a new variable that equals the form. For use before the first `solve`."""
        variable = len(self.bounds)
        self.bounds.append((low, high))
        self._store(variable, dict(form), 1)
        return variable

    def bound(self, variable: int, bounds: tuple[int, int]) -> None:
        self.bounds[variable] = bounds
        self._unseated.add(variable)

    def aim(self, variable: int, sign: int = 1) -> None:
        """Minimise this variable from now on, or with a sign of -1 maximise it."""
        row = self._rows.get(variable, {variable: 1})
        costs = {other: sign * amount for other, amount in row.items()}
        self._store(_COST, costs, self._scales.get(variable, 1))
        self._unseated.update(self._values)

    def value(self, variable: int) -> tuple[int, int]:
        """As a numerator and a positive denominator."""
        if variable in self._values:
            return self._values[variable], 1
        return self._sums[variable], self._scales[variable]

    def least(self) -> int:
        """The minimum, rounded up."""
        return -(-self._sums[_COST] // self._scales[_COST])

    def fractional(self) -> list[int]:
        return [at for at, total in self._sums.items() if at != _COST and total % self._scales[at]]

    def within(self, most: int) -> list[tuple[int, tuple[int, int]]]:
        """Tighter bounds that hold for whole values wherever the cost is at most this."""
        room, tighter = most * self._scales[_COST] - self._sums[_COST], []
        for variable, cost in self._rows[_COST].items():
            low, high = self.bounds[variable]
            if abs(cost) * (high - low) > room:
                reach = room // abs(cost)
                tighter.append((variable, (low, low + reach) if cost > 0 else (high - reach, high)))
        return tighter

    def solve(self) -> Work[bool]:
        """False if the bounds cannot all be met."""
        for variable in self._unseated & self._values.keys():
            yield self._seat(variable)
        self._unseated.clear()
        # Past this many pivots the method may be cycling, which Bland's rule ends.
        patience = 4 * len(self.bounds)
        while True:
            patience -= 1
            yield 10 + len(self._rows)
            misses = {at: miss for at in self._rows if at != _COST and (miss := self._miss(at))}
            if not misses:
                self.leaned = self._leans(self._rows[_COST], 1)
                return True
            leaving = min(misses) if patience < 0 else self._worst(misses)
            side = self.bounds[leaving][misses[leaving] < 0]
            entering, passed = self._ratio_test(leaving, misses[leaving], long=patience >= 0)
            yield 3 * len(self._rows[leaving])
            if entering is None:
                sign = -1 if misses[leaving] > 0 else 1
                self.leaned = abs(side) >= ENDLESS or self._leans(self._rows[leaving], sign)
                return False
            for variable in passed:
                yield self._move(variable, sum(self.bounds[variable]) - self._values[variable])
            yield from self._pivot(leaving, entering, side)

    def _miss(self, variable: int) -> int:
        """How much a basic variable must rise to meet its bounds, times its scale."""
        low, high = self.bounds[variable]
        total, scale = self._sums[variable], self._scales[variable]
        return max(low * scale - total, 0) or min(high * scale - total, 0)

    def _worst(self, misses: dict[int, int]) -> int:
        def distance(variable: int) -> float:
            steepest = max(map(abs, self._rows[variable].values()), default=1)
            return math.log2(abs(misses[variable])) - math.log2(steepest)

        return max(misses, key=distance)

    def _leans(self, row: Form, sign: int) -> bool:
        """Whether the least of `sign * row` needs an endless bound."""
        bounds = self.bounds
        return any(abs(bounds[at][sign * amount < 0]) >= ENDLESS for at, amount in row.items())

    def _ratio_test(self, leaving: int, miss: int, *, long: bool) -> tuple[int | None, list[int]]:
        """The variable to enter, and those before it that go to their other bound instead."""
        row, costs, helpers = self._rows[leaving], self._rows[_COST], []
        # With so many bits, quotients that are rounded down keep their order.
        bits = 2 * max(map(abs, row.values()), default=0).bit_length()
        for variable, amount in row.items():
            low, high = self.bounds[variable]
            if self._values[variable] != (high if (amount > 0) == (miss > 0) else low):
                ratio = (abs(costs.get(variable, 0)) << bits) // abs(amount)
                helpers.append((ratio, variable, abs(amount) * (high - low)))
        miss, passed = abs(miss), list[int]()
        for _, variable, reach in sorted(helpers):
            if reach >= miss or not long:
                return variable, passed
            miss -= reach
            passed.append(variable)
        return None, []

    def _seat(self, variable: int) -> int:
        """Put a variable at the bound that its reduced cost asks for."""
        low, high = self.bounds[variable]
        cost = self._rows[_COST].get(variable, 0)
        if cost == 0:
            cost = (
                1 if high >= ENDLESS or (self._values[variable] < high and low > -ENDLESS) else -1
            )
        return self._move(variable, low if cost > 0 else high)

    def _move(self, variable: int, value: int) -> int:
        if not (change := value - self._values[variable]):
            return 1
        self._values[variable] = value
        for basic, row in self._rows.items():
            if variable in row:
                self._sums[basic] += row[variable] * change
        return len(self._rows)

    def _pivot(self, leaving: int, entering: int, value: int) -> Work[None]:
        old = self._rows.pop(leaving)
        pivot = old.pop(entering)
        sign, pivot = (1, pivot) if pivot > 0 else (-1, -pivot)
        new = {variable: -sign * amount for variable, amount in old.items()}
        new[leaving] = sign * self._scales.pop(leaving)
        del self._sums[leaving], self._values[entering]
        self._values[leaving] = value
        for basic in [basic for basic, row in self._rows.items() if entering in row]:
            row = self._rows[basic]
            factor = row.pop(entering)
            common = math.gcd(factor, pivot)
            factor, times = factor // common, pivot // common
            if times > 1:
                row = {variable: amount * times for variable, amount in row.items()}
            for variable, amount in new.items():
                if total := row.get(variable, 0) + factor * amount:
                    row[variable] = total
                else:
                    del row[variable]
            self._store(basic, row, self._scales[basic] * times)
            yield (5 + 3 * len(row)) * (1 + pivot.bit_length() // 128)
        self._store(entering, new, pivot)

    def _store(self, basic: int, row: Form, scale: int) -> None:
        if (common := math.gcd(scale, *row.values())) > 1:
            row = {variable: amount // common for variable, amount in row.items()}
        values = self._values
        self._rows[basic], self._scales[basic] = row, scale // common
        self._sums[basic] = sum(amount * values[variable] for variable, amount in row.items())
