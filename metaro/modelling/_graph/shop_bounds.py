"""A makespan that no order of a flow shop or a job shop can beat."""

from __future__ import annotations

import numpy as np

from metaro.modelling._graph.variables import Floats, Integers

_MOST_HEADS = 100  # that are tried on one machine


def least_makespan(duration: Floats, machine: Integers | None) -> float:
    """The arguments are those of `Makespan`.

    A task's head is the work of its job before it, and its tail that after it. Any tasks of one
    machine take their least head, all their durations, and their least tail.
    """
    jobs = duration.sum(1)
    heads = np.cumsum(duration, 1) - duration
    tails = jobs[:, None] - heads - duration
    least = jobs.max()
    if machine is None:
        machine = np.broadcast_to(np.arange(duration.shape[1]), duration.shape)
        if (
            duration.shape[1] > 1
        ):  # Each other job takes the first machine before, or the last after.
            ends = np.minimum(duration[:, 0], duration[:, -1])
            least = (jobs + ends.sum() - ends).max()
    for number in np.unique(machine):
        own = machine == number
        least = max(least, _on_one_machine(heads[own], duration[own], tails[own]))
    return float(least)


def _on_one_machine(heads: Floats, durations: Floats, tails: Floats) -> float:
    order, starts = np.argsort(-tails), np.unique(heads)
    starts = starts[:: len(starts) // _MOST_HEADS + 1, None]
    late = heads[order] >= starts
    return float((starts + np.cumsum(late * durations[order], 1) + tails[order])[late].max())
