"""The exact solver for networks, and the proof of a network's whole frontier."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from typing import TYPE_CHECKING, ClassVar, cast

import attrs
import numpy as np

from metaro import (
    Iterations,
    Problem,
    Random,
    Run,
    Solution,
    Solver,
    Termination,
    UnsupportedError,
)
from metaro_problems._time_limit import TimeUpError, out_of_time
from metaro_problems.reliability._goal import Goal
from metaro_problems.reliability._rap._joining.aims import (
    Aim,
    Cheapest,
    EveryBudget,
    MostReliable,
    cost_at_most,
)
from metaro_problems.reliability._rap._joining.boxes import WORK_A_BOX
from metaro_problems.reliability._rap._joining.nodes import (
    FEW_PARTS,
    loosened,
    nodes_of,
    structure,
    widest,
)
from metaro_problems.reliability._rap._joining.outlook import Outlook
from metaro_problems.reliability._rap._joining.pricing import best_prices
from metaro_problems.reliability._rap._joining.proof import pursue, standards
from metaro_problems.reliability._rap._joining.scale import Scale
from metaro_problems.reliability._rap._measure import Measure
from metaro_problems.reliability._rap._modules import Block, Module
from metaro_problems.reliability._rap._subsystems import Floats

if TYPE_CHECKING:
    from metaro_problems.reliability._rap._system import RedundantSystem

_MOST_PARTS = 40
_AT_A_GLANCE = 100_000  # subsystems x nodes of the decision diagram
_DEFAULT_WORK = 10**8  # nodes of a decision diagram visited, or the like
_BOUND_AFTER = 0.02  # of the default work
PATIENCE = 4  # times the default, for a frontier, or where no module is large
# Cells for each subsystem. Few designs beat each other in several amounts, so then the tables must
# rule out more.
_ROUGH_CELLS, _CELLS, _FINE_CELLS = 20, 80, 320
_NO_LIMIT = 2**62


def boxes_for(measure: Measure) -> int:
    """How many iterations take a few seconds."""
    return _DEFAULT_WORK // _work_an_iteration(measure) + 1


def _work_an_iteration(measure: Measure) -> int:
    return len(measure.network.asks) + WORK_A_BOX


def modules(measure: Measure) -> Block:
    return structure(measure.network, len(measure.subsystems.least))


def mesh_parts(measure: Measure) -> int:
    """Those of the largest mesh, or 0 if there is none. No time limit has begun when this is asked,
    so it is also 0 if the answer would be slow.
    """
    if len(measure.subsystems.least) * len(measure.network.asks) > _AT_A_GLANCE:
        return 0
    parts = widest(modules(measure))
    return parts if parts > FEW_PARTS else 0


@attrs.frozen(kw_only=True)
class BranchAndBound(Solver):
    """Proves the optimum of a network, module by module, or else bounds it.

    An iteration is as much work as one box of the whole system's designs.
    """

    name: ClassVar[str] = "bnb"

    def require(self, problem: Problem) -> None:
        if cast("RedundantSystem", problem)._measure.network.series:
            raise UnsupportedError("bnb is for networks. For a series system use dp or auto.")

    def default_stop(self, problem: Problem) -> Termination:
        measure = cast("RedundantSystem", problem)._measure
        times = 1 if mesh_parts(measure) else PATIENCE
        return Iterations(times * boxes_for(measure))

    def search(self, run: Run) -> None:
        try:
            _Attempt(run).make()
        except UnsupportedError:
            if not (run.should_stop() or out_of_time()):
                raise


class _Attempt:
    def __init__(self, run: Run) -> None:
        self._run, self._problem = run, cast("RedundantSystem", run.problem)
        self._measure = measure = self._problem._measure
        self._start = run.set_up(lambda: self._problem.construct(run.rng))
        run.offer(self._start)
        self._prices = np.append(
            float(measure.floored), self._problem._plan.prices[measure.floored :]
        )
        self._root, self._work = modules(measure), 0
        self._needs_bound = widest(self._root) > FEW_PARTS or _is_network(self._root)

    def make(self) -> None:
        run = self._run
        if (self._scale(self._prices, 1).slack() >= 0).all():
            if widest(self._root) > _MOST_PARTS:
                self._bound()
                run.note(f"A mesh of more than {_MOST_PARTS} parts is too large for a proof.")
                return
            if not pursue(self._aim(), self._outlook(self._root)):
                run.note("Too many designs are almost as good as the best for a proof.")
                return
        if run.objective is None:
            run.prove_infeasible("No design meets all the constraints.")
        else:
            run.prove(run.solution)

    @property
    def _good(self) -> Solution:
        return self._start if self._run.solution is None else self._run.solution

    def _scale(self, prices: Floats, cells: int) -> Scale:
        known = self._run.objective if self._measure.floored else None
        most = _dearest(self._measure) if known is None else cost_at_most(known)
        return Scale.of(self._measure, prices, most, cells)

    def _aim(self) -> Aim:
        if self._measure.floored:
            return Cheapest(self._run, self._problem._goal.least_log)
        return MostReliable(self._run)

    def _outlook(self, root: Block) -> Outlook:
        def at(prices: Floats, cells: int = _ROUGH_CELLS) -> Outlook:
            scale, hearing = self._scale(prices, cells), (self._spend, self._run.should_stop)
            return Outlook(self._measure, nodes, scale, self._good, *hearing)

        nodes = nodes_of(root)
        if len(self._measure.capacity) < 2 or _is_network(root):
            return at(self._prices, _CELLS)
        return at(best_prices(self._aim, at, self._prices, self._run.offer), _FINE_CELLS)

    def _bound(self) -> None:
        self._needs_bound = False
        fails = np.empty(len(self._measure.subsystems.least))
        self._measure.fill_chances(self._good, np.empty(len(fails)), fails)
        standards(self._aim(), self._outlook(loosened(self._root, fails)), 0.0)

    def _spend(self, work: int) -> None:
        each, before = _work_an_iteration(self._measure), self._work
        self._work += work
        self._run.count(iterations=self._work // each - before // each)
        if self._run.should_stop():
            raise TimeUpError
        if self._needs_bound and self._work > _BOUND_AFTER * _DEFAULT_WORK:
            self._bound()


def _is_network(block: Block) -> bool:
    return isinstance(block, Module) and block.network is not None


def sweep(
    problem: RedundantSystem, goal: Goal, patience: int, halted: Callable[[], bool]
) -> tuple[list[Solution], bool]:
    """Designs above the floor, each more reliable than all that cost less. `problem` has no floor.

    Also gives whether those are all, which they are unless it ran out of so many times the
    default work, or `halted` said so.
    """
    measure = attrs.evolve(problem._measure, cost=goal.cost.units)
    left = patience * _DEFAULT_WORK

    def spend(work: int) -> None:
        nonlocal left
        left -= work
        if left < 0 or halted():
            raise TimeUpError

    scale = Scale.of(measure, np.eye(1 + len(measure.capacity))[0], _dearest(measure), _CELLS)
    aim = EveryBudget(scale, goal.least_log)
    if (scale.slack() < 0).any():
        return [], True
    with contextlib.suppress(UnsupportedError):
        if widest(root := modules(measure)) <= _MOST_PARTS:
            good = problem.construct(Random(0))
            proved = pursue(aim, Outlook(measure, nodes_of(root), scale, good, spend, halted))
            return aim.solutions, proved
    return aim.solutions, False


def _dearest(measure: Measure) -> int:
    """A cost that no design within the limits exceeds."""
    dearest, paid = _NO_LIMIT, measure.cost > 0
    for usage, capacity in zip(measure.usage[paid].T, measure.capacity.tolist(), strict=True):
        if usage.all():
            ratios = zip(measure.cost[paid].tolist(), usage.tolist(), strict=True)
            dearest = min(dearest, max((capacity * c // used for c, used in ratios), default=0))
    return dearest
