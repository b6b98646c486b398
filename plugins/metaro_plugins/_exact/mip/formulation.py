"""A linear model in the numbers that a MIP solver is best at.

Solvers work in floats, with tolerances near a millionth. So costs are counted from each group's
least and scaled by what is still in doubt, and a constraint with large or fractional coefficients
is given as a coarse relaxation. Wrong solutions that it lets through are cut off one by one, and if
they keep coming it is given digit by digit. That finds good solutions, but proves nothing.
"""

from __future__ import annotations

import bisect
import functools
import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import attrs
import numpy as np

from metaro import Constraint, LinearModel
from metaro._base.knapsack import Prices
from metaro_plugins._exact.knapsack.limits import LARGEST, Limit, limits_of
from metaro_plugins._exact.model import (
    EXACT_FLOATS,
    TIE,
    Floats,
    Integers,
    Mask,
    auxiliary_variables,
    has_whole_costs,
    whole_variables,
)

_COST_BITS = 20
_COARSE_BITS = 20
_DIGIT_BITS = 10
_MOST_COMPRESSED = 10_000
_SINGLE_CUTS = 5
_WIDEST_CUT = 2**20 - 1
_FAINT_COST = 1e-3


class _Row(NamedTuple):
    variables: Integers
    coefficients: Any
    lower: float
    upper: float


@attrs.frozen(eq=False, kw_only=True)
class Mip:
    """Minimise `costs . y`, with `lower <= matrix y <= upper` and `least <= y <= most`.

    The matrix is SciPy's, by rows. y holds the `free` variables, of which the first are the
    model's, and the rest keep their `settled` values. `start` is NaN where it is not known.
    """

    costs: Floats
    matrix: Any
    lower: Floats
    upper: Floats
    least: Floats
    most: Floats
    whole: Mask
    start: Floats | None
    free: Integers
    settled: Floats
    constant: float
    scale: float

    def cost(self, objective: float) -> float:
        """The model's cost for a solver's objective."""
        return self.constant + objective / self.scale

    @functools.cached_property
    def largest_cost(self) -> float:
        return float(np.abs(self.costs).max(initial=0))

    @functools.cached_property
    def faint_reach(self) -> float:
        """The summed ranges of the variables whose costs a solver may take for 0."""
        faint = (self.costs != 0) & (np.abs(self.costs) < _FAINT_COST)
        return float((self.most - self.least)[faint].sum())

    def is_bounded(self) -> bool:
        """Whether the variables' own bounds keep the cost from falling without end."""
        return bool((self.most[self.costs < 0] < math.inf).all())

    def values(self, found: Floats) -> Floats:
        """The model's variables for a solver's solution."""
        values = self.settled.copy()
        found = np.clip(np.where(self.whole, np.rint(found), found), self.least, self.most)
        own = self.free < len(values)
        values[self.free[own]] = found[own]
        return values


class Formulation:
    """A model, and the cuts that have been learnt about it. Costs are `constant` too low.

    `prices`, if there are any, have a floor in the model's own costs. `heed` is called often while
    the rows are made, and may raise. `restated` names a constraint that is given digit by digit.
    """

    def __init__(
        self, model: LinearModel, sign: float, prices: Prices | None, heed: Callable[[], None]
    ) -> None:
        self.model, self.prices = model, prices
        self.whole, self.auxiliary = whole_variables(model), auxiliary_variables(model)
        self.restated: str | None = None
        self.most = np.where(self.whole, np.floor(model.upper), model.upper)
        self.costs = sign * model.objective
        self.constant = sign * model.offset
        self.magnitude = abs(model.offset)
        self._rows: list[_Row] = []
        self._ends: list[int] = []
        self._coarse: dict[Limit, int] = {}
        self._single_cuts = 0
        self._extras: list[tuple[float, float]] = []
        self._stacked: tuple[int, Any, Floats, Floats] | None = None
        if model.groups is not None:
            self._add_groups(model.groups)
        for constraint in model.constraints:
            heed()
            self._add(constraint)
            self._ends.append(len(self._rows))

    @functools.cached_property
    def step(self) -> int:
        """If costs are whole, the least by which two solutions can differ."""
        costs = self.model.objective
        if np.abs(costs).max(initial=0) >= EXACT_FLOATS:
            return 1
        return int(np.gcd.reduce(costs.astype(np.int64))) or 1

    def source(self, row: int) -> str:
        """What a row of the matrix stands for, in the user's words."""
        groups = 0 if self.model.groups is None else len(self.model.groups) - 1
        number = bisect.bisect_right(self._ends, row - groups)
        if number == len(self._ends):
            return "the cut for a refuted solution"
        return f"constraint {self.model.constraints[number].name or number}"

    def cost(self, values: Floats) -> float:
        return self.constant + float(self.costs @ values)

    def is_least(self, cost: float, least: Floats, most: Floats) -> bool:
        """Whether these bounds alone leave no lower cost."""
        cheapest = np.where(self.costs < 0, most, least)
        if cheapest.max(initial=0) == math.inf:
            return False
        terms = self.magnitude + float(np.abs(self.costs) @ cheapest)
        if has_whole_costs(self.model):
            return cost - self.cost(cheapest) + 2 * TIE * terms < self.step
        return cost - self.cost(cheapest) <= 250 * TIE * terms

    def box(self, cost: float) -> tuple[Floats, Floats]:
        """Bounds that hold for every solution that costs no more than this."""
        gains, priced = self.costs < 0, self.whole & (self.costs != 0)
        gain = -float(self.costs[gains] @ self.most[gains])
        reach = max(cost - self.constant + gain, 0.0)
        reach += 1e-11 * (reach + gain + self.magnitude)
        least, most = np.zeros(len(self.most)), self.most.copy()
        if reach < math.inf:
            with np.errstate(over="ignore", invalid="ignore"):
                steps = np.floor(reach / np.abs(self.costs[priced]))
                least[priced] = np.where(gains[priced], np.maximum(most[priced] - steps, 0), 0)
            most[priced] = np.where(gains[priced], most[priced], np.minimum(most[priced], steps))
        if (prices := self.prices) is not None:
            gap = cost - prices.floor + 2 * prices.noise + 1e-11 * (abs(cost) + self.magnitude)
            most[prices.regrets > gap] = 0.0
        if (groups := self.model.groups) is not None:
            inside = slice(groups[0], groups[-1])
            alone = np.add.reduceat(most[inside], groups[:-1] - groups[0]) == 1
            least[inside] = np.where(alone.repeat(np.diff(groups)), most[inside], least[inside])
        return least, most

    def mip(self, least: Floats, most: Floats, start: Floats | None) -> Mip:
        """What is left to decide within these bounds."""
        matrix, lower, upper = self.matrix()
        extra = np.array(self._extras).reshape(-1, 2)
        settled = np.where(least == most, least, 0.0)
        free = np.flatnonzero(np.append(least < most, np.ones(len(extra), bool)))
        taken = matrix @ np.append(settled, np.zeros(len(extra)))
        matrix, lower, upper = matrix[:, free].tocsr(), lower - taken, upper - taken
        rows = (np.diff(matrix.indptr) > 0) | (lower > 1e-7) | (upper < -1e-7)
        costs = np.append(self.costs, np.zeros(len(extra)))[free]
        exponent = math.frexp(np.abs(costs).max(initial=0))[1]
        scale = 2.0 ** min(_COST_BITS - exponent, 1000)
        return Mip(
            costs=costs * scale,
            matrix=matrix[rows],
            lower=lower[rows],
            upper=upper[rows],
            least=np.append(least, extra[:, 0])[free],
            most=np.append(most, extra[:, 1])[free],
            whole=np.append(self.whole, np.ones(len(extra), bool))[free],
            start=None if start is None else np.append(start, np.full(len(extra), np.nan))[free],
            free=free,
            settled=settled,
            constant=self.cost(settled),
            scale=scale,
        )

    def matrix(self) -> tuple[Any, Floats, Floats]:
        """All rows, the groups' first, by columns."""
        from scipy import sparse

        if self._stacked is None or self._stacked[0] != len(self._rows):
            rows = self._rows
            groups = np.zeros(1, np.int64) if self.model.groups is None else self.model.groups
            members, ones = np.arange(groups[0], groups[-1]), np.ones(len(groups) - 1)
            sizes = np.concatenate([[0], np.diff(groups), [len(row.variables) for row in rows]])
            matrix = sparse.csr_array(
                (
                    np.concatenate([np.ones(len(members)), *(row.coefficients for row in rows)]),
                    np.concatenate([members, *(row.variables for row in rows)]),
                    sizes.cumsum().astype(np.int64),
                ),
                shape=(len(sizes) - 1, len(self.costs) + len(self._extras)),
            )
            matrix.sum_duplicates()
            matrix.eliminate_zeros()
            lower = np.append(ones, [float(row.lower) for row in rows])
            upper = np.append(ones, [float(row.upper) for row in rows])
            self._stacked = len(rows), matrix.tocsc(), lower, upper
        return self._stacked[1:]

    def cut_off(self, values: Floats) -> bool:
        """Keep a solver from giving these values again. False if no linear constraint can."""
        broken = [limit for limit in self._coarse if _breaks(limit, values)]
        if not broken:
            own = ~self.auxiliary
            return bool(self.whole[own].all()) and self._demand_change(values, own, own)
        self._single_cuts += 1
        if self._single_cuts <= _SINGLE_CUTS:
            weights = broken[0].spread(len(values)).weights
            if self._demand_change(values, weights > 0, weights < 0):
                return True
        for limit in broken:
            number = self._coarse.pop(limit)
            self.restated = f"constraint {self.model.constraints[number].name or number}"
            self._rows.extend(self._digit_rows(limit))
        return True

    def _demand_change(self, values: Floats, falling: Mask, rising: Mask) -> bool:
        """One of the `falling` must be lower, or of the `rising` higher. False if no row can."""
        falling, rising = falling & (values > 0), rising & (values < self.most)
        if (self.most[falling] > _WIDEST_CUT).any() or (values[rising] > _WIDEST_CUT).any():
            return False
        from_least, from_most = rising & (values == 0), falling & (values == self.most)
        switches = []
        for variable in np.flatnonzero(rising & ~from_least):
            switches.append(self._extra(0, 1))
            pair = np.array([variable, switches[-1]])
            self._rows.append(_Row(pair, [1, -values[variable] - 1], 0, math.inf))
        for variable in np.flatnonzero(falling & ~from_most):
            switches.append(self._extra(0, 1))
            pair, most = np.array([variable, switches[-1]]), self.most[variable]
            self._rows.append(_Row(pair, [1, most - values[variable] + 1], 0, most))
        ends = from_least | from_most
        variables = np.append(np.flatnonzero(ends), switches).astype(np.int64)
        signs = np.append(np.where(from_most, -1, 1)[ends], np.ones(len(switches)))
        self._rows.append(_Row(variables, signs, 1 - self.most[from_most].sum(), math.inf))
        return True

    def _add_groups(self, groups: Integers) -> None:
        inside = slice(groups[0], groups[-1])
        self.most[inside] = np.minimum(self.most[inside], 1)
        least = np.minimum.reduceat(self.costs[inside], groups[:-1] - groups[0])
        self.costs[inside] -= least.repeat(np.diff(groups))
        self.constant += float(least.sum())
        self.magnitude += float(np.abs(least).sum())

    def _add(self, constraint: Constraint) -> None:
        model, coefficients = self.model, constraint.coefficients
        listed = constraint.variables
        variables = np.arange(len(coefficients)) if listed is None else listed
        sides = [side for side in (constraint.lower, constraint.upper) if abs(side) < math.inf]
        largest = float(np.abs(coefficients).max(initial=0))
        if constraint.lower == math.inf or constraint.upper == -math.inf:
            self._rows.append(_Row(variables[:0], [], 1, 1))
        elif (
            max([largest, *map(abs, sides)]) <= 2**_DIGIT_BITS
            and not any(side % 1 for side in sides)
            and not (coefficients % 1).any()
        ):
            self._rows.append(_Row(variables, coefficients, constraint.lower, constraint.upper))
        elif (limits := limits_of(constraint, model)) is None:
            scale = 2.0 ** (_DIGIT_BITS - math.frexp(largest)[1])
            lower, upper = constraint.lower * scale, constraint.upper * scale
            self._rows.append(_Row(variables, coefficients * scale, lower, upper))
        else:
            for limit in limits:
                groups = model.groups if listed is None else None
                self._add_coarse(limit if groups is None else limit.above_lightest(groups))

    def _add_coarse(self, limit: Limit) -> None:
        variables, weights, capacity = limit.variables, limit.weights, limit.capacity
        if weights.min(initial=0) >= 0:
            if 0 <= capacity < EXACT_FLOATS:
                np.minimum.at(self.most, variables[weights > 0], capacity // weights[weights > 0])
            self.most[variables[weights > capacity]] = 0
            weights = np.where(weights > capacity, 0, weights)
        heaviest = weights[weights > 0] @ self.most[variables[weights > 0]]
        if heaviest * (1 + 1e-9) <= capacity:
            return
        divisor = int(np.gcd.reduce(weights)) or 1
        weights, capacity = weights // divisor, max(capacity // divisor, -(LARGEST**2))
        decimal, limit = isinstance(limit.scale, int), Limit(variables, weights, capacity)
        if decimal and _excess_bits(limit) and len(weights) <= _MOST_COMPRESSED:
            limit = limit.compressed(self.most)
        self._coarse[limit], bits = len(self._ends), _excess_bits(limit)
        self._rows.append(_Row(variables, limit.weights >> bits, -math.inf, limit.capacity >> bits))

    def _digit_rows(self, limit: Limit) -> Iterator[_Row]:
        """Long addition: a row for each place, which hands what it cannot hold on to the next."""
        base, weights, capacity = 2**_DIGIT_BITS, limit.weights, limit.capacity
        most = self.most[limit.variables]
        carry: list[int] = []
        carried = 0.0
        while max(int(np.abs(weights).max()), abs(capacity)) >= base:
            weights, digits = np.divmod(weights, base)
            capacity, digit = divmod(capacity, base)
            carried = float(np.ceil((digits[digits > 0] @ most[digits > 0] + carried) / base))
            onward = self._extra(0, carried)
            variables = np.append(limit.variables, [*carry, onward])
            yield _Row(variables, np.append(digits, [1] * len(carry) + [-base]), -math.inf, digit)
            carry = [onward]
        variables = np.append(limit.variables, carry).astype(np.int64)
        yield _Row(variables, np.append(weights, [1] * len(carry)), -math.inf, capacity)

    def _extra(self, least: float, most: float) -> int:
        """The number of a new whole variable that costs nothing."""
        self._extras.append((least, most))
        return len(self.costs) + len(self._extras) - 1


def _excess_bits(limit: Limit) -> int:
    return max(int(np.abs(limit.weights).max(initial=0)).bit_length() - _COARSE_BITS, 0)


def _breaks(limit: Limit, values: Floats) -> bool:
    taken = np.flatnonzero(values[limit.variables])
    pairs = zip(limit.weights[taken].tolist(), values[limit.variables[taken]].tolist(), strict=True)
    return bool(sum(weight * int(value) for weight, value in pairs) > limit.capacity)
