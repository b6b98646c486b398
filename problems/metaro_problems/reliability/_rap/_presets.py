"""The default solver of a design with redundancy, and the frontier of a network."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, TypeAlias

import attrs
import numpy as np

from metaro import (
    Chain,
    Fallback,
    Frontier,
    Iterations,
    Random,
    Restart,
    Seconds,
    Solution,
    Solver,
    Termination,
    run_compiled,
    seconds_left,
    solve,
)
from metaro_plugins import Auto, SimulatedAnnealing
from metaro_problems._time_limit import after_share, out_of_time
from metaro_problems.reliability._goal import Goal
from metaro_problems.reliability._presets import undominated
from metaro_problems.reliability._rap._branching import (
    PATIENCE,
    BranchAndBound,
    boxes_for,
    mesh_parts,
    sweep,
)
from metaro_problems.reliability._rap._measure import Measure
from metaro_problems.reliability._rap._subsystems import Floats, Integers

if TYPE_CHECKING:
    from metaro_problems.reliability._rap._system import RedundantSystem

_STARTS = 5
_QUICK_SHARE = 0.2  # of the boxes that bnb takes by default
_WITHIN_REACH = 20  # parts of a mesh, up to which a proof is worth a second try
_PROVING_SHARE = 0.7  # of a frontier's time limit
_LEAST_SEARCH_SECONDS = 0.02
_BUDGETS = 24
_MOVES_A_BUDGET = 100_000
_DESIGNS_A_CALL = 20

_Sample: TypeAlias = "Callable[[RedundantSystem, float], Solution | None]"
"""Finds a feasible design, in a share of the time that is left."""


def _scatter(problem: RedundantSystem, rng: Random) -> Solution:
    return problem._plan.scatter(rng)


def _search(stop: Termination | None = None) -> Solver:
    """A network has a local optimum for each route that a design may back, hence the restarts."""
    annealing = SimulatedAnnealing(construction=_scatter, initial_acceptance=0.15)
    return Restart(annealing, times=_STARTS, stop=stop)


def _auto(problem: RedundantSystem) -> Solver:
    """On a network: a proof, or else a search. A mesh gets a quick try at a proof first, and a
    small one gets another after the search.
    """
    measure = problem._measure
    if measure.network.series:
        return Auto()
    if not (parts := mesh_parts(measure)):
        return Chain(Fallback(BranchAndBound(), SimulatedAnnealing()), _search(), shares=(3, 2))
    quick = BranchAndBound(stop=Iterations(int(_QUICK_SHARE * boxes_for(measure)) + 1))
    first = Fallback(quick, SimulatedAnnealing())
    if parts > _WITHIN_REACH:
        return Chain(first, _search(), shares=(1, 2))
    return Chain(first, _search(), Fallback(BranchAndBound(), _search()), shares=(1, 2, 2))


PRESETS = {"auto": _auto, "bnb": lambda problem: BranchAndBound()}


def network_frontier(unfloored: RedundantSystem, goal: Goal) -> Frontier:
    """Whole and proved where that takes some seconds, and otherwise sampled by search."""
    return _frontier(unfloored, goal, PATIENCE, _searched)


def network_outline(unfloored: RedundantSystem, goal: Goal) -> Frontier:
    """Whole and proved where that is quick, and otherwise sampled by greedy designs."""
    return _frontier(unfloored, goal, 1, _constructed)


def _frontier(unfloored: RedundantSystem, goal: Goal, patience: int, sample: _Sample) -> Frontier:
    designs, proved = sweep(unfloored, goal, patience, after_share(_PROVING_SHARE))
    if not proved:
        designs += _sampled(unfloored, goal, sample)
    logs, cost = np.empty(len(designs)), goal.cost
    for first in range(0, len(designs), _DESIGNS_A_CALL):
        some = slice(first, first + _DESIGNS_A_CALL)
        run_compiled(_fill_logs, unfloored._measure, np.array(designs[some]), logs[some])
    amounts = (cost.to_amount(int(cost.units @ design)) for design in designs)
    points = zip(amounts, logs.tolist(), designs, strict=True)
    return attrs.evolve(undominated(unfloored, goal, points), proved=proved)


def _fill_logs(measure: Measure, designs: Integers, logs: Floats) -> None:
    for at in range(len(logs)):
        logs[at] = measure.assess(designs[at])[0]


def _sampled(unfloored: RedundantSystem, goal: Goal, sample: _Sample) -> Iterator[Solution]:
    """Good designs within the limits, and within evenly spaced lower budgets."""
    cost, subsystems = goal.cost, unfloored._measure.subsystems
    dearest = sample(unfloored, 1 / _BUDGETS)
    if dearest is None:
        return
    yield dearest
    least = np.minimum.reduceat(cost.units, subsystems.starts[:-1]) @ subsystems.least
    budgets = np.unique(np.linspace(least, cost.units @ dearest, _BUDGETS, False, dtype=int))
    # Any beginning of this order is spread over the whole range.
    for done, at in enumerate(sorted(range(len(budgets)), key=lambda at: f"{at:08b}"[::-1])):
        if out_of_time():
            return
        tighter = unfloored._with_goal(goal.within(int(budgets[at])))
        if (design := sample(tighter, 1 / (len(budgets) - done))) is not None:
            yield design


def _constructed(problem: RedundantSystem, share: float) -> Solution | None:
    start = problem.construct(Random(0))
    return None if problem.violation(start) else start


def _searched(problem: RedundantSystem, share: float) -> Solution | None:
    """Under a time limit: the greedy design, improved for that share of the time then left."""
    search = _search(Iterations(_MOVES_A_BUDGET))
    if seconds_left() == math.inf:
        return solve(problem, search, seed=0).solution
    start = problem.construct(Random(0))
    if (seconds := share * seconds_left()) < _LEAST_SEARCH_SECONDS:
        return _constructed(problem, share)
    return solve(problem, search, start=start, seed=0, stop=Seconds(seconds)).solution
