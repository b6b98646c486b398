"""The engine's side of a run: one stage's best solution, and how much of its limit is used."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

from metaro._base.errors import InputError, PluginError
from metaro._interfaces.judging import Figures, judge
from metaro._interfaces.problem import Problem, sign_of
from metaro._interfaces.ranking import count_ranks, later_order, ties
from metaro._interfaces.termination import Marks, Progress, Termination, fraction_of
from metaro._results.outcome import Outcome, Status
from metaro._results.result import TracePoint
from metaro._solving.proofs import Incumbent, Proofs
from metaro._solving.session import Session

_MOST_UNCOUNTED = 20_000  # offers, after which a limit on a count that is still 0 will never come


class Ledger:
    """Each stage has one. Its work and its solutions also count for the stages around it.

    Solutions and proofs go no further than the `root`, the outermost stage on the same problem.
    """

    def __init__(
        self,
        problem: Problem,
        name: str,
        stop: Termination | None,
        session: Session,
        parent: Ledger | None = None,
    ) -> None:
        self.problem, self.name, self.stop, self.session = problem, name, stop, session
        self._parent, self._budget = parent, stop._budget() if stop else Marks()
        kin = parent if parent and parent.problem is problem else None
        self.root: Ledger = kin.root if kin else self
        self.ranks: int = kin.ranks if kin else count_ranks(problem)  # its objectives
        self.proofs: Proofs = kin.proofs if kin else Proofs(session.refute, self.ranks > 1)
        # For a root on a later objective: the stage of the whole problem, and a mark for its names.
        self.served: Ledger | None = None
        self._suffix = ""
        if kin:
            self.name += kin.root._suffix
        self.incumbent: Incumbent | None = kin.incumbent if kin else None
        self.judged: Incumbent | None = None  # a root's best that Python has evaluated
        self.notes: list[str] = []  # a root's, on a problem that is not the user's
        self.sign = sign_of(problem)
        self.iterations = self.evaluations = self.offers = self.improved_at = 0
        self.began = session.clock.now()
        self.number: int | None = None  # among the result's stages, once it has begun
        # The stage that stands for this one in the result, if this one is not listed.
        self.host: Ledger | None = parent.host if parent else None
        self.finite = False  # whether solvers' default limits hold beside the shared one
        self.meant_compiled = False  # whether the user has marked a part of the search
        self.interpreted = session.compiled is False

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
        return self._budget

    def uncounted_share(self) -> float | None:
        """The used share of any limit that a loop cannot follow by its own counts."""
        return self.stop._uncounted(self.progress()) if self.stop else None

    def pause(self) -> Marks:
        """Where a loop must next ask `should_stop`."""
        marks = self.stop._pause(self.progress()) if self.stop else Marks()
        return marks if self.problem._has_objective() else marks._replace(cost=math.inf)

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

    def is_over(self) -> bool:
        """Whether an interrupt, a failure or a proof has ended this stage, whatever its limit."""
        return self.proofs.verdict is not None or self.is_abandoned()

    def is_abandoned(self) -> bool:
        """Whether it is over for any cause but a proof about its own objective."""
        root = self.root
        if root.served is not None:
            return root.served.is_abandoned()
        return self.session.cancelled or (root._parent is not None and root._parent.is_over())

    def serve(self, whole: Ledger, suffix: str) -> None:
        """Make this the root of a later objective of that stage, which gets all that it finds."""
        assert whole.incumbent is not None
        self.incumbent = self.judge(whole.incumbent.solution)
        self.served, self._suffix = whole, suffix
        self.name += suffix

    def enlist(self) -> None:
        """Make this a stage of the result, unless it is one or has a host."""
        with self.session.lock:
            if self.number is None and self.host is None:
                self.number = self.session.started_stages
                self.session.started_stages += 1

    def note(self, text: str) -> None:
        if self.root.served is not None:
            self.root.served.note(text)
        elif self.root._parent is None:
            self.session.note(text)
        elif text not in self.root.notes:
            self.root.notes.append(text)

    def should_stop(self) -> bool:
        self.session.observe(self._overall_progress)
        if self.is_over():
            return True
        if self.offers > _MOST_UNCOUNTED and self.budget().ignores(
            self.iterations, self.evaluations
        ):
            raise PluginError(f"{self.name} would never reach its limit: it must call run.count.")
        return self.stop is not None and self.stop.reached(self.progress())

    def progress(self, stage: str | None = None) -> Progress:
        report, bound, objective = self.problem.report, self.proofs.bound, self.objective
        progress = Progress(
            problem=self.problem,
            stage=stage or self.name,
            seconds=self.seconds,
            iterations=self.iterations,
            evaluations=self.evaluations,
            stalled=self.iterations - self.improved_at,
            objective=None if objective is None else report(objective),
            bound=None if bound is None else report(self.sign * bound),
            fraction=None,
        )
        if self.stop is not None:
            object.__setattr__(progress, "fraction", fraction_of(self.stop, progress))
        return progress

    def outcome(self) -> Outcome:
        best, proofs = self.incumbent, self.proofs
        status: Status
        if best is None or best.violation > 0:
            status = "infeasible" if proofs.verdict == "infeasible" else "unknown"
        else:
            proved = proofs.verdict and proofs.bound is not None and best.cost <= proofs.bound
            if self.ranks > 1 and self.root is self:
                proved = proofs.verdict and not proofs.awaits_ranks
            status = "optimal" if proved else "feasible"
        return Outcome(
            problem=self.problem,
            status=status,
            solution=best.solution if best else None,
            objective=self.sign * best.cost if best else None,
            violation=best.violation if best else math.inf,
            cost=best.cost if best else math.inf,
            bound=None if proofs.bound is None else self.sign * proofs.bound,
            iterations=self.iterations,
            stalled=self.iterations - self.improved_at,
            evaluations=self.evaluations,
            seconds=self.seconds,
            notes=tuple(self.root.notes),
        )

    def judge(self, solution: Any) -> Incumbent:
        """A validated copy of a solution, with its full evaluation."""
        try:
            valid = self.problem.representation.validate(solution)
        except InputError as error:
            raise PluginError(f"{self.name} gave a malformed solution: {error}") from None
        valid.flags.writeable = False
        objective, violation = judge(self.problem, valid)
        found, root = Incumbent(violation, self.sign * objective, valid), self.root
        with self.session.lock:
            if root.judged is None or self.wins(found, root.judged, found[:2] == root.judged[:2]):
                root.judged = found
        return found

    def figures(self, found: Incumbent) -> Figures:
        return self.sign * found.cost, found.violation

    def wins(self, found: Incumbent, held: Incumbent, replace: bool = False) -> bool:
        """Whether to take the one for the other. Later objectives break a tie in the first."""
        if self.ranks > 1 and found.violation == held.violation == 0:
            is_tie = ties(found.cost, held.cost)
            if is_tie and (later := later_order(self.problem, found.solution, held.solution)):
                return later < 0
        return replace or found[:2] < held[:2]

    def adopt(self, found: Incumbent, *, ago: int = 0, replace: bool = False) -> None:
        """Hand a judged solution up the line of stages, to each that has none as good."""
        with self.session.lock:
            self._adopt(found, ago, replace, self.host or self)

    def _adopt(self, found: Incumbent, ago: int, replace: bool, finder: Ledger) -> None:
        root, held, wins = self.root, None, True
        for ledger in self._kin():
            if ledger.incumbent is not None and ledger.incumbent is not held:
                held = ledger.incumbent
                wins = self.wins(found, held, replace)
            if wins or ledger.incumbent is None:
                ledger.incumbent = found
                ledger.improved_at = ledger.iterations - ago
        if root.incumbent is found and found.violation == 0 and not self.session.closed:
            self.proofs.settle(found)
            if root.served is not None:
                root.served._adopt(root.served.judge(found.solution), ago, False, finder)
            elif root._parent is None:
                self._announce(found, finder)

    def prefer(self, equal: Incumbent) -> None:
        """Put a solution that is just as good in the incumbent's place, here and up the line."""
        with self.session.lock:
            best = self.incumbent
            for ledger in self._kin():
                if ledger.incumbent is best:
                    ledger.incumbent = equal
            if (whole := self.root.served) is not None and self.root.incumbent is equal:
                assert best is not None
                if whole.incumbent and (whole.incumbent.solution == best.solution).all():
                    whole.prefer(whole.judge(equal.solution))

    def _announce(self, found: Incumbent, finder: Ledger) -> None:
        progress, trace = finder._overall_progress(), self.session.trace
        value = self.problem.report(self.sign * found.cost)
        if self.ranks == 1 or not trace or trace[-1].objective != value:
            trace.append(TracePoint(progress.seconds, progress.evaluations, value, finder.number))
        for observer in self.session.observers:
            observer.improved(progress, found.solution)

    def _overall_progress(self) -> Progress:
        *_, outermost = self._line()
        return outermost.progress((self.host or self).name)

    def _kin(self) -> Iterator[Ledger]:
        return (ledger for ledger in self._line() if ledger.root is self.root)

    def _line(self) -> Iterator[Ledger]:
        ledger: Ledger | None = self
        while ledger:
            yield ledger
            ledger = ledger._parent
