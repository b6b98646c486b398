"""The memory of a tabu search."""

from __future__ import annotations

from typing import Any

import numpy as np

from metaro._jit import compiled, digest


@compiled
class TabuList:
    """The memory of a tabu search, for `Moves.is_tabu` and `Moves.forbid_undoing`.

    An attribute is a feature of a solution that a move adds or drops, such as a value at a
    position. The list holds when each was last dropped. Attributes are hashed into a table of
    fixed size, so now and then a move is barred by chance.

    Args:
        tenure: The number of iterations for which a dropped attribute may not come back.

    Attributes:
        tenure: A strategy may change it as it goes.
    """

    def __init__(self, tenure: int) -> None:
        self.tenure = tenure
        self._stamps = np.zeros(2**16, np.int64)

    def _holds(self, attribute: Any, now: int) -> bool:
        stamp: int = self._stamps[digest(attribute) & 0xFFFF]
        return stamp > 0 and now - stamp < self.tenure

    def _put(self, attribute: Any, now: int) -> None:
        self._stamps[digest(attribute) & 0xFFFF] = now + 1
