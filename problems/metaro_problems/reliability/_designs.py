"""A design in the user's terms, to and from a count of units for each row of the catalogue."""

from __future__ import annotations

import itertools
import os
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from metaro import InputError, Solution
from metaro_problems._numbers import naming
from metaro_problems.reliability._catalogue import Catalogue, read_records
from metaro_problems.reliability._names import Names

_KEYS = ("subsystem", "alternative", "count")
_MOST_UNITS = 10**9


def describe(
    catalogue: Catalogue, counts: NDArray[np.int64], choices: Mapping[int, str] | None = None
) -> list[dict[str, Any]]:
    """One entry for each alternative in use. `choices` are kinds of redundancy, by subsystem."""
    rows = np.flatnonzero(counts)
    owners = np.searchsorted(catalogue.starts, rows, side="right") - 1
    subsystems, alternatives = catalogue.subsystems, catalogue.alternatives
    return [
        {"subsystem": subsystems[owner], "alternative": alternatives[row], "count": count}
        | ({"redundancy": choices[owner]} if choices and owner in choices else {})
        for owner, row, count in zip(
            owners.tolist(), rows.tolist(), counts[rows].tolist(), strict=True
        )
    ]


def parse(catalogue: Catalogue, design: Any) -> NDArray[np.int64]:
    """The counts of entries like `describe`'s, or of a mapping from subsystem to alternative."""
    if isinstance(design, Mapping):
        design = [dict(zip(_KEYS, pair, strict=False)) for pair in design.items()]
    if not isinstance(design, list | tuple):
        raise InputError(f"a design is a list of subsystems and alternatives, not {design!r:.60}.")
    names = Names(catalogue)
    counts = np.zeros(len(catalogue.alternatives), np.int64)
    for entry in design:
        if isinstance(entry, int | np.integer):
            raise InputError(
                "a design names subsystems and alternatives, like {'pump': 'B'}. "
                "For numbers like those of Result.solution, give a NumPy array."
            )
        if not isinstance(entry, Mapping) or not set(_KEYS[:2]) <= set(entry):
            raise InputError(f"a design names a subsystem and an alternative, not {entry!r:.60}.")
        row = names.row(names.subsystem(entry["subsystem"]), entry["alternative"])
        counts[row] += _count(entry)
    return counts


def check_choices(catalogue: Catalogue, design: Any, choices: Mapping[int, str]) -> None:
    """Warn where a design that was parsed names another kind than "either" takes for its units."""
    if not choices or isinstance(design, Mapping):
        return
    names, overruled = Names(catalogue), {}
    for entry in design:
        subsystem = names.subsystem(entry["subsystem"])
        stated = str(entry.get("redundancy") or entry.get("arrangement") or "").lower()
        named = {kind for kind in ("active", "standby") if kind in stated}
        if subsystem in choices and named and choices[subsystem] not in named:
            overruled[catalogue.subsystems[subsystem]] = choices[subsystem]
    for name, choice in overruled.items():
        warnings.warn(
            f"subsystem {name!r} is evaluated as {choice}, which --redundancy either takes for its "
            "units, and not as the design says. To fix the kind, use a column redundancy.",
            stacklevel=3,
        )


def read_design(path: str | os.PathLike[str], parse: Callable[[Any], Solution]) -> Solution:
    """Give a table with the columns subsystem, alternative and perhaps count to `parse`."""
    records = read_records(path, (*_KEYS, "redundancy", "arrangement"))
    entries = [entry for entry in records if entry["alternative"]]
    for above, entry in itertools.pairwise(entries):
        entry["subsystem"] = entry["subsystem"] or above["subsystem"]
    with naming(os.fspath(path)):
        return parse(entries)


def _count(entry: Mapping[str, Any]) -> int:
    given = entry.get("count", 1)
    try:
        if (count := float(given)).is_integer() and 0 <= count <= _MOST_UNITS:
            return int(count)
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(
        f"subsystem {entry['subsystem']!r}: a count is a whole number from 0, not {given!r}."
    )
