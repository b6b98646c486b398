"""Neighbour lists: the few cities to which a good tour is likely to go from each."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from metaro_problems._numbers import Floats
from metaro_problems._time_limit import awaited, blocks, require_time
from metaro_problems.tsp._distances import Distances

Cities: TypeAlias = NDArray[np.int64]

_WIDTH = 8
_SPREAD = 4  # of a list's places, those that go to cities in different directions
_LEAST_POOL = 10
_MOST_PAIRS = 1_100_000
_BATCH = 10_000  # of queries, between which the time limit and Ctrl-C are heard
_BLOCK_PAIRS = 30_000  # few enough to stay in the processor's cache


def neighbour_lists(distances: Distances, spot_of: Cities) -> Cities:
    """A row for each city, nearest first.

    Lists of only the nearest would never lead out of a cluster or off a line of cities, so some
    places go to the nearest in each direction. Nor would lists of twins lead off their spot, so one
    city stands for each spot, and a city lists only one twin of its own. Raises TimeUpError.
    """
    cities = np.arange(distances.size)
    if len(cities) == 1:
        return np.empty((1, 0), np.int64)
    require_time(len(cities))
    if np.count_nonzero(spot_of == cities) <= _WIDTH:
        spot_of = cities
    spots = cities[spot_of == cities]
    parts = pools(distances, spots, max(_MOST_PAIRS // len(spots), _LEAST_POOL))
    chosen = [_choose(distances, *part) for part in parts]
    return awaited(lambda: _with_twins(np.concatenate(chosen), spots, spot_of), len(cities))


def _with_twins(of_spots: Cities, spots: Cities, spot_of: Cities) -> Cities:
    lists: Cities = of_spots[spots.searchsorted(spot_of)]
    by_spot = spot_of.argsort(kind="stable")
    later = spot_of[by_spot[1:]] == spot_of[by_spot[:-1]]
    twins = by_spot[1:][later]
    lists[twins] = np.column_stack((by_spot[:-1][later], lists[twins, :-1]))
    return lists


def load_libraries(distances: Distances) -> None:
    """Import now what the lists will need, so that no time limit pays for it."""
    if _needs_tree(distances, distances.size):
        import scipy.spatial  # noqa: F401


def _needs_tree(distances: Distances, cities: int) -> bool:
    return distances.spatial and cities**2 > _MOST_PAIRS


def pools(distances: Distances, cities: Cities, size: int) -> Iterator[tuple[Cities, Cities]]:
    """A column of some of the cities, and for each a row of the `size` nearest among the others."""
    count = len(cities)
    size = min(size, count - 1)
    by_tree = _needs_tree(distances, count)
    found = _nearest_points(distances.places()[cities], size) if by_tree else None
    height = max(_BLOCK_PAIRS // (count if found is None else size), 1)
    for block in blocks(count, height):
        rows = np.arange(block.start, block.stop)[:, None]
        if found is not None:
            yield cities[rows], cities[found[block]]
            continue
        # Each row starts after its own city, so that ties do not all fall to the same few.
        pool = cities[(rows + np.arange(1, count)) % count]
        if size < count - 1:
            pool = _least(pool, distances.between(cities[rows], pool), size)
        yield cities[rows], pool


def _nearest_points(points: Floats, size: int) -> Cities:
    from scipy.spatial import KDTree

    # A tree cannot split equal points, and would compare them all with each other.
    require_time(len(points))
    blur = 1e-12 * (np.abs(points).max() or 1.0)
    points = points + blur * np.random.default_rng(0).random(points.shape)
    tree = awaited(lambda: KDTree(points, balanced_tree=False), len(points))
    found = np.empty((len(points), size), np.int64)
    # In the tree's own order, one query finds in the cache what the last one read.
    for block in blocks(len(points), _BATCH):
        batch = tree.indices[block]
        found[batch] = tree.query(points[batch], size + 1)[1][:, 1:]
    return found


def _choose(distances: Distances, cities: Cities, pool: Cities) -> Cities:
    lengths = distances.between(cities, pool)
    ranking = lengths.copy()
    # A city is in another's shadow if that one is nearer to it. A twin casts none.
    unshaded = np.where(lengths == distances.between(cities, cities), np.inf, lengths)
    rows = np.arange(len(pool))
    for _ in range(_SPREAD):
        nearest = unshaded.argmin(axis=1)
        found = unshaded[rows, nearest] < np.inf
        ranking[rows[found], nearest[found]] = -np.inf
        unshaded[rows, nearest] = np.inf
        unshaded[distances.between(pool[rows, nearest, None], pool) < lengths] = np.inf
    chosen = _least(pool, ranking, _WIDTH)
    return _least(chosen, distances.between(cities, chosen), _WIDTH)


def _least(pool: Cities, keys: Floats, size: int) -> Cities:
    """From each row, the cities with the least keys, in order. Ties keep their order."""
    return np.take_along_axis(pool, keys.argsort(axis=1, kind="stable")[:, :size], axis=1)
