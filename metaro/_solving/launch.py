"""Runs one solver as a stage: with its share of the limit, and a line in the result."""

from __future__ import annotations

from typing import TYPE_CHECKING

from metaro._base.deadline import OutOfTime, counting_down
from metaro._base.errors import MetaroError, PluginError, explain
from metaro._interfaces.define import has_marks, unmarked_part
from metaro._interfaces.problem import Problem
from metaro._interfaces.termination import Termination, either
from metaro._jit import Mode, running
from metaro._results.result import Stage
from metaro._solving.ledger import Ledger

if TYPE_CHECKING:
    from metaro._solving.run import Run
    from metaro._solving.solver import Solver


class Launch:
    """Fixes a stage's start and limits when it is made, as it may run later on another thread.

    `shared` is its part of the parent's limit, and `own` a limit beside the solver's. If `finite`,
    the default limits of the stage and those within it hold beside the shared one.
    """

    def __init__(
        self,
        parent: Ledger,
        solver: Solver,
        problem: Problem,
        shared: Termination | None,
        own: Termination | None,
        finite: bool,
    ) -> None:
        self.solver = solver = parent.session.resolve(solver, problem)
        own = either(solver.stop, own)
        finite = (finite or parent.finite) and own is None
        if own is None and (finite or shared is None or shared._lacks_bound(parent.progress())):
            own = solver.default_stop(problem)
        self.ledger = Ledger(problem, str(solver), either(own, shared), parent.session, parent)
        self.ledger.finite = finite

    @classmethod
    def stage(
        cls, parent: Ledger, solver: Solver, time: float, work: float, *, finite: bool = False
    ) -> Launch:
        """With these shares of the seconds and of the counts that the parent has left."""
        shared = parent.stop and parent.stop._share(parent.progress, time, work)
        return cls(parent, solver, parent.problem, shared, None, finite)

    @classmethod
    def errand(
        cls,
        parent: Ledger,
        solver: Solver,
        problem: Problem,
        share: float,
        stop: Termination | None,
    ) -> Launch:
        """With no start. The parent waits for its outcome, so it must end under any limit."""
        shared, outer = parent.stop, parent.progress
        shared = shared and shared._share(outer, share, share)._kept_outside(outer)
        launch = cls(parent, solver, problem, shared, stop, finite=outer().fraction is None)
        launch.ledger.incumbent = None
        return launch

    def execute(self, run: Run) -> Ledger:
        ledger, session = self.ledger, self.ledger.session
        ledger.began, ledger.stop = session.clock.now(), ledger.stop and ledger.stop._begun()
        if ledger.is_over():
            return ledger
        if not self.solver.composite:
            if ledger.root.incumbent and ledger.should_stop():
                return ledger
            ledger.enlist()
        mode = Mode(session.compiled, session.clock.paused, session.compiling, self._ran)
        try:
            with running(mode), counting_down(ledger.countdown):
                self._search(run)
        except MetaroError:
            raise
        except (Exception, SystemExit) as error:
            raise PluginError(f"{ledger.name} failed: {explain(error)}") from error
        finally:
            if ledger.number is not None:
                self._record(ledger.number)
        return ledger

    def _search(self, run: Run) -> None:
        try:
            self.solver.search(run)
        except OutOfTime:
            run.note(f"The time limit passed while {self.ledger.name} was still setting up.")
            if self.ledger.root.incumbent is None:
                run.offer(run.problem.representation.draw(run.rng))

    def _record(self, number: int) -> None:
        progress = self.ledger.progress()
        first = (self.ledger.root.served or self.ledger).progress()  # as results show no other
        stage = Stage(
            number=number,
            solver=progress.stage,
            objective=first.objective,
            bound=first.bound,
            iterations=progress.iterations,
            evaluations=progress.evaluations,
            seconds=progress.seconds,
            compiled=not self.ledger.interpreted,
        )
        with self.ledger.session.lock:
            self.ledger.session.stages.append(stage)

    def _ran(self, compiled: bool, unmarked: str | None) -> None:
        problem, session = self.ledger.problem, self.ledger.session
        (self.ledger.host or self.ledger).interpreted |= not compiled
        session.ran_compiled |= compiled
        if unmarked and (self.ledger.meant_compiled or has_marks(problem)):
            part = unmarked_part(problem) or unmarked
            session.note(
                f"{part} is not marked with @metaro.compiled, so the search ran as Python."
            )
