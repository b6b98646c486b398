"""A move on lists, as the pieces of the present lists that the new ones are made of."""

from __future__ import annotations

import numpy as np

from metaro._jit import compiled, unchecked
from metaro.modelling._lists.layout import Layout


@compiled
@unchecked
class Edit:
    """The first `count` slots each rewrite one of `lists`, from the pieces that `starts` gives it.

    A piece runs from one position of `firsts` to that of `lasts`, within one list. It is reversed
    if the first is the greater. Between them the slots use each node of their lists once.
    """

    def __init__(self, layout: Layout) -> None:
        self.count = 0
        self.lists, self.sizes = np.zeros(layout.lists, np.int64), np.zeros(layout.lists, np.int64)
        self.starts = np.zeros(layout.lists + 1, np.int64)
        self.firsts = np.zeros(layout.count + 1, np.int64)
        self.lasts = np.zeros(layout.count + 1, np.int64)

    def open(self, number: int) -> None:
        """Begin to rewrite a list, which is empty until it is given pieces."""
        slot = self.count
        self.lists[slot], self.sizes[slot], self.starts[slot + 1] = number, 0, self.starts[slot]
        self.count += 1

    def take(self, begin: int, end: int) -> None:
        """Add the positions from `begin` up to `end`, if there are any, to the last list."""
        self.add(begin, end - 1, end - begin)

    def turn(self, begin: int, end: int) -> None:
        """As `take`, but reversed."""
        self.add(end - 1, begin, end - begin)

    def add(self, first: int, last: int, size: int) -> None:
        piece = self.starts[self.count]
        self.firsts[piece], self.lasts[piece] = first, last
        self.starts[self.count] += size > 0
        self.sizes[self.count - 1] += size

    def append(self, position: int) -> None:
        """As `take` for one position, which lengthens the last piece if it can."""
        piece = self.starts[self.count] - 1
        grows = self.sizes[self.count - 1] > 0 and self.lasts[piece] == position - 1
        if grows and self.firsts[piece] < position:
            self.lasts[piece] = position
            self.sizes[self.count - 1] += 1
        else:
            self.add(position, position, 1)

    def close(self, begin: int, end: int) -> None:
        """Forget the last list, which has these positions now, if it would stay as it is."""
        slot = self.count - 1
        piece = self.starts[slot]
        whole = self.firsts[piece] == begin and self.lasts[piece] == end - 1
        if self.sizes[slot] == end - begin and (begin == end or whole):
            self.count = slot
