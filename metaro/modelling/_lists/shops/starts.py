"""First orders for shops, built greedily."""

from __future__ import annotations

import heapq

import numpy as np

from metaro.modelling._graph.variables import Floats, Integers

_CANDIDATES = 200  # jobs that are weighed for each place
_NOISE = 0.1  # of a job's priority


def flow_order(duration: Floats, rng: np.random.Generator) -> Integers:
    """Fill the order from both ends in turn.

    At first the job is taken that leaves the machines least idle. Towards the middle, more weight
    goes to a bound on the makespan: the most that one machine needs for both ends and the rest.
    """
    count, machines = duration.shape
    left, order = rng.permutation(count), np.zeros(count, np.int64)
    free, idle, rest = np.zeros((2, machines)), np.zeros((2, machines)), duration.sum(axis=0)
    for placed in range(count):
        side, way = placed % 2, -1 if placed % 2 else 1
        times = duration[left[:_CANDIDATES], ::way]
        passed = np.cumsum(times, axis=1) - times
        starts = passed + np.maximum.accumulate(free[side] - passed, axis=1)
        ends, waits = starts + times, idle[side] + starts - free[side]
        bound = (starts + rest[::way] + free[1 - side, ::-1]).max(axis=1)
        waste = _share(waits, ends) + _share(idle[1 - side], free[1 - side])
        done = (placed + 1) / count
        best = int(np.argmin(bound * (done + (1 - done) * waste)))
        order[~(placed // 2) if side else placed // 2] = left[best]
        free[side], idle[side], rest = ends[best], waits[best], rest - duration[left[best]]
        left = np.delete(left, best)
    return order


def _share(idle: Floats, total: Floats) -> Floats:
    return np.asarray((idle / np.where(total > 0, total, 1.0)).sum(axis=-1))


def job_order(
    duration: Floats, machine: Integers, repeats: Integers, rng: np.random.Generator
) -> Integers:
    """Whenever a machine is free, start the waiting job that has about the most work left."""
    left = np.cumsum(duration[:, ::-1], axis=1)[:, ::-1]
    urgency = (left * rng.uniform(1 - _NOISE, 1, left.shape)).tolist()
    times, machines, counts = duration.tolist(), machine.tolist(), repeats.tolist()
    queues: list[list[tuple[float, int, int]]] = [[] for _ in range(machine.max(initial=0) + 1)]
    busy, order = [False] * len(queues), []
    # An event is the time at which a job is ready for a task.
    events = [(0.0, job, 0) for job in range(len(counts))]
    while events:
        now, touched = events[0][0], []
        while events and events[0][0] == now:
            _, job, task = heapq.heappop(events)
            if task > 0:
                busy[machines[job][task - 1]] = False
                touched.append(machines[job][task - 1])
            if task < counts[job]:
                heapq.heappush(queues[machines[job][task]], (-urgency[job][task], job, task))
                touched.append(machines[job][task])
        for number in touched:
            if queues[number] and not busy[number]:
                _, job, task = heapq.heappop(queues[number])
                busy[number] = True
                order.append(job)
                heapq.heappush(events, (now + times[job][task], job, task + 1))
    return np.array(order, np.int64)
