"""How numbers are written: their grammar, and which of point and comma is the decimal mark.

A column is handled as one text, a cell a line. Its cells have few distinct shapes (every digit
turned into 9), so only the shapes are matched one by one, and a million cells cost little more
than splitting them.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import cached_property

import attrs
import numpy as np

from metaro_problems._tables.table import Column, Mask, filled

OTHER_MARK = {".": ",", ",": "."}

_LONGEST_NUMBER = 400
_NINES = bytes.maketrans(b"012345678", b"999999999")
_FULL_WIDTH = {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)}
_PLAIN = _FULL_WIDTH | str.maketrans(
    "\xa0\u202f\u2009\u3000\u2212\u2019\uffe6\uffe5\uffe1", "    -'₩¥£", "\u200b"
)
_FANCY = re.compile(f"[{''.join(map(chr, _PLAIN))}]")
# Where these currencies are at home, a comma separates thousands.
_COMMA_GROUPS = re.compile("[$£¥₩원円]")


def _grammar(mark: str) -> re.Pattern[str]:
    point, separator, affix = re.escape(mark), f"[{OTHER_MARK[mark]} ']", "[^-+9., ]*"
    thousands = f"9{{1,3}}(?P<separator>{separator})(?:999(?P=separator))*999"
    lakhs = f"99?(?:{separator}99)+{separator}999"
    grouped = f"(?:{thousands}|{lakhs})(?:{point}9*)?"
    plain = f"(?:9+(?:{point}9*)?|{point}9+)(?P<exponent>[eE][-+]?9+)?"
    return re.compile(f"[-+]? *(?P<before>{affix}) *[-+]?(?:{grouped}|{plain}) *(?P<after>{affix})")


_GRAMMARS = {mark: _grammar(mark) for mark in OTHER_MARK}


def _shapes(text: str) -> list[str]:
    encoded = text.encode("utf-8", "surrogatepass")
    return encoded.translate(_NINES).decode("utf-8", "surrogatepass").split("\n")


def match_shape(shape: str, mark: str) -> re.Match[str] | None:
    """The shape as a number with that decimal mark, with what stands `before` and `after` it."""
    return _GRAMMARS[mark].fullmatch(shape) if len(shape) < _LONGEST_NUMBER else None


@attrs.frozen(eq=False)
class Written:
    """The cells of a column that hold text, which is yet to be read as numbers."""

    column: Column
    is_text: Mask  # Of the whole column, as is `is_number`.
    is_number: Mask
    text: str
    shapes: dict[str, None]  # Distinct, in order of first appearance.

    @classmethod
    def of(cls, column: Column) -> Written:
        if str not in map(type, column.cells.flat):  # As in a workbook or a DataFrame.
            nothing = np.zeros(len(column.cells), np.bool_)
            return cls(column.take(nothing), nothing, ~nothing, "", {})
        given = filled(column.cells)
        cells = column.cells[given].tolist()
        is_text = given.copy()
        if set(map(type, cells)) - {str}:
            is_text[given] = [type(cell) is str for cell in cells]
            cells = column.cells[is_text].tolist()
        text = "\n".join(cells)
        if text.count("\n") >= len(cells):
            text = "\n".join(cell.replace("\n", "?") for cell in cells)
        if not text.isascii():
            # Far quicker than `translate`, which looks up every character of such a text.
            for fancy in set(_FANCY.findall(text)):
                text = text.replace(fancy, fancy.translate(_PLAIN))
        if ",-" in text or ".-" in text:  # Whole amounts, as in 1.200,- €.
            text = re.sub(r"(?<=\d[.,])-+(?![-\d])", "00", text)
        if " -" in text or "- " in text:  # Zero, as the accounting format shows it: $ - or - €.
            text = re.sub(r"(?m)^(?:([$€£¥₩]) +-|- +([$€£¥₩]))$", r"\g<1>0\2", text)
        shapes = dict.fromkeys(_shapes(text) if cells else ())
        return cls(column.take(is_text), is_text, given & ~is_text, text, shapes)

    def entry_of(self, shape: str) -> int:
        return _shapes(self.text).index(shape)

    def leading_zero(self, mark: str) -> int | None:
        """The first entry such as 0,125, whose mark cannot separate thousands."""
        if mark not in self.text:
            return None
        found = re.search(rf"0(?<!\d0)(?<!\d[.,' ]0)\d*[{mark}]", self.text)
        return self.text.count("\n", 0, found.start()) if found else None

    def proved_mark(self) -> str | None:
        """The decimal mark that the cells prove; the commoner if they prove both."""
        return max(filter(self._proves, OTHER_MARK), key=self.text.count, default=None)

    def ambiguous_entry(self) -> int | None:
        """The first entry such as 1,200, which is a number under either mark."""
        if not self.column.is_small:
            for shape in self.shapes:
                if re.search("[.,]", shape) and match_shape(shape, ".") and match_shape(shape, ","):
                    return self.entry_of(shape)
        return None

    def _proves(self, mark: str) -> bool:
        if self.column.is_small:
            return mark in self.text
        other = OTHER_MARK[mark]
        return (
            any(match_shape(shape, mark) and not match_shape(shape, other) for shape in self.shapes)
            or self.leading_zero(mark) is not None
        )


@attrs.frozen(eq=False)
class Notation:
    """Settles the decimal mark of each column of one file."""

    stated: str | None  # By the user.
    implied: str | None  # By the format.
    witnesses: Sequence[Column]  # The columns that are sure to hold numbers.

    def mark(self, written: Written) -> str:
        if self.stated:
            return self.stated
        own, entry = written.proved_mark(), written.ambiguous_entry()
        if entry is None:
            return own or "."
        marks = ({own, *self._proved} - {None}) or {self.implied}
        if marks == {None} and "." not in written.text and _COMMA_GROUPS.search(written.text):
            return "."
        if len(marks) == 1 and (mark := marks.pop()):
            return mark
        whole, rest = re.findall(r"(\d+)[.,](\d+)", written.text.split("\n")[entry])[0]
        raise written.column.error(
            entry,
            f"{written.column.cells[entry]} may mean {int(whole + rest)} or "
            f"{float(f'{whole}.{rest}'):g}. Name the decimal mark with --decimal . or --decimal ,",
        )

    @cached_property
    def _proved(self) -> set[str | None]:
        return {Written.of(column).proved_mark() for column in self.witnesses}
