"""Whether to take a move."""

from __future__ import annotations

import copy
from typing import TYPE_CHECKING

from metaro._jit import Part

if TYPE_CHECKING:
    from metaro._local.search import Search


class Acceptance(Part):
    """A rule that takes or leaves each sampled move. `LocalSearch(rule)` makes a solver of it.

    A subclass must give `accept`. It may give `start`, to fit itself to each run.
    """

    __slots__ = ()

    def start(self, search: Search) -> Acceptance:
        """Return the rule that serves one run, by default a deep copy of this one.

        The returned rule may change its own fields as the run goes on. This one should stay as it
        is, since other runs start from it too. The method is never compiled, and `search` stands at
        its first solution, so this is the place to read the problem's scale from `search.uphill`.
        """
        return copy.deepcopy(self)

    def accept(self, change: float, search: Search) -> bool:
        """Return whether to make the move. Required.

        Args:
            change: How much the move would raise the energy, which is the number that a search
                minimises (see `Search`). Below 0 is a gain, whether the problem minimises or
                maximises. The rule is not asked about a move whose change is plus infinity.
            search: The search before the move. Draw random numbers from `search.rng`, and let a
                schedule follow `search.progress`.
        """
        raise NotImplementedError
