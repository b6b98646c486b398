"""Chooses a job shop's next move, among those on a longest path through its tasks."""

from __future__ import annotations

import math

import numpy as np

from metaro._interfaces.random import Random
from metaro._jit import compiled, not_inlined, unchecked
from metaro.modelling._graph.variables import Floats, Integers

REACH = 32  # a task passes fewer than this many
_BEFORE, _AFTER = 0, 1
_MEMORY = 1 << 13  # entries in the table of tabu pairs
_TENURE, _SPREAD = 3, 6
# What is added to a move's score, in mean durations: if it is tabu, and each time it is chosen.
_TABU, _CHOSEN = 4.0, 0.3


@compiled
@unchecked
class CriticalPath:
    """A *block* is a run of the path on one machine. Only a move that changes the first or last
    task of a block can shorten the path, so those are the candidates.

    Each is scored by the longest path through the tasks that it shifts, if all other times stayed
    (Balas and Vazacopoulos, 1998). It is *tabu* if it would restore the order of two tasks that a
    recent choice reversed, which keeps the search from going round in circles.

    Side 0 of `_spans` is when a task ends, and side 1 the time from its start to the end of all.
    `_in_job` and `_on_machine` have the neighbours on those sides, or `_none`, whose spans are 0.
    """

    def __init__(self, times: Floats, machines: Integers, jobs: Integers) -> None:
        count = self._none = len(times)
        self.stale = True
        self._times, self._machines, self.unit = times, machines, float(times.sum() / (count or 1))
        self._in_job, self._on_machine = np.full((2, count), count), np.full((2, count), count)
        chained = np.flatnonzero(jobs[1:] == jobs[:-1])
        self._in_job[_BEFORE, chained + 1], self._in_job[_AFTER, chained] = chained, chained + 1
        self._spans = np.zeros((2, count + 1))
        self._latest = np.zeros(machines.max(initial=0) + 1, np.int64)
        self._ranks, self._path = np.zeros(count, np.int64), np.zeros(count, np.int64)
        # A candidate takes the task at one index of the path to another.
        self._moves, self._scores = np.zeros((4 * count, 2), np.int64), np.zeros(4 * count)
        self._starts, self._expiry = np.zeros(REACH, np.float64), np.zeros(_MEMORY, np.int64)
        self._count = self._clock = 0
        self._shortest = math.inf

    @not_inlined
    def choose(self, order: Integers, rng: Random) -> tuple[int, int]:
        """The rank of a task, and how many it is to pass: backwards if negative, or none."""
        if self.stale:
            self.stale, self._count = False, 0
            self._clock += 1
            for side in range(2):
                self._time(order, side)
            self._list(self._trace(rng), rng)
        if self._count == 0:
            return 0, 0
        scores, best = self._scores, 0
        for move in range(1, self._count):
            best = move if scores[move] < scores[best] else best
        scores[best] += _CHOSEN * self.unit
        source, target = self._moves[best, 0], self._moves[best, 1]
        task, step = self._path[source], 1 if source < target else -1
        expiry = self._clock + _TENURE + rng.below(_SPREAD)
        for distance in range(1, abs(target - source) + 1):
            self._expiry[_entry(task, self._path[source + step * distance], step)] = expiry
        return self._ranks[task], target - source

    def _time(self, order: Integers, side: int) -> None:
        spans, latest, count = self._spans, self._latest, self._none
        for machine in range(len(latest)):
            latest[machine] = count
        for index in range(count):
            rank = count - 1 - index if side else index
            task = order[rank]
            other = latest[self._machines[task]]
            start = max(spans[side, other], spans[side, self._in_job[side, task]])
            spans[side, task] = start + self._times[task]
            self._on_machine[side, task], latest[self._machines[task]] = other, task
            self._ranks[task] = rank

    def _trace(self, rng: Random) -> int:
        """Find a longest path, and give its number of tasks. Ties fall by lot."""
        spans, task, length = self._spans, self._none, 0
        for machine in range(len(self._latest)):
            task = self._longer(self._latest[machine], task, rng)
        self._shortest = min(self._shortest, spans[_AFTER, task])
        while task != self._none:
            self._path[length] = task
            length += 1
            task = self._longer(self._on_machine[_AFTER, task], self._in_job[_AFTER, task], rng)
        return length

    def _longer(self, one: int, other: int, rng: Random) -> int:
        lead = self._spans[_AFTER, one] - self._spans[_AFTER, other]
        return one if lead > 0.0 or (lead == 0.0 and rng.below(2) == 0) else other

    def _list(self, length: int, rng: Random) -> None:
        path, first = self._path, 0
        for last in range(length):
            if last + 1 < length and self._machines[path[last + 1]] == self._machines[path[last]]:
                continue
            # Nothing is gained at the start of the first block, or at the end of the last.
            if first > 0:
                for inner in range(first + 1, min(last + 1, first + REACH)):
                    self._add(inner, first, rng)
                    if first + 1 < inner < last:
                        self._add(first, inner, rng)
            if last + 1 < length:
                for inner in range(max(first + (0 < first == last - 1), last - REACH + 1), last):
                    self._add(inner, last, rng)
                    if first < inner < last - 1:
                        self._add(last, inner, rng)
            first = last + 1

    @not_inlined
    def _add(self, source: int, target: int, rng: Random) -> None:
        """It is written for a move forwards. One backwards is the same with the sides exchanged."""
        path, spans, times, in_job = self._path, self._spans, self._times, self._in_job
        ahead = int(source < target)
        behind, step, passes = 1 - ahead, 2 * ahead - 1, abs(target - source)
        task, last = path[source], path[target]
        sequel = in_job[ahead, task]
        if sequel != self._none and spans[ahead, last] <= spans[ahead, sequel] - times[sequel]:
            return  # The job's next task may have to come before one of those that are passed.
        clock, tabu = spans[behind, self._on_machine[behind, task]], False
        for index in range(passes):
            other = path[source + step * (index + 1)]
            self._starts[index] = max(clock, spans[behind, in_job[behind, other]])
            clock = self._starts[index] + times[other]
            tabu |= self._expiry[_entry(other, task, step)] > self._clock
        rest = max(spans[ahead, self._on_machine[ahead, last]], spans[ahead, sequel]) + times[task]
        score = max(clock, spans[behind, in_job[behind, task]]) + rest
        for index in range(passes - 1, -1, -1):
            other = path[source + step * (index + 1)]
            rest = max(rest, spans[ahead, in_job[ahead, other]]) + times[other]
            score = max(score, self._starts[index] + rest)
        handicap = _TABU * (tabu and score >= self._shortest) + 1e-3 * rng.random()
        self._moves[self._count, 0], self._moves[self._count, 1] = source, target
        self._scores[self._count] = score + handicap * self.unit
        self._count += 1


def _entry(one: int, other: int, step: int) -> int:
    """Where the table notes that `one` is before `other`, or after it if the step is -1."""
    return (one * 1237 + other if step > 0 else other * 1237 + one) & _MEMORY - 1
