"""Watches a run without steering it."""

from __future__ import annotations

from typing import TYPE_CHECKING

from metaro._base.arrays import Solution
from metaro._interfaces.termination import Progress

if TYPE_CHECKING:
    from metaro._results.result import Result


class Observer:
    """Override what you need. Calls come between slices of the search, never for each move.

    They may come from any thread, but one at a time. `progress` covers the whole run.
    """

    def compiling(self) -> None:
        """Code is about to be compiled, which takes seconds."""

    def progressed(self, progress: Progress) -> None:
        """Time has passed. Called up to twenty times a second."""

    def improved(self, progress: Progress, solution: Solution) -> None:
        """There is a better feasible solution."""

    def finished(self, result: Result) -> None:
        """The run has ended, by its own rule, an interrupt or an error."""
