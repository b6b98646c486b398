"""A solver's view of the work in hand."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

from metaro._base.arrays import Solution
from metaro._base.deadline import in_time
from metaro._base.threads import GRACE_SECONDS, POLL_SECONDS, Task
from metaro._interfaces.problem import Problem
from metaro._interfaces.random import Random
from metaro._solving.launch import Launch
from metaro._solving.ledger import Ledger

if TYPE_CHECKING:
    from metaro._solving.solver import Solver

_Returned = TypeVar("_Returned")


class Run:
    """What `Solver.search` is handed: the problem, the best solution so far, and the limit.

    The run judges every solution that it is offered and keeps the best, so no solver can make a
    result worse. Objectives here are on the problem's own scale, before `Problem.report`. The
    methods may be called from any thread.

    Attributes:
        problem: The problem to solve.
        rng: This stage's random numbers. Use no others, so that the seed fixes the result.
    """

    def __init__(self, ledger: Ledger, rng: Random) -> None:
        self.problem: Problem = ledger.problem
        self.rng: Random = rng
        self._ledger = ledger

    @property
    def solution(self) -> Solution | None:
        """The best solution so far, which may be infeasible, or None. The array is read-only."""
        return best.solution if (best := self._ledger.incumbent) else None

    @property
    def objective(self) -> float | None:
        """The objective of the best feasible solution so far, or None if there is none."""
        return self._ledger.objective

    @property
    def iterations(self) -> int:
        """The iterations that this stage, and the stages within it, have counted."""
        return self._ledger.iterations

    @iterations.setter
    def iterations(self, total: int) -> None:
        self._ledger.iterations = total

    @property
    def evaluations(self) -> int:
        """The evaluations that this stage, and the stages within it, have counted."""
        return self._ledger.evaluations

    @evaluations.setter
    def evaluations(self, total: int) -> None:
        self._ledger.evaluations = total

    @property
    def seconds(self) -> float:
        """The time since this stage began, less any time spent compiling."""
        return self._ledger.seconds

    @property
    def seconds_left(self) -> float:
        """The time until this stage's limit, which is infinite without a time limit."""
        return self._ledger.seconds_left

    def offer(self, solution: Any) -> bool:
        """Evaluate a solution in full, and keep a copy if it is the best so far.

        Returns:
            Whether the solution is feasible.

        Raises:
            PluginError: The solution does not fit the problem's representation.
        """
        ledger = self._ledger
        ledger.adopt(found := ledger.judge(solution))
        ledger.offers += 1
        return found.violation == 0

    def prove(self, solution: Any) -> None:
        """Offer a solution that is proved optimal, which ends the run.

        It replaces a solution that is only as good. If it is infeasible, or a better one is known,
        the claim is dropped with a note.
        """
        ledger, session = self._ledger, self._ledger.session
        found = ledger.judge(solution)
        with session.lock:
            stands = session.proofs.claim_optimal(found, ledger.root.incumbent, ledger.name)
            ledger.adopt(found, replace=stands)
            if stands:
                session.proofs.close_at(found.cost)

    def prove_bound(self, objective: float) -> None:
        """Record that no feasible solution has a better objective than this.

        A solution that reaches the bound is optimal, and one that beats it drops it with a note.
        """
        ledger = self._ledger
        with ledger.session.lock:
            ledger.session.proofs.claim_bound(ledger.sign * objective, ledger.root.incumbent)

    def prove_infeasible(self, reason: str) -> None:
        """Record a proof that no solution is feasible. `reason` is a sentence for the user."""
        ledger = self._ledger
        with ledger.session.lock:
            if ledger.session.proofs.claim_infeasible(ledger.root.incumbent, ledger.name):
                self.note(reason)

    def note(self, text: str) -> None:
        """Add a sentence for the user to the result, unless it is there already."""
        self._ledger.session.note(text)

    def count(self, *, iterations: int = 0, evaluations: int = 0) -> None:
        """Add work that was done, so that limits on iterations and evaluations can end the run."""
        self._ledger.count(iterations, evaluations)

    def should_stop(self) -> bool:
        """Whether the limit, a proof or an interrupt has ended this run. Ask it often."""
        return self._ledger.should_stop()

    def stage(self, solver: Solver, *, share: float = 1.0, fresh: bool = False) -> None:
        """Run another solver, as a stage of this one. What it finds becomes this run's.

        Args:
            solver: The solver to run.
            share: The part of what is left of the limit that it may use, from 0 to 1.
            fresh: Whether it starts afresh, and not from the best solution so far.
        """
        prepare(self, solver, share, share, fresh=fresh)()

    def wait(
        self, call: Callable[[], _Returned], cancel: Callable[[], object] = lambda: None
    ) -> _Returned | None:
        """Make a long call that releases the GIL, and stay awake for the limit and Ctrl-C.

        Args:
            call: What to run, on another thread. Let it offer what it finds as it goes.
            cancel: Called, perhaps several times, to ask the call to end.

        Returns:
            The call's value, or None if it was cancelled and had to be left behind.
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
        """A context whose time does not count toward the limit, for importing a large library."""
        return self._ledger.session.clock.paused()


def ledger_of(run: Run) -> Ledger:
    """For the engine's own solvers, which need more than a plugin does."""
    return run._ledger


def prepare(
    run: Run, solver: Solver, time: float, work: float, *, fresh: bool = False, finite: bool = False
) -> Callable[[], Ledger]:
    """A stage of the run, with its seed fixed now. `Launch` explains the arguments."""
    launch = Launch(run._ledger, solver, time, work, fresh, finite)
    child = Run(launch.ledger, run.rng.spawn())
    return lambda: launch.execute(child)
