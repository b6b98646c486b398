"""Numbers from the free-form text of TSPLIB and QAPLIB files, and from arrays."""

from __future__ import annotations

import contextlib
import math
import os
import re
from collections.abc import Iterator
from typing import Any, TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray

from metaro import InputError, InputFile
from metaro_problems._time_limit import awaited

Floats: TypeAlias = NDArray[np.float64]

EXACT_LIMIT = 2.0**53
"""Whole numbers below this add and multiply without rounding."""

_PIECE = re.compile(r".{1,1000000}\S*", re.DOTALL)
_WORD = re.compile(r"\S+")
_REMARK = re.compile(r"^[^\S\n]*#.*", re.MULTILINE)


@attrs.frozen
class Passage:
    """A stretch of a file that knows its place, so that an error can name the line."""

    source: str
    text: str
    line: int = 1

    @classmethod
    def read(cls, path: str | os.PathLike[str], encoding: str | None = None) -> Passage:
        return cls.of(InputFile.read(path), encoding)

    @classmethod
    def of(cls, file: InputFile, encoding: str | None = None) -> Passage:
        """A whole file, with the lines that start with # left blank."""
        text = file.text(encoding)
        return cls(file.name, _REMARK.sub("", text) if "#" in text else text)

    def part(self, start: int, end: int) -> Passage:
        return Passage(self.source, self.text[start:end], self._line_at(start))

    def as_list(self) -> Passage:
        """Without the commas and brackets of a list of whole numbers."""
        return Passage(self.source, re.sub(r"[,\[\]]", " ", self.text), self.line)

    def error(self, message: str, offset: int = 0) -> InputError:
        """An error at this many characters into the passage."""
        return InputError(f"{self.source}, line {self._line_at(offset)}: {message}")

    def error_at_word(self, message: str, index: int) -> InputError:
        """An error at the word with this index or, if there are fewer, at the last."""
        offset = 0
        for _, word in zip(range(index + 1), _WORD.finditer(self.text), strict=False):
            offset = word.start()
        return self.error(message, offset)

    def numbers(self, most: int) -> Floats:
        """The numbers between the white space. Reading ends soon after there are over `most`."""
        pieces, count = [np.empty(0)], 0
        for piece in _PIECE.finditer(self.text):
            pieces.append(self._convert(piece))
            count += len(pieces[-1])
            if count > most:
                break
        return np.concatenate(pieces)

    def size(self, what: str, limit: int) -> int:
        """The passage as the size that a header claims."""
        word = self.text.strip()
        size = _to_number(word)
        if size > limit:
            raise self.error(f"{word:.20} {what} are more than the limit of {limit:,}.")
        if not (size >= 1 and size.is_integer()):
            raise self.error(f"the number of {what} is a whole number from 1, not {word!r:.30}.")
        return int(size)

    def _line_at(self, offset: int) -> int:
        return self.line + self.text.count("\n", 0, offset)

    def _convert(self, piece: re.Match[str]) -> Floats:
        with contextlib.suppress(ValueError):
            numbers = np.array(piece[0].split(), np.float64)
            if np.isfinite(numbers).all() and "_" not in piece[0]:
                return numbers
        word = next(w for w in _WORD.finditer(piece[0]) if not math.isfinite(_to_number(w[0])))
        message = f"{word[0]!r:.40} is not a finite number."
        if re.search("[,;]", word[0]):
            message += " Separate numbers by spaces, and write decimals with a point."
        raise self.error(message, piece.start() + word.start())


def _to_number(word: str) -> float:
    try:
        return math.nan if "_" in word else float(word)
    except ValueError:
        return math.nan


@contextlib.contextmanager
def naming(source: str) -> Iterator[None]:
    """Put a file's name or line before the errors of checks that know nothing of files."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def to_table(values: Any, what: str, limit: int) -> Floats:
    """A two-dimensional copy, of 1 to `limit` rows."""
    malformed = InputError(f"{what} must be one or more rows of numbers, all of one length.")
    try:
        table = np.asarray(values)
        if table.dtype.kind == "O":
            table = table.astype(np.float64)
    except (TypeError, ValueError, OverflowError):
        raise malformed from None
    if table.ndim != 2 or not table.size or table.dtype.kind not in "biuf":
        raise malformed
    if len(table) > limit:
        raise InputError(f"{what} have {len(table):,} rows, more than the limit of {limit:,}.")
    return np.array(table, np.float64, order="C")


def to_square(values: Any, what: str, limit: int) -> Floats:
    matrix = to_table(values, what, limit)
    rows, columns = matrix.shape
    if rows != columns:
        raise InputError(f"{what} must be a square matrix, not {rows} by {columns}.")
    return matrix


def require_finite(table: Floats, what: str) -> None:
    if not np.isfinite(table).all():
        row, column = np.argwhere(~np.isfinite(table))[0]
        raise InputError(f"{what}[{row}][{column}] is {table[row, column]}, not a finite number.")


def first_alike(table: Floats) -> NDArray[np.int64]:
    """For each row, the index of the first row that equals it. Raises TimeUpError."""
    rows = np.ascontiguousarray(table).view(f"V{table[0].nbytes}").ravel()

    def find() -> NDArray[np.int64]:
        _, first, kinds = np.unique(rows, return_index=True, return_inverse=True)
        return first[kinds]

    return awaited(find, table.size)


def read_only(values: Any) -> NDArray[Any]:
    """The array itself, sealed against writing. Only one that is not contiguous is copied."""
    array = np.ascontiguousarray(values)
    array.flags.writeable = False
    return array
