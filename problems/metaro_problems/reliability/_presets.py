"""The frontiers of the reliability problems: whole, or in outline."""

from __future__ import annotations

import bisect
import math
from collections.abc import Callable, Iterable
from typing import Any

import attrs
import numpy as np

from metaro import Frontier, LinearModel, Problem, Random, Solution, UnsupportedError
from metaro_plugins import frontier_of
from metaro_problems.reliability._goal import Goal

_BELOW_FLOOR = -1.0
_OUTLINE_STATES = 100_000
_FEWEST_BUDGETS, _MOST_BUDGETS = 8, 40
_ROWS_AN_OUTLINE = 1_000_000


@attrs.frozen
class _AboveFloor(Problem):
    """Reports all that misses the floor alike, and as worse than all that meets it.

    Of points that are reported alike only the cheapest stays, and near 1 a reliability has too few
    digits to tell on which side of the floor it lies.
    """

    sense = "max"

    _least_log: float

    def report(self, objective: float) -> float:
        return math.exp(min(objective, 0.0)) if objective >= self._least_log else _BELOW_FLOOR


def frontier(unfloored: Problem, model: LinearModel, goal: Goal, **cap: Any) -> Frontier:
    """The frontier of a problem that maximises reliability, cut off at the floor of `goal`.

    `model` has a constraint named after the goal's cost, in whole units, with or without a limit.
    """
    floor, cost = _AboveFloor(goal.least_log), goal.cost
    whole = frontier_of(floor, model, cost.name, amount=cost.to_amount, **cap)
    first = bisect.bisect_right(whole.objectives, _BELOW_FLOOR)
    return attrs.evolve(
        whole,
        problem=unfloored,
        amounts=whole.amounts[first:],
        objectives=whole.objectives[first:],
        solutions=whole.solutions[first:],
    )


def outline(aimed: Callable[[Goal], Problem], model: LinearModel, goal: Goal) -> Frontier:
    """The frontier if that is quick, or else constructed designs for a range of budgets.

    `aimed` gives the same system with another goal, and `model` is as for `frontier`.
    """
    unfloored = aimed(goal.unfloored())
    try:
        return frontier(unfloored, model, goal, max_states=_OUTLINE_STATES)
    except UnsupportedError:
        pass

    def spent(design: Solution) -> float:
        return unfloored.measures(design)[goal.cost.name]

    def constructed(aim: Goal) -> Solution:
        return aimed(aim).construct(Random(0))

    ends = [constructed(goal.floored()), constructed(goal.unfloored())]
    least, most = (goal.cost.to_units(spent(design)) for design in ends)
    work = len(model.objective) * len(model.constraints) ** 2
    count = min(max(_ROWS_AN_OUTLINE // work, _FEWEST_BUDGETS), _MOST_BUDGETS)
    # The curve bends most where it begins.
    budgets = least + (most - least) * np.linspace(0, 1, count)[1:-1] ** 1.5
    designs = ends + [constructed(goal.within(int(units))) for units in budgets]
    points = [
        (spent(one), unfloored.objective(one), one)
        for one in designs
        if not unfloored.violation(one)
    ]
    return undominated(unfloored, goal, points)


def undominated(
    unfloored: Problem, goal: Goal, points: Iterable[tuple[float, float, Solution]]
) -> Frontier:
    """Of some feasible designs, each with its cost and log reliability, those that meet the floor
    and that no other of them beats.
    """
    amounts: list[float] = []
    objectives: list[float] = []
    solutions = []
    for amount, log, design in sorted(points, key=lambda point: (point[0], -point[1])):
        if log >= goal.least_log and (not objectives or unfloored.report(log) > objectives[-1]):
            amounts.append(amount)
            objectives.append(unfloored.report(log))
            solutions.append(design)
    return Frontier(
        problem=unfloored,
        resource=goal.cost.name,
        amounts=amounts,
        objectives=objectives,
        solutions=solutions,
        proved=False,
    )
