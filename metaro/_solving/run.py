"""A solver's view of the work in hand: the incumbent, the limits, and where findings go."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, TypeVar

from metaro._base.arrays import Solution
from metaro._base.deadline import OutOfTime, counting_down, in_time
from metaro._base.errors import InputError, MetaroError, PluginError, explain
from metaro._base.threads import GRACE_SECONDS, POLL_SECONDS, Task
from metaro._interfaces.define import has_marks, unmarked_part
from metaro._interfaces.judging import MOST_EXACT, Figures, judge
from metaro._interfaces.problem import Problem, sign_of
from metaro._interfaces.random import Random
from metaro._interfaces.termination import Marks, Progress, Termination, either
from metaro._jit import Mode, running
from metaro._results.result import Stage, TracePoint
from metaro._solving.session import Incumbent, Session

if TYPE_CHECKING:
    from metaro._solving.solver import Solver

_Returned = TypeVar("_Returned")

_OBSERVE_SECONDS = 0.05
_ROUNDING = 1e-9
_MOST_UNCOUNTED = 20_000  # offers, after which a limit on a count that is still 0 will never come


class Run:
    """What `Solver.search` is handed. Its methods may be called from any thread.

    The run judges every solution that it is offered and keeps the best, so no stage can make a
    result worse. Objectives here are on the problem's own scale, before `Problem.report`.
    """

    def __init__(
        self,
        problem: Problem,
        rng: Random,
        stop: Termination | None,
        session: Session,
        parent: Run | None = None,
    ) -> None:
        self.problem = problem
        self.rng = rng
        self.iterations = self.evaluations = 0
        self._stop = stop
        self._session = session
        self._parent = parent
        self._root: Run = parent._root if parent else self
        self._sign = sign_of(problem)
        self._incumbent: Incumbent | None = parent._incumbent if parent else None
        self._began = session.clock.now()
        self._improved_at = self._offers = 0
        self._finite = False
        self._name = "start"
        self._number: int | None = None
        self._interpreted = session.compiled is False
        self._meant_compiled = has_marks(problem)

    @property
    def solution(self) -> Solution | None:
        """The best solution so far, which may be infeasible. Read-only."""
        return self._incumbent.solution if self._incumbent else None

    @property
    def objective(self) -> float | None:
        """The objective of the best feasible solution so far."""
        best = self._incumbent
        return self._sign * best.cost if best and best.violation == 0 else None

    @property
    def seconds(self) -> float:
        return self._session.clock.now() - self._began

    @property
    def seconds_left(self) -> float:
        """Infinite without a time limit."""
        return max(self._budget().seconds - self.seconds, 0.0)

    def offer(self, solution: Any) -> bool:
        """Evaluate a solution in full, and keep it if it is the best. True if it is feasible."""
        self._adopt(found := self._judge(solution))
        self._offers += 1
        return found.violation == 0

    def prove(self, solution: Any) -> None:
        """Offer a solution that is proved optimal. It replaces one that is only as good."""
        found = self._judge(solution)
        with self._session.lock:
            if found.violation > 0 or self._beats(found.cost):
                self._adopt(found)
                self.note(f"{self._name} claimed an optimum that the full evaluation refutes.")
                return
            self._adopt(found, replace=True)
            self._session.bound, self._session.proved = found.cost, "optimal"

    def prove_bound(self, objective: float) -> None:
        """Record that no feasible solution is better than this."""
        cost, session = self._sign * objective, self._session
        with session.lock:
            if math.isfinite(cost) and not session.proved:
                session.bound = cost if session.bound is None else max(cost, session.bound)
                self._settle_bound()

    def prove_infeasible(self, reason: str) -> None:
        """Record a proof that no solution is feasible."""
        with self._session.lock:
            if self._root.objective is not None:
                self.note(f"{self._name} claimed infeasibility, but a feasible solution is known.")
            else:
                self._session.proved, self._session.bound = "infeasible", None
                self.note(reason)

    def note(self, text: str) -> None:
        """Add a sentence for the user to the result."""
        with self._session.lock:
            if text not in self._session.notes:
                self._session.notes.append(text)

    def count(self, *, iterations: int = 0, evaluations: int = 0) -> None:
        """Add work done, which iteration and evaluation limits go by."""
        with self._session.lock:
            for run in self._line():
                run.iterations += iterations
                run.evaluations += evaluations

    def should_stop(self) -> bool:
        """Whether the limit, a proof or an interrupt has ended this run. Ask it often."""
        session = self._session
        if session.observers and session.clock.now() >= session.observed_at + _OBSERVE_SECONDS:
            with session.lock:
                session.observed_at = session.clock.now()
                for observer in () if session.closed else session.observers:
                    observer.progressed(self._root._progress(self._name))
        if session.cancelled or session.proved:
            return True
        if self._offers > _MOST_UNCOUNTED and self._budget().ignores(
            self.iterations, self.evaluations
        ):
            raise PluginError(f"{self._name} would never reach its limit: it must call run.count.")
        return self._stop is not None and self._stop.reached(self._progress())

    def stage(self, solver: Solver, *, share: float = 1.0, fresh: bool = False) -> None:
        """Run another solver on `share` of what is left of the limit.

        It goes on from the incumbent or, if `fresh`, from nothing.
        """
        self._prepare(solver, share, share, fresh)()

    def wait(
        self, call: Callable[[], _Returned], cancel: Callable[[], object] = lambda: None
    ) -> _Returned | None:
        """Run a long call that releases the GIL, and stay awake for limits and Ctrl-C.

        On either, `cancel` is called. If the call still has not ended soon after, it is left behind
        and the answer is None. So let the call itself offer what it finds.
        """
        task = Task(call)
        try:
            while not task.wait(POLL_SECONDS):
                if self.should_stop():
                    break
        finally:
            for _ in range(round(GRACE_SECONDS / POLL_SECONDS)):
                if task.wait(0):
                    break
                cancel()
                task.wait(POLL_SECONDS)
        return task.result() if task.wait(0) else None

    def set_up(self, call: Callable[[], _Returned]) -> _Returned:
        """Run Python code that watches no limit, such as `problem.linear_model`, for its value.

        If it outlasts the time limit by half a second, it is cut off as by Ctrl-C. This method then
        does not return: the stage ends, with a note and the best solution so far or a random one.
        """
        return in_time(call)

    def off_the_clock(self) -> contextlib.AbstractContextManager[None]:
        """A context whose time does not count, for importing a large library."""
        return self._session.clock.paused()

    def _prepare(
        self, solver: Solver, time: float, work: float, fresh: bool, *, finite: bool = False
    ) -> Callable[[], Run]:
        """Fix a stage's seed, start and limits now, for a call that may come on another thread.

        If `finite`, the default limits of the stage and those within it hold beside the shared one.
        """
        solver = self._session.resolve(solver, self.problem)
        shared = self._stop._share(self._progress(), time, work) if self._stop else None
        finite = (finite or self._finite) and solver.stop is None
        own = solver.stop
        if own is None and (finite or shared is None or shared._lacks_bound(self._progress())):
            own = solver.default_stop(self.problem)
        child = Run(self.problem, self.rng.spawn(), either(own, shared), self._session, self)
        child._finite = finite
        child._name = str(solver)
        if fresh:
            child._incumbent = None
        return lambda: child._execute(solver)

    def _execute(self, solver: Solver) -> Run:
        session = self._session
        self._began = session.clock.now()
        if session.proved or session.cancelled:
            return self
        if not solver.composite:
            if self._root._incumbent and self.should_stop():
                return self
            with session.lock:
                self._number = session.started_stages
                session.started_stages += 1
        mode = Mode(session.compiled, session.clock.paused, session.compiling, self._ran)
        try:
            with running(mode), counting_down(self._countdown):
                self._search(solver)
        except MetaroError:
            raise
        except (Exception, SystemExit) as error:
            raise PluginError(f"{self._name} failed: {explain(error)}") from error
        finally:
            if self._number is not None:
                self._record_stage(self._number)
        return self

    def _search(self, solver: Solver) -> None:
        try:
            solver.search(self)
        except OutOfTime:
            self.note(f"The time limit passed while {self._name} was still setting up.")
            if self._root.solution is None:
                self.offer(self.problem.representation.draw(self.rng))

    def _countdown(self) -> float:
        """The seconds to the outermost time limit: set-up serves later stages too."""
        if self._session.cancelled:
            return -math.inf
        left = [run._budget().seconds - run.seconds for run in self._line()]
        return next((seconds for seconds in reversed(left) if seconds < math.inf), math.inf)

    def _record_stage(self, number: int) -> None:
        progress = self._progress()
        stage = Stage(
            number=number,
            solver=self._name,
            objective=progress.objective,
            bound=progress.bound,
            iterations=self.iterations,
            evaluations=self.evaluations,
            seconds=progress.seconds,
            compiled=not self._interpreted,
        )
        with self._session.lock:
            self._session.stages.append(stage)

    def _ran(self, compiled: bool, unmarked: str | None) -> None:
        self._interpreted |= not compiled
        self._session.ran_compiled |= compiled
        if unmarked and self._meant_compiled:
            part = unmarked_part(self.problem) or unmarked
            self.note(f"{part} is not marked with @metaro.compiled, so the search ran as Python.")

    def _line(self) -> Iterator[Run]:
        run: Run | None = self
        while run:
            yield run
            run = run._parent

    def _judge(self, solution: Any) -> Incumbent:
        try:
            valid = self.problem.representation.validate(solution)
        except InputError as error:
            raise PluginError(f"{self._name} gave a malformed solution: {error}") from None
        valid.flags.writeable = False
        objective, violation = judge(self.problem, valid)
        found, session = Incumbent(violation, self._sign * objective, valid), self._session
        with session.lock:
            if session.judged is None or found[:2] <= session.judged[:2]:
                session.judged = found
        return found

    def _figures(self, found: Incumbent) -> Figures:
        return self._sign * found.cost, found.violation

    def _adopt(self, found: Incumbent, *, ago: int = 0, replace: bool = False) -> None:
        """Hand a judged solution up the line of runs, to each that has none as good."""
        session = self._session
        with session.lock:
            for run in self._line():
                if replace or run._incumbent is None or found[:2] < run._incumbent[:2]:
                    run._incumbent = found
                    run._improved_at = run.iterations - ago
            if self._root._incumbent is found and found.violation == 0 and not session.closed:
                self._settle_bound()
                progress = self._root._progress(self._name)
                value = self.problem.report(self._sign * found.cost)
                point = TracePoint(progress.seconds, progress.evaluations, value, self._number)
                session.trace.append(point)
                for observer in session.observers:
                    observer.improved(progress, found.solution)

    def _beats(self, cost: float) -> bool:
        """Whether a feasible solution is known that is better than this cost, beyond rounding."""
        best = self._root._incumbent
        if best is None or best.violation > 0:
            return False
        exact = best.cost % 1 == cost % 1 == 0 and abs(cost) < MOST_EXACT
        return best.cost < cost - (0 if exact else _ROUNDING * abs(cost))

    def _settle_bound(self) -> None:
        session, best = self._session, self._root._incumbent
        if session.bound is None or best is None or best.violation > 0:
            return
        if self._beats(session.bound):
            session.bound = session.proved = None
            self.note("A solver's bound was dropped, as a feasible solution beats it.")
        elif best.cost <= session.bound:
            session.bound, session.proved = best.cost, "optimal"

    def _budget(self) -> Marks:
        return self._stop._budget() if self._stop else Marks()

    def _pause(self) -> Marks:
        return self._stop._pause(self._progress()) if self._stop else Marks()

    def _progress(self, stage: str | None = None) -> Progress:
        report, bound, objective = self.problem.report, self._session.bound, self.objective
        used = (self.iterations, self.evaluations, self.seconds)
        shares = [
            min(amount / limit, 1.0) if limit else 1.0
            for amount, limit in zip(used, self._budget(), strict=False)
            if limit < math.inf
        ]
        return Progress(
            problem=self.problem,
            stage=stage or self._name,
            seconds=used[2],
            iterations=self.iterations,
            evaluations=self.evaluations,
            stalled=self.iterations - self._improved_at,
            objective=None if objective is None else report(objective),
            bound=None if bound is None else report(self._sign * bound),
            fraction=max(shares, default=None),
        )
