"""Columns that may be written as fractions or as percentages."""

from __future__ import annotations

import re
from decimal import Decimal, localcontext

import attrs
import numpy as np

from metaro_problems._tables.cells import Formatted
from metaro_problems._tables.notation import Notation
from metaro_problems._tables.table import filled
from metaro_problems.reliability._catalogue._entries import Column
from metaro_problems.reliability._catalogue._numbers import Numbers, parse
from metaro_problems.reliability._catalogue._resource import EXACT, Floats
from metaro_problems.reliability._catalogue._survival import complement, hundredth
from metaro_problems.reliability._catalogue._times import share_in


def says_percent(column: Column) -> bool:
    return any(word in column.unit for word in ("%", "percent", "pct"))


def probabilities(numbers: Numbers) -> tuple[Floats, Floats]:
    """The column as probabilities, and their complements to all the digits that were written."""
    values, bare = numbers.values.copy(), ~numbers.is_percentage
    numbers.require(values >= 0, "{} is negative.")
    # A spreadsheet stores 99.5% as 0.995, also under a header that says %.
    scaled = bare & (says_percent(numbers.column) and bool((values[bare] > 1).any()))
    if scaled.any():
        numbers.require(
            ~scaled | (values > 1) | (values == 0),
            "{} may be a fraction or, like the rest of the column, a percentage. Write it with %.",
        )
        numbers.require(~scaled | (values <= 100), "{} is above 100%.")
        values[scaled] = hundredth(values[scaled])
    numbers.require(bare | (values <= 1), "{} is above 100%.")
    numbers.require(values <= 1, "{} is above 1. For a percentage write {}%, or (%) in the header.")

    complements = complement(values)
    with localcontext(EXACT):
        for entry in numbers.long_texts.keys() & np.flatnonzero(values > 0.99).tolist():
            exact = Decimal(numbers.long_texts[entry])
            complements[entry] = float(1 - (exact / 100 if scaled[entry] else exact))
    numbers.require(complements >= 0, "{} is above 1.")
    return values, complements


def shares(column: Column, notation: Notation) -> tuple[Numbers, bool]:
    """Shares that may well be below 1 %, so a header's % holds for every bare number.

    Also whether none of those is above 1, so that they may have been meant as fractions.
    """
    numbers = parse(attrs.evolve(column, is_share=True), notation)
    if column.role in ("duty", "unavailability") and (share := share_in(column.header)):
        values = np.where(numbers.is_percentage, numbers.values, numbers.values * share)
        numbers.require((values >= 0) & (values <= 1 + 1e-12), "{} is not from 0 to all the time.")
        return attrs.evolve(numbers, values=np.minimum(values, 1)), False
    bare = ~numbers.is_percentage & (numbers.values > 0) & says_percent(numbers.column)
    values = np.where(bare, hundredth(numbers.values), numbers.values)
    numbers.require(values >= 0, "{} is negative.")
    numbers.require(~(bare | numbers.is_percentage) | (values <= 1), "{} is above 100%.")
    numbers.require(values <= 1, "{} is above 1. For a percentage write {}%, or (%) in the header.")
    is_unclear = bool(bare.any() and (numbers.values[bare] <= 1).all())
    return attrs.evolve(numbers, values=values), is_unclear


def capacities(column: Column, notation: Notation) -> tuple[Floats, str]:
    """Capacities or demands, with 50 for 50 %, and their unit."""
    column, suffix = without_suffix(column)
    numbers = parse(attrs.evolve(column, key="capacity"), notation)
    numbers.require(numbers.values >= 0, "{} is negative.")
    unit = suffix.casefold() or attrs.evolve(column, is_share=True).unit
    shown = [cell if isinstance(cell, Formatted) else None for cell in column.cells]
    fractions = np.array([bool(c is not None and c.unit == "%" and not c.is_label) for c in shown])
    if (
        any(cell is not None and cell.unit == "%" for cell in shown)
        or re.search("%|percent|pct", unit)
        or numbers.is_percentage.any()
    ):
        unit = "%"
    fractions = fractions.astype(np.bool_) | numbers.is_percentage
    return np.where(fractions, np.round(numbers.values * 100, 12), numbers.values), unit


def without_suffix(column: Column) -> tuple[Column, str]:
    """A column like "2 pcs" or "50 m3/h" as bare numbers, if it has just one such unit."""
    texts = {cell for cell in column.cells[filled(column.cells)].tolist() if isinstance(cell, str)}
    found = {
        text: re.fullmatch(r"([\d.,' ]*\d) *((?![eE][-+\d])[^\d\s.,'-].*)", text) for text in texts
    }
    suffixes = {match[2] for match in found.values() if match}
    if len(suffixes) != 1:
        return column, ""
    cells = [match[1] if (match := found.get(cell)) else cell for cell in column.cells.tolist()]
    return attrs.evolve(column, cells=np.array(cells, dtype=object)), suffixes.pop()
