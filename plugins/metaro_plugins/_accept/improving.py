"""Hill climbing's rule."""

from __future__ import annotations

import attrs

from metaro import Acceptance, Search, compiled


@compiled
@attrs.frozen
class Improving(Acceptance):
    """Take a move only if it makes the solution no worse.

    This is the rule of hill climbing. It takes a move that leaves the energy as it is, so a search
    can cross a plateau.
    """

    def accept(self, change: float, search: Search) -> bool:
        return change <= 0.0
