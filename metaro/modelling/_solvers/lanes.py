"""Lists of solvers that run side by side on threads, or in turn on one."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Sequence
from typing import Any, ClassVar

import attrs

from metaro._base.errors import UnsupportedError
from metaro._interfaces.problem import sign_of
from metaro._interfaces.termination import Iterations, Target, Termination
from metaro._results.outcome import Outcome
from metaro._solving.run import Run
from metaro._solving.solver import Solver

DEFAULT_SECONDS = 10.0
_EVALUATIONS_A_SECOND = 3e6  # what a second is worth, where the limit is a count
_LEAST_WORTH = 0.3
_DOUBT = 1e-6  # of a bound, before it is rounded up


@attrs.frozen
class Task:
    """A solver with its share of what is left, which goes on from the best unless it is `fresh`.

    An exact solver has a `rate` of iterations a second, which a limit on counts is turned into.
    `naught` says that no cost is below 0, so that to reach it is a proof.
    """

    solver: Solver | str
    share: float = 1.0
    rate: float = 0.0
    fresh: bool = False
    naught: bool = False

    def do(self, run: Run, listed: bool, stop: Termination | None = None) -> Outcome | None:
        """None if the run has ended, or if an exact solver finds that the model does not suit."""
        if run.should_stop():
            return None
        if self.rate and run.seconds_left == math.inf:
            stop = Iterations(math.ceil(self.rate * self.share * worth(run)))
        if self.naught:
            target = Target(run.problem.report(0.0))
            stop = target if stop is None else stop | target
        start = None if self.fresh and run.objective is not None else run.solution
        with contextlib.suppress(UnsupportedError):
            ended = run.solve(self.solver, start=start, share=self.share, stop=stop, listed=listed)
            if ended.bound is not None:
                claim(run, sign_of(run.problem) * ended.bound)
            if self.naught and ended.rank == (0, 0):
                claim(run, 0.0)
            return ended
        return None


def worth(run: Run) -> float:
    """What is left of the limit in seconds, or at least enough to prove a tiny model."""
    counted = min(run.iterations_left, run.evaluations_left) / _EVALUATIONS_A_SECOND
    seconds = min(run.seconds_left, counted)
    return max(seconds, _LEAST_WORTH) if seconds < math.inf else DEFAULT_SECONDS


def claim(run: Run, least: float) -> None:
    """No cost is below this. If all are whole, none is below the next whole number either."""
    problem: Any = run.problem
    if math.isfinite(least):
        if problem.statement.objective.whole:
            least = max(least, math.ceil(least - _DOUBT * max(abs(least), 1.0)))
        run.prove_bound(sign_of(problem) * least)


@attrs.frozen
class Lane(Solver):
    name: ClassVar[str] = "auto"
    composite: ClassVar[bool] = True

    tasks: Sequence[Task]
    listed: bool

    def search(self, run: Run) -> None:
        for task in self.tasks:
            task.do(run, self.listed)


@attrs.frozen
class Lanes(Solver):
    """One lane has the `others`, and searches if they end early. The rest only search."""

    name: ClassVar[str] = "auto"
    composite: ClassVar[bool] = True

    searches: Sequence[Task]
    others: Sequence[Task]
    workers: int
    listed: bool

    def search(self, run: Run) -> None:
        lanes = [Lane([*self.others, *self.searches], self.listed)]
        if self.searches:
            lanes += [Lane(self.searches, self.listed)] * max(self.workers - 1, bool(self.others))
        if min(self.workers, len(lanes)) > 1:
            run.side_by_side(lanes)
            return
        for done, lane in enumerate(lanes):
            run.stage(lane, share=1 / (len(lanes) - done))
