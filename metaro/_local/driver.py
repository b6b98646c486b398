"""Runs a search's loop in slices, and hands the run what it finds."""

from __future__ import annotations

import contextlib
import math
import sys
import time
from collections.abc import Iterator

import numpy as np

from metaro._base.arrays import Solution
from metaro._base.errors import PluginError
from metaro._interfaces.judging import judge
from metaro._jit import Kernel, Part
from metaro._local.alarm import Alarm, Halt
from metaro._local.loop import advance
from metaro._local.search import Search
from metaro._solving.ledger import Ledger
from metaro._solving.proofs import Incumbent

_SLICE_SECONDS = 0.02
_LEAST_SLICE_SECONDS = 0.0005
_SECONDS_A_READ = 4e-8  # of a slice, for each number that a full evaluation reads
_WAITS = 4
_MOST_GROWTH = 32  # of a slice's iterations over those of the one before
_MOST_IDLE = 100_000  # iterations with no move to price, after which a count of those is given up


class Driver:
    """Stands between one search and its run."""

    def __init__(self, search: Search, ledger: Ledger) -> None:
        self._search, self._ledger = search, ledger
        search.evaluations = ledger.evaluations
        search._pace.fit(ledger.budget(), len(search.state.solution))
        self._alarm = Alarm(search._slice, ledger)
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
        search, ledger = self._search, self._ledger
        budget = ledger.budget()
        slice_, drift = search._slice, search._drift
        slice_seconds = min(max(budget.seconds / 200, _LEAST_SLICE_SECONDS), _SLICE_SECONDS)
        # A slice may end with a full evaluation, which must not be most of it.
        slice_seconds = max(slice_seconds, _SECONDS_A_READ * search.state._refresh_work())
        kernel = Kernel(advance, search, walk, self._verdict)
        steps, priced_at = 1.0, 0
        self._publish()
        while not (slice_.finished or drift.faulty or ledger.should_stop()):
            pause = ledger.pause()
            before, priced = search.iterations, search.evaluations
            slice_.open(before + max(steps, 1), pause)
            if (share := ledger.uncounted_share()) is not None:
                search._pace.follow_clock(share)
            self._alarm.wind(priced, pause.evaluations)
            began, worked = time.perf_counter(), time.thread_time()
            kernel()
            took = max(time.perf_counter() - began, 1e-9)
            # Beside a thread in Python, each slice waits for the lock. That must not be most of it.
            waited = min(max(took - (time.thread_time() - worked), 0.0), sys.getswitchinterval())
            wanted = min(slice_seconds + _WAITS * waited, ledger.seconds_left)
            fitting = wanted * (search.iterations - before) / took
            steps = min(_MOST_GROWTH * max(steps, 1), fitting)
            if search.evaluations > priced:
                priced_at = search.iterations
            elif budget.evaluations < math.inf and search.iterations - priced_at > _MOST_IDLE:
                slice_.finished = True
            self._publish()
        if drift.summing and not drift.faulty:
            slice_.cut_short()
            slice_.closing = True
            kernel()
        if search.evaluations_left <= 0:  # the last scan may have been cut short
            self._hand_over_seen()

    def _publish(self) -> None:
        search, ledger = self._search, self._ledger
        keeper = search._keeper
        ledger.count(
            iterations=search.iterations - ledger.iterations,
            evaluations=search.evaluations - ledger.evaluations,
        )
        if keeper.judged > self._published:
            objective, violation = self._verdict
            self._hand_over(keeper.visited, objective, violation, search.stalled)
            self._published = keeper.judged
        ledger.improved_at = keeper.improved_at

    def _hand_over(self, best: Solution, objective: float, violation: float, ago: int = 0) -> None:
        ledger = self._ledger
        if flaw := ledger.problem.representation.flaw(best):
            raise PluginError(
                f"{ledger.name} gave a malformed solution: {flaw}. "
                "Solve with check=True (--check) to find the move."
            )
        if math.isnan(objective) or not violation >= 0:
            judge(ledger.problem, best)
        found = Incumbent(float(violation), ledger.sign * float(objective), best.copy())
        found.solution.flags.writeable = False
        ledger.adopt(found, ago=ago)

    def _hand_over_seen(self) -> None:
        """A scan can evaluate a better solution than the one that it moves to."""
        search, keeper = self._search, self._search._keeper
        if keeper.seen_violation < math.inf:
            self._hand_over(keeper.seen, search._sign * keeper.seen_cost, keeper.seen_violation)

    def _salvage(self) -> None:
        """Keep what a slice had found when it was cut short. The objective may no longer work."""
        search, keeper = self._search, self._search._keeper
        self._publish()
        self._hand_over_seen()
        if search._drift.summing and keeper.judged < keeper.improvements:
            keeper.save(search.state.solution)
            self._ledger.adopt(self._ledger.judge(keeper.visited))
