"""The two small containers that a model's state needs."""

from __future__ import annotations

import numpy as np

from metaro._base.arrays import Solution
from metaro._jit import compiled, unchecked


@compiled
@unchecked
class Members:
    """A set of numbers below a size. The first `count` of `items` are in it."""

    def __init__(self, size: int) -> None:
        self.count = 0
        self.items, self.slots = np.zeros(size, np.int64), np.zeros(size, np.int64)

    def holds(self, item: int) -> bool:
        slot = self.slots[item]
        return bool((slot < self.count) & (self.items[slot] == item))

    def add(self, item: int) -> None:
        """It must not be in the set."""
        self.items[self.count], self.slots[item] = item, self.count
        self.count += 1

    def remove(self, item: int) -> None:
        """It must be in the set."""
        self.count -= 1
        last, slot = self.items[self.count], self.slots[item]
        self.items[slot], self.slots[last] = last, slot


@compiled
@unchecked
class Changes(Members):
    """The move in hand: the positions that it changes, and the number for each slot.

    `work` counts the entries that all moves have read, which tells dear kinds from cheap ones.
    """

    def __init__(self, size: int) -> None:
        super().__init__(size)
        self.work = 0
        self.targets = np.zeros(size, np.int64)

    def put(self, solution: Solution, position: int, number: int) -> None:
        if self.count and self.holds(position):
            self.targets[self.slots[position]] = number
        elif number != solution[position]:
            self.targets[self.count] = number
            self.add(position)
