"""The tour that a search is changing."""

from __future__ import annotations

from typing import Any, TypeAlias

import numpy as np

from metaro import Solution, State, compiled

Edge: TypeAlias = tuple[int, int]


def edge(one: int, other: int) -> Edge:
    """An edge as a tabu attribute, the same from either end."""
    return min(one, other), max(one, other)


@compiled
class Tour(State):
    """`solution` lists the cities in order, and `position` is its inverse.

    A `direction` is 1 or -1. Unless the tour is `directed`, moves may turn all of it round, so a
    direction holds only until the next.

    The focus is the cities whose edges have changed since a kick began, or all cities if there was
    none since `refresh`. A city is settled from a fruitless look at it until one of its edges
    changes. Both spare a descent from looking where the last one did (Bentley, 1992).
    """

    def __init__(self, solution: Solution, directed: bool = False) -> None:
        super().__init__(solution)
        self.directed = directed
        self.position = np.empty_like(solution)
        self._focus = np.zeros_like(solution)
        self._focus_index = np.zeros_like(solution)
        self._focused = 0
        self._kicking = False
        self._settled = np.zeros(len(solution), bool)

    def refresh(self, problem: Any) -> None:
        for place in range(len(self.solution)):
            self.position[self.solution[place]] = place
        self._focused, self._kicking = 0, False
        self._settled.fill(False)

    def focus_size(self) -> int:
        return self._focused if self._focused > 0 else len(self.solution)

    def focus_city(self, index: int) -> int:
        city: int = self._focus[index] if self._focused > 0 else index
        return city

    def is_settled(self, city: int) -> bool:
        settled: bool = self._settled[city]
        return settled

    def settle(self, city: int) -> None:
        self._settled[city] = True

    def note_kick(self, city: int) -> None:
        """A kick has changed an edge of this city."""
        if not self._kicking:
            self._focused, self._kicking = 0, True
        self._settled[city] = False
        self._widen_focus(city)

    def note_change(self, city: int) -> None:
        """Another move has changed an edge of this city."""
        self._kicking = self._settled[city] = False
        if self._focused > 0:
            self._widen_focus(city)

    def _widen_focus(self, city: int) -> None:
        index = self._focus_index[city]
        if index >= self._focused or self._focus[index] != city:
            self._focus[self._focused], self._focus_index[city] = city, self._focused
            self._focused += 1

    def ahead(self, city: int, steps: int) -> int:
        """The city so many steps on, or back if negative, for less than a full round."""
        place, size = self.position[city] + steps, len(self.solution)
        # A negative index counts from the end by itself.
        found: int = self.solution[place - size if place >= size else place]
        return found

    def steps(self, start: int, city: int, direction: int) -> int:
        """How many steps in this direction lead from `start` to `city`."""
        steps: int = (self.position[city] - self.position[start]) * direction
        return steps + len(self.solution) if steps < 0 else steps

    def reverse(self, before: int, first: int, last: int) -> None:
        """Turn round the stretch from `first` to `last`, so that `last` comes next to `before`."""
        order, position, size = self.solution, self.position, len(self.solution)
        if self.ahead(before, 1) != first:
            first, last = last, first
        low, high, length = position[first], position[last], self.steps(first, last, 1) + 1
        if 2 * length > size and not self.directed:
            # Turning the rest round gives the same cycle for less work.
            low, high, length = high + 1, low - 1, size - length
        for _ in range(length // 2):
            low = 0 if low == size else low
            high = size - 1 if high < 0 else high
            one, other = order[low], order[high]
            order[low], order[high] = other, one
            position[other], position[one] = low, high
            low += 1
            high -= 1
