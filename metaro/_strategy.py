"""Solvers that walk from solution to solution, and the driver that they share."""

from __future__ import annotations

import copy
import math
import time
from collections.abc import Callable
from typing import Any, ClassVar

import attrs
import numpy as np

from metaro._acceptance import Acceptance
from metaro._arrays import Solution
from metaro._binding import Binding, look_up
from metaro._constraints import AdaptivePenalty, Constraints, to_constraints
from metaro._contract import require_methods, require_result, require_settings
from metaro._errors import InputError, PluginError
from metaro._jit import Kernel, Part, compiled
from metaro._moves import Moves
from metaro._neighbourhood import Neighbourhood
from metaro._problem import Problem, judge, title
from metaro._random import Random
from metaro._run import Run
from metaro._search import NEVER, Search, advance
from metaro._solver import Solver
from metaro._survey import survey
from metaro._termination import Iterations, Termination

_SLICE_SECONDS = 0.02
_LEAST_SLICE_SECONDS = 0.0005
_MOST_IDLE = 100_000  # iterations with no move to price, after which a count of those is given up


class Walk(Part):
    """The changing side of a strategy, made anew for each run."""

    __slots__ = ()

    def step(self, search: Search) -> None:
        """Do one iteration. Limits and Ctrl-C are heard between steps, so keep it short."""
        raise NotImplementedError


@attrs.frozen(kw_only=True)
class Strategy(Solver):
    """A local search. A subclass holds the settings, and gives `walk`.

    `neighbourhood` is a Neighbourhood or a name, by default the problem's choice. `constraints` is
    `FeasibleOnly()` or `AdaptivePenalty()`, the default. `construction(problem, rng)` replaces the
    problem's own when there is no solution to go on from.
    """

    penalty: ClassVar[Constraints] = AdaptivePenalty()

    neighbourhood: Neighbourhood | str | None = None
    constraints: Constraints | None = attrs.field(default=None, converter=to_constraints)
    construction: Callable[[Any, Random], Solution] | None = None

    def walk(self, search: Search, moves: Moves) -> Walk:
        """Set up one run. Runs as plain Python, with the search at its start."""
        raise NotImplementedError

    def default_stop(self, problem: Problem) -> Termination:
        return Iterations(min(max(5000 * len(problem.representation), 50_000), 20_000_000))

    def _resolve(self, problem: Problem) -> Solver:
        if self.neighbourhood is None:
            return self
        resolved = copy.copy(self)
        object.__setattr__(resolved, "neighbourhood", look_up(self.neighbourhood, problem))
        return resolved

    def search(self, run: Run) -> None:
        problem = run.problem
        require_settings(self)
        if run.solution is None:
            construct = self.construction or type(problem).construct
            run.offer(run.set_up(lambda: construct(problem, run.rng)))
        assert run.solution is not None
        if run.should_stop():
            return
        start, constraints = run.solution, self.constraints or self.penalty
        search = run.set_up(lambda: Search(problem, start, run.rng, constraints))
        binding = run.set_up(lambda: Binding(self.neighbourhood, search, run))
        is_graded = survey(search, binding.moves, run)
        _drive(search, self.walk(search, binding.moves), run)
        if search._faulty:
            culprit = " or ".join(binding.names) or f"{title(problem)}'s evaluation"
            raise PluginError(
                f"{culprit} is at fault: move by move, the search came to the objective "
                f"{search._sign * search.cost} and the violation {search.violation}, but a full "
                f"evaluation gives {search._sign * search._next_cost} and {search._next_violation}."
                " Solve with check=True (--check) to find the move."
            )
        if not is_graded and search.best_violation == 1:
            run.note(
                "No move changed the violation, so nothing led the search toward a feasible "
                "solution. Let it measure the breach, such as max(used - limit, 0)."
            )


def _drive(search: Search, walk: Walk, run: Run) -> None:
    """Run the loop in slices short enough to hear the clock and Ctrl-C."""
    budget = run._budget()
    _fit(search, budget.iterations, budget.evaluations, budget.seconds)
    slice_seconds = min(max(budget.seconds / 200, _LEAST_SLICE_SECONDS), _SLICE_SECONDS)
    verdict = np.zeros(2)
    kernel = Kernel(advance, search, walk, verdict)
    steps = 1.0

    def publish() -> None:
        run.count(
            iterations=search.iterations - run.iterations,
            evaluations=search.evaluations - run.evaluations,
        )
        if search._judged > published:
            if flaw := run.problem.representation.flaw(search._best):
                raise PluginError(
                    f"{run._name} gave a malformed solution: {flaw}. "
                    "Solve with check=True (--check) to find the move."
                )
            if math.isnan(verdict[0]) or not verdict[1] >= 0:
                judge(run.problem, search._best)
            run._adopt(search._best.copy(), verdict[0], verdict[1], ago=search.stalled)
        run._improved_at = search._improved_at

    published = priced_at = 0
    publish()
    try:
        while not (search._finished or search._faulty or run.should_stop()):
            pause = run._pause()
            before = search.iterations
            search._until_iterations = int(min(before + max(steps, 1), pause.iterations, NEVER))
            search._until_evaluations = int(min(pause.evaluations, NEVER))
            search._until_cost = pause.cost
            if budget.seconds < math.inf:
                search._clock_share = run.seconds / budget.seconds
                search._next_review = before
            began = time.perf_counter()
            kernel()
            rate = (search.iterations - before) / max(time.perf_counter() - began, 1e-9)
            steps = min(4 * max(steps, 1), rate * min(slice_seconds, run.seconds_left))
            if search.evaluations > run.evaluations:
                priced_at = search.iterations
            elif budget.evaluations < math.inf and search.iterations - priced_at > _MOST_IDLE:
                search._finished = True
            publish()
            published = search._judged
    except BaseException:
        # The slice was cut short: keep what it had found, if the problem can still judge it.
        run._salvage(search.state.solution if search._at_best else search._best)
        raise
    search._until_iterations, search._closing = 0, True
    kernel()


def _fit(search: Search, iterations: float, evaluations: float, seconds: float) -> None:
    """Tell the search what its progress is a share of."""
    counted = min(iterations, evaluations)
    search._iteration_budget = float(iterations)
    search._evaluation_budget = float(evaluations)
    if counted < math.inf:
        search._review_period = int(min(max(counted // 1000, 1), 256))
    elif seconds == math.inf:
        search._cycle_length = max(1000, 50 * len(search.state.solution))
        search._review_period = 16


@compiled
@attrs.frozen
class _Sampling(Walk):
    _moves: Moves
    _rule: Acceptance

    def step(self, search: Search) -> None:
        move = self._moves.sample(search)
        if move is not None:
            change = self._moves.price(search, move)
            if change < math.inf and self._rule.accept(change, search):
                self._moves.apply(search, move)


@attrs.frozen
class LocalSearch(Strategy):
    """Sample a move, ask the acceptance rule, repeat."""

    name: ClassVar[str] = "local-search"

    acceptance: Acceptance

    def __attrs_post_init__(self) -> None:
        if not isinstance(self.acceptance, Acceptance):
            raise InputError(
                f"LocalSearch takes an instance of a subclass of metaro.Acceptance, not "
                f"{self.acceptance!r}."
            )

    def walk(self, search: Search, moves: Moves) -> Walk:
        rule = self.acceptance.start(search)
        require_result(rule, Acceptance, self.acceptance, "start")
        require_methods(rule, Acceptance)
        return _Sampling(moves, rule)
