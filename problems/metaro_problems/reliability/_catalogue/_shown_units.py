"""Holds the units in a workbook's formats against each other, and against the header."""

from __future__ import annotations

import re
import warnings

from metaro_problems._tables.cells import Formatted, shown
from metaro_problems._tables.shown_units import is_money
from metaro_problems._tables.units import CURRENCIES, TIMES, same_unit
from metaro_problems.reliability._catalogue._entries import Column


def formats_in(column: Column) -> list[type[Formatted]]:
    """In order of first appearance."""
    return [kind for kind in dict.fromkeys(map(type, column.cells)) if issubclass(kind, Formatted)]


def common_unit(column: Column, kinds: list[type[Formatted]], written: str) -> str:
    """The one unit of a column's formats and of its cells of text, which are in `written`."""
    units = [written] if written else []
    for kind in kinds:
        for other in units:
            if not same_unit(TIMES.get(kind.unit, kind.unit), TIMES.get(other, other)):
                entry = list(map(type, column.cells)).index(kind)
                raise column.error(
                    entry,
                    f"{shown(column.cells[entry])} is formatted as {kind.unit}, but other cells "
                    f"are in {other}. Use one unit throughout.",
                )
        units.append(kind.unit)
    words = re.findall(r"[^\W_]+|[^\w\s]", column.unit)
    stated = next((word for word in words if word in CURRENCIES), "")
    # A spreadsheet puts its own currency on any amount, so the header may well be right.
    if kinds and stated and is_money(units[-1]) and not same_unit(units[-1], stated):
        message = (
            f"the cells are formatted as {units[-1]}, but are read as {stated}, by the header."
        )
        entry = list(map(type, column.cells)).index(kinds[0])
        warnings.warn(str(column.error(entry, message)), stacklevel=2)
    return units[-1] if units else ""


def warn_of_unknown_formats(column: Column) -> None:
    warnings.warn(
        f"{column.table.source}, column {column.header!r}: the number 2 is read as 2%. If the "
        "cells are formatted as percentages, that is 100 times too little: save the file as xlsx.",
        stacklevel=2,
    )
