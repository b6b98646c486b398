"""Orders of subsystems that keep each stage of a long chain together, however it was listed."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np


def by_company(paths: Sequence[Sequence[int]], count: int) -> list[int]:
    """Each next subsystem is the one that is tied most closely to an earlier one.

    Subsystems are tied if their paths are correlated, and if they take part in a least detour from
    the first path. Neither ever holds between two stages in series.
    """
    holds = np.zeros((count, len(paths)), np.bool_)
    for at, path in enumerate(paths):
        holds[list(path), at] = True
    centred = holds - holds.mean(axis=1, keepdims=True)
    centred /= np.maximum(np.linalg.norm(centred, axis=1, keepdims=True), 1e-9)
    correlations = (centred @ centred.T).round(6)
    detours, together = (holds ^ holds[:, :1]).T, np.zeros((count, count), np.bool_)
    detours = detours[np.argsort(detours.sum(axis=1), kind="stable")]
    detours = detours[detours.any(axis=1)]
    for _ in range(count):
        if len(detours):
            together[np.ix_(detours[0], detours[0])] = True
            detours = detours[~detours[:, detours[0]].all(axis=1)]
    ties = np.maximum(correlations, -correlations / 2) + together
    order, pull = [], np.zeros(count)
    for _ in range(count):
        order.append(chosen := int(pull.argmax()))
        pull = np.maximum(pull, ties[chosen])
        pull[order] = -1
    return order


def with_the_flow(arrows: Sequence[set[int]], count: int) -> list[int]:
    """Depth first, but a point waits for all that lead to it.

    An arrow that goes both ways counts as a current would take it, were the arrows resistors.
    """
    voltage = _voltages(arrows, count)
    onward = [
        sorted(h for h in heads if t not in arrows[h] or (voltage[t], t) < (voltage[h], h))
        for t, heads in enumerate(arrows)
    ]
    missing = np.bincount([head for heads in onward for head in heads], minlength=len(arrows))
    order: dict[int, None] = {}
    ready, met = [count], list[int]()
    while ready or met:
        if (point := (ready or met).pop()) not in order:
            order[point] = None
            missing[onward[point]] -= 1
            ready += [head for head in onward[point] if not missing[head]]
            met += sorted(arrows[point])
    return [point for point in order if point < count]


def _voltages(arrows: Sequence[set[int]], count: int) -> list[float]:
    """With 0 at the source, and a current that enters at the sink."""
    from scipy import sparse  # slow to load
    from scipy.sparse import csgraph, linalg

    size = len(arrows)
    pairs = np.array([(tail, head) for tail, heads in enumerate(arrows) for head in heads]).T
    joined = sparse.coo_matrix((np.ones(pairs.shape[1]), tuple(pairs)), (size, size))
    leaks, current = np.full(size, 1e-12), np.zeros(size)
    leaks[count] = current[count + 1] = 1
    system = csgraph.laplacian(joined + joined.T) + sparse.diags(leaks)
    voltages: list[float] = linalg.spsolve(system.tocsc(), current).round(6).tolist()
    return voltages
