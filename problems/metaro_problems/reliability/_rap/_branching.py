"""Proofs on small networks: of one optimum, and of a whole frontier."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, ClassVar, cast

import attrs
import numpy as np

from metaro import (
    Iterations,
    Problem,
    Run,
    Solution,
    Solver,
    Termination,
    UnsupportedError,
    run_compiled,
)
from metaro_problems._time_limit import awaited, out_of_time
from metaro_problems.reliability._goal import Goal
from metaro_problems.reliability._rap._boxes import Boxes
from metaro_problems.reliability._rap._configurations import Configurations
from metaro_problems.reliability._rap._enumeration import Toll, enumerate_all
from metaro_problems.reliability._rap._measure import Measure
from metaro_problems.reliability._rap._subsystems import Integers

if TYPE_CHECKING:
    from metaro_problems.reliability._rap._system import RedundantSystem

_MOST_SUBSYSTEMS = 40
_DEFAULT_WORK = 10**8  # boxes x nodes of the decision diagram
_SLICES = 400
_FRONTIER_WORK, _POINT_WORK = 4.0, 0.25  # in units of the default


def boxes_for(measure: Measure) -> int:
    """How many boxes take a few seconds."""
    return _DEFAULT_WORK // (len(measure.network.asks) + 30) + 1


@attrs.frozen(kw_only=True)
class BranchAndBound(Solver):
    """Proves the optimum of a small network. An iteration is one box of designs."""

    name: ClassVar[str] = "bnb"

    def require(self, problem: Problem) -> None:
        _require_small(cast("RedundantSystem", problem)._measure)

    def default_stop(self, problem: Problem) -> Termination:
        return Iterations(boxes_for(cast("RedundantSystem", problem)._measure))

    def search(self, run: Run) -> None:
        problem = cast("RedundantSystem", run.problem)
        measure = problem._measure
        run.offer(run.set_up(lambda: problem.construct(run.rng)))
        try:
            every = _in_order(measure, _toll(measure, run.objective), run.should_stop)
        except UnsupportedError:
            if run.should_stop() or out_of_time():
                return
            raise
        if run.should_stop():
            return
        boxes = Boxes.over(every, np.append(1.0, problem._plan.prices[measure.floored :]))
        boxes.restart()
        steps = 16
        while boxes.count > 0:
            if run.should_stop():
                return
            known = run.objective
            if measure.floored:
                boxes.aim(problem._goal.least_log, None if known is None else int(known) - 1)
            else:
                boxes.aim(-math.inf if known is None else known)
            run.count(iterations=run_compiled(Boxes.explore, boxes, steps))
            if boxes.found:
                run.offer(every.design(boxes.best))
            steps = min(steps + steps // 2, boxes_for(measure) // _SLICES + 1)
        if run.objective is None:
            run.prove_infeasible("No design meets all the constraints.")
        else:
            run.prove(run.solution)


def sweep(
    problem: RedundantSystem, goal: Goal, halted: Callable[[], bool]
) -> tuple[list[Solution], bool]:
    """The most reliable design, the most reliable one that costs less, and so on down to the floor.

    Also gives whether it got there within its allowance of work, and before `halted` said so.
    `problem` has no floor.
    """
    measure = problem._measure
    try:
        _require_small(measure)
        every = _in_order(attrs.evolve(measure, cost=goal.cost.units), None, halted)
    except UnsupportedError:
        return [], False
    boxes = Boxes.over(every, 1 / np.maximum([every.cost.mean(), *every.usage.mean(axis=0)], 1))
    allowance, budget = _FRONTIER_WORK * boxes_for(measure), int(boxes.room[0])
    floor = math.nextafter(goal.least_log * (1 + 1e-12), -math.inf)
    designs: list[Solution] = []
    best = every.find(problem._plan.design())
    while budget >= 0:
        best, log = (None, floor) if best is None else _nearby(every, best, budget)
        best = best if log > floor else None
        boxes.restart()
        boxes.aim(max(log, floor), budget)
        give_up = max(allowance - _POINT_WORK * boxes_for(measure), 0)
        while boxes.count > 0:
            allowance -= run_compiled(Boxes.explore, boxes, boxes_for(measure) // _SLICES + 1)
            if allowance < give_up or halted():
                return designs, False
            if boxes.found:
                best = boxes.best.copy()
                boxes.aim(boxes.best_log)
        if best is None:
            break
        designs.append(every.design(best))
        budget = int(every.cost[best].sum()) - 1
    return designs, True


def _nearby(every: Configurations, design: Integers, budget: int) -> tuple[Integers, float]:
    """The best that fits after a change in one subsystem, and its log reliability, or -inf."""
    measure, present = every.measure, design[every.owners]
    fits = (every.usage - every.usage[present] <= every.slack(design)).all(axis=1)
    fits &= every.cost - every.cost[present] <= budget - every.cost[design].sum()
    if not fits.any():
        return design, -math.inf
    slopes = measure.network.importances(every.works[design], every.fails[design])
    loss = slopes[every.owners] * (every.fails - every.fails[present])
    change, changed = np.argmin(np.where(fits, loss, math.inf)), design.copy()
    changed[every.owners[change]] = change
    return changed, measure.combine(every.works[changed], every.fails[changed])[0]


def _require_small(measure: Measure) -> None:
    if measure.network.series:
        raise UnsupportedError("bnb is for networks. For a series system use dp or auto.")
    if len(measure.subsystems.least) > _MOST_SUBSYSTEMS:
        raise UnsupportedError(
            f"A network of more than {_MOST_SUBSYSTEMS} subsystems is too large for a proof."
        )


def _toll(measure: Measure, known: float | None) -> Toll | None:
    """Under a floor, no subsystem may cost more than a known design leaves for it."""
    if not measure.floored or known is None:
        return None
    least = np.minimum.reduceat(measure.cost, measure.subsystems.starts[:-1])
    least = least * measure.subsystems.least
    return Toll(measure.cost.astype(np.float64), (known - least.sum() + least) * (1 + 1e-9))


def _in_order(measure: Measure, toll: Toll | None, halted: Callable[[], bool]) -> Configurations:
    every = enumerate_all(measure, toll, halted=halted).undominated()
    keys = every.works, -every.fails, every.owners
    return every.take(awaited(lambda: np.lexsort(keys), len(every.owners)))
