"""What every format is read into: a grid of cells that knows where each came from."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence, Set
from itertools import islice
from typing import Any, Self

import attrs
import numpy as np
from numpy.typing import NDArray

from metaro import InputError
from metaro_problems._tables.cells import MISSING, Cell, as_cell, name_of

MAX_ROWS = 5_000_000
MAX_CELLS = 50_000_000
MAX_COLUMNS = 16_384
# How many filled rows are searched for the header.
HEAD_ROWS = 200
_CHUNK_ROWS = 300  # so few that they are gone before the garbage collector looks at them
_SAMPLE_ROWS = 50

Cells = NDArray[np.object_]
Mask = NDArray[np.bool_]
Integers = NDArray[np.int64]


@attrs.frozen(eq=False)
class Table:
    """The rows that are not empty, padded to one width."""

    source: str
    cells: Cells
    numbers: Integers  # Each row's number in the source, from 1.
    widths: Integers  # How many fields each row had before padding.
    row_name: Callable[[int], str] = "row {}".format
    separator: str | None = None  # Of delimited text.
    usual_decimal: str | None = None  # The decimal mark that the format implies, if any.
    formats_unknown: bool = False  # Of a workbook whose cells may be percentages unbeknown to us.

    def __len__(self) -> int:
        return len(self.cells)

    def take(self, rows: slice | Mask | Integers) -> Table:
        return attrs.evolve(
            self, cells=self.cells[rows], numbers=self.numbers[rows], widths=self.widths[rows]
        )

    def texts(self, row: int) -> list[str]:
        """A row as headers, leaving out the placeholders that pandas gives to empty ones."""
        return [
            "" if text.startswith("Unnamed: ") else text for text in map(name_of, self.cells[row])
        ]

    def place(self, row: int) -> str:
        return f"{self.source}, {self.row_name(int(self.numbers[row]))}"


@attrs.frozen(eq=False)
class Column:
    """The cells of one quantity, one an entry, wherever the layout had them."""

    key: str
    header: str
    cells: Cells
    table: Table
    rows: Integers  # Each cell's row of the table.
    under: Cells | None = None  # In the wide layout, the header above each cell.

    @property
    def is_small(self) -> bool:
        """Whether the quantity is never in the thousands, so that any mark is a decimal one."""
        return False

    def take(self, entries: Mask | Integers) -> Self:
        under = None if self.under is None else self.under[entries]
        return attrs.evolve(self, cells=self.cells[entries], rows=self.rows[entries], under=under)

    def row_name(self, entry: int) -> str:
        return self.table.row_name(int(self.table.numbers[self.rows[entry]]))

    def error(self, entry: int | np.integer[Any], message: str) -> InputError:
        header = self.header if self.under is None else f"{self.under[entry]} ({self.header})"
        header = header if header.isprintable() else repr(header)
        return InputError(f"{self.table.place(self.rows[entry])}, column {header}: {message}")


@attrs.frozen
class Sought:
    """A kind of table. What fits it settles a text's separator and a workbook's sheet."""

    name: str
    # Each gives None for a table of another kind. `find_header` is the stricter.
    find_header: Callable[[Table], object]
    find: Callable[[Table], object]
    explain: Callable[[Table], InputError]  # Why `find` gave None.
    read_json: Callable[[str, str], Table] | None = None  # From a text and its source.
    # Where several sheets fit, those for which this is true go first.
    is_sure: Callable[[Table], bool] = lambda table: True


def among(cells: Cells, wanted: Set[Cell]) -> Mask:
    found = map(wanted.__contains__, cells.ravel().tolist())
    return np.fromiter(found, np.bool_, cells.size).reshape(cells.shape)


def filled(cells: Cells) -> Mask:
    """Which cells hold more than nothing, a dash or n/a."""
    return ~among(cells, MISSING)


def check_size(source: str, rows: int, columns: int) -> None:
    for count, limit, what in (rows, MAX_ROWS, "rows"), (columns, MAX_COLUMNS, "columns"):
        if count > limit:
            raise InputError(f"{source} has more than the limit of {limit:,} {what}.")
    check_cells(source, rows * columns)


def check_cells(source: str, count: int) -> None:
    if count > MAX_CELLS:
        raise InputError(f"{source} has more than the limit of {MAX_CELLS:,} cells.")


def tabulate(source: str, rows: Iterable[Sequence[Any]], first_number: int = 1) -> Table:
    """Rows of any values as a Table. Works in chunks, so that only the cells stay in memory."""
    blocks: list[Table] = []
    count = width = 0
    remaining = iter(rows)
    while chunk := list(islice(remaining, _CHUNK_ROWS)):
        widths = np.fromiter(map(len, chunk), np.int64, len(chunk))
        numbers = np.arange(len(chunk)) + count + first_number
        count, width = count + len(chunk), max(width, int(widths.max()))
        check_size(source, count, width)
        if widths.min() < width:
            chunk = [[*row, *[""] * (width - len(row))] for row in chunk]
        cells = np.empty((len(chunk), width), object)
        for at, column in enumerate(zip(*chunk, strict=True)):
            cells[:, at] = _tidy(column)
        block = Table(source, cells, numbers, widths)
        is_full = width > 0 and (cells[:, 0] != "").all()
        blocks.append(block if is_full else block.take((cells != "").any(axis=1)))
    cells = np.full((sum(map(len, blocks)), width), "", dtype=object)
    if not cells.size:
        return Table(source, cells, np.zeros(0, np.int64), np.zeros(0, np.int64))
    at = 0
    for block in blocks:
        cells[at : at + len(block), : block.cells.shape[1]] = block.cells
        at += len(block)
    numbers = np.concatenate([block.numbers for block in blocks])
    return Table(source, cells, numbers, np.concatenate([block.widths for block in blocks]))


def _tidy(values: Sequence[Any]) -> Cells:
    kinds = set(map(type, values))
    if kinds == {float} and sum(map(abs, values)) < 1e15:  # NaN fails the tests of size too.
        return np.fromiter(values, object, len(values))
    if kinds == {str}:
        values = list(map(str.strip, values))
    else:  # Most values need no call of as_cell.
        values = [
            value.strip()
            if (kind := type(value)) is str
            else value
            if (kind is float or kind is int) and -1e15 < value < 1e15
            else as_cell(value)
            for value in values
        ]
    if len(set(values[:_SAMPLE_ROWS])) == _SAMPLE_ROWS:
        return np.fromiter(values, object, len(values))
    shared: dict[Any, Any] = {}  # Where names or prices repeat, one object for each saves memory.
    return np.fromiter(map(shared.setdefault, values, values), object, len(values))
