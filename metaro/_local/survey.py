"""Samples moves before a search, to learn the scale of the problem's changes and violations."""

from __future__ import annotations

import time

import numpy as np
from numpy.typing import NDArray

from metaro._interfaces.judging import Figures, differ, judge
from metaro._jit import Kernel, seldom_run
from metaro._local.moves import Moves
from metaro._local.scales import calibrate
from metaro._local.search import Search
from metaro._solving.ledger import Ledger

_MOST_SAMPLES = 1000
_MOST_SHARE = 0.1  # of a limit
_BATCH_SECONDS = 0.005  # between two looks at the limit


def survey(search: Search, moves: Moves, ledger: Ledger) -> bool:
    """Set the search's `uphill` and its first penalty weight.

    False if moves were priced and none changed the violation.
    """
    assert ledger.incumbent is not None
    budget, start = ledger.budget(), ledger.figures(ledger.incumbent)
    count = int(min(_MOST_SAMPLES, _MOST_SHARE * budget.evaluations, max(50, budget.iterations)))
    changes = np.full((count, 3), np.nan)
    span = np.zeros(2, np.int64)
    kernel = Kernel(_sample, search, moves, changes, span)
    penalty = search._penalty
    feasible_only, penalty.feasible_only = penalty.feasible_only, False
    rate = _rate(kernel, 1)
    while (
        span[1] < count
        and ledger.seconds < _MOST_SHARE * budget.seconds
        and not ledger.should_stop()
    ):
        done = int(span[1])
        batch = max(1 + done // 2, int(rate * min(_BATCH_SECONDS, budget.seconds / 100)))
        span[:] = done, min(count, done + batch)
        rate = _rate(kernel, int(span[1]) - done)
    penalty.feasible_only = feasible_only
    changes = changes[np.isfinite(changes).all(axis=1)]
    calibrate(search, changes)
    ledger.session.scale = search._drift.usual_change
    _compare(search, start, ledger)
    return len(changes) == 0 or bool(changes[:, 1].any())


def _rate(kernel: Kernel[None], evaluations: int) -> float:
    """Make these evaluations, and say how many go into a second."""
    began = time.perf_counter()
    kernel()
    return evaluations / max(time.perf_counter() - began, 1e-9)


def _compare(search: Search, start: Figures, ledger: Ledger) -> None:
    """The start has been evaluated twice by now, which may show a fault before time is spent."""
    searched, solution = (search._sign * search.cost, search.violation), search.state.solution
    if differ(searched, start, search._drift.usual_change):
        judged = judge(ledger.problem, solution)
        if differ(searched, judged, search._drift.usual_change):
            ledger.session.doubt(ledger.problem, solution, searched, judged)


@seldom_run
def _sample(
    search: Search, moves: Moves, changes: NDArray[np.float64], span: NDArray[np.int64]
) -> None:
    if span[1] == 0:
        search._resync()
    for index in range(span[0], span[1]):
        move = moves.sample(search)
        if move is not None:
            moves.price(search, move)
            changes[index, 0] = (search._next_cost - search.cost) + (
                search._next_guide - search._guide
            )
            changes[index, 1] = search.rise
            changes[index, 2] = search._next_violation - search.violation
