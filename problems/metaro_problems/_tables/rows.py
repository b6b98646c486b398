"""What a table may hold beside its data: totals, notes, extra fields and error values."""

from __future__ import annotations

import re

import numpy as np

from metaro import InputError
from metaro_problems._tables.cells import Cell, shown
from metaro_problems._tables.table import Column, Table

_TOTAL = re.compile(
    r"(?i)(.* |sub-?)?(totals?|합계|소계|총계)( cost)?:?|(sum|summe|gesamt|average|mean|계):?"
)
_REMARK = re.compile(r"(?i)#(?!\d)|[*※`]|//|[-=_:]{3}|(notes?|source|remarks?|주|비고|출처)\s*[:)]")
_ERROR_VALUES = {"#N/A", "#REF!", "#NAME?", "#VALUE!", "#DIV/0!", "#NUM!", "#NULL!", "#SPILL!"}


def is_total(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_TOTAL.fullmatch(cell))


def is_remark(cell: Cell) -> bool:
    """Whether a cell is marked as a comment, a footnote or a ruled line."""
    return isinstance(cell, str) and bool(_REMARK.match(cell))


def refuse_extra_fields(body: Table, header_width: int) -> None:
    """A separator inside an unquoted cell shifts the rest of its row into the wrong columns."""
    if body.separator is None:
        return
    beyond = body.cells[:, header_width:] != ""
    for row in np.flatnonzero(beyond.any(axis=1)).tolist():
        column = header_width + int(beyond[row].argmax())
        raise InputError(
            f"{body.place(row)}, column {column + 1}: {shown(body.cells[row, column])} lies beyond "
            f"the header's {header_width} columns. Put a cell that contains {body.separator!r} in "
            "quotation marks, or give the column a header."
        )


def refuse_error_values(column: Column, names: list[str]) -> None:
    for value in sorted(_ERROR_VALUES.intersection(names)):
        raise column.error((column.cells == value).argmax(), f"{value} is an error, not a name.")
