"""What the workbook library does not tell of a sheet: failed formulas, units and its extent.

The library allocates the whole rectangle of a sheet at once. It gives an error value or a formula
that was never calculated as an empty cell, which in an optional column would pass unnoticed, and
it gives 2% and 2 € as bare numbers.
"""

from __future__ import annotations

from array import array
from collections import defaultdict
from collections.abc import Callable
from xml.parsers import expat

import numpy as np

from metaro_problems._tables.cells import Formatted
from metaro_problems._tables.table import Table, check_size


class Hidden:
    """`texts` holds such as "#REF!" or "=B2*2", by row and column. Both count from 0."""

    def __init__(self, source: str) -> None:
        self.texts: dict[int, dict[int, str]] = {}
        self._source = source
        self._height = self._width = 0
        self._places: dict[type[Formatted], array[int]] = defaultdict(lambda: array("q"))

    def reach(self, row: int, column: int) -> None:
        """A cell is filled. Refuses a sheet that is too large."""
        if row >= self._height or column >= self._width:
            self._height, self._width = max(self._height, row + 1), max(self._width, column + 1)
            check_size(self._source, self._height, self._width)

    def add_text(self, row: int, column: int, text: str) -> None:
        self.reach(row, column)
        self.texts.setdefault(row, {})[column] = text

    def add_unit(self, row: int, column: int, kind: type[Formatted]) -> None:
        self._places[kind].extend((row, column))

    def with_units(self, table: Table) -> Table:
        """Marks the table's numbers that are shown with a unit."""
        for kind, places in self._places.items():
            rows, columns = np.array(places).reshape(-1, 2).T
            there = np.isin(rows + 1, table.numbers) & (columns < table.cells.shape[1])
            at = table.numbers.searchsorted(rows[there] + 1), columns[there]
            marked = (kind(one) if type(one) in (float, int) else one for one in table.cells[at])
            table.cells[at] = np.fromiter(marked, object)
        return table


def walk(
    xml: bytes,
    start: Callable[[str, dict[str, str]], None],
    end: Callable[[str], None],
    text: Callable[[str], None],
) -> None:
    """Go through a document without building it. Names come with whatever prefix they have."""
    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = text
    parser.Parse(xml, True)
