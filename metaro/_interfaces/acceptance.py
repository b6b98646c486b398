"""Whether to take a move."""

from __future__ import annotations

import copy
from typing import TYPE_CHECKING

from metaro._jit import Part

if TYPE_CHECKING:
    from metaro._local.search import Search


class Acceptance(Part):
    """A rule that takes or leaves each sampled move. `LocalSearch(rule)` makes a solver of it."""

    __slots__ = ()

    def start(self, search: Search) -> Acceptance:
        """The object that serves one run, and may change as it goes. Runs as plain Python."""
        return copy.deepcopy(self)

    def accept(self, change: float, search: Search) -> bool:
        """Whether to take a move that changes the energy by `change`. Below 0 is a gain."""
        raise NotImplementedError
