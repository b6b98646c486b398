"""The makespan of a job shop, and the move that changes the order of one machine alone."""

from __future__ import annotations

import copy
from typing import Self

import numpy as np

from metaro._interfaces.random import Random
from metaro._jit import compiled, not_inlined, unchecked
from metaro.modelling._graph.variables import Floats, Integers
from metaro.modelling._lists.edit import Edit
from metaro.modelling._lists.layout import Layout
from metaro.modelling._lists.shops.critical import REACH, CriticalPath
from metaro.modelling._lists.tour import Tour


@compiled
@unchecked
class JobShop:
    """Tasks are numbered job by job, and `_order` has the task at each rank of the one list.

    A move may exchange two nodes of one job, so a node tells only its job. The task is found by
    counting. A cursor holds a rank, and how many tasks of its machine the task there is to pass.
    """

    def __init__(self, layout: Layout, family: int, duration: Floats, machine: Integers) -> None:
        repeats = layout.arrays[family].repeats
        real = np.arange(duration.shape[1]) < repeats[:, None]
        self.work = 0
        self._items, self._number = layout.items, int(layout.lists_of(family).start)
        self._times, self._machines = duration[real], machine[real]
        self._jobs = np.repeat(np.arange(len(repeats)), repeats)
        self._firsts, self._order = np.cumsum(repeats) - repeats, np.arange(real.sum())
        self._next, self._ready = self._firsts.copy(), np.zeros(len(repeats))
        self._free = np.zeros(machine.max(initial=0) + 1)
        self._held = np.zeros(len(self._order), np.bool_)
        self._path = CriticalPath(self._times, self._machines, self._jobs)
        self.temperatures = 2.0 * self._path.unit, 0.4 * self._path.unit
        self.cooling = 30.0 * len(self._order) ** 2

    def copy(self) -> Self:
        return copy.deepcopy(self)

    def _do(self, job: int, tasks: Integers, ready: Floats, free: Floats) -> float:
        task = tasks[job]
        machine = self._machines[task]
        end: float = max(ready[job], free[machine]) + self._times[task]
        tasks[job], ready[job], free[machine] = task + 1, end, end
        return end

    def measure(self, nodes: Integers, begin: int, end: int) -> float:
        done, ready = np.zeros(len(self._next), np.int64), np.zeros(len(self._next))
        free, span = np.zeros(len(self._free)), 0.0
        for job in range(len(done)):
            done[job] = self._firsts[job]
        for position in range(begin, end):
            span = max(span, self._do(self._items[nodes[position]], done, ready, free))
        return span

    def _clear(self) -> None:
        for job in range(len(self._next)):
            self._next[job], self._ready[job] = self._firsts[job], 0.0
        for machine in range(len(self._free)):
            self._free[machine] = 0.0

    @not_inlined
    def price(self, tour: Tour, edit: Edit, slot: int) -> float:
        self._clear()
        span, tasks, ready, free = 0.0, self._next, self._ready, self._free
        for piece in range(edit.starts[slot], edit.starts[slot + 1]):
            first, last = edit.firsts[piece], edit.lasts[piece]
            step = 1 if first <= last else -1
            for index in range(abs(last - first) + 1):
                job = self._items[tour.nodes[first + step * index]]
                span = max(span, self._do(job, tasks, ready, free))
        self.work += 2 * len(self._order)
        return span

    def mark(self, tour: Tour, number: int, front: int, back: int) -> None:
        """The ranks that changed hold the same tasks as before, in another order."""
        order, tasks = self._order, self._next
        for rank in range(len(order) - back - 1, front - 1, -1):
            tasks[self._jobs[order[rank]]] = order[rank]
        for rank in range(front, len(order) - back):
            job = self._items[tour.nodes[tour.begins[number] + rank]]
            order[rank] = tasks[job]
            tasks[job] += 1
        self._path.stale = True

    def aim(self, draws: int, rng: Random) -> int:
        self.work += 6 * len(self._order) * self._path.stale
        rank, passes = self._path.choose(self._order, rng)
        return rank * 2 * REACH + passes + REACH

    @not_inlined
    def propose(self, tour: Tour, edit: Edit, cursor: int, rng: Random) -> None:
        rank, passes = cursor // (2 * REACH), cursor % (2 * REACH) - REACH
        reached = self._hold(rank, passes) if passes and rank < len(self._order) else -1
        if reached < 0:
            return
        begin, low, high = tour.begins[self._number], min(rank, reached), max(rank, reached) + 1
        edit.open(self._number)
        edit.take(begin, begin + low)
        for turn in range(2):
            wanted = (turn == 0) == (passes < 0)
            for place in range(low, high):
                if self._held[place] == wanted:
                    edit.append(begin + place)
        edit.take(begin + high, tour.ends[self._number])

    def _hold(self, rank: int, passes: int) -> int:
        """Flag the task and those that must move with it, and give the last rank that it passes.

        That is -1 if a task to be passed is among them. `_ready` and `_free` serve as flags.
        """
        self._clear()
        task, step = self._order[rank], 1 if passes > 0 else -1
        own = self._machines[task]
        self._held[rank], self._ready[self._jobs[task]] = True, 1.0
        while passes and 0 <= rank + step < len(self._order):
            rank += step
            job, machine = self._jobs[self._order[rank]], self._machines[self._order[rank]]
            self._held[rank] = held = self._ready[job] + self._free[machine] > 0.0
            if held:
                if machine == own:
                    return -1
                self._ready[job] = self._free[machine] = 1.0
            passes -= step * (machine == own)
        return -1 if passes else rank
