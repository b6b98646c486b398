"""The units that a workbook shows beside its numbers, which are in the cells' formats."""

from __future__ import annotations

import re
import unicodedata
import warnings

from metaro_problems.reliability._catalogue._cells import Formatted, formatted, shown
from metaro_problems.reliability._catalogue._table import Column
from metaro_problems.reliability._catalogue._units import (
    CURRENCIES,
    MEASURES,
    TIMES,
    same_unit,
    time_unit,
)

# A currency with its locale, another bracket, a quoted or escaped text, padding, or one character.
_TOKEN = re.compile(r'\[\$([^\]-]*)-?([^\]]*)\]|\[[^\]]*\]|"([^"]*)"|\\(.)|[_*].|General|(.)', re.I)
# Where several currencies share a sign, the format's locale tells them apart.
_BY_LOCALE = {
    ("$", spelling): code
    for code, spellings in {
        "usd": "409 en-us",
        "cad": "1009 c0c en-ca fr-ca",
        "aud": "c09 en-au",
        "nzd": "1409 en-nz",
        "sgd": "4809 1004 en-sg",
        "mxn": "80a es-mx",
    }.items()
    for spelling in spellings.split()
} | {
    ("¥", "411"): "jpy",
    ("¥", "ja-jp"): "jpy",
    ("¥", "804"): "cny",
    ("¥", "zh-cn"): "cny",
    ("kr", "41d"): "sek",
    ("kr", "414"): "nok",
    ("kr", "406"): "dkk",
}


def kind_of_format(code: str) -> type[Formatted] | None:
    """What an xlsx number format, such as `#,##0 [$€-407]`, shows beside a positive number."""
    text, pattern = "", ""
    for currency, locale, quoted, escaped, bare in _TOKEN.findall(code):
        if sign := _plain(currency):
            return formatted(_BY_LOCALE.get((sign, locale.casefold().lstrip("0")), sign))
        if bare == ";":
            break
        if bare in tuple("0#?.,+-()eE%"):
            pattern += bare
        else:
            text += quoted or escaped or bare
    if "%" in pattern:
        return _kind_of_label(text) or formatted("%", is_label=False)
    # A comma after the last digit shows thousands, so the unit is not that of the stored number.
    return _kind_of_label(text) if not pattern.endswith(",") or _is_money(_plain(text)) else None


def _kind_of_label(text: str) -> type[Formatted] | None:
    unit = _plain(text)
    known = _is_money(unit) or unit in MEASURES or time_unit(unit) not in (None, (0, ""))
    return formatted(unit) if known else None


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold().strip(" .-()\u200e\u200f")


def _is_money(unit: str) -> bool:
    return unit in CURRENCIES or any(unicodedata.category(sign) == "Sc" for sign in unit)


def formats_in(column: Column) -> list[type[Formatted]]:
    """In order of first appearance."""
    return [kind for kind in dict.fromkeys(map(type, column.cells)) if issubclass(kind, Formatted)]


def common_unit(column: Column, kinds: list[type[Formatted]], written: str) -> str:
    """The one unit of a column's formats and of its cells of text, which are in `written`."""
    units = [written] if written else []
    for kind in kinds:
        for other in units:
            if not same_unit(TIMES.get(kind.unit, kind.unit), TIMES.get(other, other)):
                entry = list(map(type, column.cells)).index(kind)
                raise column.error(
                    entry,
                    f"{shown(column.cells[entry])} is formatted as {kind.unit}, but other cells "
                    f"are in {other}. Use one unit throughout.",
                )
        units.append(kind.unit)
    words = re.findall(r"[^\W_]+|[^\w\s]", column.unit)
    stated = next((word for word in words if word in CURRENCIES), "")
    # A spreadsheet puts its own currency on any amount, so the header may well be right.
    if kinds and stated and _is_money(units[-1]) and not same_unit(units[-1], stated):
        message = (
            f"the cells are formatted as {units[-1]}, but are read as {stated}, by the header."
        )
        entry = list(map(type, column.cells)).index(kinds[0])
        warnings.warn(str(column.error(entry, message)), stacklevel=2)
    return units[-1] if units else ""


def warn_of_unknown_formats(column: Column) -> None:
    warnings.warn(
        f"{column.table.source}, column {column.header!r}: the number 2 is read as 2%. If the "
        "cells are formatted as percentages, that is 100 times too little: save the file as xlsx.",
        stacklevel=2,
    )
