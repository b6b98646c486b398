"""Columns of numbers as people write them: 1,234.5 and 1.234,5 and $12 and 99.5%."""

from __future__ import annotations

import re

import attrs
import numpy as np

from metaro import InputError
from metaro_problems._tables.cells import Formatted, shown
from metaro_problems._tables.notation import Notation, Written
from metaro_problems._tables.numbers import affixes_of, plain_texts
from metaro_problems._tables.table import Mask
from metaro_problems._tables.units import CURRENCIES, MEASURES, same_unit, time_unit
from metaro_problems.reliability._catalogue._entries import Column
from metaro_problems.reliability._catalogue._headers import STRICT, SURVIVAL
from metaro_problems.reliability._catalogue._resource import Floats
from metaro_problems.reliability._catalogue._shown_units import (
    common_unit,
    formats_in,
    warn_of_unknown_formats,
)
from metaro_problems.reliability._catalogue._survival import hundredth


@attrs.frozen(eq=False)
class Numbers:
    """A parsed column. An empty cell has the value NaN."""

    column: Column
    values: Floats
    is_percentage: Mask
    unit: str  # Written beside the numbers, or else in the header.
    # By entry, as Python writes numbers: the cells with more digits than a float may keep.
    long_texts: dict[int, str]

    def require(self, good: Mask, fault: str) -> None:
        """Raise for the first filled cell that is not good; `fault` has {} for the cell."""
        for entry in np.flatnonzero(~good & ~np.isnan(self.values)):
            cell = self.column.cells[entry]
            raise self.column.error(entry, fault.replace("{}", shown(cell).strip("'")))


def empty_cell(column: Column, entry: int) -> InputError:
    cell = column.cells[entry]
    fault = "the cell is empty" if cell == "" else f"{shown(cell)} is not a number"
    return column.error(entry, f"{fault}. Every alternative needs its {column.key}.")


def parse(column: Column, notation: Notation) -> Numbers:
    written = Written.of(column)
    values = np.full(len(column.cells), np.nan)
    is_percentage = np.zeros(len(values), dtype=np.bool_)
    values[written.is_number] = column.cells[written.is_number]
    unit, long_texts = "", {}
    if written.shapes:
        mark = notation.mark(written)
        affixes = affixes_of(written, mark, lambda match: _is_sound(match, column))
        unit = _unit(column.take(written.is_text), written, affixes)
        if unit == "%":
            is_percentage[written.is_text] = ["%" in cell for cell in written.text.split("\n")]
        texts = plain_texts(written, affixes, mark)
        values[written.is_text] = np.fromiter(map(float, texts), np.float64, len(texts))
        if column.is_small and max(map(len, written.shapes)) > 16:
            long_texts = dict(zip(np.flatnonzero(written.is_text).tolist(), texts, strict=True))
    numbers = Numbers(column, values + 0.0, is_percentage, unit or column.unit, long_texts)
    numbers.require(np.isfinite(values), "{} is not a finite number.")
    return _with_formats(numbers, written, unit) if written.is_number.any() else numbers


def _with_formats(numbers: Numbers, written: Written, written_unit: str) -> Numbers:
    """Heed the units that a workbook's formats show beside its numbers."""
    column = numbers.column
    kinds = formats_in(column)
    unit = common_unit(column, kinds, written_unit)
    if column.key not in ("mission_time", *SURVIVAL) and not column.is_small:
        return numbers
    is_rate = column.key == "failure_rate"
    if is_rate and "%" in column.unit and column.table.formats_unknown:
        warn_of_unknown_formats(column)
    if not kinds:
        return numbers
    shows = np.array([isinstance(cell, Formatted) for cell in column.cells])
    lacks = ~shows & (numbers.values != 0) & ~(written.is_text & bool(written_unit))
    if unit == "%" and (is_rate or column.is_small):
        is_label = np.array([getattr(cell, "is_label", False) for cell in column.cells])
        values = np.where(is_label, hundredth(numbers.values), numbers.values)
        if is_rate and ("%" in column.unit or is_label.any()):
            numbers.require(~lacks, "{} lacks the % that other cells show. Format them alike.")
        # Under a header with %, 99.5 can only mean 99.5%, whatever its format.
        is_percentage = numbers.is_percentage | (shows & (is_rate | (values <= 1)))
        return attrs.evolve(numbers, values=values, is_percentage=is_percentage)
    if column.is_small or (understood := time_unit(unit)) is None:
        return numbers
    if lacks.any():
        if understood[0] and unit not in column.header.casefold():
            numbers.require(
                ~lacks, f"{{}} lacks the {unit} that other cells show. Format them alike."
            )
        return numbers
    return attrs.evolve(numbers, unit=unit)


def _is_sound(match: re.Match[str], column: Column) -> bool:
    before, after = match["before"].casefold(), match["after"].casefold()
    if before and (after or before not in CURRENCIES):
        return False
    if after == "%":
        return not match["exponent"] and column.key not in STRICT
    if column.is_small:
        return not (before or after)
    return not after or after in CURRENCIES or after in MEASURES


def _unit(column: Column, written: Written, affixes: dict[str, str]) -> str:
    """The one unit that stands beside the numbers, or "" if none does."""
    some_bare = "" in affixes or written.is_number.any()
    units = {affix.casefold(): shape for affix, shape in affixes.items() if affix}
    if list(units) == ["%"] and (column.is_small or not some_bare):
        return "%"
    in_header = re.findall(r"[^\W_]+|[^\w\s]", column.unit)
    expected = next((word for word in in_header if word in CURRENCIES), "")
    for unit, shape in units.items():
        if expected and not same_unit(unit, expected):
            fault = f"is not in {expected}, as the rest of the column is"
        elif some_bare and unit not in CURRENCIES and (unit == "%" or unit not in in_header):
            fault = "has a unit that the other cells lack"
        else:
            expected = unit
            continue
        entry = written.entry_of(shape)
        raise column.error(entry, f"{shown(column.cells[entry])} {fault}. Use one unit throughout.")
    return next(iter(units), "")
