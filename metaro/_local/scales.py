"""What sampled moves say of the scale of a problem's changes and violations."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from metaro._local.search import Search


def calibrate(search: Search, changes: NDArray[np.float64]) -> None:
    """Each row of `changes` has a move's effect on the cost and the violation, weighted and not."""
    costs, violations, plain = changes.T
    search._drift.usual_breach = float(np.abs(plain).mean()) if len(plain) else 0.0
    crossing = violations != 0
    penalty, magnitude, weight = search._penalty, search._drift.magnitude, 1.0
    if crossing.any():
        gain = np.abs(costs[crossing]).mean() or np.abs(costs).mean() or 1.0
        weight = float(gain / np.abs(violations[crossing]).mean())
    penalty.start_at(weight)
    # A move down from here is a move up from there, so sizes count whatever their sign.
    sizes = np.abs(costs + weight * violations if search.violation == 0 else costs)
    if penalty.feasible_only and search.violation == 0 and costs[~crossing].any():
        sizes = sizes[~crossing]
    if (sizes := sizes[sizes > 0]).any():
        sizes = sizes[(sizes > 1e-12 * max(magnitude, np.median(sizes))) | (sizes % 1 == 0)]
    search.uphill = np.sort(sizes) if len(sizes) else np.array([1e-3 * magnitude or 1.0])
    search._drift.usual_change = float(np.median(search.uphill))
