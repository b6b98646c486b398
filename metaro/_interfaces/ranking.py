"""Compares solutions by ranked objectives: the first that differs decides."""

from __future__ import annotations

from collections.abc import Iterable

from metaro._base.arrays import Solution
from metaro._interfaces.judging import MOST_EXACT
from metaro._interfaces.problem import Problem
from metaro._interfaces.random import Random

# Equal sums of other terms differ by rounding, and that must not hide the next objective.
_ROUNDING = 1e-11


def count_ranks(problem: Problem) -> int:
    """How many objectives the problem has."""
    if type(problem)._later_costs is Problem._later_costs:
        return 1
    return 1 + len(problem._later_costs(problem.representation.draw(Random(0))))


def ties(one: float, other: float) -> bool:
    """Whether two costs differ by no more than rounding."""
    size = min(abs(one), abs(other))
    if one == other or (one % 1 == other % 1 == 0 and size < MOST_EXACT):
        return one == other
    return abs(one - other) <= _ROUNDING * (size or 1.0)


def order(first: Iterable[float], second: Iterable[float]) -> int:
    """-1 if the first list of costs is the better, 1 if the second is, and 0 if they tie."""
    for one, other in zip(first, second, strict=True):
        if not ties(one, other):
            return -1 if one < other else 1
    return 0


def later_order(problem: Problem, first: Solution, second: Solution) -> int:
    """The `order` of two solutions by the objectives after the first."""
    if (first == second).all():
        return 0
    return order(problem._later_costs(first), problem._later_costs(second))
