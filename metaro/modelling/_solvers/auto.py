"""The default solver of a model: search, the MIP hybrid and a proof, on as many cores as given."""

from __future__ import annotations

import math
from typing import Any, ClassVar

import attrs
import numpy as np

from metaro._interfaces.problem import Problem, sign_of
from metaro._interfaces.termination import Evaluations, Progress, Seconds, Termination
from metaro._results.outcome import Outcome
from metaro._solving.run import Run
from metaro._solving.solver import Solver
from metaro.modelling._graph.labels import element
from metaro.modelling._linear.deriving import linear_size
from metaro.modelling._solvers.coolings import Coolings
from metaro.modelling._solvers.lanes import DEFAULT_SECONDS, Lanes, Task, claim, worth
from metaro.modelling._solvers.polishing import Polish, fine_positions
from metaro.modelling._solvers.tightening import Tighten, goal_of

# With the relaxation's prices a search starts near good solutions, and needs little heat.
_PRICED = "sa:initial_acceptance=0.02"
_MILD, _WARM = "sa:initial_acceptance=0.01", "sa:initial_acceptance=0.05"
# Shares of what is left of the limit.
_GLANCE_SHARE, _FIRST_PART, _LAST_POLISH = 0.05, 0.62, 0.1
_DP_SHARE, _BOUND_SHARE, _FIRST_POLISH = 0.3, 0.3, 0.7
# Evaluations for each single change: in the first search, and in a cooling that gains little from
# being longer, if it starts afresh and if it goes on from the best.
_GLANCE, _COOLING, _REHEATING = 300, 25_000, 5_000
_LEAST_GLANCE = 20_000
_MOST_COOLINGS, _MOST_REHEATINGS = 4, 8
_NODES_A_SECOND, _PARTS_A_SECOND = 500, 10
# Entries of a linear model for each second, up to which a proof and the hybrid are tried.
_PROVABLE, _IMPROVABLE = 8_000, 30_000
_GROWTH, _IDLE_ROUNDS = 4, 3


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
        run.set_up(problem._derived)
        objective = problem.statement.objective
        least = float(objective.least if sign_of(problem) > 0 else -objective.most)
        # The bounds of an expression that is not whole are as a rule too loose to be worth showing.
        # Nor is 0 for lists, where no better bound follows. It is claimed only if it is reached.
        naught = least == 0 and problem._plan is not None and problem._has_objective()
        if not naught:
            claim(run, least if objective.whole or least == 0 else -math.inf)
        claim(run, problem._relaxation.bound)
        size = run.set_up(lambda: linear_size(problem._circuit, problem.sense))
        once = (
            Coolings(workers=self.workers, naught=naught)
            if problem._plan
            else _Round(workers=self.workers, size=size)
        )
        if run.fraction_used is not None:
            run.stage(once)
        elif not run.has_limit and size <= _PROVABLE * DEFAULT_SECONDS:
            run.stage(attrs.evolve(once, stop=Seconds(DEFAULT_SECONDS)))
        else:
            run.stage(_Rounds(once=attrs.evolve(once, listed=False), limited=run.has_limit))


@attrs.frozen(kw_only=True)
class _Round(Solver):
    """A glance, then long searches beside an attempt at a proof, then both go on from the best.

    It needs a limit whose end is known. `size` is that of the linear model.
    """

    name: ClassVar[str] = "auto"
    composite: ClassVar[bool] = True

    workers: int
    size: float
    listed: bool = True

    def search(self, run: Run) -> None:
        problem: Any = run.problem
        seconds, tightens = worth(run), goal_of(problem.statement) is not None
        priced = problem._relaxation.bound > -math.inf
        searcher: Solver | str = Tighten() if tightens else _PRICED if priced else "sa"
        glance = Task(searcher, _GLANCE_SHARE).do(run, self.listed, Evaluations(_glance(problem)))
        if len(emptied := problem._domains.emptied):
            run.prove_infeasible(f"Every value of {_name(problem, emptied[0])} breaks a rule.")
        if self.size < math.inf and problem._is_knapsack():
            Task("dp", _DP_SHARE).do(run, self.listed)

        proof, hybrid, last = [], [], 0.0
        if self.size <= _PROVABLE * seconds:
            # Such models have weak relaxations, so SCIP proves them at once or not at all.
            weak = tightens or not problem.statement.rules
            proof = [Task("scip", _BOUND_SHARE if weak else 1.0, _NODES_A_SECOND)]
            if tightens:  # A better solution may be all that the proof lacks.
                proof += [Task(searcher, 0.5), Task("scip", 0.5, _NODES_A_SECOND)]
        if self.size <= _IMPROVABLE * seconds:
            hybrid = [Task("fix-and-optimise", 1.0, _PARTS_A_SECOND)]
        elif len(fine_positions(problem)):
            proof = [Task(Polish(), _FIRST_POLISH, _PARTS_A_SECOND)]
            hybrid, last = [Task(Polish(), 1.0, _PARTS_A_SECOND)], _LAST_POLISH

        if tightens or not problem._has_objective():
            self._lanes(run, 1.0 - last, [Task(searcher)], proof)
        else:
            count = min(_turns(run, glance, _FIRST_PART / _COOLING), _MOST_COOLINGS)
            coolings = [Task(searcher, 1 / (count - n), fresh=n > 0) for n in range(count)]
            self._lanes(run, _FIRST_PART, coolings, proof)
            count = min(_turns(run, glance, 1 / _REHEATING), _MOST_REHEATINGS)
            heats = [_MILD if priced or n % 3 == 2 or count == 1 else _WARM for n in range(count)]
            reheatings = [Task(heat, 1 / (count - n)) for n, heat in enumerate(heats)]
            self._lanes(run, 1.0 - last, reheatings, hybrid)
        if last:
            self._lanes(run, 1.0, [], hybrid)

    def _lanes(self, run: Run, share: float, searches: list[Task], others: list[Task]) -> None:
        if not run.should_stop():
            run.stage(Lanes(searches, others, self.workers, self.listed), share=share)


def _glance(problem: Any) -> int:
    return int(_GLANCE * problem._derived().variety + _LEAST_GLANCE)


def _turns(run: Run, glance: Outcome | None, factor: float) -> int:
    """How many evaluations are left for each single change, times the factor. At least 1."""
    problem: Any = run.problem
    left = min(run.iterations_left, run.evaluations_left)
    if run.seconds_left < math.inf and glance is not None:
        left = min(left, run.seconds_left * glance.evaluations / max(glance.seconds, 1e-3))
    return max(int(factor * left / problem._derived().variety), 1) if left < math.inf else 1


def _name(problem: Any, position: int) -> str:
    array = next(one for one in problem.representation.arrays if position < one.span.stop)
    return element(array.name, array.axes, np.unravel_index(position - array.start, array.shape))


@attrs.frozen(kw_only=True)
class _Rounds(Solver):
    """Ever longer rounds, for a run whose end is not known. Counts limit them, so seeds hold.

    With no limit at all, they end when several have found nothing better, or at the default time.
    """

    name: ClassVar[str] = "auto"

    once: _Round | Coolings
    limited: bool

    def default_stop(self, problem: Problem) -> Termination:
        return _Overdue()

    def search(self, run: Run) -> None:
        work, idle, rank = _glance(run.problem), 0, None
        while not run.should_stop():
            outcome = run.solve(self.once, start=run.solution, stop=Evaluations(work))
            idle, rank = idle + 1 if outcome.rank == rank else 0, outcome.rank
            settled = outcome.feasible and idle >= _IDLE_ROUNDS and not self.limited
            if settled or outcome.evaluations < work / 100:  # or there is no move to price
                return
            work *= _GROWTH


@attrs.frozen
class _Overdue(Termination):
    """A limit on time that no schedule follows."""

    def reached(self, progress: Progress) -> bool:
        return progress.seconds >= DEFAULT_SECONDS
