"""Runs a search's loop in slices, and hands the run what it finds."""

from __future__ import annotations

import contextlib
import math
import time
from collections.abc import Iterator

import numpy as np

from metaro._base.arrays import Solution
from metaro._base.errors import PluginError
from metaro._interfaces.judging import judge
from metaro._jit import Kernel, Part
from metaro._local.alarm import Alarm, Halt
from metaro._local.search import NEVER, Search, advance
from metaro._solving.run import Run
from metaro._solving.session import Incumbent

_SLICE_SECONDS = 0.02
_LEAST_SLICE_SECONDS = 0.0005
_MOST_IDLE = 100_000  # iterations with no move to price, after which a count of those is given up


class Driver:
    """Stands between one search and its run."""

    def __init__(self, search: Search, run: Run) -> None:
        self._search, self._run = search, run
        search.evaluations = run.evaluations
        self._alarm = Alarm(search, run)
        self._verdict = np.zeros(2)
        self._published = 0

    @contextlib.contextmanager
    def listening(self) -> Iterator[None]:
        """Within this the run may end at any evaluation, and what was found by then is kept."""
        try:
            with self._alarm.armed():
                yield
        except Halt:
            self._salvage()
        except BaseException:
            with contextlib.suppress(BaseException):  # the first failure is the one to report
                self._salvage()
            raise

    def drive(self, walk: Part) -> None:
        """Run the loop in slices short enough for the clock, Ctrl-C and observers."""
        search, run = self._search, self._run
        budget = run._budget()
        _fit(search, budget.iterations, budget.evaluations, budget.seconds)
        slice_seconds = min(max(budget.seconds / 200, _LEAST_SLICE_SECONDS), _SLICE_SECONDS)
        kernel = Kernel(advance, search, walk, self._verdict)
        steps, priced_at = 1.0, 0
        self._publish()
        while not (search._finished or search._faulty or run.should_stop()):
            pause = run._pause()
            before, priced = search.iterations, search.evaluations
            search._until_iterations = int(min(before + max(steps, 1), pause.iterations, NEVER))
            search._until_evaluations = int(min(pause.evaluations, NEVER))
            search._until_cost = pause.cost
            if budget.seconds < math.inf:
                search._clock_share = run.seconds / budget.seconds
                search._next_review = before
            self._alarm.wind(priced, pause.evaluations)
            began = time.perf_counter()
            kernel()
            rate = (search.iterations - before) / max(time.perf_counter() - began, 1e-9)
            steps = min(4 * max(steps, 1), rate * min(slice_seconds, run.seconds_left))
            if search.evaluations > priced:
                priced_at = search.iterations
            elif budget.evaluations < math.inf and search.iterations - priced_at > _MOST_IDLE:
                search._finished = True
            self._publish()
        if search._summing and not search._faulty:
            search._until_iterations, search._closing = 0, True
            kernel()
        if search.evaluations_left <= 0:  # the last scan may have been cut short
            self._hand_over_seen()

    def _publish(self) -> None:
        search, run = self._search, self._run
        run.count(
            iterations=search.iterations - run.iterations,
            evaluations=search.evaluations - run.evaluations,
        )
        if search._judged > self._published:
            objective, violation = self._verdict
            self._hand_over(search._best, objective, violation, search.stalled)
            self._published = search._judged
        run._improved_at = search._improved_at

    def _hand_over(self, best: Solution, objective: float, violation: float, ago: int = 0) -> None:
        run = self._run
        if flaw := run.problem.representation.flaw(best):
            raise PluginError(
                f"{run._name} gave a malformed solution: {flaw}. "
                "Solve with check=True (--check) to find the move."
            )
        if math.isnan(objective) or not violation >= 0:
            judge(run.problem, best)
        found = Incumbent(float(violation), self._search._sign * float(objective), best.copy())
        found.solution.flags.writeable = False
        run._adopt(found, ago=ago)

    def _hand_over_seen(self) -> None:
        """A scan can evaluate a better solution than the one that it moves to."""
        search = self._search
        if search._seen_violation < math.inf:
            self._hand_over(search._seen, search._sign * search._seen_cost, search._seen_violation)

    def _salvage(self) -> None:
        """Keep what a slice had found when it was cut short. The objective may no longer work."""
        search = self._search
        self._publish()
        self._hand_over_seen()
        if search._summing and search._judged < search._improvements:
            self._run.offer(search.state.solution if search._at_best else search._best)


def _fit(search: Search, iterations: float, evaluations: float, seconds: float) -> None:
    """Tell the search what its progress is a share of."""
    counted = min(iterations, evaluations)
    search._iteration_budget = float(iterations)
    search._evaluation_budget = float(evaluations)
    if counted < math.inf:
        search._review_period = int(min(max(counted // 1000, 1), 256))
    elif seconds == math.inf:
        search._cycle_length = max(1000, 50 * len(search.state.solution))
        search._review_period = 16
