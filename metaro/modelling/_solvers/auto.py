"""The default solver of a model: search, the MIP hybrid and a proof, on as many cores as given."""

from __future__ import annotations

import contextlib
import math
from typing import Any, ClassVar

import attrs
import numpy as np

from metaro._base.errors import UnsupportedError
from metaro._interfaces.problem import Problem, sign_of
from metaro._interfaces.termination import Evaluations, Iterations, Progress, Seconds, Termination
from metaro._solving.run import Run
from metaro._solving.solver import Solver
from metaro.modelling._graph.labels import element
from metaro.modelling._linear.deriving import linear_size
from metaro.modelling._solvers.polishing import Polish, fine_positions
from metaro.modelling._solvers.tightening import Tighten, goal_of

# With the relaxation's prices a search starts near good solutions, and needs little heat.
_PRICED, _REFINING = "sa:initial_acceptance=0.02", "sa:initial_acceptance=0.01"
# Shares of what is left of the limit.
_GLANCE_SHARE, _FIRST_PART, _LAST_PART = 0.05, 0.62, 0.1
_DP_SHARE, _PROOF_BESIDE_TIGHTEN, _FIRST_POLISH = 0.3, 0.3, 0.7

_SECONDS = 10.0  # with no limit
_GLANCE = 300  # evaluations for each single change, in the first search
_LEAST_GLANCE = 20_000
_DOUBT = 1e-6  # of a bound, before it is rounded up
_LEAST_WORTH = 0.3
_GROWTH = 4
_IDLE_ROUNDS = 3
# What a second is worth, where the limit is a count.
_EVALUATIONS_A_SECOND, _NODES_A_SECOND, _PARTS_A_SECOND = 3e6, 500, 10
# Entries of a linear model for each second, up to which a proof and the hybrid are tried.
_PROVABLE, _IMPROVABLE = 8_000, 30_000


@attrs.frozen(kw_only=True)
class Auto(Solver):
    """It names the plugins that it runs, so the engine imports none of them."""

    name: ClassVar[str] = "auto"
    composite: ClassVar[bool] = True

    workers: int = 1

    def _with_workers(self, workers: int) -> Solver:
        return attrs.evolve(self, workers=workers)

    def search(self, run: Run) -> None:
        problem: Any = run.problem
        if run.solution is None:
            run.offer(run.set_up(lambda: problem.construct(run.rng)))
        size = run.set_up(lambda: _bound_and_size(run))
        if run.fraction_used is not None:
            run.stage(_Round(workers=self.workers, size=size))
        elif not run.has_limit and size <= _PROVABLE * _SECONDS:
            run.stage(_Round(workers=self.workers, size=size, stop=Seconds(_SECONDS)))
        else:
            run.stage(_Rounds(workers=self.workers, size=size, limited=run.has_limit))


def _bound_and_size(run: Run) -> float:
    """Record the bounds that are known ahead, and give the size of the linear model."""
    problem: Any = run.problem
    problem._derived()
    objective, sign = problem.statement.objective, sign_of(problem)
    least = float(objective.least if sign > 0 else -objective.most)
    # The bounds of an expression that is not whole are as a rule too loose to be worth showing.
    least = max(least if objective.whole or least == 0 else -math.inf, problem._relaxation.bound)
    _claim(run, least)
    return linear_size(problem._circuit, problem.sense)


def _claim(run: Run, least: float) -> None:
    """No cost is below this. If all are whole, none is below the next whole number either."""
    problem: Any = run.problem
    if math.isfinite(least):
        if problem.statement.objective.whole:
            least = max(least, math.ceil(least - _DOUBT * max(abs(least), 1.0)))
        run.prove_bound(sign_of(problem) * least)


def _attempt(
    run: Run, solver: Solver | str, share: float, stop: Termination | None = None, *, listed: bool
) -> None:
    """Go on from the best solution. An exact solver may find that the model does not suit it."""
    with contextlib.suppress(UnsupportedError):
        bound = run.solve(solver, start=run.solution, share=share, stop=stop, listed=listed).bound
        if bound is not None:
            _claim(run, sign_of(run.problem) * bound)


def _name(problem: Any, position: int) -> str:
    array = next(one for one in problem.representation.arrays if position < one.span.stop)
    return element(array.name, array.axes, np.unravel_index(position - array.start, array.shape))


def _glance(problem: Any) -> int:
    return int(_GLANCE * problem._derived().variety + _LEAST_GLANCE)


def _worth(run: Run) -> float:
    """What is left of the limit in seconds, or at least enough to prove a tiny model."""
    counted = min(run.iterations_left, run.evaluations_left) / _EVALUATIONS_A_SECOND
    seconds = min(run.seconds_left, counted)
    return max(seconds, _LEAST_WORTH) if seconds < math.inf else _SECONDS


@attrs.frozen(kw_only=True)
class _Round(Solver):
    """A glance, then a long search beside an attempt at a proof, then both go on from the best.

    It needs a limit whose end is known.
    """

    name: ClassVar[str] = "auto"
    composite: ClassVar[bool] = True

    workers: int
    size: float
    listed: bool = True

    def search(self, run: Run) -> None:
        problem: Any = run.problem
        seconds, tightens = _worth(run), goal_of(problem.statement) is not None
        priced = problem._relaxation.bound > -math.inf
        search = _Task(Tighten() if tightens else _PRICED if priced else "sa", 1.0)
        _attempt(
            run, search.solver, _GLANCE_SHARE, Evaluations(_glance(problem)), listed=self.listed
        )
        if len(emptied := problem._domains.emptied):
            run.prove_infeasible(f"Every value of {_name(problem, emptied[0])} breaks a rule.")
        if self.size < math.inf and problem._is_knapsack() and not run.should_stop():
            _attempt(run, "dp", _DP_SHARE, listed=self.listed)
        proof, hybrid = [], []
        if self.size <= _PROVABLE * seconds:
            proof = [_Task("scip", _PROOF_BESIDE_TIGHTEN if tightens else 1.0, _NODES_A_SECOND)]
        if self.size <= _IMPROVABLE * seconds and problem._has_objective():
            hybrid = [_Task("fix-and-optimise", 1.0, _PARTS_A_SECOND)]
        elif len(fine_positions(problem)):
            hybrid = [_Task(Polish(), 1.0, _PARTS_A_SECOND)]
            proof = [_Task(Polish(), _FIRST_POLISH, _PARTS_A_SECOND)]
        if tightens or not hybrid:
            self._lanes(run, 1.0, search, proof)
        else:
            self._lanes(run, _FIRST_PART, search, proof)
            last = _LAST_PART * isinstance(hybrid[0].solver, Polish)
            self._lanes(run, 1.0 - last, _Task(_REFINING, 1.0), hybrid)
            self._lanes(run, 1.0, None, hybrid)

    def _lanes(self, run: Run, share: float, search: _Task | None, others: list[_Task]) -> None:
        """One lane has the other tasks, and searches if they end early. The rest only search."""
        searches = [search] if search else []
        lanes = [_Lane([*others, *searches], self.listed)]
        lanes += (
            [_Lane(searches, self.listed)] * len(searches) * max(self.workers - 1, bool(others))
        )
        if not run.should_stop():
            run.stage(_Together(lanes, self.workers), share=share)


@attrs.frozen
class _Task:
    """`rate` is its iterations a second, which a limit on counts must be turned into."""

    solver: Solver | str
    share: float
    rate: float = 0.0


@attrs.frozen
class _Lane(Solver):
    name: ClassVar[str] = "auto"
    composite: ClassVar[bool] = True

    tasks: list[_Task]
    listed: bool

    def search(self, run: Run) -> None:
        for task in self.tasks:
            stop = None
            if task.rate and run.seconds_left == math.inf:
                stop = Iterations(math.ceil(task.rate * task.share * _worth(run)))
            if not run.should_stop():
                _attempt(run, task.solver, task.share, stop, listed=self.listed)


@attrs.frozen
class _Together(Solver):
    name: ClassVar[str] = "auto"
    composite: ClassVar[bool] = True

    lanes: list[_Lane]
    workers: int

    def search(self, run: Run) -> None:
        if min(self.workers, len(self.lanes)) > 1:
            run.side_by_side(self.lanes)
            return
        for left, lane in zip(range(len(self.lanes), 0, -1), self.lanes, strict=True):
            run.stage(lane, share=1 / left)


@attrs.frozen(kw_only=True)
class _Rounds(Solver):
    """Ever longer rounds, for a run whose end is not known. Counts limit them, so seeds hold.

    With no limit at all, they end when several have found nothing better, or at the default time.
    """

    name: ClassVar[str] = "auto"

    workers: int
    size: float
    limited: bool

    def default_stop(self, problem: Problem) -> Termination:
        return _Overdue()

    def search(self, run: Run) -> None:
        problem: Any = run.problem
        work, idle, rank = _glance(problem), 0, None
        once = _Round(workers=self.workers, size=self.size, listed=False)
        while not run.should_stop():
            outcome = run.solve(once, start=run.solution, stop=Evaluations(work))
            idle, rank = idle + 1 if outcome.rank == rank else 0, outcome.rank
            settled = outcome.feasible and idle >= _IDLE_ROUNDS and not self.limited
            if settled or outcome.evaluations < work / 100:
                return
            work *= _GROWTH


@attrs.frozen
class _Overdue(Termination):
    def reached(self, progress: Progress) -> bool:
        return progress.seconds >= _SECONDS
