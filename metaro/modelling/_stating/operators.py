"""The operators that numpy has no name for."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from metaro.modelling._graph.making import gather, make, places
from metaro.modelling._stating.expression import Expression, node_of


def sum_by(keys: Expression, weights: Any, *, groups: int | None = None) -> Expression:
    """Add up the weights that have the same key, along the last axis."""
    node = node_of(keys)
    count = int(node.most.max()) + 1 if groups is None else groups
    return Expression(make("group", node, node_of(weights), detail=count))


def count_by(keys: Expression, *, groups: int | None = None) -> Expression:
    """Count how often each key occurs along the last axis."""
    return sum_by(keys, 1, groups=groups)


def distinct(values: Expression) -> Expression:
    """Count the different values along the last axis."""
    return (_tally(values) > 0).sum(-1)


def all_different(values: Expression) -> Expression:
    """State that no value occurs twice along the last axis."""
    return (_tally(values) <= 1).all(-1)


def _tally(values: Expression) -> Expression:
    least = node_of(values).least.min()
    return count_by(values - least if least else values)


def windows(values: Expression, length: int) -> Expression:
    """Give each stretch of this length along the last axis, as a further axis."""
    node = node_of(values)
    view = np.lib.stride_tricks.sliding_window_view(places(node), length, axis=-1)
    return Expression(gather(node, view))


def runs(
    condition: Expression, *, least: Any = 1, most: Any = None, open_ends: bool = False
) -> Expression:
    """State that each unbroken run of truths along the last axis has an allowed length."""
    shape, length = condition.shape, condition.shape[-1]
    day, flat = np.arange(length), places(node_of(condition))
    least, most = (
        np.broadcast_to(np.asarray(limit)[..., None], shape)
        for limit in (least, length if most is None else most)
    )
    ahead = np.minimum(least - 1, length - 1 - day) * (day > 0) if open_ends else least - 1
    ahead = np.maximum(ahead, 0)
    # A run that begins here must fill the next `ahead` places.
    begins = [(0, ahead), (-1, -ahead)]
    begins += [(step, -1 * (step <= ahead)) for step in range(1, min(ahead.max() + 1, length))]
    longest = int(np.where(most < length, most, -1).max())
    ends = [(-step, (step <= most) & (day >= most)) for step in range(longest + 1)]
    return (_band(condition, flat, begins) <= 0) & (_band(condition, flat, ends) <= most)


def _band(values: Expression, flat: Any, terms: list[tuple[int, Any]]) -> Expression:
    """Each term is a step along the last axis, and the factors of the values that lie there."""
    from scipy import sparse

    day, matrix = np.arange(flat.shape[-1]), sparse.csr_array((flat.size, flat.size))
    for step, factors in terms:
        kept = (factors != 0) & (day + step >= 0) & (day + step < len(day))
        entries = factors[kept].astype(float), (flat[kept], flat[kept] + step)
        matrix += sparse.csr_array(entries, shape=matrix.shape)
    return Expression(make("combine", node_of(values), detail=matrix, shape=flat.shape))


def apply(function: Callable[..., float], rows: Expression) -> Expression:
    """Call a function of your own on each row along the last axis."""
    return Expression(make("apply", node_of(rows), detail=function))
