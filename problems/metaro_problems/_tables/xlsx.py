"""Looks into the XML of an xlsx sheet, for what the workbook library does not tell."""

from __future__ import annotations

import functools
import io
import posixpath
import re
import zipfile
from xml.etree import ElementTree

from metaro import InputError
from metaro_problems._tables.cells import Formatted
from metaro_problems._tables.hidden import Hidden, walk
from metaro_problems._tables.shown_units import kind_of_format

MAX_UNPACKED_BYTES = 2**30

# Formats that a file need not spell out, and does where the currency is another.
_BUILT_IN = {"9": "0%", "10": "0%"} | dict.fromkeys(("5", "6", "7", "8", "42", "44"), "$0")
_TEXTS = ("str", "inlineStr")  # A formula may rightly give an empty text.
_ERROR = re.compile(rb"""t\s*=\s*["']e["']""")
_FAR = re.compile(rb'<c r="[A-Z](?:[A-Z]|(?!10\d{5}")\d{7})[^>]*(?<!/)>')


def check_archive(data: bytes, source: str) -> None:
    if data.startswith(b"PK"):
        members = zipfile.ZipFile(io.BytesIO(data)).infolist()
        if sum(member.file_size for member in members) > MAX_UNPACKED_BYTES:
            raise InputError(f"{source} unpacks to more than the limit of 1 GB. Save it as CSV.")


def look_into_xlsx(archive: zipfile.ZipFile, sheet: str, source: str) -> Hidden | None:
    """None if the archive is another kind of workbook."""
    names = {name.replace("\\", "/").casefold(): name for name in archive.namelist()}

    def part(path: str) -> bytes:
        return archive.read(names[posixpath.normpath(path).lstrip("/").casefold()])

    try:
        book = ElementTree.fromstring(part("xl/workbook.xml"))
        links = ElementTree.fromstring(part("xl/_rels/workbook.xml.rels"))
        ids = {
            element.get("name"): value
            for element in book.iterfind(".//{*}sheet")
            for key, value in element.items()
            if key.endswith("}id")
        }
        target = {link.get("Id"): link.get("Target", "") for link in links}[ids[sheet]]
        xml = part(target if target.startswith(("/", "xl/")) else f"xl/{target}")
    except KeyError:
        return None
    kinds = _kinds(part("xl/styles.xml")) if "xl/styles.xml" in names else {}
    # Some libraries store 0 for every formula, and ask the spreadsheet to calculate on opening.
    stale = any(one.get("fullCalcOnLoad") in ("1", "true") for one in book.iterfind("{*}calcPr"))
    cells = _Cells(Hidden(source), kinds, stale)
    if not _is_plain(xml, kinds, stale):
        walk(xml, cells.start, cells.end, cells.text)
    return cells.hidden


def _kinds(xml: bytes) -> dict[str, type[Formatted]]:
    """By their numbers, the styles that show a unit."""
    styles = ElementTree.fromstring(xml)
    codes = _BUILT_IN | {
        one.get("numFmtId", ""): one.get("formatCode", "")
        for one in styles.iterfind("{*}numFmts/{*}numFmt")
    }
    by_code = {number: kind_of_format(code) for number, code in codes.items()}
    return {
        str(number): kind
        for number, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
        if (kind := by_code.get(style.get("numFmtId", "")))
    }


def _is_plain(xml: bytes, kinds: dict[str, type[Formatted]], stale: bool) -> bool:
    """Whether a sheet surely holds nothing to tell. This is far quicker than to walk through it."""
    usual = xml.count(b'<c r="')
    if not usual or usual != len(re.findall(rb"<c[\s>]", xml)) or re.search(rb":[cfv][\s>]", xml):
        return False
    if "0" in kinds or (kinds and re.search(rb"""s\s*=\s*["']""", xml)):
        return False
    valued = rb"(?:</f>|<f [^>]*/>)<v>" + (rb"(?!0<)[^<]" if stale else rb"[^<]")
    formulas = len(re.findall(rb"<f[\s>]", xml))
    if formulas and formulas != len(re.findall(valued, xml)):
        return False
    return not (_ERROR.search(xml) or _FAR.search(xml))


class _Cells:
    """Follows the elements of a sheet. A row or cell that gives no place follows the last."""

    def __init__(self, hidden: Hidden, kinds: dict[str, type[Formatted]], stale: bool) -> None:
        self.hidden, self._kinds = hidden, kinds
        self._no_values = ("", "0") if stale else ("",)
        self._row = self._column = -1
        self._cell: dict[str, str] = {}
        self._parts: dict[str, str] = {}  # The texts of the cell's formula and value.
        self._open = ""

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        name = self._open = tag.rpartition(":")[2]
        if name == "c":
            self._cell, self._parts = attributes, {}
            self._column += 1
            if place := attributes.get("r"):
                letters = place.rstrip("0123456789")
                self._row, self._column = int(place[len(letters) :]) - 1, _column_index(letters)
        elif name == "row":
            self._row, self._column = int(attributes.get("r", self._row + 2)) - 1, -1
        else:
            self._parts[name] = ""

    def text(self, text: str) -> None:
        if self._open in self._parts:
            self._parts[self._open] += text

    def end(self, tag: str) -> None:
        self._open = ""
        if self._parts and (tag == "c" or tag.endswith(":c")):
            hidden, place = self.hidden, (self._row, self._column)
            form, value = self._cell.get("t"), self._parts.get("v", "").strip()
            if form == "e":
                hidden.add_text(*place, value or "#VALUE!")
            elif "f" in self._parts and value in self._no_values and form not in _TEXTS:
                hidden.add_text(*place, f"={self._parts['f']}")
            elif value or "is" in self._parts:
                hidden.reach(*place)
                if form in (None, "n") and (kind := self._kinds.get(self._cell.get("s", "0"))):
                    hidden.add_unit(*place, kind)


@functools.lru_cache(maxsize=1024)
def _column_index(letters: str) -> int:
    number = 0
    for letter in letters.upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1
