"""The optional columns that say, once a subsystem, how its units combine."""

from __future__ import annotations

from typing import Any

import numpy as np

from metaro_problems._tables.cells import number_names, shown
from metaro_problems._tables.notation import Notation
from metaro_problems._tables.table import filled
from metaro_problems.reliability._catalogue._entries import Column, Entries
from metaro_problems.reliability._catalogue._headers import SETTINGS
from metaro_problems.reliability._catalogue._lifetimes import probabilities
from metaro_problems.reliability._catalogue._numbers import parse
from metaro_problems.reliability._catalogue._survival import complement

_MOST_UNITS = 10**9


def read_settings(entries: Entries, notation: Notation) -> dict[str, tuple[Any, ...]]:
    count = len(entries.subsystems)
    settings: dict[str, tuple[Any, ...]] = dict.fromkeys(SETTINGS, (None,) * count)
    for whole_column, all_owners in entries.settings:
        given = filled(whole_column.cells)
        column, owners = whole_column.take(given), all_owners[given]
        values = _values(column, notation)
        first = np.zeros(count, dtype=np.int64)
        first[owners[::-1]] = np.arange(len(owners))[::-1]
        for entry in np.flatnonzero(values != values[first[owners]]):
            other = first[owners[entry]]
            raise column.error(
                entry,
                f"{shown(column.cells[entry])} contradicts {shown(column.cells[other])} in "
                f"{column.row_name(other)}. Subsystem {shown(entries.subsystems[owners[entry]])} "
                f"has one {column.key}.",
            )
        chosen = np.full(count, None, dtype=object)
        chosen[owners] = values
        settings[column.key] = tuple(chosen.tolist())
    return settings


def _values(column: Column, notation: Notation) -> np.ndarray:
    if column.key == "redundancy":
        names, codes = number_names(column.cells.tolist())
        return np.array([" ".join(name.lower().split()) for name in names], dtype=object)[codes]
    numbers = parse(column, notation)
    if column.key == "switch":
        chances, failures = probabilities(numbers)
        numbers.require(
            np.isclose(failures, complement(chances), rtol=0.01, atol=0),
            "{} has more digits than a switch can keep. Round it to 15 decimals.",
        )
        return chances
    values, least = numbers.values, 0 if column.key == "min_units" else 1
    numbers.require(
        (values == np.rint(values)) & (values >= least) & (values <= _MOST_UNITS),
        f"{{}} is not a whole number from {least} to {_MOST_UNITS:,}.",
    )
    return values.astype(np.int64)
