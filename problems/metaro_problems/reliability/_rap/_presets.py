"""The default solver of a design with redundancy, and the frontier of a network."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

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
    seconds_left,
    solve,
)
from metaro_plugins import Auto, SimulatedAnnealing
from metaro_problems._time_limit import after_share, out_of_time
from metaro_problems.reliability._goal import Goal
from metaro_problems.reliability._presets import undominated
from metaro_problems.reliability._rap._branching import BranchAndBound, boxes_for, modules, sweep
from metaro_problems.reliability._rap._joining.nodes import FEW_PARTS, widest

if TYPE_CHECKING:
    from metaro_problems.reliability._rap._system import RedundantSystem

_STARTS = 5
_QUICK_SHARE = 0.2  # of the boxes that bnb takes by default
_WITHIN_REACH = 20  # parts of a mesh, up to which a proof is worth a second try
_PROVING_SHARE = 0.7  # of a frontier's time limit
_LEAST_SEARCH_SECONDS = 0.02
_BUDGETS = 24
_MOVES_A_BUDGET = 100_000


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
    if (parts := widest(modules(measure))) <= FEW_PARTS:
        return Chain(Fallback(BranchAndBound(), SimulatedAnnealing()), _search(), shares=(3, 2))
    quick = BranchAndBound(stop=Iterations(int(_QUICK_SHARE * boxes_for(measure)) + 1))
    first = Fallback(quick, SimulatedAnnealing())
    if parts > _WITHIN_REACH:
        return Chain(first, _search(), shares=(1, 9))
    return Chain(first, _search(), Fallback(BranchAndBound(), _search()), shares=(1, 2, 2))


PRESETS = {"auto": _auto, "bnb": lambda problem: BranchAndBound()}


def network_frontier(unfloored: RedundantSystem, goal: Goal) -> Frontier:
    """Whole and proved where branch and bound is quick, and otherwise sampled by search."""
    designs, proved = sweep(unfloored, goal, after_share(_PROVING_SHARE))
    found = itertools.chain(designs, () if proved else _sampled(unfloored, goal))
    return attrs.evolve(undominated(unfloored, goal, found), proved=proved)


def _sampled(unfloored: RedundantSystem, goal: Goal) -> Iterator[Solution]:
    """The best that search finds within the limits, and within evenly spaced lower budgets."""
    cost, subsystems = goal.cost, unfloored._measure.subsystems
    dearest = _searched(unfloored, 1 / _BUDGETS)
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
        if (design := _searched(tighter, 1 / (len(budgets) - done))) is not None:
            yield design


def _searched(problem: RedundantSystem, share: float) -> Solution | None:
    """Under a time limit: the greedy design, improved for that share of the time then left."""
    search = _search(Iterations(_MOVES_A_BUDGET))
    if seconds_left() == math.inf:
        return solve(problem, search, seed=0).solution
    start = problem.construct(Random(0))
    if (seconds := share * seconds_left()) < _LEAST_SEARCH_SECONDS:
        return None if problem.violation(start) else start
    return solve(problem, search, start=start, seed=0, stop=Seconds(seconds)).solution
