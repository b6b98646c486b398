"""Ways to destroy a part of a solution and to repair it. The built-in ones know no problem."""

from __future__ import annotations

import math
from typing import Any

import attrs
import numpy as np

from metaro import (
    Choice,
    Counts,
    Part,
    Permutation,
    Problem,
    Search,
    Solution,
    UnsupportedError,
    compiled,
)

_MOST_TRIES = 64  # for one position, as each is a full evaluation
_BLINK = 0.3


class Destroy(Part):
    """The base of operators that pick what a round of `DestroyAndRepair` builds anew.

    A subclass gives `pick`, and is marked with `@metaro.compiled` to keep the search compiled.
    """

    __slots__ = ()

    def pick(self, search: Search, solution: Solution, count: int) -> Solution:
        """Choose the positions to free. Required.

        Args:
            search: The search, whose `rng` gives any random numbers.
            solution: The solution that the round starts from.
            count: About how many positions to free.

        Returns:
            An int64 array of different positions, in the order of their repair.
        """
        raise NotImplementedError


class Repair(Part):
    """The base of operators that build a destroyed part anew, one position at a time.

    A subclass gives `place`, and is marked with `@metaro.compiled` to keep the search compiled.
    """

    __slots__ = ()

    def place(self, search: Search, solution: Solution, freed: Solution) -> None:
        """Settle the position `freed[0]`. Required.

        Args:
            search: The search, whose `evaluate` prices a trial.
            solution: The draft to change in place. It must stay well-formed.
            freed: The positions that are not yet settled, which hold random values meanwhile. If
                the change shifts their elements, update this array too.
        """
        raise NotImplementedError


def _shuffle(search: Search, values: Solution, count: int) -> None:
    """Make the first `count` values a random draw from all."""
    for index in range(count):
        other = index + search.rng.below(len(values) - index)
        values[index], values[other] = values[other], values[index]


@compiled
@attrs.frozen
class _Scatter(Destroy):
    def pick(self, search: Search, solution: Solution, count: int) -> Solution:
        positions = np.arange(len(solution))
        _shuffle(search, positions, count)
        return positions[:count]


@compiled
@attrs.frozen
class _Stretch(Destroy):
    def pick(self, search: Search, solution: Solution, count: int) -> Solution:
        first = search.rng.below(len(solution) - count + 1)
        positions = np.arange(first, first + count)
        _shuffle(search, positions, count)
        return positions


@attrs.frozen(eq=False)
class _Greedy(Repair):
    """Keeps the best of some trials, and overlooks each with the chance `blink`."""

    _blink: float

    def place(self, search: Search, solution: Solution, freed: Solution) -> None:
        first, last = self._options(solution, freed)
        sampled = last - first >= _MOST_TRIES
        before = chosen = self._present(solution, freed)
        least = math.inf
        for index in range(min(last - first + 1, _MOST_TRIES)):
            option = first + (search.rng.below(last - first + 1) if sampled else index)
            if self._blink == 0.0 or search.rng.random() >= self._blink:
                self._change(solution, freed, before, option)
                energy = search.evaluate(solution)
                self._undo(solution, freed, before, option)
                if energy < least:
                    chosen, least = option, energy
        self._change(solution, freed, before, chosen)

    def _options(self, solution: Solution, freed: Solution) -> tuple[int, int]:
        raise NotImplementedError

    def _present(self, solution: Solution, freed: Solution) -> Any:
        raise NotImplementedError

    def _change(self, solution: Solution, freed: Solution, old: int, new: int) -> None:
        raise NotImplementedError

    def _undo(self, solution: Solution, freed: Solution, old: int, new: int) -> None:
        self._change(solution, freed, new, old)


@compiled
@attrs.frozen(eq=False)
class _BestValue(_Greedy):
    """Tries the values of a position."""

    _least: Solution
    _most: Solution

    def scramble(self, search: Search, solution: Solution, freed: Solution) -> None:
        for position in freed:
            span = int(self._most[position] - self._least[position]) + 1
            solution[position] = self._least[position] + search.rng.below(span)

    def _options(self, solution: Solution, freed: Solution) -> tuple[int, int]:
        return int(self._least[freed[0]]), int(self._most[freed[0]])

    def _present(self, solution: Solution, freed: Solution) -> Any:
        return solution[freed[0]]

    def _change(self, solution: Solution, freed: Solution, old: int, new: int) -> None:
        solution[freed[0]] = new


@compiled
class _BestElement(_Greedy):
    """Tries each freed element of a permutation at a position."""

    def scramble(self, search: Search, solution: Solution, freed: Solution) -> None:
        for index in range(len(freed)):
            self._change(solution, freed, index, index + search.rng.below(len(freed) - index))

    def _options(self, solution: Solution, freed: Solution) -> tuple[int, int]:
        return 0, len(freed) - 1

    def _present(self, solution: Solution, freed: Solution) -> Any:
        return 0

    def _change(self, solution: Solution, freed: Solution, old: int, new: int) -> None:
        solution[freed[old]], solution[freed[new]] = solution[freed[new]], solution[freed[old]]


@compiled
@attrs.frozen(eq=False)
class _BestPlace(_Greedy):
    """Tries a freed element of an order at the places around its own."""

    _starts: Solution  # for each position, those of its order
    _stops: Solution

    def _options(self, solution: Solution, freed: Solution) -> tuple[int, int]:
        start, stop = int(self._starts[freed[0]]), int(self._stops[freed[0]])
        first = max(min(int(freed[0]) - _MOST_TRIES // 2, stop - _MOST_TRIES), start)
        return first, min(first + _MOST_TRIES, stop) - 1

    def _present(self, solution: Solution, freed: Solution) -> Any:
        return freed[0]

    def _change(self, solution: Solution, freed: Solution, old: int, new: int) -> None:
        step, element = 1 if old < new else -1, solution[old]
        for position in range(old, new, step):
            solution[position] = solution[position + step]
        solution[new] = element
        for index in range(1, len(freed)):
            if min(old, new) <= freed[index] <= max(old, new):
                freed[index] -= step
        freed[0] = new


@compiled
@attrs.frozen(eq=False)
class _ByKind(Repair):
    """For a model with lists, whose items may only change places within their own variable."""

    _values: _BestValue
    _elements: _BestElement
    _places: _BestPlace
    _inserts: bool

    def scramble(self, search: Search, solution: Solution, freed: Solution) -> None:
        for index in range(len(freed)):
            position = freed[index]
            if self._places._stops[position] == 0:
                self._values.scramble(search, solution, freed[index : index + 1])
            else:
                fellows = self._fellows(freed[index:])
                other = fellows[search.rng.below(len(fellows))]
                solution[position], solution[other] = solution[other], solution[position]

    def place(self, search: Search, solution: Solution, freed: Solution) -> None:
        if self._places._stops[freed[0]] == 0:
            self._values.place(search, solution, freed)
        elif self._inserts:
            self._places.place(search, solution, freed)
        else:
            self._elements.place(search, solution, self._fellows(freed))

    def _fellows(self, freed: Solution) -> Solution:
        """Those that are in the same variable as the first."""
        found, count, stops = freed.copy(), 0, self._places._stops
        for position in freed:
            if stops[position] == stops[freed[0]]:
                found[count], count = position, count + 1
        return found[:count]


DESTROYS: dict[str, Destroy] = {"scatter": _Scatter(), "stretch": _Stretch()}


def repairs_for(problem: Problem) -> dict[str, Any]:
    """The built-in repairs by name. "greedy" can also `scramble` the freed positions."""
    shape: Any = problem.representation
    starts, stops = np.zeros((2, len(shape)), np.int64)
    for span in shape._orders():
        starts[span], stops[span] = span.start, span.stop
    if shape._orders():
        ends, places = (shape.least, shape.most), _BestPlace(0.0, starts, stops)
        ways = {"greedy": (0.0, False), "blinking": (_BLINK, False), "insertion": (0.0, True)}
        return {
            name: _ByKind(_BestValue(blink, *ends), _BestElement(blink), places, inserts)
            for name, (blink, inserts) in ways.items()
        }
    if isinstance(shape, Permutation):
        return {
            "greedy": _BestElement(0.0),
            "blinking": _BestElement(_BLINK),
            "insertion": _BestPlace(0.0, starts, stops + len(shape)),
        }
    if isinstance(shape, Choice):
        shape = Counts(shape.sizes - 1)
    if isinstance(shape, Counts):
        return {
            "greedy": _BestValue(0.0, shape.least, shape.most),
            "blinking": _BestValue(_BLINK, shape.least, shape.most),
        }
    raise UnsupportedError(
        "alns needs a problem whose representation is a Choice, Counts or a Permutation, but that "
        f"of {problem.name} is a {type(shape).__name__}. Try ils."
    )
