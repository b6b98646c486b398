"""Single cells: what they may hold, and how they read as names."""

from __future__ import annotations

import functools
import math
import numbers
import re
import unicodedata
from collections.abc import Sequence
from decimal import Decimal
from typing import ClassVar

import numpy as np

# An empty cell is "".
Cell = str | float | int

# What people write for "none here".
MISSING = frozenset({"", "-", "--", "\u2013", "\u2014", "n/a", "N/A", "NA", "na", "n.a."})

_HUGE = 10**300
_INVISIBLE = re.compile("[\x00\u200b\u2060\ufeff\ud800-\udfff]")
_NUMERIC = re.compile(r"\W{0,4}(?:[A-Z]{1,3}\W{0,2})?\d[\d\W]*(?:[eE][-+]?\d+)?\s*\S{0,5}")


class Formatted(float):
    """A workbook's number whose format shows a unit beside it. Each unit has a subclass.

    A spreadsheet stores 2% as 0.02. Only if `is_label` is the sign mere text beside the number.
    """

    __slots__ = ()

    unit: ClassVar[str]
    is_label: ClassVar[bool]


@functools.lru_cache(maxsize=256)
def formatted(unit: str, is_label: bool = True) -> type[Formatted]:
    return type("Formatted", (Formatted,), {"__slots__": (), "unit": unit, "is_label": is_label})


def as_cell(value: object) -> Cell:
    """Any value of a workbook, JSON document or DataFrame as stripped text or a number."""
    if isinstance(value, str):
        return value.strip()
    if value is None:
        return ""
    if isinstance(value, bool | np.bool_):
        return str(value).upper()
    if isinstance(value, numbers.Integral) and not isinstance(value, np.timedelta64):
        return int(value) if abs(int(value)) < _HUGE else math.inf
    if isinstance(value, np.floating):
        value = float(str(value))  # Widening a float32 would turn 0.1 into 0.10000000149.
    if isinstance(value, float) or (isinstance(value, Decimal) and value.is_finite()):
        return float(value) if value == value else ""
    return str(value).strip()


def name_of(value: object) -> str:
    """A cell as a name: the number 1.0 is "1", and text that looks the same is the same."""
    cell = as_cell(value)
    if not isinstance(cell, str):
        return f"{cell:.15g}" if isinstance(cell, float) else str(cell)
    if cell.startswith('="') and cell.endswith('"'):  # How exports keep Excel off leading zeros.
        cell = cell[2:-1]
    if cell.isascii() and "\x00" not in cell:
        return cell
    return unicodedata.normalize("NFC", _INVISIBLE.sub("", cell).replace("\xa0", " ")).strip()


def looks_numeric(cell: Cell) -> bool:
    """A loose test, for telling data from headers and notes."""
    return not isinstance(cell, str) or (len(cell) < 50 and bool(_NUMERIC.fullmatch(cell)))


def number_names(cells: Sequence[Cell]) -> tuple[list[str], list[int]]:
    """The distinct names in order of first appearance, and each cell's index among them."""
    names: dict[str, int] = {}
    codes = {cell: names.setdefault(name_of(cell), len(names)) for cell in dict.fromkeys(cells)}
    return list(names), list(map(codes.__getitem__, cells))


def shown(cell: Cell) -> str:
    """A cell for a message: short, and with control characters escaped."""
    if not isinstance(cell, str):
        return name_of(cell)[:40]
    return repr(cell if len(cell) <= 40 else cell[:37] + "...")
