"""Numbers that a comma without quotation marks has split over two cells, as in 1,200."""

from __future__ import annotations

import re
import warnings

import numpy as np

from metaro import InputError
from metaro_problems._tables.cells import Cell, looks_numeric
from metaro_problems._tables.table import Mask, Table, among
from metaro_problems.reliability._catalogue._headers import NAMES, SETTINGS, is_note

_THOUSANDS = re.compile(r"\W?[1-9]\d{0,2},\d{3}(\.\d*)?")
_DECIMALS = re.compile(r"\W?\d+,\d+")


def check_split_numbers(body: Table, keys: list[str]) -> None:
    """The rest of such a row moves right, which passes unseen where its last cell was empty.

    `keys` has one key for each field of the header.
    """
    if body.separator != ",":
        return
    too_wide = body.widths > max(len(keys), body.widths.min())
    for row in np.flatnonzero(too_wide & (body.cells[:, len(keys) - 1] != "")).tolist():
        last_is_stray = is_note(keys[-1]) and looks_numeric(body.cells[row, len(keys) - 1])
        for pattern in (_THOUSANDS, _DECIMALS) if last_is_stray else (_THOUSANDS,):
            if fault := _fault(body, row, keys, pattern):
                raise InputError(f"{fault} The row has more fields than the header.")
    for index, key in enumerate(keys):
        if index and is_note(key) and _holds_amounts(keys[index - 1]):
            for row in np.flatnonzero(_stray_numbers(body, index, key)).tolist():
                if fault := _fault(body, row, keys[: index + 1], _THOUSANDS):
                    warnings.warn(f"{fault} They are read as two cells.", stacklevel=2)
                    return


def _holds_amounts(key: str) -> bool:
    return key not in NAMES + SETTINGS and not is_note(key)


def _stray_numbers(body: Table, index: int, key: str) -> Mask:
    """The numbers of a column of notes, unless it has a header and is a column of numbers."""
    cells = body.cells[:, index]
    numbers: set[Cell] = {cell for cell in set(cells.tolist()) if cell[:1].isdigit()}
    found = among(cells, set(filter(looks_numeric, numbers)))
    return found & (not key or 2 * found.sum() <= len(found))


def _fault(body: Table, row: int, keys: list[str], pattern: re.Pattern[str]) -> str | None:
    for index, key in enumerate(keys[:-1]):
        joined = ",".join(body.cells[row, index : index + 2])
        if _holds_amounts(key) and pattern.fullmatch(joined):
            return (
                f"{body.place(row)}, column {index + 1}: if {joined} is one number, "
                "put it in quotation marks."
            )
    return None
