"""The units that a workbook shows beside its numbers, which are in the cells' formats."""

from __future__ import annotations

import re
import unicodedata

from metaro_problems._tables.cells import Formatted, formatted
from metaro_problems._tables.units import CURRENCIES, MEASURES, time_unit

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
    return _kind_of_label(text) if not pattern.endswith(",") or is_money(_plain(text)) else None


def _kind_of_label(text: str) -> type[Formatted] | None:
    unit = _plain(text)
    known = is_money(unit) or unit in MEASURES or time_unit(unit) not in (None, (0, ""))
    return formatted(unit) if known else None


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold().strip(" .-()\u200e\u200f")


def is_money(unit: str) -> bool:
    return unit in CURRENCIES or any(unicodedata.category(sign) == "Sc" for sign in unit)
