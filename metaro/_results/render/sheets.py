"""CSV and xlsx. Numbers keep their digits, and no name can become a formula."""

from __future__ import annotations

import codecs
import csv
import io
import itertools
import math
import numbers
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from metaro._base.errors import InputError
from metaro._interfaces.table import Table
from metaro._results.document import dumps, header, measures_of
from metaro._results.render import broken, points, reviews
from metaro._results.render.view import View

_Rows = Iterable[Sequence[Any]]

# With the apostrophe itself, so that a reader can always take one off.
_FORMULA = re.compile(r"['\t\r\n]|\s*[=+\-@]")
# What XML cannot hold, and text that looks like the escape for it.
_NOT_XML = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_MOST_ROWS, _MOST_COLUMNS = 1_048_576, 16_384
_HEAD_ROWS = 200


def _main_rows(view: View) -> _Rows:
    if view.table is None:
        assert view.frontier is not None
        return points.rows(view.frontier)
    return (view.table.columns, *view.table.rows)


def csv_pieces(view: View) -> Iterator[bytes]:
    """UTF-8 with a byte-order mark if the text needs one: without it Excel garbles accents."""
    rows = _main_rows(view)
    if not view.problem._assumes_defaults():
        last = itertools.chain(["assumptions", view.caption()], itertools.repeat(None))
        rows = ((*row, cell) for row, cell in zip(rows, last, strict=False))
    lines = map(csv_line, rows)
    # A frontier is too long to look through.
    head = list(itertools.islice(lines, _HEAD_ROWS if view.table is None else None))
    if not all(line.isascii() for line in head):
        yield codecs.BOM_UTF8
    yield from itertools.chain(head, lines)


def csv_line(row: Sequence[Any]) -> bytes:
    line = io.StringIO()
    csv.writer(line).writerow(map(_csv_cell, row))
    return line.getvalue().encode(errors="backslashreplace")


def _csv_cell(cell: Any) -> Any:
    cell = _plain(cell)
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15:
        return int(cell)
    return "'" + cell if isinstance(cell, str) and _FORMULA.match(cell) else cell


def _plain(cell: Any) -> str | float | None:
    if cell is None or type(cell) in (str, int, float, bool):
        return cell  # type: ignore[no-any-return]
    if isinstance(cell, numbers.Integral):
        return int(cell)
    return float(cell) if isinstance(cell, numbers.Real) else str(cell)


def workbook(view: View, name: str) -> bytes:
    """The design or frontier alone on the first sheet, so that it can be edited and read back."""
    import openpyxl

    sheets: list[tuple[str, _Rows, Table | None]] = [("summary", _summary(view), None)]
    if not view.is_empty:
        rows = iter(_main_rows(view))
        headings = next(rows)
        length = len(view.frontier or ()) if view.table is None else len(view.table.rows)
        if length >= _MOST_ROWS or len(headings) > _MOST_COLUMNS:
            raise InputError(
                f"{name}: {length:,} rows of {len(headings):,} columns are more than a sheet "
                "holds. Save it as CSV."
            )
        title = "frontier" if view.table is None else "design"
        sheets.insert(0, (title, itertools.chain([headings], rows), view.table))
    elif view.is_near_miss:
        sheets.append(("near miss", _main_rows(view), view.table))
    for title, shown in reviews.tables(view.sections).items():
        if shown.rows:
            sheets.append((title, (shown.columns, *shown.rows), shown))
    if view.breaches:
        listed = broken.table(view.breaches, _MOST_ROWS - 1)
        sheets.append(("broken", (listed.columns, *listed.rows), listed))
    if stages := view.stages():
        sheets.append(("stages", (stages.columns, *stages.rows), stages))
    book = openpyxl.Workbook(write_only=True)
    book.properties.creator = "metaro"
    for title, content, table in sheets:
        _fill(book.create_sheet(title), content, table)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def _summary(view: View) -> Iterator[Sequence[Any]]:
    """Each statement, as a number where it has one."""
    figures: dict[str, Any] = measures_of(view.problem, view.solution)
    figures[view.problem.objective_name] = view.objective
    if view.result is not None:
        missed = view.result.near_miss
        figures |= {"bound": view.result.bound, "violation": missed and missed.violation}
    yield "item", "value", "in words"
    yield "title", view.heading
    for label, text in view.statements():
        figure = figures.get(label)
        yield (label, text) if figure is None else (label, figure, text if " " in text else None)
    yield from ((f"assumed: {label}", text) for label, text in view.assumptions)
    for section in view.sections:
        yield from ((f"on {section.name}", sentence) for sentence in section.sentences)
    if view.result is not None:
        yield "settings", dumps(view.result.settings)
    yield from header(view.kind, view.problem).items()


def _fill(sheet: Any, rows: _Rows, table: Table | None) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    def cell(value: Any) -> Any:
        value = _plain(value)
        if isinstance(value, float) and not math.isfinite(value):
            value = str(value)
        if not isinstance(value, str):
            return value
        text = WriteOnlyCell(sheet, _NOT_XML.sub(lambda sign: f"_x{ord(sign[0]):04X}_", value))
        text.data_type = "s"
        if _FORMULA.match(value):
            text.quotePrefix = True  # and so it stays text when the cell is edited
        return text

    rows = iter(rows)
    headings, *head = itertools.islice(rows, _HEAD_ROWS)
    for number, column in enumerate(itertools.zip_longest(headings, *head, fillvalue=""), 1):
        width = max(len(value) if isinstance(value, str) else 11 for value in column)
        sheet.column_dimensions[get_column_letter(number)].width = min(width + 3, 50)
    sheet.freeze_panes = "A2"
    titles = [cell(str(name)) for name in headings]
    for title in titles:
        title.font = Font(bold=True)
    sheet.append(titles)
    share = headings.index(table.shares) if table and table.shares else None
    for row in itertools.chain(head, rows):
        cells = list(map(cell, row))
        if share is not None and isinstance(cells[share], float):
            cells[share] = WriteOnlyCell(sheet, cells[share])
            cells[share].number_format = "0.00%"
        sheet.append(cells)
