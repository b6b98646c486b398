"""Moves and a crossover for arrays of several kinds. They know no objective."""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from metaro._base.arrays import Solution
from metaro._interfaces.crossover import Crossover
from metaro._interfaces.generic_crossovers import Blend, Uniform
from metaro._interfaces.generic_moves import _MOST_TRIES, Pair, Quad, _partner, _SetsOne, _SetsTwo
from metaro._interfaces.random import Random
from metaro._jit import compiled


@compiled
@attrs.frozen(eq=False)
class Redraw(_SetsOne):
    """Take another option at one of these positions."""

    _positions: Solution
    _least: Solution
    _most: Solution

    def sample(self, problem: Any, state: Any, rng: Random) -> Pair | None:
        position = self._positions[rng.below(len(self._positions))]
        least = self._least[position]
        count = int(self._most[position] - least + 1)
        return position, least + rng.other(count, state.solution[position] - least)


@compiled
@attrs.frozen(eq=False)
class Trade(_SetsTwo):
    """Let two variables of one array take each other's value."""

    _starts: Solution  # for each position, that of its array
    _sizes: Solution
    _least: Solution
    _most: Solution

    def sample(self, problem: Any, state: Any, rng: Random) -> Quad | None:
        solution, least, most = state.solution, self._least, self._most
        for _ in range(_MOST_TRIES):
            first = self._first(solution, rng)
            start = self._starts[first]
            second = start + _partner(int(first - start), int(self._sizes[first]), rng)
            one, other = solution[second], solution[first]
            fits = least[first] <= one <= most[first] and least[second] <= other <= most[second]
            if fits and one != other:
                return first, one, second, other
        return None

    def _first(self, solution: Solution, rng: Random) -> int:
        return rng.below(len(solution))


@attrs.frozen(eq=False)
class Mingle(Crossover):
    """Each amount lies between those of the parents, and each option is that of either."""

    _ordered: NDArray[np.bool_]

    def cross(self, problem: Any, first: Solution, second: Solution, rng: Random) -> Solution:
        amounts, options = (one.cross(problem, first, second, rng) for one in (Blend(), Uniform()))
        return np.where(self._ordered, amounts, options)
