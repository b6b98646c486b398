"""The move of Lin and Kernighan (1973): exchange edge after edge while the gain stays positive."""

from __future__ import annotations

import contextlib
import math
from typing import Any, TypeAlias

import attrs
import numpy as np

from metaro import Neighbourhood, Random, compiled
from metaro_problems._time_limit import FEW, TimeUpError, blocks
from metaro_problems.tsp._tour import Edge, Tour, edge
from metaro_problems.tsp._trail import city_at, exchange, is_cut, is_tour, stub_of

Trail: TypeAlias = tuple[int, ...]
"""Stubs, as `_trail` defines them, filled up with -1."""

# How many ways are tried of choosing the first edge to cut, the second, and so on.
_BREADTH = (2, 5, 3, 2) + (1,) * 12
_BLANK: Trail = (-1,) * len(_BREADTH)
# The first edges may split the tour, for a later one to mend: that is how a stretch is moved.
_FREE_EDGES = 2


@attrs.frozen
class LinKernighan(Neighbourhood):
    """A chain of up to 16 exchanges that starts at one city.

    A scan goes over the tour's focus, and lists only chains that shorten the tour. A city that had
    none is passed over until one of its edges changes. A sample is the best chain found from a
    random city, shorter or not.

    On a directed tour, a chain only ever leads into a city and cuts the leg that led there, so no
    stretch is turned round (Kanellakis and Papadimitriou, 1980).
    """

    def bind(self, problem: Any) -> Neighbourhood:
        return _Chains(problem)


@compiled
class _Chains(Neighbourhood):
    """Row k of `_stubs` and `_gains` holds the `_open[k]` untried choices for edge k of a trail."""

    def __init__(self, problem: Any) -> None:
        neighbours = problem.neighbours
        cities, width = neighbours.shape
        self._lengths = np.full((cities, width), np.inf)
        with contextlib.suppress(TimeUpError):  # no chain takes an edge of endless length
            for block in blocks(cities, FEW):
                rows = np.arange(block.start, block.stop)[:, None]
                self._lengths[block] = problem.distance(rows, neighbours[block])
        self._spot_of = problem._spot_of
        self._most_twins = int(np.bincount(self._spot_of).max()) - 1
        self._spare = np.empty(cities, np.int64)
        self._breadth = np.array(_BREADTH)
        self._trail, self._open, self._tries = np.zeros((3, len(_BREADTH)), np.int64)
        self._stubs = np.zeros((len(_BREADTH), 2 * width + 2), np.int64)
        self._gains = np.zeros(self._stubs.shape)

    def size(self, problem: Any, state: Tour) -> int:
        return state.focus_size()

    def move(self, problem: Any, state: Tour, index: int) -> Trail | None:
        start = state.focus_city(index)
        if state.is_settled(start):
            return None
        trail = self._best_trail(problem, state, start, 0.0)
        if trail[0] < 0:
            state.settle(start)
            return None
        return trail

    def sample(self, problem: Any, state: Tour, rng: Random) -> Trail | None:
        trail = self._best_trail(problem, state, rng.below(len(state.solution)), -math.inf)
        return None if trail[0] < 0 else trail

    def _best_trail(self, problem: Any, state: Tour, start: int, to_beat: float) -> Trail:
        """Depth first, until a trail shortens the tour. Blank if none gains more than `to_beat`."""
        trail, best, level = self._trail, _BLANK, 0
        self._open[0], self._tries[0] = 0, self._breadth[0]
        self._offer(problem, state, 0, start, 0.0)
        while level >= 0 and to_beat <= 0.0:
            if self._open[level] == 0 or self._tries[level] == 0:
                level -= 1
                continue
            stub, gain = self._take_best(level)
            if is_cut(trail, level, stub):
                continue
            trail[level] = stub
            end = city_at(state, stub ^ 1)
            closed = gain - problem.distance(end, start) if level > 0 else -math.inf
            if closed > to_beat or level >= _FREE_EDGES:
                if state.directed and level & 1:
                    pass  # an even number of cuts leaves no tour unless a stretch turns round
                elif not is_tour(state, trail, level + 1):
                    if level >= _FREE_EDGES:
                        continue
                elif closed > to_beat:
                    best, to_beat = _as_move(trail, level + 1), closed
            self._tries[level] -= 1
            if level + 1 < len(self._breadth):
                level += 1
                self._branch(problem, state, level, end, gain)
        return best

    def _branch(self, problem: Any, state: Tour, level: int, end: int, gain: float) -> None:
        """List the ways to go on from a loose end, by a new edge that costs less than the gain."""
        self._open[level], self._tries[level] = 0, self._breadth[level]
        before, after = state.ahead(end, -1), state.ahead(end, 1)
        for rank in range(self._lengths.shape[1]):
            near, left = problem.neighbours[end, rank], gain - self._lengths[end, rank]
            if left <= 0.0:
                break
            if near != after and (near != before or state.directed):
                self._offer(problem, state, level, near, left)

    def _offer(self, problem: Any, state: Tour, level: int, city: int, gain: float) -> None:
        for side in range(int(state.directed), 2):
            stub, choice = stub_of(state, city, side), self._open[level]
            far = city_at(state, stub ^ 1)
            # The neighbour lists name one city of a spot, but the edge to cut is the one off it.
            for _ in range(self._most_twins if level > 0 else 0):
                if self._spot_of[far] != self._spot_of[city]:
                    break
                stub = stub_of(state, far, side)
                far = city_at(state, stub ^ 1)
            self._stubs[level, choice] = stub
            self._gains[level, choice] = gain + problem.distance(far, city)
            self._open[level] = choice + 1

    def _take_best(self, level: int) -> tuple[int, float]:
        stubs, gains, last = self._stubs, self._gains, self._open[level] - 1
        best = last
        for choice in range(last):
            if gains[level, choice] > gains[level, best]:
                best = choice
        taken = stubs[level, best], gains[level, best]
        stubs[level, best], gains[level, best] = stubs[level, last], gains[level, last]
        self._open[level] = last
        return taken

    def delta(self, problem: Any, state: Tour, move: Trail) -> float:
        count = _length(move)
        change, end = 0.0, city_at(state, move[count - 1] ^ 1)
        for index in range(count):
            near, far = city_at(state, move[index]), city_at(state, move[index] ^ 1)
            change += problem.distance(end, near) - problem.distance(far, near)
            end = far
        return change

    def apply(self, problem: Any, state: Tour, move: Trail) -> None:
        count = _length(move)
        for index in range(count):
            state.note_change(city_at(state, move[index]))
            state.note_change(city_at(state, move[index] ^ 1))
        exchange(state, move, count, self._spare)

    def added(self, problem: Any, state: Tour, move: Trail) -> tuple[Edge]:
        return (edge(city_at(state, move[0] ^ 1), city_at(state, move[1])),)

    def dropped(self, problem: Any, state: Tour, move: Trail) -> list[Edge]:
        return [edge(city_at(state, stub), city_at(state, stub ^ 1)) for stub in move if stub >= 0]


def _as_move(trail: Any, count: int) -> Trail:
    move = _BLANK
    for index in range(count - 1, -1, -1):
        move = (trail[index],) + move[:-1]  # noqa: RUF005 (compiled code cannot unpack here)
    return move


def _length(move: Trail) -> int:
    count = 0
    for stub in move:
        count += stub >= 0
    return count
