"""Crossovers for solutions with lists, and how far apart two such solutions are."""

from __future__ import annotations

import collections
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from metaro._base.arrays import Solution
from metaro._interfaces.crossover import Crossover
from metaro._interfaces.generic_crossovers import Order, Position, Precedence
from metaro._interfaces.random import Random
from metaro.modelling._graph.lists import GAP, ListVariable
from metaro.modelling._graph.variables import Integers

_Way = Callable[[ListVariable, Integers, Integers, Random], Integers]
_LEFT_OUT = -2  # the neighbours of such an item


@attrs.frozen(eq=False)
class Crossing(Crossover):
    """Crosses each variable of lists in this way, and all other positions as `rest` does."""

    _way: str
    _arrays: tuple[ListVariable, ...]
    _rest: Crossover

    def cross(self, problem: Any, first: Solution, second: Solution, rng: Random) -> Solution:
        child = self._rest.cross(problem, first, second, rng)
        for array in self._arrays:
            one, other = first[array.span], second[array.span]
            child[array.span] = WAYS[self._way](array, one, other, rng) if len(one) > 1 else one
        return child


def _numbered(tokens: Integers) -> Integers:
    """A permutation, in which tokens that are alike are told apart by which comes first."""
    return np.argsort(np.argsort(tokens, kind="stable"))


def _as_permutations(crossover: Crossover) -> _Way:
    return lambda array, one, other, rng: np.sort(one)[
        crossover.cross(None, _numbered(one), _numbered(other), rng)
    ]


def _subset(array: ListVariable, one: Integers, other: Integers, rng: Random) -> Integers:
    """Half of the items keep their places, and the rest are ordered as in the other parent."""
    kept, child = rng.numpy().random(array.items + 1) < 0.5, one.copy()
    child[~kept[one]] = other[~kept[other]]
    return child


def _whole_lists(array: ListVariable, one: Integers, other: Integers, rng: Random) -> Integers:
    """Some lists of one parent take the place of those most like them in the other.

    It follows the selective route exchange of Nagata and Kobayashi (2010). An item that thereby
    loses its list goes beside its neighbour in the first parent.
    """
    if array.lists == 1:
        return WAYS["order"](array, one, other, rng)
    donors, owners = [items.tolist() for items in array.split(one)], np.full(array.items, -1)
    items, numbers = array.listed(other)
    owners[items] = numbers
    given = _related(donors, owners, rng)
    taken = {item for number in given for item in donors[number]}
    lists = [[item for item in row.tolist() if item not in taken] for row in array.split(other)]
    lost = np.bincount(numbers, minlength=array.lists) - list(map(len, lists))
    # Those that keep the least give way, and a list that was empty only if no other has lost any.
    share = [
        (not gone, len(row) / (len(row) + gone or 1)) for row, gone in zip(lists, lost, strict=True)
    ]
    slots = sorted(range(array.lists), key=share.__getitem__)[: len(given)]
    strays = {item for slot in slots for item in lists[slot]}
    spare = [slot for slot in slots if slot not in given]
    for number in given:
        lists[number if number in slots else spare.pop()] = donors[number]
    return array.joined(_rejoined(lists, strays, donors, rng))


def _related(donors: list[list[int]], owners: Integers, rng: Random) -> list[int]:
    """Up to half of the lists in use, as far as possible such as the other parent mixes."""
    waiting = [number for number in rng.numpy().permutation(len(donors)).tolist() if donors[number]]
    homes = {number: set(owners[donors[number]].tolist()) for number in waiting}
    chosen, reached = [], set[int]()
    for _ in range(min(1 + rng.below(max(len(waiting) // 2, 1)), len(waiting))):
        number = next((one for one in waiting if not reached.isdisjoint(homes[one])), waiting[0])
        waiting.remove(number)
        chosen.append(number)
        reached |= homes[number]
    return chosen


def _rejoined(
    lists: list[list[int]], strays: set[int], donors: list[list[int]], rng: Random
) -> list[list[int]]:
    """The lists with each stray next to the nearest item of its donor that they have."""
    placed = {item for row in lists for item in row}
    before, after = dict[int, list[int]](), collections.defaultdict[int, list[int]](list)
    for row in donors:
        anchor, opening = None, list[int]()
        for item in row:
            if item in strays:
                (opening if anchor is None else after[anchor]).append(item)
            elif item in placed:
                if anchor is None:
                    before[item] = opening
                anchor = item
        if anchor is None and opening:
            slot = lists.index([]) if [] in lists else rng.below(len(lists))
            lists[slot] = lists[slot] + opening
    return [
        [one for item in row for one in (*before.get(item, ()), item, *after.get(item, ()))]
        for row in lists
    ]


WAYS: dict[str, _Way] = {
    "lists": _whole_lists,
    "order": _as_permutations(Order()),
    "position": _as_permutations(Position()),
    "precedence": _as_permutations(Precedence()),
    "subset": _subset,
}


def apart(array: ListVariable, one: Integers, other: Integers) -> float:
    """About how many pairs of neighbours differ, in whichever list and direction."""
    own, theirs = _neighbours(array, one), _neighbours(array, other)
    differing = np.minimum((own != theirs).sum(0), (own != theirs[::-1]).sum(0))
    return min(float(differing.sum()) / 2, float((one != other).sum()))


def _neighbours(array: ListVariable, tokens: Integers) -> Integers:
    """For each appearance of an item, the one before it and the one after it."""
    numbers = np.where(tokens == GAP, GAP, _numbered(tokens) - array.gaps)
    padded, found = np.pad(numbers, 1, constant_values=GAP), np.full((2, len(tokens)), _LEFT_OUT)
    listed = (tokens != GAP) & (np.cumsum(tokens == GAP) < array.lists)
    found[:, numbers[listed]] = padded[:-2][listed], padded[2:][listed]
    return found
