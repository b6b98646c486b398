"""What all the stages and threads of one call of `solve` share."""

from __future__ import annotations

import contextlib
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING

import attrs

from metaro._base.arrays import Solution
from metaro._interfaces.judging import Figures, mismatch
from metaro._interfaces.problem import Problem
from metaro._interfaces.termination import Progress
from metaro._jit import current_mode
from metaro._results.observer import Observer
from metaro._results.result import Stage, TracePoint

if TYPE_CHECKING:
    from metaro._solving.solver import Solver


_OBSERVE_SECONDS = 0.05


class Clock:
    """Wall time, less the time in which any thread was compiling or loading a library."""

    def __init__(self) -> None:
        # A `solve` within a `solve` or a frontier stops that one's clock with its own.
        self._outer_pause = current_mode.get().starting
        self._lock = threading.Lock()
        self._origin = time.perf_counter()
        self._pauses = 0
        self._paused_at = 0.0

    def now(self) -> float:
        with self._lock:
            return (self._paused_at if self._pauses else time.perf_counter()) - self._origin

    @contextlib.contextmanager
    def paused(self) -> Iterator[None]:
        with self._lock:
            if not self._pauses:
                self._paused_at = time.perf_counter()
            self._pauses += 1
        try:
            with self._outer_pause():
                yield
        finally:
            with self._lock:
                self._pauses -= 1
                if not self._pauses:
                    self._origin += time.perf_counter() - self._paused_at


class Sceptic(Observer):
    """An observer that is told of each proof that the full evaluation refutes."""

    def __init__(self) -> None:
        self.refutations: list[str] = []


@attrs.define(eq=False)
class Session:
    """`lock` guards the rest, and the ledgers too."""

    observers: Sequence[Observer]
    compiled: bool | None
    check: bool
    resolve: Callable[[Solver, Problem], Solver]
    clock: Clock = attrs.Factory(Clock)
    lock: threading.RLock = attrs.Factory(threading.RLock)
    cancelled: bool = False
    closed: bool = False
    stages: list[Stage] = attrs.Factory(list)
    trace: list[TracePoint] = attrs.Factory(list)
    notes: list[str] = attrs.Factory(list)
    scale: float = 0.0  # of the changes in the objective that a search has sampled
    ran_compiled: bool = False
    doubted: bool = False
    started_stages: int = 0
    observed_at: float = -1.0

    def note(self, text: str) -> None:
        with self.lock:
            if text not in self.notes:
                self.notes.append(text)

    def observe(self, progress: Callable[[], Progress]) -> None:
        """Tell the observers how far the run has come, if it is time to."""
        if self.observers and self.clock.now() >= self.observed_at + _OBSERVE_SECONDS:
            with self.lock:
                self.observed_at = self.clock.now()
                for observer in () if self.closed else self.observers:
                    observer.progressed(progress())

    def compiling(self) -> None:
        with self.lock:
            for observer in self.observers:
                observer.compiling()

    def doubt(
        self, problem: Problem, solution: Solution, searched: Figures, judged: Figures
    ) -> None:
        """Note, once a run, why a search's evaluation differs from the one just made in Python."""
        if not self.doubted:
            self.doubted = True
            self.notes.append(
                mismatch(problem, solution, searched, judged, compiled=self.ran_compiled)
            )

    def refute(self, text: str) -> None:
        self.note(text)
        for observer in self.observers:
            if isinstance(observer, Sceptic):
                observer.refutations.append(text)
