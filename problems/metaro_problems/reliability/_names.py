"""From the names that users write to rows of a catalogue: lookups, pins and exclusions."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from metaro import InputError
from metaro_problems.reliability._catalogue import Catalogue

Picks: TypeAlias = Mapping[Any, Any] | Iterable[str | tuple[Any, Any]]
"""`{"pump": "A"}`, `{"pump": ["A", "B"]}`, `[("pump", "A")]` or `["pump=A"]`."""


class Names:
    """Finds subsystems and alternatives by name."""

    def __init__(self, catalogue: Catalogue) -> None:
        self._catalogue = catalogue
        self._numbers = {name: number for number, name in enumerate(catalogue.subsystems)}

    def subsystem(self, name: object) -> int:
        """The subsystem's number, from 0."""
        for spelling in _spellings(name):
            if spelling in self._numbers:
                return self._numbers[spelling]
        raise _unknown(f"{self._catalogue.source} has no subsystem", name, self._numbers)

    def subsystems(self, name: object) -> tuple[int, ...]:
        """The number of one subsystem, or those of all the parts that the source lists under it."""
        for spelling in _spellings(name):
            if spelling in self._catalogue._assemblies:
                return self._catalogue._assemblies[spelling]
        return (self.subsystem(name),)

    def row(self, subsystem: int, alternative: object) -> int:
        """The catalogue's row for an alternative of that subsystem."""
        catalogue = self._catalogue
        start, end = catalogue.starts[subsystem : subsystem + 2].tolist()
        offered = catalogue.alternatives[start:end]
        for spelling in _spellings(alternative):
            if spelling in offered:
                return int(start + offered.index(spelling))
        owner = f"subsystem {catalogue.subsystems[subsystem]!r}"
        if catalogue._selected:
            owner = f"with the pins and exclusions, {owner}"
        raise _unknown(f"{owner} has no alternative", alternative, offered)

    def picks(self, picks: Picks) -> Iterator[tuple[int, int]]:
        """The subsystem and row of each pick."""
        if isinstance(picks, Mapping):
            picks = [(name, one) for name, given in picks.items() for one in _several(given)]
        for pick in _several(picks):
            name, alternative = self._split(pick)
            subsystem = self.subsystem(name)
            yield subsystem, self.row(subsystem, alternative)

    def _split(self, pick: Any) -> Sequence[Any]:
        if isinstance(pick, tuple | list) and len(pick) == 2:
            return pick
        if not isinstance(pick, str) or "=" not in pick:
            raise InputError(f"name a subsystem and an alternative, like pump=B, not {pick!r}.")
        # Either name may hold the sign itself.
        cuts = [(pick[:at], pick[at + 1 :]) for at, sign in enumerate(pick) if sign == "="]
        return next((cut for cut in cuts if cut[0].strip() in self._numbers), cuts[0])


def require_catalogue(catalogue: object) -> None:
    if not isinstance(catalogue, Catalogue):
        raise InputError(
            f"expected a Catalogue, not a {type(catalogue).__name__}. Use `read` for a file or a "
            "DataFrame, and `from_arrays` for lists."
        )


def restrict(catalogue: Catalogue, pin: Picks | None, exclude: Picks | None) -> Catalogue:
    """Without the excluded alternatives, and with only the pinned ones in a subsystem with pins."""
    if not pin and not exclude:
        return catalogue
    names = Names(catalogue)
    keep = np.ones(len(catalogue.alternatives), np.bool_)
    pinned = list(names.picks(pin or ()))
    for subsystem, _ in pinned:
        keep[catalogue.starts[subsystem] : catalogue.starts[subsystem + 1]] = False
    keep[[row for _, row in pinned]] = True
    keep[[row for _, row in names.picks(exclude or ())]] = False
    return catalogue.select(keep)


def _several(given: Any) -> Iterable[Any]:
    return given if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def _spellings(name: object) -> tuple[str, str]:
    """An apostrophe in front is how a CSV file keeps a name like =1+1 from being a formula."""
    text = str(name).strip()
    return text, text.removeprefix("'")


def _unknown(lack: str, name: object, known: Iterable[str]) -> InputError:
    names = list(known)
    if len(names) <= 12:
        hint = f" There are: {', '.join(map(repr, names))}."
    else:
        close = difflib.get_close_matches(str(name), names[:10_000], n=1)
        hint = f" Did you mean {close[0]!r}?" if close else ""
    return InputError(f"{lack} {str(name)!r}.{hint}")
