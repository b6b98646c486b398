"""Watches a run without steering it."""

from __future__ import annotations

from typing import TYPE_CHECKING

from metaro._base.arrays import Solution
from metaro._interfaces.termination import Progress

if TYPE_CHECKING:
    from metaro._results.result import Result


class Observer:
    """Watches a run without steering it, to log or show its progress.

    Override any of the methods, which by default do nothing, and pass an instance to `solve` in
    `observers`. A search calls them when it pauses, and never for each move. The calls may come
    from any thread, but one at a time, and the run waits for each. `progress` covers the whole run,
    not only the stage at work.
    """

    def compiling(self) -> None:
        """Called when code is about to be compiled, which takes seconds."""

    def progressed(self, progress: Progress) -> None:
        """Called as time passes, up to twenty times a second."""

    def improved(self, progress: Progress, solution: Solution) -> None:
        """Called with a better feasible solution, as a read-only array that may be kept.

        Of several improvements between two pauses of a search, only the last is reported.
        """

    def finished(self, result: Result) -> None:
        """Called once when the run has ended, also if an interrupt or an error ended it."""
