"""What the runs on one instance are measured against."""

from __future__ import annotations

import decimal
import math
from collections.abc import Sequence

import attrs

from metaro._interfaces.problem import Problem, sign_of
from metaro.experiments._instance import Instance
from metaro.experiments._record import Record

_ROUNDING = 1e-9
_LEAST_ROUNDED_DIGITS = 4
_MOST_ROUNDED_SHARE = 0.01


@attrs.frozen
class Yardstick:
    """`optimum` is the given one or else the `proved` one, and `best` the best of all runs."""

    problem: Problem
    optimum: float | None
    proved: float | None
    best: float | None
    target: float | None

    @classmethod
    def of(cls, instance: Instance, records: Sequence[Record]) -> Yardstick:
        sign = sign_of(instance.problem)
        found = [it.objective for it in records if it.objective is not None]
        best = min(filter(math.isfinite, found), key=lambda value: sign * value, default=None)
        proved = next((it.objective for it in records if it.status == "optimal"), None)
        optimum = proved if instance.optimum is None else float(instance.optimum)
        if optimum is not None and best is not None and rounds_to(instance.problem, best, optimum):
            optimum = best
        targets = (instance.target, optimum, best)
        target = next((float(value) for value in targets if value is not None), None)
        return cls(instance.problem, optimum, proved, best, target)

    def ties(self, value: float, other: float) -> bool:
        """Whether two objectives differ only as two orders of adding up could make them."""
        allowed = _ROUNDING * distance_from_ideal(self.problem, other) + 4 * math.ulp(other)
        return value == other or abs(value - other) <= allowed < math.inf

    def reaches(self, value: float | None, mark: float | None) -> bool:
        if value is None or mark is None:
            return False
        return sign_of(self.problem) * (value - mark) < 0 or self.ties(value, mark)

    def mpi(self, value: float | None, optimum: float | None) -> float | None:
        """100 (value - optimum) / |ideal - optimum|, signed so that worse is negative."""
        if value is None or optimum is None:
            return None
        if self.ties(value, optimum):
            return 0.0
        reach = distance_from_ideal(self.problem, optimum)
        return 100 * sign_of(self.problem) * (optimum - value) / reach if reach else None


def distance_from_ideal(problem: Problem, value: float) -> float:
    """The ideal is the zero of the problem's own scale: a reliability of 1, or a cost of 0."""
    try:
        ideal = problem.report(0.0)
    except (ArithmeticError, ValueError):
        ideal = 0.0
    return abs(value - ideal if math.isfinite(ideal) else value)


def rounds_to(problem: Problem, value: float, written: float) -> bool:
    """Whether `written` is this value as a paper would print it: 0.865439 for 0.86543851.

    Rounding must hide nothing that matters, as 0.9999 for 0.99986 would.
    """
    _, digits, exponent = decimal.Decimal(repr(float(written))).as_tuple()
    return (
        written % 1 != 0
        and len(digits) >= _LEAST_ROUNDED_DIGITS
        and round(value, -int(exponent)) == written
        and abs(value - written) <= _MOST_ROUNDED_SHARE * distance_from_ideal(problem, written)
    )
