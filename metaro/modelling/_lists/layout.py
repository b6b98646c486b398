"""One numbering for the items and the lists of all of a model's list variables."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from metaro._base.arrays import Solution
from metaro._jit import compiled, not_inlined, unchecked
from metaro.modelling._circuit.sums import starts_of
from metaro.modelling._graph.lists import GAP, ListVariable
from metaro.modelling._graph.variables import Integers

# The columns of `spans`: a family's positions, its lists, its nodes, and its first row of `firsts`.
START, STOP, FIRST_LIST, END_LIST, BENCH, FIRST_NODE, END_NODE, FIRST_ITEM = range(8)


@compiled
@unchecked
class Layout:
    """A *family* is a list variable, and a *node* is one appearance of one of its items.

    The *bench* of an optional family is the list of what is left out. It is numbered `END_LIST`,
    and other families have -1. After the `count` nodes come a head for each list, and then a tail.

    Attributes:
        items, families: Those of each node.
        kin: The family of each list.
        firsts: The first node of each item, family after family. Its other nodes follow.
    """

    def __init__(self, arrays: Sequence[ListVariable]) -> None:
        self.arrays = tuple(arrays)
        lists = starts_of([array.gaps + 1 for array in arrays])
        nodes = starts_of([array.repeats.sum() for array in arrays])
        rows = starts_of([array.items for array in arrays])
        self.count, self.lists = int(nodes[-1]), int(lists[-1])
        self.spans = np.zeros((len(arrays), 8), np.int64)
        for family, array in enumerate(arrays):
            end = lists[family] + array.lists
            self.spans[family] = (
                *(array.span.start, array.span.stop, lists[family], end),
                *(end if array.optional else -1, nodes[family], nodes[family + 1], rows[family]),
            )
        self.items = np.concatenate([one.tokens[: one.repeats.sum()] for one in arrays])
        self.families = np.repeat(np.arange(len(arrays)), np.diff(nodes))
        self.kin = np.repeat(np.arange(len(arrays)), np.diff(lists))
        self.firsts = starts_of(np.concatenate([array.repeats for array in arrays]))

    @property
    def width(self) -> int:
        """The number of nodes, heads and tails."""
        return self.count + 2 * self.lists

    def nodes_of(self, family: int) -> slice:
        return slice(self.spans[family, FIRST_NODE], self.spans[family, END_NODE])

    def lists_of(self, family: int, offset: int = 0) -> slice:
        """Without the bench. With the offset of the first head or tail, it gives those."""
        return slice(*(offset + self.spans[family, [FIRST_LIST, END_LIST]]))

    def head(self, number: int) -> int:
        return self.count + number

    def tail(self, number: int) -> int:
        return self.count + self.lists + number

    def is_bench(self, number: int) -> bool:
        return bool(self.spans[self.kin[number], BENCH] == number)

    @not_inlined
    def read(self, solution: Solution, nodes: Integers, begins: Integers, ends: Integers) -> None:
        """Find the node at each position, and the positions of each list.

        The numbers must be within their variables' bounds.
        """
        spans, seen = self.spans, np.zeros(len(self.firsts), np.int64)
        for family in range(len(spans)):
            number = spans[family, FIRST_LIST]
            last = max(spans[family, END_LIST] - 1, spans[family, BENCH])
            begins[number] = spans[family, START]
            for position in range(spans[family, START], spans[family, STOP]):
                row = spans[family, FIRST_ITEM] + solution[position]
                if solution[position] == GAP and number < last:
                    nodes[position], ends[number], begins[number + 1] = GAP, position, position + 1
                    number += 1
                elif (
                    solution[position] >= 0 and self.firsts[row] + seen[row] < self.firsts[row + 1]
                ):
                    nodes[position] = self.firsts[row] + seen[row]
                    seen[row] += 1
                else:
                    raise ValueError("a solution's lists do not hold each item as often as is due")
            ends[number] = spans[family, STOP]
