"""Turns a run into its result, however it ended."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator

import attrs

from metaro._base.settings import plain_settings
from metaro._interfaces.judging import differ, too_large
from metaro._results.evaluation import Evaluation
from metaro._results.observer import Observer
from metaro._results.outcome import Status
from metaro._results.result import Result
from metaro._solving.ledger import Ledger
from metaro._solving.solver import Solver


class Rescuer(Observer):
    """An observer that `solve` gives a way to conclude the run from outside, if it is stuck."""

    rescue: Callable[[], Result] | None = None


class Conclusion:
    """`failure` is what ended the run early, or else the first thing to go wrong in concluding."""

    def __init__(self, ledger: Ledger, solver: Solver, seed: int) -> None:
        self._ledger, self._solver, self._seed = ledger, solver, seed
        self.failure: BaseException | None = None

    @contextlib.contextmanager
    def catching(self) -> Iterator[None]:
        try:
            yield
        except BaseException as error:
            self.failure = self.failure or error

    def reach(self) -> Result:
        self._close()
        with self.catching():
            self._confirm()
        return self._announce()

    def rescue(self) -> Result:
        """The result so far, without another call of an objective that may never return."""
        self.failure = KeyboardInterrupt()
        self._close()
        self._ledger.session.note(
            "The run did not answer the interrupt. Its code may have an endless loop."
        )
        return self._announce()

    def _close(self) -> None:
        session = self._ledger.session
        with session.lock:
            session.cancelled = session.closed = True
            self._best, self._progress = self._ledger.incumbent, self._ledger.progress()
            self._proved = self._ledger.proofs.verdict
            if self._proved == "optimal" and self._ledger.proofs.awaits_ranks:
                self._proved = None
                session.note("The first objective is proved optimal, but not every later one.")

    def _confirm(self) -> None:
        """Have Python judge a best solution that only a search's loop has evaluated."""
        ledger, session, best = self._ledger, self._ledger.session, self._best
        if best is None or best is ledger.judged:
            return
        if self.failure is not None and not session.ran_compiled:
            return  # the loop was Python too, and the objective may be what has failed
        judged = ledger.judge(best.solution)
        self._best = judged
        searched, again = ledger.figures(best), ledger.figures(judged)
        if differ(searched, again, session.scale):
            self._proved, self._progress = None, attrs.evolve(self._progress, bound=None)
            self._best = ledger.judged
            session.doubt(ledger.problem, best.solution, searched, again)

    def _announce(self) -> Result:
        result = self._result()
        for observer in self._ledger.session.observers:
            with self.catching():
                observer.finished(result)
        return result

    def _result(self) -> Result:
        ledger, session, problem = self._ledger, self._ledger.session, self._ledger.problem
        solution = objective = near_miss = None
        if (best := self._best) is not None:
            value, violation = ledger.figures(best)
            if violation > 0:
                near_miss = Evaluation(
                    problem=problem,
                    solution=best.solution,
                    objective=problem.report(value),
                    violation=violation,
                )
            else:
                solution, objective = best.solution, problem.report(value)
                if doubt := too_large(problem, value):
                    session.note(doubt)
        status: Status
        if solution is None:
            status = "infeasible" if self._proved == "infeasible" else "unknown"
        else:
            status = "optimal" if self._proved == "optimal" else "feasible"
        stages = sorted(session.stages, key=lambda stage: stage.number)
        return Result(
            problem=problem,
            solver=str(self._solver),
            seed=self._seed,
            status=status,
            objective=objective,
            bound=objective if status == "optimal" else self._progress.bound,
            solution=solution,
            near_miss=near_miss,
            iterations=ledger.iterations,
            evaluations=ledger.evaluations,
            seconds=self._progress.seconds,
            compiled=session.compiled is not False and all(stage.compiled for stage in stages),
            interrupted=isinstance(self.failure, KeyboardInterrupt),
            notes=(*problem._doubts(), *session.notes),
            settings={"solver": plain_settings(self._solver), "stop": plain_settings(ledger.stop)},
            stages=tuple(stages),
            trace=tuple(session.trace),
        )
