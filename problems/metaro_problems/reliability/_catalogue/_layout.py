"""Which layout a table has, and where it begins."""

from __future__ import annotations

import difflib
import re
from collections.abc import Callable
from functools import partial

from metaro import InputError
from metaro_problems._tables.cells import shown
from metaro_problems._tables.table import HEAD_ROWS, Sought, Table
from metaro_problems.reliability._catalogue._entries import Entries
from metaro_problems.reliability._catalogue._headers import NAMES, SURVIVAL, column_keys
from metaro_problems.reliability._catalogue._json import read_json
from metaro_problems.reliability._catalogue._long import find_header, read_long
from metaro_problems.reliability._catalogue._wide import find_labels, read_wide


def find_layout(table: Table) -> Callable[[], Entries] | None:
    """A function that reads the table's entries, or None if the table is no catalogue."""
    if header := find_header(table):
        return partial(read_long, table, *header)
    if labels := find_labels(table):
        return partial(read_wide, table, *labels)
    return None


def explain(table: Table) -> InputError:
    """Why `find_layout` found none, told from the row that comes nearest to being a header."""
    if not len(table):
        return InputError(f"{table.source} is empty.")

    def lacking(row: int) -> list[str]:
        keys = set(column_keys(table.texts(row)))
        wanted = NAMES if keys.intersection(SURVIVAL) else (*NAMES, "reliability")
        return [name for name in wanted if name not in keys]

    row = min(range(min(len(table), HEAD_ROWS)), key=lambda row: len(lacking(row)))
    missing, texts = lacking(row), [text for text in table.texts(row) if text]
    found = ", ".join(map(shown, texts[:12])) + (" ..." if len(texts) > 12 else "")
    needs = (
        "A catalogue has the columns subsystem, alternative, reliability (or failure_rate, or "
        "mtbf) and one for each resource, such as cost."
    )
    if table.cells.shape[1] == 1 and any(re.search("[,;\t].*[,;\t]", text) for text in texts):
        needs = "Each row is in one cell. Split it with the spreadsheet's Text to Columns."
    if len(missing) > len(NAMES):
        return InputError(f"{table.source} has no header row; it begins with {found}. {needs}")
    for name in missing:
        for text in texts:
            if difflib.get_close_matches(name, [text.lower()], cutoff=0.8):
                needs = f"Should {shown(text)} be {name!r}?"
    if "reliability" in missing and any("unreliab" in text.lower() for text in texts):
        needs = "Add a column reliability, which is 1 minus the unreliability."
    return InputError(
        f"{table.place(row)}: no column {' or '.join(missing)} among {found}. {needs}"
    )


CATALOGUE = Sought("catalogue", find_header, find_layout, explain, read_json)
