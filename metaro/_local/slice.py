"""How long the loop may run before it returns to Python, for the clock, Ctrl-C and observers."""

from __future__ import annotations

import math

import numpy as np

from metaro._interfaces.termination import Marks
from metaro._jit import call_back, compiled, seldom_run

NEVER = 2**62


@compiled
class Slice:
    """The loop returns at the first of the three `until` marks. An `Alarm` covers long steps."""

    def __init__(self) -> None:
        self.until_iterations = self.until_evaluations = NEVER
        self.until_cost = -math.inf
        self.finished = False  # whether the search itself has had enough
        self.closing = False  # whether this slice only makes the last full evaluation
        self.alarm = np.full(1, NEVER)  # an array, which another thread can set
        self.ear = 0  # the address of what the alarm calls

    def open(self, iterations: float, pause: Marks) -> None:
        self.until_iterations = int(min(iterations, pause.iterations, NEVER))
        self.until_evaluations = int(min(pause.evaluations, NEVER))
        self.until_cost = pause.cost

    def cut_short(self) -> None:
        self.until_iterations = 0

    @seldom_run
    def ring(self, evaluations: int) -> None:
        self.cut_short()  # the slice has been long enough
        call_back(self.ear, evaluations)
