"""Runs one solver as a stage: with its share of the limit, and a line in the result."""

from __future__ import annotations

from typing import TYPE_CHECKING

from metaro._base.deadline import OutOfTime, counting_down
from metaro._base.errors import MetaroError, PluginError, explain
from metaro._interfaces.define import has_marks, unmarked_part
from metaro._interfaces.termination import either
from metaro._jit import Mode, running
from metaro._results.result import Stage
from metaro._solving.ledger import Ledger

if TYPE_CHECKING:
    from metaro._solving.run import Run
    from metaro._solving.solver import Solver


class Launch:
    """Fixes a stage's start and limits when it is made, as it may run later on another thread.

    `time` and `work` are its shares of the seconds and of the counts that the parent has left. If
    `finite`, the default limits of the stage and those within it hold beside the shared one.
    """

    def __init__(
        self, parent: Ledger, solver: Solver, time: float, work: float, fresh: bool, finite: bool
    ) -> None:
        problem, session = parent.problem, parent.session
        self._solver = solver = session.resolve(solver, problem)
        shared = parent.stop._share(parent.progress(), time, work) if parent.stop else None
        finite = (finite or parent.finite) and solver.stop is None
        own = solver.stop
        if own is None and (finite or shared is None or shared._lacks_bound(parent.progress())):
            own = solver.default_stop(problem)
        self.ledger = Ledger(problem, str(solver), either(own, shared), session, parent)
        self.ledger.finite = finite
        if fresh:
            self.ledger.incumbent = None
        self._interpreted = session.compiled is False

    def execute(self, run: Run) -> Ledger:
        ledger, session = self.ledger, self.ledger.session
        ledger.began = session.clock.now()
        if session.proofs.verdict or session.cancelled:
            return ledger
        if not self._solver.composite:
            if ledger.root.incumbent and ledger.should_stop():
                return ledger
            with session.lock:
                ledger.number = session.started_stages
                session.started_stages += 1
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
            self._solver.search(run)
        except OutOfTime:
            run.note(f"The time limit passed while {self.ledger.name} was still setting up.")
            if self.ledger.root.incumbent is None:
                run.offer(run.problem.representation.draw(run.rng))

    def _record(self, number: int) -> None:
        progress = self.ledger.progress()
        stage = Stage(
            number=number,
            solver=progress.stage,
            objective=progress.objective,
            bound=progress.bound,
            iterations=progress.iterations,
            evaluations=progress.evaluations,
            seconds=progress.seconds,
            compiled=not self._interpreted,
        )
        with self.ledger.session.lock:
            self.ledger.session.stages.append(stage)

    def _ran(self, compiled: bool, unmarked: str | None) -> None:
        problem, session = self.ledger.problem, self.ledger.session
        self._interpreted |= not compiled
        session.ran_compiled |= compiled
        if unmarked and (self.ledger.meant_compiled or has_marks(problem)):
            part = unmarked_part(problem) or unmarked
            session.note(
                f"{part} is not marked with @metaro.compiled, so the search ran as Python."
            )
