"""The greedy tour: take edges shortest first, wherever they join the ends of two paths."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from metaro import Random, Solution, run_compiled
from metaro_problems._time_limit import TimeUpError, awaited, blocks
from metaro_problems.tsp._candidates import Cities, pools
from metaro_problems.tsp._distances import Distances

_NOISE = 0.02  # on the lengths, so that each seed has a start of its own
_POOL = 6
_BATCH = 100_000  # of edges
_MOST_ROUNDS = 20


def greedy_tour(
    distances: Distances, neighbours: Cities, rng: Random, spare: Callable[[], Cities]
) -> Solution:
    """The first round tries the neighbour lists, and each later one the ends that are left.

    At the time limit, the paths so far are strung together in the order of the tour `spare`.
    """
    noise = rng.numpy()
    ends = np.arange(distances.size)
    links = np.full((len(ends), 2), -1)
    far_end = ends.copy()
    pool = neighbours[:, :_POOL]
    try:
        for _ in range(_MOST_ROUNDS):
            _join_shortest(distances, ends, pool, noise, links, far_end)
            ends = np.flatnonzero(links[:, 1] < 0)
            if len(ends) <= 2:
                break
            pool = np.concatenate([block for _, block in pools(distances, ends, _POOL)])
        heads = ends[ends <= far_end[ends]]
    except TimeUpError:
        is_head = (links[:, 1] < 0) & (np.arange(len(links)) <= far_end)
        heads = spare()[is_head[spare()]]
    tour = np.empty(distances.size, np.int64)
    run_compiled(_follow, heads, links, tour)
    return tour


def nearest_first(distances: Distances, rng: Random) -> Solution:
    """For a directed matrix: from a random city, always on to the nearest that is left."""
    tour = np.roll(np.arange(distances.size), rng.below(distances.size))
    for place in range(1, len(tour)):
        nearest = place + distances.between(tour[place - 1], tour[place:]).argmin()
        tour[place], tour[nearest] = tour[nearest], tour[place]
    following = np.roll(tour, -1)
    if distances.between(following, tour).sum() < distances.between(tour, following).sum():
        return tour[::-1].copy()
    return tour


def by_strips(distances: Distances) -> Cities:
    """A quick tour: up one strip of the map and down the next. A matrix has no map."""
    if not distances.spatial:
        return np.arange(distances.size)
    # The two axes along which the cities spread most, in 16 bits, which sort in linear time.
    axes = sorted(distances.places().T.copy(), key=np.ptp)[-2:]
    across, along = ((axis - axis.min()) / (np.ptp(axis) or 1.0) for axis in axes)
    strip = (across * math.isqrt(distances.size // 3)).astype(np.uint16)
    height = (along * (2**16 - 1)).astype(np.uint16) ^ -(strip & 1)
    return np.lexsort((height, strip))


def _join_shortest(
    distances: Distances,
    ends: Cities,
    pool: Cities,
    noise: np.random.Generator,
    links: Cities,
    far_end: Cities,
) -> None:
    width, lengths = pool.shape[1], np.empty(pool.shape)
    for block in blocks(len(ends), _BATCH // _POOL):
        exact = distances.between(ends[block, None], pool[block])
        lengths[block] = exact * noise.uniform(1, 1 + _NOISE, exact.shape)
    order = awaited(lengths.ravel().argsort, lengths.size)
    for block in blocks(len(order), _BATCH):
        rows, ranks = np.divmod(order[block], width)
        run_compiled(_join, ends[rows], pool[rows, ranks], links, far_end)


def _join(first: Cities, second: Cities, links: Cities, far_end: Cities) -> None:
    for edge in range(len(first)):
        one, other = first[edge], second[edge]
        if links[one, 1] < 0 and links[other, 1] < 0 and one != other != far_end[one]:
            links[one, 0 if links[one, 0] < 0 else 1] = other
            links[other, 0 if links[other, 0] < 0 else 1] = one
            head, tail = far_end[one], far_end[other]
            far_end[head], far_end[tail] = tail, head


def _follow(heads: Cities, links: Cities, tour: Solution) -> None:
    """Write out one path after another."""
    place = 0
    for city in heads:
        previous = -1
        while city >= 0:
            tour[place] = city
            place += 1
            previous, city = city, links[city, 1 if links[city, 0] == previous else 0]
