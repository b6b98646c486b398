"""Solvers that walk from solution to solution."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable
from typing import Any, ClassVar

import attrs

from metaro._base.arrays import Solution
from metaro._base.errors import InputError, PluginError
from metaro._interfaces.acceptance import Acceptance
from metaro._interfaces.contract import require_methods, require_result, require_settings
from metaro._interfaces.judging import judge, noise
from metaro._interfaces.neighbourhood import Neighbourhood
from metaro._interfaces.problem import Problem
from metaro._interfaces.random import Random
from metaro._interfaces.termination import Iterations, Termination
from metaro._jit import Part, compiled
from metaro._local.binding import Binding, look_up
from metaro._local.driver import Driver
from metaro._local.moves import Moves
from metaro._local.penalty import AdaptivePenalty, Constraints, to_constraints
from metaro._local.search import Search
from metaro._local.survey import survey
from metaro._solving.run import Run, ledger_of
from metaro._solving.solver import Parse, Solver


class Walk(Part):
    """One run of a strategy: the values that change as it goes, and its step.

    `Strategy.walk` makes a new one for each run. Mark the subclass with `@compiled` to run as
    machine code.
    """

    __slots__ = ()

    def step(self, search: Search) -> None:
        """Do one iteration. A limit or Ctrl-C may end it wherever it prices a move or solution."""
        raise NotImplementedError


@attrs.frozen(kw_only=True)
class Strategy(Solver):
    """The base of local searches, which go from solution to solution by small changes.

    A subclass holds its settings as frozen fields, and gives `walk`.

    Args:
        neighbourhood: The moves to search with, or their name. By default the problem chooses.
        constraints: How to treat infeasible solutions: `FeasibleOnly()` or `"feasible"`,
            `AdaptivePenalty()` or `"penalty"`, or `PacedPenalty()` or `"paced"`. By default the
            class's `penalty` holds.
        construction: A function of the problem and a `Random` that gives a solution to start from,
            in the place of `Problem.construct`. It is used when there is none to go on from.

    Attributes:
        penalty: The class's default for `constraints`.
    """

    penalty: ClassVar[Constraints] = AdaptivePenalty()

    neighbourhood: Neighbourhood | str | None = None
    constraints: Constraints | None = attrs.field(default=None, converter=to_constraints)
    construction: Callable[[Any, Random], Solution] | None = None

    def walk(self, search: Search, moves: Moves) -> Walk:
        """Make the `Walk` of one run. Required. It runs as plain Python, before the first step."""
        raise NotImplementedError

    def default_stop(self, problem: Problem) -> Termination:
        """5,000 iterations for each position of a solution, from 50,000 to 20 million in all."""
        return Iterations(min(max(5000 * len(problem.representation), 50_000), 20_000_000))

    def _resolve(self, problem: Problem, parse: Parse) -> Solver:
        if self.neighbourhood is None:
            return self
        resolved = copy.copy(self)
        object.__setattr__(resolved, "neighbourhood", look_up(self.neighbourhood, problem))
        return resolved

    def search(self, run: Run) -> None:
        problem, ledger = run.problem, ledger_of(run)
        require_settings(self)
        # A limit on evaluations may be there for a dear objective, so the start counts toward it.
        counted = int(ledger.budget().evaluations < math.inf)
        if run.solution is None:
            construct = self.construction or type(problem).construct
            run.offer(run.set_up(lambda: construct(problem, run.rng)))
            run.count(evaluations=counted)
        assert run.solution is not None
        if run.should_stop():
            return
        start, constraints = run.solution, self.constraints or self.penalty
        search = run.set_up(lambda: Search(problem, start, run.rng, constraints))
        binding = run.set_up(lambda: Binding(self.neighbourhood, search, ledger))
        run.count(evaluations=counted)
        driver, is_graded = Driver(search, ledger), True
        with driver.listening():
            is_graded = survey(search, binding.moves, ledger)
            driver.drive(self.walk(search, binding.moves))
        if search._drift.faulty:
            raise PluginError(_drift(search, binding.names))
        if not is_graded and search.best_violation == 1 and not search.weighted:
            run.note(
                "No move changed the violation, so nothing led the search toward a feasible "
                "solution. Let it measure the breach, such as max(used - limit, 0)."
            )


def _drift(search: Search, names: list[str]) -> str:
    """Why the summed deltas of these neighbourhoods are far from the full evaluation."""
    summed = search._sign * search.cost, search.violation
    full = search._sign * search._next_cost, search._next_violation
    judged = judge(search.problem, search.state.solution)
    return noise(judged, judge(search.problem, search.state.solution)) or (
        f"{' or '.join(names)} is at fault: move by move, the search came to the objective "
        f"{summed[0]} and the violation {summed[1]}, but a full evaluation gives {full[0]} and "
        f"{full[1]}. Solve with check=True (--check) to find the move."
    )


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
    """Sample a move, make it if an acceptance rule agrees, and repeat.

    Args:
        acceptance: The rule that takes or leaves each move.
    """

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
