"""What a review needs to know of a design, whichever problem it solves."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import attrs
import numpy as np
from numpy.typing import NDArray

from metaro_problems.reliability._catalogue import Catalogue

if TYPE_CHECKING:
    from metaro_problems.reliability._rap._network import Network


@attrs.frozen(kw_only=True, eq=False)
class Design:
    """`counts` has the units of each row of the catalogue. Other arrays go by subsystem.

    Attributes:
        log: The system's log reliability, or its log availability.
        log_at: The same for another mission time. It raises UnsupportedError where the lifetimes
            are not known.
        ageing: What the reader of a curve over time should know of how it was worked out.
        network: The structure, or None for a plain series.
        arrangements, k: How each subsystem's units combine, and how many must work. Both are
            empty where every subsystem is one unit.
    """

    catalogue: Catalogue
    counts: NDArray[np.int64]
    log: float
    log_at: Callable[[float], float]
    works: NDArray[np.float64]
    fails: NDArray[np.float64]
    birnbaum: NDArray[np.float64]
    criticality: NDArray[np.float64]
    ageing: Sequence[str] = ()
    network: Network | None = None
    arrangements: Sequence[str] = ()
    k: Sequence[int] = ()

    def units(self, subsystem: int) -> str:
        """Such as "2 x A + B", or "3 x A (2 of 3)"."""
        first, end = self.catalogue.starts[subsystem : subsystem + 2]
        rows = first + np.flatnonzero(self.counts[first:end])
        chosen = (_several(self.counts[row], self.catalogue.alternatives[row]) for row in rows)
        text = " + ".join(chosen) or "none"
        how = self.arrangements[subsystem] if self.arrangements else ""
        return f"{text} ({how})" if how else text


def _several(count: int, name: str) -> str:
    if name.isdigit():  # or it would read as a number of units
        name = f"type {name}"
    return name if count == 1 else f"{count} x {name}"


def words(catalogue: Catalogue) -> tuple[str, str]:
    """What the chance that the system works is called, and the chance that it does not."""
    name = "availability" if catalogue.availability else "reliability"
    return name, f"un{name}"
