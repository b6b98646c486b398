"""Looks into the XML of an ods sheet, for what the workbook library does not tell."""

from __future__ import annotations

import itertools
import zipfile

from metaro_problems._tables.cells import formatted
from metaro_problems._tables.hidden import Hidden, walk

_CELLS = ("table-cell", "covered-table-cell")


def look_into_ods(archive: zipfile.ZipFile, sheet: str, source: str) -> Hidden | None:
    """None if the archive is another kind of workbook."""
    if "content.xml" not in archive.namelist():
        return None
    cells, xml = _Cells(Hidden(source), sheet), archive.read("content.xml")
    if any(word in xml for word in (b"percentage", b"currency", b"error")):
        walk(xml, cells.start, cells.end, cells.text)
    return cells.hidden


class _Cells:
    """Follows the elements of one sheet. A row or a cell may stand for many alike."""

    def __init__(self, hidden: Hidden, sheet: str) -> None:
        self.hidden, self._sheet = hidden, sheet
        self._inside = False
        self._rows = self._columns = range(0)
        self._cell: dict[str, str] = {}
        self._is_error, self._text = False, ""

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        name = tag.rpartition(":")[2]
        local = {key.rpartition(":")[2]: value for key, value in attributes.items()}
        if name == "table":
            self._inside = local.get("name") == self._sheet
        elif self._inside and name == "table-row":
            self._rows = _following(self._rows, local.get("number-rows-repeated", "1"))
            self._columns = range(0)
        elif self._inside and name in _CELLS:
            self._columns = _following(self._columns, local.get("number-columns-repeated", "1"))
            # LibreOffice gives the type twice, and only its own can be an error.
            types = [value for key, value in attributes.items() if key.endswith("value-type")]
            self._cell, self._is_error, self._text = local, "error" in types, ""

    def text(self, text: str) -> None:
        self._text += text if self._is_error else ""

    def end(self, tag: str) -> None:
        if not (self._inside and tag.rpartition(":")[2] in _CELLS):
            return
        form, text, kind = self._cell.get("value-type"), "", None
        if self._is_error:
            text = self._text.strip() or "#VALUE!"
        elif form == "percentage":
            kind = formatted("%", is_label=False)
        elif form == "currency" and (currency := self._cell.get("currency")):
            kind = formatted(currency.casefold())
        self._is_error = False
        if text or kind:
            self.hidden.reach(self._rows.stop - 1, self._columns.stop - 1)
            for row, column in itertools.product(self._rows, self._columns):
                if kind:
                    self.hidden.add_unit(row, column, kind)
                else:
                    self.hidden.add_text(row, column, text)


def _following(last: range, count: str) -> range:
    return range(last.stop, last.stop + int(count))
