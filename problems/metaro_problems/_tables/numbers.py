"""From cells of text to numbers, once the decimal mark is settled."""

from __future__ import annotations

import re
from collections.abc import Callable

from metaro import InputError
from metaro_problems._tables.cells import shown
from metaro_problems._tables.notation import OTHER_MARK, Written, match_shape
from metaro_problems._tables.table import Column

_MARK_NAMES = {".": "point", ",": "comma"}
_MARKS = {".": ".", "point": ".", "dot": ".", ",": ",", "comma": ",", None: None}
_SIGN = re.compile(r"(?<!9[eE])(?<!9[.,][eE])[-+]")


def stated_mark(decimal: str | None) -> str | None:
    if not isinstance(decimal, str | None) or decimal not in _MARKS:
        raise InputError(f"--decimal must be '.' or ',', not {decimal!r}.")
    return _MARKS[decimal]


def plain_texts(written: Written, affixes: dict[str, str], mark: str) -> list[str]:
    """The numbers as Python writes them."""
    text = written.text
    for affix in sorted(affixes, key=len, reverse=True):
        text = text.replace(affix, "e-2" if affix == "%" else "")
    for separator in OTHER_MARK[mark], " ", "'":
        text = text.replace(separator, "")
    return text.replace(mark, ".").split("\n")


def affixes_of(
    written: Written, mark: str, is_sound: Callable[[re.Match[str]], bool]
) -> dict[str, str]:
    """Check every cell. Returns each sign or unit beside a number, with its first shape."""
    affixes: dict[str, str] = {}
    for shape in written.shapes:
        match = match_shape(shape, mark)
        if not match or len(_SIGN.findall(shape)) > 1 or not is_sound(match):
            raise _not_a_number(written.column, written.entry_of(shape), shape, mark)
        affixes.setdefault(match["before"] or match["after"], shape)
    if (entry := written.leading_zero(OTHER_MARK[mark])) is not None:
        raise _other_mark(written.column, entry, mark)
    return affixes


def _other_mark(column: Column, entry: int, mark: str) -> InputError:
    return column.error(
        entry,
        f"{shown(column.cells[entry])} is not a number with a decimal {_MARK_NAMES[mark]}. "
        "Write every number with the same decimal mark, or name it with --decimal.",
    )


def _not_a_number(column: Column, entry: int, shape: str, mark: str) -> InputError:
    if match_shape(shape, OTHER_MARK[mark]) and not match_shape(shape, mark):
        return _other_mark(column, entry, mark)
    hint = ""
    if shape.startswith("="):
        hint = " but a formula with no saved value. Open the file in a spreadsheet and save it"
    elif re.fullmatch(r"\(.*9.*\)", shape[:50]):
        hint = ": brackets mean a negative amount"
    elif shape.startswith("9999-99-99"):
        hint = " but a date. Format the column as numbers and type it again"
    return column.error(entry, f"{shown(column.cells[entry])} is not a number{hint}.")
