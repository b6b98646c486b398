"""Roulette among operators, with weights that follow their recent success."""

from __future__ import annotations

import functools
from typing import Any

import attrs
import numpy as np

from metaro import Search, Solution, compiled

# By a round's outcome: best, better, accepted, refused, unchanged. None is 0, so no operator dies.
_SCORES = (30.0, 10.0, 4.0, 1.0, 0.5)


@compiled
@attrs.frozen
class _Only:
    """With `_Next`, a linked list: compiled code has no lists of objects of different classes."""

    _operator: Any

    def pick_by(self, index: int, search: Search, solution: Solution, count: int) -> Any:
        return self._operator.pick(search, solution, count)

    def place_by(self, index: int, search: Search, solution: Solution, freed: Solution) -> None:
        self._operator.place(search, solution, freed)


@compiled
@attrs.frozen
class _Next:
    _operator: Any
    _rest: Any

    def pick_by(self, index: int, search: Search, solution: Solution, count: int) -> Any:
        if index == 0:
            return self._operator.pick(search, solution, count)
        return self._rest.pick_by(index - 1, search, solution, count)

    def place_by(self, index: int, search: Search, solution: Solution, freed: Solution) -> None:
        if index == 0:
            self._operator.place(search, solution, freed)
        else:
            self._rest.place_by(index - 1, search, solution, freed)


@compiled
class Wheel:
    """Draws one of `operators`, whose index is then `chosen`, in proportion to its weight."""

    def __init__(self, operators: list[Any], reaction: float) -> None:
        last: Any = _Only(operators[-1])
        self.operators = functools.reduce(
            lambda rest, operator: _Next(operator, rest), operators[-2::-1], last
        )
        self.chosen = -1
        self._weights = np.full(len(operators), _SCORES[2])
        self._reaction = float(reaction)

    def spin(self, search: Search, outcome: int) -> None:
        """Credit the last choice with its outcome, and choose again."""
        weights = self._weights
        if self.chosen >= 0:
            weights[self.chosen] += self._reaction * (_SCORES[outcome] - weights[self.chosen])
        total = 0.0
        for index in range(len(weights)):
            total += weights[index]
            if search.rng.random() * total < weights[index]:
                self.chosen = index
