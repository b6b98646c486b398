"""A linear model in Python's integers, which admits every solution that the model does."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import attrs
import numpy as np

from metaro import Constraint, LinearModel
from metaro_plugins._exact.knapsack.limits import FLOAT_SLACK, decimal_scale
from metaro_plugins._exact.model import EXACT_FLOATS, Floats, whole_variables
from metaro_plugins._exact.rigorous.simplex import ENDLESS, Form, Simplex, Work

# Continuous variables give costs between the whole numbers, so their unit is made very small.
_FINE = 2**64


class Row(NamedTuple):
    form: Form
    low: int
    high: int


@attrs.frozen(eq=False, kw_only=True)
class Programme:
    """Minimise `costs` within `bounds` and `rows`. The model's cost is `constant + unit * costs`.

    Its variables are the model's `free` ones, and the rest keep their `settled` values.
    """

    costs: Form
    bounds: list[tuple[int, int]]
    rows: list[Row]
    whole: list[bool]
    free: list[int]
    settled: Floats
    constant: Fraction
    unit: Fraction

    def relaxation(self, bounds: Sequence[tuple[int, int]], most: int) -> Work[tuple[Simplex, int]]:
        """The linear relaxation with costs up to `most`, and its variable for the cost."""
        simplex = Simplex(bounds)
        for row in self.rows:
            simplex.constrain(*row)
            yield 5 + len(row.form)
        return simplex, simplex.constrain(self.costs, -(ENDLESS**2), most)


def programme_of(model: LinearModel, sign: int, least: Floats, most: Floats) -> Work[Programme]:
    """The part of the model within these bounds, which are whole for whole variables."""
    whole = whole_variables(model)
    free = np.flatnonzero(least < most).tolist()
    places = {variable: place for place, variable in enumerate(free)}
    settled = np.where(least < most, 0.0, least)
    fixed = {int(at): int(settled[at]) for at in np.flatnonzero(settled)}
    kinds = whole[free].tolist()

    def split(terms: Iterator[tuple[int, Any]]) -> tuple[Form, Fraction, Fraction]:
        """A sum as `unit * form + constant`, where the form has no common divisor."""
        parts: dict[int, Any] = {}
        constant = Fraction(0)
        for variable, amount in terms:
            if amount and variable in places:
                parts[places[variable]] = parts.get(places[variable], 0) + amount
            elif variable in fixed:
                constant += amount * fixed[variable]
        scale = math.lcm(*(amount.denominator for amount in parts.values()))
        form = {at: int(amount * scale) for at, amount in parts.items() if amount}
        divisor = math.gcd(*form.values()) or 1
        return (
            {at: each // divisor for at, each in form.items()},
            Fraction(divisor, scale),
            constant,
        )

    rows = []
    for constraint in _constraints(model, free):
        listed = constraint.variables
        variables = range(len(least)) if listed is None else listed.tolist()
        for amounts, *sides in _inequalities(constraint):
            form, unit, constant = split(zip(variables, amounts, strict=True))
            low, high = (
                side if abs(side) == math.inf else (side - constant) / unit for side in sides
            )
            rows.append(_row(form, low, high, all(kinds[at] for at in form)))
            yield 50 + 5 * len(amounts)
    objective = model.objective.tolist()
    costs, unit, constant = split((at, sign * Fraction(objective[at])) for at in [*free, *fixed])
    if not all(kinds[at] for at in costs):
        costs, unit = {at: cost * _FINE for at, cost in costs.items()}, unit / _FINE
    ends = zip(least[free].tolist(), most[free].tolist(), strict=True)
    return Programme(
        costs=costs,
        bounds=[(int(low), ENDLESS if high > ENDLESS else math.ceil(high)) for low, high in ends],
        rows=rows,
        whole=kinds,
        free=free,
        settled=settled,
        constant=constant + sign * Fraction(np.asarray(model.offset).item()),
        unit=unit,
    )


def _constraints(model: LinearModel, free: list[int]) -> Iterator[Constraint]:
    """The model's own, and those that its groups and its fractional bounds stand for."""
    yield from model.constraints
    for first, end in itertools.pairwise(() if model.groups is None else model.groups.tolist()):
        yield Constraint([1] * (end - first), lower=1, upper=1, variables=range(first, end))
    most, whole = np.broadcast_to(model.upper, model.objective.shape), whole_variables(model)
    for variable in free:
        if not whole[variable] and most[variable] != np.floor(most[variable]):
            yield Constraint([1], upper=most[variable], variables=[variable])


def _inequalities(constraint: Constraint) -> Iterator[tuple[list[Any], Any, Any]]:
    """Exact coefficients and sides. Floats that are not short decimals are given some slack."""
    amounts = constraint.coefficients
    sides = (constraint.lower, -1), (constraint.upper, 1)
    whole = amounts.dtype.kind == "i"
    lower, upper = (
        int(side) if whole and abs(side) < math.inf and side % 1 == 0 else _loosened(side, way)
        for side, way in sides
    )
    if whole:
        yield amounts.tolist(), lower, upper
    elif scale := decimal_scale(amounts):
        units = np.rint(amounts * scale).astype(np.int64).tolist()
        yield units, lower * scale, upper * scale
    else:
        # No variable is negative, so a smaller coefficient can only make a sum smaller.
        if upper < math.inf:
            yield [_loosened(amount, -1) for amount in amounts.tolist()], -math.inf, upper
        if lower > -math.inf:
            yield [_loosened(amount, 1) for amount in amounts.tolist()], lower, math.inf


def _loosened(number: float, direction: int) -> Any:
    if abs(number) == math.inf:
        return number
    if isinstance(number, int) or (number % 1 == 0 and abs(number) < EXACT_FLOATS):
        return int(number)
    return Fraction(float(number) * (1 + math.copysign(FLOAT_SLACK, direction * number)))


def _row(form: Form, low: Any, high: Any, whole: bool) -> Row:
    """With whole sides: rounded inwards if the sum is whole, and otherwise multiplied out."""
    if low == math.inf or high == -math.inf:
        return Row({}, 1, 1)
    scale = (
        1
        if whole
        else math.lcm(*(side.denominator for side in (low, high) if abs(side) < math.inf))
    )
    low = -(ENDLESS**2) if low == -math.inf else math.ceil(low * scale)
    high = ENDLESS**2 if high == math.inf else math.floor(high * scale)
    if low > high:
        return Row({}, 1, 1)
    return Row({at: amount * scale for at, amount in form.items()}, low, high)
