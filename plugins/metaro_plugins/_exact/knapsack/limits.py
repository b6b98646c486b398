"""Constraints as upper limits in whole numbers, whose sums no tolerance can blur."""

from __future__ import annotations

import math
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from metaro import Constraint, LinearModel
from metaro_plugins._exact.model import EXACT_FLOATS, TIE, Floats, Integers

LARGEST = 2**62
FLOAT_SLACK = 1e-13
"""The share by which a sum of floats may pass a limit, and the problem still accept it."""

_FLOAT_BITS = 56
_UNIT_NOISE = 1e-6


@attrs.frozen(eq=False)
class Limit:
    """`weights . x[variables] <= capacity`, for every x that meets the constraint behind it.

    The constraint's own sum is `(weights . x + shift) / scale`.
    """

    variables: Integers
    weights: Integers
    capacity: int
    scale: float = 1
    shift: int = 0

    def spread(self, count: int) -> Limit:
        """The same limit, with a weight for each of `count` variables."""
        weights = np.zeros(count, np.int64)
        np.add.at(weights, self.variables, self.weights)
        return attrs.evolve(self, variables=np.arange(count), weights=weights)

    def above_lightest(self, groups: Integers) -> Limit:
        """The same limit over all variables, less what each group weighs in any case."""
        weights = self.weights.copy()
        grouped = weights[groups[0] : groups[-1]]
        lightest = np.minimum.reduceat(grouped, groups[:-1] - groups[0])
        grouped -= lightest.repeat(groups[1:] - groups[:-1])
        shift = total(lightest)
        return Limit(self.variables, weights, self.capacity - shift, self.scale, self.shift + shift)

    def compressed(self, most: Floats) -> Limit:
        """The same limit for variables up to `most`, with no run of idle zeros in its weights.

        If each weight is a multiple of a power of ten but for a remainder, and all remainders
        together are less than that power, then any smaller number above them serves in its place.
        """
        ranges, digits = most[self.variables], len(str(np.abs(self.weights).max()))
        for base in (10**power for power in range(digits, 3, -1) if power < 19):
            multiples = (self.weights + base // 2) // base
            rests = self.weights - multiples * base
            if np.abs(rests[rests != 0]) @ ranges[rests != 0] < min(base / 2, EXACT_FLOATS):
                counts = np.where(rests != 0, ranges, 0).astype(np.int64)
                lowest, span = int(np.minimum(rests, 0) @ counts), int(np.abs(rests) @ counts)
                times, left = divmod(self.capacity - lowest, base)
                capacity = times * (span + 1) + min(left, span) + lowest
                return Limit(self.variables, multiples * (span + 1) + rests, capacity)
        return self


def total(values: Integers) -> int:
    """A sum that cannot overflow."""
    return sum(values.tolist())


def limits_of(constraint: Constraint, model: LinearModel) -> list[Limit] | None:
    """A limit for each finite side of a constraint. None if whole numbers cannot express it."""
    sides = [(1, constraint.upper), (-1, -constraint.lower)]
    limits = [limit_of(constraint, model, sign, side) for sign, side in sides if side < math.inf]
    return None if None in limits else [limit for limit in limits if limit]


def limit_of(constraint: Constraint, model: LinearModel, sign: int, side: float) -> Limit | None:
    """`sign * sum <= side` in whole numbers. Fractions that are not decimals are rounded down."""
    variables = constraint.variables
    if variables is None:
        variables = np.arange(len(model.objective))
    coefficients = sign * constraint.coefficients
    if (
        model.continuous is not None
        and np.isin(variables[coefficients != 0], model.continuous).any()
    ):
        return None
    if side == -math.inf:
        return Limit(variables, np.zeros(len(variables), np.int64), -1)
    if coefficients.dtype.kind == "i" and np.abs(coefficients).max(initial=0) < LARGEST:
        return Limit(variables, coefficients, _floor(side))
    coefficients = coefficients.astype(np.float64)
    if scale := decimal_scale(coefficients):
        capacity = float(side) * scale
        capacity += TIE * abs(capacity)
        weights = np.rint(coefficients * scale).astype(np.int64)
        return Limit(variables, weights, _floor(capacity), scale)
    most = np.broadcast_to(model.upper, model.objective.shape)[variables]
    return _rounded_down(variables, coefficients, side, most)


def _floor(side: float) -> int:
    if isinstance(side, np.integer):
        return int(side)
    return LARGEST**2 if side == math.inf else math.floor(side)


def decimal_scale(coefficients: NDArray[Any]) -> int | None:
    """The power of ten that makes them all whole, if a float can tell."""
    largest = np.abs(coefficients).max(initial=0)
    for scale in (10**digits for digits in range(10)):
        if largest * scale > (1e12 if scale > 1 else EXACT_FLOATS - 1):
            break
        scaled = coefficients * scale
        units = np.rint(scaled)
        # In a large number, what looks like noise may be a digit.
        noise = np.minimum(TIE * np.abs(scaled), _UNIT_NOISE)
        if ((np.abs(scaled - units) <= noise) | (units / scale == coefficients)).all():
            return int(scale)
    return None


def _rounded_down(
    variables: Integers, coefficients: Floats, side: float, most: Floats
) -> Limit | None:
    negative = coefficients < 0
    side = min(side, float(coefficients[coefficients > 0] @ most[coefficients > 0]))
    reach = abs(side) - float(coefficients[negative] @ np.maximum(most[negative], 1))
    if reach == math.inf:
        return None
    if reach < 1e-280:
        return Limit(variables, (coefficients > 1e-280).astype(np.int64), 0)
    scale = 2.0 ** (_FLOAT_BITS - math.frexp(reach)[1])
    # A coefficient beyond `reach` breaks the limit alone, however large it is.
    weights = np.floor(np.minimum(coefficients, 2 * reach) * scale).astype(np.int64)
    return Limit(variables, weights, math.floor((side + FLOAT_SLACK * reach) * scale), scale)
