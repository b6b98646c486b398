"""Workbooks: xlsx, and the older xls, xlsb and ods. python-calamine reads the cells."""

from __future__ import annotations

import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain
from typing import Any

import attrs
import numpy as np
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from metaro import InputError
from metaro_problems._tables.hidden import Hidden
from metaro_problems._tables.ods import look_into_ods
from metaro_problems._tables.table import Sought, Table, check_size, tabulate
from metaro_problems._tables.xlsx import check_archive, look_into_xlsx


def read_workbook(data: bytes, source: str, sheet: str | int | None, sought: Sought) -> Table:
    """The sheet that was asked for, or else the only visible one that holds what is sought."""
    with _damage_named(source):
        check_archive(data, source)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [info for info in book.sheets_metadata if info.typ == SheetTypeEnum.WorkSheet]
    names = [info.name for info in sheets]

    def load(name: str) -> Table:
        label = source if len(names) == 1 else f"{source}, sheet {name!r}"
        with _damage_named(source):
            return _load(book, data, name, label)

    if sheet is not None:
        return load(_chosen(names, sheet, source))
    visible = [info.name for info in sheets if info.visible == SheetVisibleEnum.Visible] or names
    tables = {name: table for name in visible if len(table := load(name))}
    fits = [name for name, table in tables.items() if sought.find(table) is not None]
    if len(fits) > 1:
        fits = [name for name in fits if sought.is_sure(tables[name])] or fits
    if len(fits) > 1:
        raise InputError(
            f"{source} has a {sought.name} on each of the sheets {', '.join(map(repr, fits))}. "
            "Choose one with --sheet, or save it as a file of its own."
        )
    if fits:
        return tables[fits[0]]
    if not tables:
        raise InputError(f"{source} is empty.")
    fullest = sought.explain(max(tables.values(), key=len))
    if len(names) == 1:
        raise fullest
    raise InputError(f"{fullest} The sheets, for --sheet: {', '.join(map(repr, names))}.")


@contextmanager
def _damage_named(source: str) -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # A panic in the Rust library is not an Exception.
        raise InputError(
            f"{source} cannot be read as a workbook ({error}). If it has a password or is "
            "damaged, save a plain copy as xlsx or CSV."
        ) from None


def _chosen(names: list[str], sheet: str | int, source: str) -> str:
    wanted = str(sheet)
    by_number = {str(number): name for number, name in enumerate(names, 1)}
    loosely = {name.strip().casefold(): name for name in names}
    if wanted in names and isinstance(sheet, str):
        return wanted
    if name := by_number.get(wanted) or loosely.get(wanted.strip().casefold()):
        return name
    raise InputError(
        f"{source} has no sheet {sheet!r}. --sheet takes a number from 1 or one of "
        f"{', '.join(map(repr, names))}."
    )


def _hidden(data: bytes, name: str, source: str) -> Hidden | None:
    """None for the binary formats, xls and xlsb."""
    if not data.startswith(b"PK"):
        return None
    archive = zipfile.ZipFile(io.BytesIO(data))
    return look_into_xlsx(archive, name, source) or look_into_ods(archive, name, source)


def _load(book: CalamineWorkbook, data: bytes, name: str, source: str) -> Table:
    hidden = _hidden(data, name, source)
    unread = hidden.texts if hidden else {}
    sheet = book.get_sheet_by_name(name)
    if sheet.start is None or sheet.end is None:
        return tabulate(source, [])
    check_size(source, sheet.end[0] + 1, sheet.width)
    left = sheet.start[1]  # The library leaves out the empty columns before, but not the rows.
    beyond: list[list[Any]] = [[]] * (max(unread, default=0) - sheet.end[0])

    def rows() -> Iterator[list[Any]]:
        for number, row in enumerate(chain(sheet.iter_rows(), beyond)):
            if left or number in unread:
                row = [*[""] * left, *row]
                for column, text in unread.get(number, {}).items():
                    row += [""] * (column + 1 - len(row))
                    row[column] = text
            yield row

    table = tabulate(source, rows())
    table = hidden.with_units(table) if hidden else attrs.evolve(table, formats_unknown=True)
    for (top, column), (bottom, _) in sheet.merged_cell_ranges or ():
        # A cell merged downwards gives its value to every row that it spans.
        first, end = np.searchsorted(table.numbers, [top + 1, bottom + 2])
        if first < end and table.numbers[first] == top + 1 and column < table.cells.shape[1]:
            table.cells[first:end, column] = table.cells[first, column]
    return table
