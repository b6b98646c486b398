"""Measures text, and breaks it into lines."""

from __future__ import annotations

import functools
import unicodedata

from matplotlib import font_manager

from metaro._base.escaping import printable
from metaro._results.render.diagram.shapes import Font

SIZES: dict[Font, float] = {"name": 9.0, "item": 8.5, "note": 8.5}
LINE = 11.5
_BREAKS = " -_/:,."


def width(text: str, font: Font) -> float:
    return SIZES[font] * sum(_advance(sign, font == "name") for sign in text)


def lines(text: str, font: Font, room: float, most: int) -> list[str]:
    """If `most` lines cannot hold it, the last keeps the end, where similar names differ."""
    text, found = printable(text).strip(), list[str]()
    while (fits := _fitting(text, font, room)) < len(text):
        if len(found) == most - 1:
            end = _fitting(text[::-1], font, room / 2)
            rest = room - width(f"…{text[-end:]}", font)
            return [*found, f"{text[: _fitting(text, font, rest)]}…{text[-end:]}"]
        cuts = [at for at in range(2, fits + 1) if text[at - 1] in _BREAKS or text[at] == " "]
        cut = cuts[-1] if cuts and cuts[-1] > fits / 3 else fits
        found.append(text[:cut].rstrip())
        text = text[cut:].lstrip()
    return [*found, text]


def _fitting(text: str, font: Font, room: float) -> int:
    """How many of the first signs fit, and at least one."""
    for at, sign in enumerate(text):
        if (room := room - width(sign, font)) < 0:
            return max(at, 1)
    return len(text)


@functools.cache
def _advance(sign: str, bold: bool) -> float:
    """In ems of Matplotlib's own font, which is wider than those that browsers use for a page."""
    wanted = font_manager.FontProperties(family=["DejaVu Sans"], weight=700 if bold else 400)
    font = font_manager.get_font(font_manager.findfont(wanted))
    if not font.get_char_index(ord(sign)):
        return 0.0 if unicodedata.combining(sign) else 1.05
    font.set_size(100, 72)
    return font.load_char(ord(sign)).linearHoriAdvance / 65536 / 100
