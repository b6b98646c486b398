"""Which layout a table has, and where it begins."""

from __future__ import annotations

import difflib
import re
from collections.abc import Callable
from functools import partial

import attrs

from metaro import InputError
from metaro_problems._tables.cells import shown
from metaro_problems._tables.table import HEAD_ROWS, Sought, Table
from metaro_problems.reliability._catalogue._entries import Entries
from metaro_problems.reliability._catalogue._headers import NAMES, SURVIVAL
from metaro_problems.reliability._catalogue._json import read_json
from metaro_problems.reliability._catalogue._long import find_header, read_long
from metaro_problems.reliability._catalogue._roles import Roles
from metaro_problems.reliability._catalogue._wide import find_labels, read_wide


def sought(roles: Roles) -> Sought:
    return Sought(
        "catalogue",
        partial(find_header, roles=roles),
        partial(find_layout, roles=roles),
        partial(explain, roles=roles),
        read_json,
        lambda table: bool(find_header(table, roles) or find_labels(table, roles)),
    )


def find_layout(table: Table, roles: Roles) -> Callable[[str | None], Entries] | None:
    """A function that reads the table's entries, given --rows, or None if it is no catalogue."""
    lenient = attrs.evolve(roles, lenient=True)
    for tried in roles, lenient:
        if header := find_header(table, tried):
            return partial(read_long, table, tried, *header)
        if labels := find_labels(table, tried):
            return partial(read_wide, table, tried, *labels)
    if header := find_header(table, lenient, least_names=1):
        return partial(read_long, table, lenient, *header)
    return None


def explain(table: Table, roles: Roles) -> InputError:
    """Why `find_layout` found none, told from the row that comes nearest to being a header."""
    if not len(table):
        return InputError(f"{table.source} is empty.")

    def lacking(row: int) -> list[str]:
        keys = set(attrs.evolve(roles, lenient=True).slots(table.texts(row)))
        wanted = NAMES if keys.intersection(SURVIVAL) else (*NAMES, "reliability")
        return [name for name in wanted if name not in keys]

    row = min(range(min(len(table), HEAD_ROWS)), key=lambda row: len(lacking(row)))
    missing, texts = lacking(row), [text for text in table.texts(row) if text]
    found = ", ".join(map(shown, texts[:12])) + (" ..." if len(texts) > 12 else "")
    needs = (
        "A catalogue has the columns subsystem, alternative, reliability (or failure_rate, or "
        "mtbf) and one for each resource, such as cost. To give a column its meaning, add "
        "--column HEADER=ROLE."
    )
    if table.cells.shape[1] == 1 and any(re.search("[,;\t].*[,;\t]", text) for text in texts):
        needs = "Each row is in one cell. Split it with the spreadsheet's Text to Columns."
    if len(missing) > len(NAMES):
        return InputError(f"{table.source} has no header row; it begins with {found}. {needs}")
    try:
        roles.require_all(texts, table.place(row))
    except InputError as error:
        return error
    for name in missing:
        for text in texts:
            if difflib.get_close_matches(name, [text.lower()], cutoff=0.8):
                needs = f"Should {shown(text)} be {name!r}?"
    if "reliability" in missing:
        missing = ["reliability"]  # One column of names will do.
    return InputError(
        f"{table.place(row)}: no column {' or '.join(missing)} among {found}. {needs}"
    )
