"""Variables that put items in order, in one list or in several."""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from metaro._base.arrays import Solution
from metaro.modelling._graph.labels import Labels
from metaro.modelling._graph.variables import Integers, Variable

GAP = -1  # between two lists


@attrs.frozen(eq=False)
class ListVariable(Variable):
    """Its positions hold the lists one after the other, with a `GAP` between each two.

    If it is `optional`, a further list holds the items that are left out. So its numbers are always
    the same `tokens` in some order, and any order of them is a solution. `options` has the labels
    of the items.

    Attributes:
        repeats: How often each item appears. Only an order that is not optional has more than one.
        lists: How many there are, without that of the items which are left out.
        single: Whether it is an order, whose figures have no axis for the lists.
    """

    repeats: Integers = attrs.field(kw_only=True)
    lists: int = attrs.field(kw_only=True)
    optional: bool = attrs.field(kw_only=True)
    single: bool = attrs.field(kw_only=True)
    list_labels: Labels | None = attrs.field(default=None, kw_only=True)

    @property
    def items(self) -> int:
        return len(self.repeats)

    @property
    def has_repeats(self) -> bool:
        return bool((self.repeats > 1).any())

    @property
    def gaps(self) -> int:
        return self.lists - 1 + self.optional

    @property
    def tokens(self) -> Integers:
        return np.append(np.repeat(np.arange(self.items), self.repeats), np.full(self.gaps, GAP))

    def value(self, solution: Solution) -> Any:
        lists = self.split(solution[self.span])
        return lists[0] if self.single else lists

    def encoded(self, given: Any) -> Integers:
        lists = [given] if self.single else list(given)
        lists += [[]] * (self.lists - len(lists))
        lists = [np.asarray(one, np.int64) for one in lists]
        if self.optional:
            lists.append(np.setdiff1d(np.arange(self.items), np.concatenate(lists)))
        return np.concatenate([np.append(one, GAP) for one in lists])[:-1]

    def split(self, tokens: NDArray[np.generic]) -> list[Integers]:
        """The items of each list, without those that are left out."""
        numbers = tokens.astype(np.int64)
        ends = np.flatnonzero(np.append(numbers, GAP) == GAP)[: self.lists].tolist()
        return [numbers[begin + 1 : end] for begin, end in zip([-1, *ends], ends, strict=False)]

    def listed(self, tokens: NDArray[np.generic]) -> tuple[Integers, Integers]:
        """The items that are not left out, in order, and the list of each."""
        numbers = tokens.astype(np.int64)
        owners = np.cumsum(numbers == GAP)
        kept = (numbers != GAP) & (owners < self.lists)
        return numbers[kept], owners[kept]
