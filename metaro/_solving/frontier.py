"""Works out a problem's frontier under a time limit."""

from __future__ import annotations

import math

import attrs

from metaro._base.deadline import OutOfTime, counting_down, in_time
from metaro._base.errors import InputError, UnsupportedError
from metaro._interfaces.problem import Problem, settled
from metaro._interfaces.termination import Seconds
from metaro._jit import current_mode, running
from metaro._results.frontier import Frontier
from metaro._solving.session import Clock


def frontier(problem: Problem, *, stop: Seconds | None = None) -> Frontier:
    """Return what `problem.frontier()` does, but within a time limit.

    Args:
        problem: A problem that has a `frontier` method.
        stop: The limit, such as `Seconds(5)`, or None for no limit. When it passes, a built-in
            problem returns the points that it has, with `proved` set to False.

    Raises:
        UnsupportedError: The problem has no frontier, or its `frontier` method did not watch
            `seconds_left` and was cut off.
    """
    problem = settled(problem)
    if not isinstance(stop, Seconds | None):
        raise InputError(f"a frontier's stop is a time such as metaro.Seconds(5), not {stop!r}.")
    clock, limit = Clock(), math.inf if stop is None else stop.limit
    mode = attrs.evolve(current_mode.get(), starting=clock.paused)
    try:
        with running(mode), counting_down(lambda: limit - clock.now()):
            return in_time(problem.frontier)
    except OutOfTime:
        raise UnsupportedError(
            f"the frontier of this {problem.name} was not ready within {limit:g} s. Give it longer."
        ) from None
