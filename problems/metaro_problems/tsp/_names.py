"""What the cities are called."""

from __future__ import annotations

import functools
import hashlib
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from metaro import InputError, Solution
from metaro_problems._tables.cells import name_of, shown


@attrs.frozen(eq=False, slots=False)
class Names:
    """A different name for each city."""

    items: tuple[str, ...]

    def of(self, tour: Solution) -> list[str]:
        return list(map(self.items.__getitem__, tour.tolist()))

    def city(self, name: Any) -> int | None:
        text = name_of(name)
        return self._cities[text] if text in self._cities else self._loosely.get(loose(text))

    def are_in(self, listed: Any) -> bool:
        """Whether a list is of names, not of the cities' numbers. Names that are numbers win."""
        if not isinstance(listed, Sequence | np.ndarray) or isinstance(listed, str):
            return False
        if isinstance(listed, np.ndarray) and listed.ndim != 1:
            return False
        return any(isinstance(one, str) for one in listed) or all(
            self.city(one) is not None for one in listed
        )

    def tour(self, listed: Iterable[Any]) -> Solution:
        rule = "A tour lists each city once."
        tour: dict[int, None] = {}
        for name in listed:
            city = self.city(name)
            if city is None or city in tour:
                fault = "does not exist" if city is None else "comes twice"
                raise InputError(f"the city {shown(name_of(name))} {fault}. {rule}")
            tour[city] = None
        for city, name in enumerate(self.items):
            if city not in tour:
                raise InputError(f"the city {shown(name)} is missing. {rule}")
        return np.array(list(tour), np.int64)

    def fingerprint(self) -> str:
        return hashlib.sha256("\0".join(self.items).encode()).hexdigest()[:8]

    @functools.cached_property
    def _cities(self) -> Mapping[str, int]:
        return {name: city for city, name in enumerate(self.items)}

    @functools.cached_property
    def _loosely(self) -> Mapping[str, int]:
        return {loose(name): city for city, name in enumerate(self.items)}


def loose(name: str) -> str:
    """Without what a typist or a spreadsheet changes: case, spaces, a guarding ' and a last .0."""
    return " ".join(name.casefold().split()).removeprefix("'").removesuffix(".0")


def names_of(given: Iterable[Any] | None, size: int) -> Names | None:
    """None if they only count from 1. An empty name gives way to a number. A second A is A (2)."""
    if given is None:
        return None
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise InputError(f"names takes a list with a name for each city, not {given!r:.40}.")
    names = [name_of(name) or str(number) for number, name in enumerate(given, 1)]
    if len(names) != size:
        raise InputError(f"there are {len(names)} names for {size} cities. Give one for each.")
    if all(name == str(number) for number, name in enumerate(names, 1)):
        return None
    if len(taken := set(names)) < size:
        counts: dict[str, int] = {}
        for city, name in enumerate(names):
            counts[name] = counts.get(name, 0) + 1
            while counts[name] > 1 and f"{name} ({counts[name]})" in taken:
                counts[name] += 1
            if counts[name] > 1:
                names[city] = f"{name} ({counts[name]})"
    return Names(tuple(names))
