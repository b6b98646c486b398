"""The loop of every local search. This one source runs compiled or as plain Python."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from metaro._local.search import Search


def advance(search: Search, walk: Any, verdict: NDArray[np.float64]) -> None:
    """Run a slice. If it found a new best, put that one's objective and violation in `verdict`."""
    slice_, pace, drift, penalty = search._slice, search._pace, search._drift, search._penalty
    while (
        search.iterations < slice_.until_iterations
        and search.evaluations < slice_.until_evaluations
    ):
        if search.iterations >= pace.next_review:
            if drift.is_due(search.cost, search.iterations):
                search._resync()
            search.progress = pace.review(search.iterations, search.evaluations)
            if penalty.paced:
                penalty.review(search.iterations, search.progress)
            search.reweigh(penalty.growth(search.iterations, search.best_violation == 0.0))
            if drift.faulty:
                break
        walk.step(search)
        search.iterations += 1
        penalty.adapt(search.violation, search._next_violation)
    if slice_.closing:
        search._resync()
    keeper = search._keeper
    if keeper.judged < keeper.improvements:
        keeper.save(search.state.solution)
        verdict[0], verdict[1] = search._sign * search.best_cost, search.best_violation
        if drift.summing:
            verdict[0] = search.problem.objective(keeper.visited)
            verdict[1] = search.problem.violation(keeper.visited)
        keeper.judged = keeper.improvements
