"""Hill climbing's rule."""

from __future__ import annotations

import attrs

from metaro import Acceptance, Search, compiled


@compiled
@attrs.frozen
class Improving(Acceptance):
    """Take only what is no worse."""

    def accept(self, change: float, search: Search) -> bool:
        return change <= 0.0
