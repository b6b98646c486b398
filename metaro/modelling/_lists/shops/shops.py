"""What the kernel asks of the makespans of a model."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from metaro._interfaces.random import Random
from metaro._jit import compiled
from metaro.modelling._graph.variables import Integers
from metaro.modelling._lists.figure import Figures, Wired
from metaro.modelling._lists.layout import Layout


@compiled
class NoShops(Figures):
    """Of `Figures`, a shop gives `fill`, `mark` and `price`. The sketch does not ask it."""

    def aim(self, state: Any, family: int, draws: int, rng: Random) -> int:
        """The cursor of a new ticket, from 0. It is not asked when a ticket is drawn again."""
        return draws

    def propose(self, state: Any, family: int, cursor: int, rng: Random) -> None:
        """Put a move into `state._edit`, which is empty, and add its cost to `_changes.work`."""

    def start(self, family: int, rng: Random) -> Integers | None:
        """The numbers for a family's positions, or None to leave them to the general insertion."""
        return None

    def temperatures(self) -> tuple[float, float] | None:
        """The first and the last of a cooling, in units of a makespan, or None to fit them."""
        return None

    def cooling(self) -> float:
        """The draws of a cooling that gains little from being longer, or 0 if that is unknown."""
        return 0.0


def shops(layout: Layout, wired: Sequence[Wired]) -> NoShops:
    """`wired` has the `Makespan` measures."""
    return NoShops()
