"""A solver's view of the work in hand."""

from __future__ import annotations

import contextlib
import math
import numbers
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from metaro._base.arrays import Solution
from metaro._base.deadline import in_time
from metaro._base.errors import InputError, PluginError, UnsupportedError
from metaro._base.threads import GRACE_SECONDS, POLL_SECONDS, Task
from metaro._interfaces.problem import Problem, settled
from metaro._interfaces.random import Random
from metaro._interfaces.termination import Termination
from metaro._results.outcome import Outcome
from metaro._solving.launch import Launch
from metaro._solving.ledger import Ledger
from metaro._solving.proofs import Incumbent
from metaro._solving.ranks import InRanks
from metaro._solving.side_by_side import side_by_side
from metaro._solving.solver import Solver, require_stop, to_solver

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

    @property
    def iterations_left(self) -> float:
        """The iterations until this stage's limit, which are infinite without such a limit."""
        return max(self._ledger.budget().iterations - self.iterations, 0)

    @property
    def evaluations_left(self) -> float:
        """The evaluations until this stage's limit, which are infinite without such a limit."""
        return max(self._ledger.budget().evaluations - self.evaluations, 0)

    @property
    def fraction_used(self) -> float | None:
        """The used share of this stage's limit, from 0 to 1, or None if its end is not known."""
        return self._ledger.progress().fraction

    @property
    def has_limit(self) -> bool:
        """Whether this stage has any stop rule, even one such as `Target` whose end is unknown."""
        return self._ledger.stop is not None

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
            stands = ledger.proofs.claim_optimal(found, ledger.root.incumbent, ledger.name)
            ledger.adopt(found, replace=stands)
            if stands:
                ledger.proofs.close_at(found.cost)

    def prove_bound(self, objective: float) -> None:
        """Record that no feasible solution has a better objective than this.

        A solution that reaches the bound is optimal, and one that beats it drops it with a note.
        """
        ledger = self._ledger
        with ledger.session.lock:
            ledger.proofs.claim_bound(ledger.sign * objective, ledger.root.incumbent)

    def prove_infeasible(self, reason: str) -> None:
        """Record a proof that no solution is feasible. `reason` is a sentence for the user."""
        ledger = self._ledger
        with ledger.session.lock:
            if ledger.proofs.claim_infeasible(ledger.root.incumbent, ledger.name):
                self.note(reason)

    def note(self, text: str) -> None:
        """Add a sentence for the user to the result, unless it is there already."""
        self._ledger.note(text)

    def count(self, *, iterations: int = 0, evaluations: int = 0) -> None:
        """Add work that was done, so that limits on iterations and evaluations can end the run."""
        self._ledger.count(iterations, evaluations)

    def should_stop(self) -> bool:
        """Whether the limit, a proof or an interrupt has ended this run. Ask it often."""
        return self._ledger.should_stop()

    def stage(self, solver: Solver | str, *, share: float = 1.0, fresh: bool = False) -> None:
        """Run another solver, as a stage of this one. What it finds becomes this run's.

        Args:
            solver: The solver to run, or its name.
            share: The part of what is left of the limit that it may use, from 0 to 1.
            fresh: Whether it starts afresh, and not from the best solution so far.
        """
        launch = Launch.stage(self._ledger, to_solver(solver), share, share)
        if fresh:
            launch.ledger.incumbent = None
        self._prepare(launch)()

    def solve(
        self,
        solver: Solver | str,
        *,
        problem: Problem | None = None,
        start: Any = None,
        share: float = 1.0,
        stop: Termination | None = None,
        listed: bool = False,
    ) -> Outcome:
        """Run another solver within this run's limit and seed, and return what it found.

        Its work counts as this run's. On this run's problem, so do its solutions and proofs. Those
        of another problem stay in the outcome.

        It ends when this run does, at the latest. If that end is not known ahead, as under a
        `Target` alone, and it has no `stop`, it ends by its default limit.

        Args:
            solver: The solver to run, or its name.
            problem: What it is to solve, by default this run's problem.
            start: A solution or an earlier `Outcome` to start from. By default it starts afresh.
                Pass `run.solution` to go on from the best. Any other array is evaluated first,
                which counts as an evaluation.
            share: The part of what is left of the limit that it may use, from 0 to 1.
            stop: A further limit, on its own work and solutions.
            listed: Whether it is a stage of the result. If not, the solver that calls this is one,
                and stands for it. A solver of another problem cannot be listed.

        Raises:
            UnsupportedError: The solver cannot take the problem.
            InputError: An argument is wrong.
        """
        ledger, session = self._ledger, self._ledger.session
        problem = self.problem if problem is None or problem is self.problem else settled(problem)
        require_stop(stop)
        _require_share(share)
        if (other := problem is not self.problem) and listed:
            raise InputError("a solver of another problem cannot be listed as a stage.")
        launch = Launch.errand(ledger, to_solver(solver), problem, share, stop)
        launch.solver.require(problem)
        if other and launch.ledger.ranks > 1:
            ranked = InRanks(lambda rank: session.resolve(to_solver(solver), rank))
            launch = Launch.errand(ledger, ranked, problem, share, stop)
        if not listed:
            ledger.enlist()
            launch.ledger.host = ledger.host or ledger
        child, scale = Run(launch.ledger, self.rng.spawn()), session.scale
        child._start_from(start, ledger)
        if other:
            child._take_in_known()
        ledger.offers += 1
        try:
            return launch.execute(child).outcome()
        finally:
            if other:
                session.scale = scale

    def side_by_side(
        self, solvers: Sequence[Solver | str], *, workers: int | None = None
    ) -> list[Outcome | UnsupportedError]:
        """Run several solvers on threads, as stages from the best solution so far.

        They divide what is left of a limit on iterations or evaluations equally. A proof, a target
        reached or a failure in one ends all. Of equally good solutions, the first solver's is kept.

        Args:
            solvers: The solvers, or their names.
            workers: The number of threads, by default one for each solver.

        Returns:
            Each solver's outcome, or the error with which it refused the problem.
        """
        ledger, members = self._ledger, [to_solver(solver) for solver in solvers]
        if workers is not None and (not isinstance(workers, int) or workers < 1):
            raise InputError(f"workers is a whole number from 1, not {workers!r}.")
        if not members:
            return []
        workers = min(workers or len(members), len(members))
        time, work = 1 / math.ceil(len(members) / workers), 1 / len(members)
        ends = side_by_side(
            ledger,
            lambda: [self._prepare(Launch.stage(ledger, one, time, work)) for one in members],
            workers,
        )
        return [end.outcome() if isinstance(end, Ledger) else end for end in ends]

    def _prepare(self, launch: Launch) -> Callable[[], Ledger]:
        """A stage of this run, with its seed fixed now."""
        child = Run(launch.ledger, self.rng.spawn())
        return lambda: launch.execute(child)

    def _take_in_known(self) -> None:
        """Record what the problem itself can prove, before any solver works on it."""
        problem = self.problem
        if reason := problem.infeasibility():
            self.prove_infeasible(reason)
        elif not problem._has_objective():
            self.prove_bound(problem.objective(problem.representation.draw(Random(0))))

    def _start_from(self, start: Any, caller: Ledger) -> None:
        ledger, best = self._ledger, caller.incumbent
        if isinstance(start, Outcome):
            if start.problem is self.problem and start.solution is not None:
                ledger.adopt(Incumbent(start.violation, start.cost, start.solution))
                return
            start = start.solution
        if best is not None and start is best.solution and caller.problem is self.problem:
            ledger.incumbent = best
        elif start is not None:
            try:
                start = self.problem.representation.validate(start)
            except InputError as error:
                raise PluginError(f"{caller.name} gave a malformed start: {error}") from None
            self.count(evaluations=1)
            self.offer(start)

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


def _require_share(share: float) -> None:
    if not isinstance(share, numbers.Real) or not 0 <= share <= 1:
        raise InputError(f"a share of the limit is a number from 0 to 1, not {share!r}.")
