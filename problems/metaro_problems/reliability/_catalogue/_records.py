"""Other tables that name subsystems and alternatives, such as a saved design."""

from __future__ import annotations

import os
from collections.abc import Sequence

from metaro import InputError, InputFile
from metaro_problems._tables.cells import name_of
from metaro_problems._tables.formats import read_table
from metaro_problems._tables.rows import refuse_extra_fields
from metaro_problems._tables.table import HEAD_ROWS, Sought, Table
from metaro_problems.reliability._catalogue._headers import NAMES, column_keys
from metaro_problems.reliability._catalogue._json import read_json
from metaro_problems.reliability._catalogue._long import refuse_rivals

_COUNTS = ("count", "counts", "units", "quantity", "qty", "number_of_units", "n", "수량", "anzahl")


def read_records(path: str | os.PathLike[str], keys: Sequence[str]) -> list[dict[str, str]]:
    """The named columns as text, one dictionary a row.

    The table must have the columns subsystem and alternative. Any other key that it lacks is
    left out.
    """
    table = read_table(InputFile.read(path).unpacked(), _DESIGN)
    row = _find_header(table)
    if row is None:
        raise _explain(table)
    found = column_keys(table.texts(row))
    if count := next((word for word in _COUNTS if word in found), None):
        found = ["count" if key == count else key for key in found]
    refuse_rivals(found, keys, table.place(row))
    body = table.take(slice(row + 1, None))
    refuse_extra_fields(body, int(table.widths[row]))
    columns = {key: found.index(key) for key in keys if key in found}
    return [{key: name_of(cells[at]) for key, at in columns.items()} for cells in body.cells]


def _find_header(table: Table) -> int | None:
    rows = range(min(len(table), HEAD_ROWS))
    return next((row for row in rows if set(column_keys(table.texts(row))) >= set(NAMES)), None)


def _explain(table: Table) -> InputError:
    if not len(table):
        return InputError(f"{table.source} is empty.")
    return InputError(
        f"{table.source} has no header row with the columns subsystem and alternative, "
        "which a design needs."
    )


_DESIGN = Sought("design", _find_header, _find_header, _explain, read_json)
