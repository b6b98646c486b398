"""What all tables of cities share: their headers, the rows that are no data, and their numbers."""

from __future__ import annotations

import re
import unicodedata
import warnings
from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from metaro_problems._numbers import Floats
from metaro_problems._tables.cells import Cell, looks_numeric, name_of, shown
from metaro_problems._tables.notation import Notation, Written
from metaro_problems._tables.numbers import affixes_of, plain_texts
from metaro_problems._tables.rows import (
    is_remark,
    is_total,
    refuse_error_values,
    refuse_extra_fields,
)
from metaro_problems._tables.table import Column, Table, filled
from metaro_problems._tables.units import CURRENCIES
from metaro_problems.tsp._distances import Distances

Reader: TypeAlias = Callable[[str | None, str | None], tuple[Distances, list[str] | None]]
"""From the metric and the decimal mark that the user states, to the distances and any names."""

_UNITS = {*CURRENCIES, "", "km", "m", "mi", "mile", "miles", "nm", "ft", "mm", "cm"}
_UNITS |= {"s", "sec", "min", "mins", "h", "hr", "hrs"}
_NUMBER = re.compile(r"(?i)[-+\u2212$€£]? ?[.,]?\d[\d.,'\u2019\s]*(?:e[-+]?\d+)?\s?(\D{0,5})")


def is_number(cell: Cell) -> bool:
    """Whether a cell is data, and no name such as A1 or 10 Elm."""
    if not isinstance(cell, str):
        return True
    match = _NUMBER.fullmatch(cell) if len(cell) < 50 else None
    return match is not None and match[1].casefold() in _UNITS


def is_sentence(cell: Cell) -> bool:
    """Whether a text is rather a note than a city's name."""
    return len(str(cell).split()) > 3


def counts(cells: Sequence[Cell]) -> bool:
    """Whether the cells count up from 0 or from 1."""
    texts = [f"{cell:g}" if isinstance(cell, float) else str(cell) for cell in cells]
    return any(texts == [str(first + at) for at in range(len(texts))] for first in (0, 1))


def words_of(header: str) -> list[str]:
    """In lower case, and without accents or what is in brackets."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", header[:200])
    text = re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text)).casefold()
    text = unicodedata.normalize("NFC", text)
    return re.findall(r"[^\W_]+", re.sub(r"(?<=.)[(\[][^)\]]*[)\]]?", " ", text))


def column_at(body: Table, at: int, header: str, kind: type[Column] = Column) -> Column:
    return kind("", header or str(at + 1), body.cells[:, at], body, np.arange(len(body)))


def rows_below(table: Table, header: int, needed: Sequence[int]) -> Table:
    """Without remarks, totals and the header said again. The `needed` columns hold the numbers."""
    body = table.take(slice(header + 1, None))
    bare = ~filled(body.cells[:, needed]).any(axis=1)
    kept = np.ones(len(body), bool)
    if header >= 0:
        kept = (body.cells[:, needed] != table.cells[header, needed]).any(axis=1)
    odd = bare | np.array([str(cell)[:2] == "# " for cell in body.cells[:, 0].tolist()], bool)
    odd[-3:] = True  # where a total stands
    for row in np.flatnonzero(odd & kept).tolist():
        cells = [cell for cell in body.cells[row] if cell != ""]
        is_marked = is_remark(cells[0]) or is_total(cells[0])
        is_data = any(looks_numeric(cell) for cell in body.cells[row, needed])
        if is_data:
            kept[row] = not (is_total(cells[0]) or str(cells[0]).startswith("# "))
        else:
            is_lone = len(cells) == 1 and (body.widths[row] == 1 or is_sentence(cells[0]))
            kept[row] = not (is_marked or is_lone)
        if not kept[row] and (is_data or not is_marked):
            message = f"{body.place(row)}: {shown(cells[0])} is taken for a note, and left out."
            warnings.warn(message, stacklevel=2)
    body = body.take(kept)
    if header >= 0:
        refuse_extra_fields(body, int(table.widths[header]))
    return body


def names_in(column: Column) -> list[str]:
    names = list(map(name_of, column.cells.tolist()))
    refuse_error_values(column, names)
    return names


def numbers_in(columns: Sequence[Column], decimal: str | None) -> list[Floats]:
    """NaN for an empty cell. A unit may stand beside the numbers, if it is the same for all."""
    notation = Notation(decimal, columns[0].table.usual_decimal, columns)
    found, units = [], set[str]()
    for column in columns:
        written = Written.of(column)
        values = np.full(len(column.cells), np.nan)
        values[written.is_number] = column.cells[written.is_number]
        if written.shapes:
            mark = notation.mark(written)
            affixes = affixes_of(written, mark, _has_known_unit)
            for unit, shape in affixes.items():
                units |= {unit.casefold()} - {""}
                if len(units) > 1:
                    fault = f"the cells are in {' and in '.join(sorted(units))}. Use one unit."
                    raise written.column.error(written.entry_of(shape), fault)
            values[written.is_text] = list(map(float, plain_texts(written, affixes, mark)))
        for entry in np.flatnonzero(np.isinf(values)):
            raise column.error(entry, f"{shown(column.cells[entry])} is not a finite number.")
        found.append(values + 0.0)
    return found


def _has_known_unit(match: re.Match[str]) -> bool:
    return (match["before"] + match["after"]).casefold() in _UNITS


def warn_of_negatives(column: Column, distances: Floats) -> None:
    for entry in np.flatnonzero(distances < 0)[:1]:
        message = (
            f"{distances[entry]:.15g} is read as a distance below 0, which a tour will seek. "
            "If it means that there is no way, write a large number."
        )
        warnings.warn(str(column.error(entry, message)), stacklevel=2)
