"""Variables that put items in order, in one list or in several."""

from __future__ import annotations

import numbers
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from metaro._base.arrays import Solution
from metaro._base.errors import InputError
from metaro.modelling._graph.labels import Labels
from metaro.modelling._graph.variables import Integers, Variable, as_labels

GAP = -1  # between two lists


class _Ragged(list[Integers]):
    """Arrays of several lengths, which go into JSON as one array does."""

    def tolist(self) -> list[list[int]]:
        return [one.tolist() for one in self]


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

    def left_out(self, lists: list[Any]) -> Integers:
        return np.setdiff1d(np.arange(self.items), np.concatenate(lists)).astype(np.int64)

    def joined(self, lists: list[Any]) -> Integers:
        """Undo `split`."""
        lists = [*lists, self.left_out(lists)] if self.optional else lists
        return np.concatenate([part for one in lists for part in (one, [GAP])])[:-1].astype(int)

    def flaw(self, tokens: Integers) -> str | None:
        """Why these numbers are no order of the tokens, if they are not."""
        if (wrong := (tokens < GAP) | (tokens >= self.items)).any():
            return f"{self.name!r} has {tokens[wrong.argmax()]}, but {self._range()}"
        gaps, *counts = np.bincount(tokens - GAP, minlength=self.items + 1).tolist()
        if gaps != self.gaps:
            return f"{self.name!r} has {gaps} times the -1 that parts two lists, not {self.gaps}"
        return self._miscount(np.array(counts), self.repeats)

    def _miscount(self, counts: Integers, least: Any) -> str | None:
        if (wrong := counts > self.repeats).any() or (wrong := counts < least).any():
            at, name = int(wrong.argmax()), self.name
            item = at if self.options is None else self.options.items[at]
            if counts[at]:
                found, wanted = _times(counts[at]), _times(self.repeats[at])
                return f"{name!r} has the item {item!r} {found}, not {wanted}"
            more = f" and {wrong.sum() - 1} more" * bool(wrong.sum() > 1)
            return f"{name!r} lacks the item {item!r}{more}"
        return None

    def _range(self) -> str:
        if not self.items:
            return "it has no items"
        named = "" if self.options is None else f", or by the labels {self.options}"
        return f"its items go from 0 to {self.items - 1}{named}"

    def value(self, solution: Solution) -> Any:
        lists = self.split(solution[self.span])
        return lists[0] if self.single else _Ragged(lists)

    def encoded(self, given: Any) -> Integers:
        """Lists that are not given are empty."""
        lists = [self._items(one) for one in ([given] if self.single else self._each(given))]
        while len(lists) > self.lists and not lists[-1]:
            lists.pop()
        if len(lists) > self.lists:
            raise InputError(f"{self.name!r} has room for {self.lists} lists, not {len(lists)}.")
        lists += [[]] * (self.lists - len(lists))
        counts = np.bincount(np.concatenate(lists).astype(int), minlength=self.items)
        if fault := self._miscount(counts, 0 if self.optional else self.repeats):
            lacks = (counts <= self.repeats).all() and not self.has_repeats
            raise InputError(
                f"{fault}.{' Only optional=True lets items be left out.' * bool(lacks)}"
            )
        return self.joined(lists)

    def _each(self, given: Any) -> list[Any]:
        """A dict or a Series has the lists by their labels or numbers."""
        if not (isinstance(given, Mapping) or (hasattr(given, "reindex") and given.ndim == 1)):
            return self._sequence(given)
        known = {} if self.list_labels is None else self.list_labels.places
        lists: list[Any] = [[]] * self.lists
        for key, items in given.items():
            at = known.get(key, key if key in range(self.lists) else None)
            if at is None:
                named = self.list_labels or f"0 to {self.lists - 1}"
                raise InputError(f"{self.name!r} has no list {key!r:.40}: its lists are {named}.")
            lists[int(at)] = items
        return lists

    def _sequence(self, given: Any) -> list[Any]:
        if isinstance(given, str | Mapping | set | frozenset) or not np.iterable(given):
            example = "items, as in [2, 0, 1]" if self.single else "lists, as in [[2, 0], [1]]"
            raise InputError(f"{self.name!r} takes a list of {example}, and has {given!r:.40}.")
        return list(given.tolist() if hasattr(given, "tolist") else given)

    def _items(self, given: Any) -> list[int]:
        """A number is the item in that place, and anything else is a label."""
        known, found = {} if self.options is None else self.options.places, []
        for one in self._sequence(given):
            if isinstance(one, numbers.Real):
                whole = not isinstance(one, bool) and 0 <= float(one) < self.items and one % 1 == 0
                item = int(float(one)) if whole else None
            else:
                item = known.get(as_labels([one if type(one) is not list else tuple(one)]).items[0])
            if item is None:
                raise InputError(f"{self.name!r} cannot have {one!r:.40}: {self._range()}.")
            found.append(item)
        return found


def _times(count: int) -> str:
    return {1: "once", 2: "twice"}.get(count, f"{count} times")
