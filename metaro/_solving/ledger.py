"""The engine's side of a run: one stage's best solution, and how much of its limit is used."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

from metaro._base.errors import InputError, PluginError
from metaro._interfaces.judging import Figures, judge
from metaro._interfaces.problem import Problem, sign_of
from metaro._interfaces.termination import Marks, Progress, Termination
from metaro._results.result import TracePoint
from metaro._solving.proofs import Incumbent
from metaro._solving.session import Session

_MOST_UNCOUNTED = 20_000  # offers, after which a limit on a count that is still 0 will never come


class Ledger:
    """Each stage has one. Its work and its solutions also count for the stages around it."""

    def __init__(
        self,
        problem: Problem,
        name: str,
        stop: Termination | None,
        session: Session,
        parent: Ledger | None = None,
    ) -> None:
        self.problem, self.name, self.stop, self.session = problem, name, stop, session
        self._parent = parent
        self.root: Ledger = parent.root if parent else self
        self.sign = sign_of(problem)
        self.incumbent: Incumbent | None = parent.incumbent if parent else None
        self.iterations = self.evaluations = self.offers = self.improved_at = 0
        self.began = session.clock.now()
        self.number: int | None = None  # among the result's stages, once it has begun
        self.finite = False  # whether solvers' default limits hold beside the shared one
        self.meant_compiled = False  # whether the user has marked a part of the search

    @property
    def seconds(self) -> float:
        return self.session.clock.now() - self.began

    @property
    def seconds_left(self) -> float:
        return max(self.budget().seconds - self.seconds, 0.0)

    @property
    def objective(self) -> float | None:
        best = self.incumbent
        return self.sign * best.cost if best and best.violation == 0 else None

    def budget(self) -> Marks:
        """The limits that are known ahead."""
        return self.stop._budget() if self.stop else Marks()

    def uncounted_share(self) -> float | None:
        """The used share of any limit that a loop cannot follow by its own counts."""
        seconds = self.budget().seconds
        return self.seconds / seconds if seconds < math.inf else None

    def pause(self) -> Marks:
        """Where a loop must next ask `should_stop`."""
        return self.stop._pause(self.progress()) if self.stop else Marks()

    def countdown(self) -> float:
        """The seconds to the outermost time limit: set-up serves later stages too."""
        if self.session.cancelled:
            return -math.inf
        left = [ledger.budget().seconds - ledger.seconds for ledger in self._line()]
        return next((seconds for seconds in reversed(left) if seconds < math.inf), math.inf)

    def count(self, iterations: int = 0, evaluations: int = 0) -> None:
        with self.session.lock:
            for ledger in self._line():
                ledger.iterations += iterations
                ledger.evaluations += evaluations

    def should_stop(self) -> bool:
        self.session.observe(lambda: self.root.progress(self.name))
        if self.session.cancelled or self.session.proofs.verdict:
            return True
        if self.offers > _MOST_UNCOUNTED and self.budget().ignores(
            self.iterations, self.evaluations
        ):
            raise PluginError(f"{self.name} would never reach its limit: it must call run.count.")
        return self.stop is not None and self.stop.reached(self.progress())

    def progress(self, stage: str | None = None) -> Progress:
        report, bound, objective = self.problem.report, self.session.proofs.bound, self.objective
        used = (self.iterations, self.evaluations, self.seconds)
        shares = [
            min(amount / limit, 1.0) if limit else 1.0
            for amount, limit in zip(used, self.budget(), strict=False)
            if limit < math.inf
        ]
        return Progress(
            problem=self.problem,
            stage=stage or self.name,
            seconds=used[2],
            iterations=self.iterations,
            evaluations=self.evaluations,
            stalled=self.iterations - self.improved_at,
            objective=None if objective is None else report(objective),
            bound=None if bound is None else report(self.sign * bound),
            fraction=max(shares, default=None),
        )

    def judge(self, solution: Any) -> Incumbent:
        """A validated copy of a solution, with its full evaluation."""
        try:
            valid = self.problem.representation.validate(solution)
        except InputError as error:
            raise PluginError(f"{self.name} gave a malformed solution: {error}") from None
        valid.flags.writeable = False
        objective, violation = judge(self.problem, valid)
        found, session = Incumbent(violation, self.sign * objective, valid), self.session
        with session.lock:
            if session.judged is None or found[:2] <= session.judged[:2]:
                session.judged = found
        return found

    def figures(self, found: Incumbent) -> Figures:
        return self.sign * found.cost, found.violation

    def adopt(self, found: Incumbent, *, ago: int = 0, replace: bool = False) -> None:
        """Hand a judged solution up the line of stages, to each that has none as good."""
        session = self.session
        with session.lock:
            for ledger in self._line():
                if replace or ledger.incumbent is None or found[:2] < ledger.incumbent[:2]:
                    ledger.incumbent = found
                    ledger.improved_at = ledger.iterations - ago
            if self.root.incumbent is found and found.violation == 0 and not session.closed:
                session.proofs.settle(found)
                progress = self.root.progress(self.name)
                value = self.problem.report(self.sign * found.cost)
                point = TracePoint(progress.seconds, progress.evaluations, value, self.number)
                session.trace.append(point)
                for observer in session.observers:
                    observer.improved(progress, found.solution)

    def prefer(self, equal: Incumbent) -> None:
        """Put a solution that is just as good in the incumbent's place, here and up the line."""
        with self.session.lock:
            best = self.incumbent
            for ledger in self._line():
                if ledger.incumbent is best:
                    ledger.incumbent = equal

    def _line(self) -> Iterator[Ledger]:
        ledger: Ledger | None = self
        while ledger:
            yield ledger
            ledger = ledger._parent
