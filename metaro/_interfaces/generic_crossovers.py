"""The crossovers that representations bring. They know nothing of the problem."""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from metaro._base.arrays import Solution
from metaro._interfaces.crossover import Crossover
from metaro._interfaces.random import Random


def _coins(size: int, rng: Random) -> NDArray[np.bool_]:
    return rng.numpy().random(size) < 0.5


def _stretch(size: int, rng: Random) -> NDArray[np.bool_]:
    """Marks some positions in a row, which may go on from the last to the first."""
    return (np.arange(size) - rng.below(size)) % size <= rng.below(size - 1)


@attrs.frozen
class Uniform(Crossover):
    """Each position takes the value of either parent."""

    def cross(self, problem: Any, first: Solution, second: Solution, rng: Random) -> Solution:
        return np.where(_coins(len(first), rng), first, second)


@attrs.frozen
class TwoPoint(Crossover):
    """A stretch comes from one parent, and the rest from the other."""

    def cross(self, problem: Any, first: Solution, second: Solution, rng: Random) -> Solution:
        return np.where(_stretch(len(first), rng), first, second)


@attrs.frozen
class Blend(Crossover):
    """Each amount lies between those of the parents."""

    def cross(self, problem: Any, first: Solution, second: Solution, rng: Random) -> Solution:
        low, high = np.minimum(first, second), np.maximum(first, second)
        return rng.numpy().integers(low, high, endpoint=True)


@attrs.frozen
class Groups(Crossover):
    """Takes whole groups, of the positions that have the same option, from either parent.

    Where options are mere labels, as colours are, two parents may call the same group by different
    ones. So the second parent's groups are first named after those that they overlap most.
    """

    def cross(self, problem: Any, first: Solution, second: Solution, rng: Random) -> Solution:
        options, groups = np.unique([first, second], return_inverse=True)
        own, other = groups.reshape(2, -1)
        renamed = options[_matching(own, other, len(options))[other]]
        return np.where(_coins(len(options), rng)[own], first, renamed)


def _matching(own: Solution, other: Solution, count: int) -> Solution:
    """For each group of `other` a different one of `own`, with the largest overlaps first."""
    pairs, overlaps = np.unique(other * count + own, return_counts=True)
    partner, free = np.full(count, -1), np.ones(count, bool)
    for pair in pairs[np.argsort(-overlaps, kind="stable")].tolist():
        group, wanted = divmod(pair, count)
        if partner[group] < 0 and free[wanted]:
            partner[group], free[wanted] = wanted, False
    partner[partner < 0] = np.flatnonzero(free)
    return partner


@attrs.frozen
class Order(Crossover):
    """A stretch stays as in one parent, and the other elements follow it as in the other.

    This is a form of the order crossover. It keeps most neighbours together.
    """

    def cross(self, problem: Any, first: Solution, second: Solution, rng: Random) -> Solution:
        size = len(first)
        begin, length = rng.below(size), 1 + rng.below(size - 1)
        kept = np.roll(first, -begin)[:length]
        rest = np.roll(second, -int(np.argmax(second == kept[-1])))
        return np.roll(np.concatenate([kept, rest[~np.isin(rest, kept)]]), begin)


@attrs.frozen
class Position(Crossover):
    """Each position takes the element of either parent if that is still free, or else any."""

    def cross(self, problem: Any, first: Solution, second: Solution, rng: Random) -> Solution:
        child = np.where(_coins(len(first), rng), first, second)
        order = rng.numpy().permutation(len(child))
        elements, firsts = np.unique(child[order], return_index=True)
        child[np.delete(order, firsts)] = np.delete(np.arange(len(child)), elements)
        return child


@attrs.frozen
class Precedence(Crossover):
    """Takes the next free element from either parent, so what comes first in both stays first.

    One stretch of the child is drawn from the second parent, and the rest from the first.
    """

    def cross(self, problem: Any, first: Solution, second: Solution, rng: Random) -> Solution:
        begin, end = sorted(rng.below(len(first) + 1) for _ in range(2))
        child = first[:begin]
        for parent, length in (second, end), (first, len(first)):
            child = np.concatenate([child, parent[~np.isin(parent, child)]])[:length]
        return child
