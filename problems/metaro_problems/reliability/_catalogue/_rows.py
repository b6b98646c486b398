"""Subsystems' names, which both layouts may give once for several rows."""

from __future__ import annotations

import itertools
import re
import unicodedata
import warnings

import numpy as np

from metaro import InputError
from metaro_problems._tables.cells import name_of, number_names, shown
from metaro_problems._tables.rows import refuse_error_values
from metaro_problems._tables.table import Cells
from metaro_problems.reliability._catalogue._entries import Column
from metaro_problems.reliability._catalogue._parts import distinct, names_choices
from metaro_problems.reliability._catalogue._resource import Integers

_DITTO = ("", '"', "〃")


def carry_down(column: Column) -> tuple[list[str], Integers, Integers]:
    """The subsystems' names, the subsystem of each row, and the rows that took it from above."""
    names, listed = number_names(column.cells.tolist())
    codes = np.array(listed, dtype=np.int64)
    is_name = np.array([name not in _DITTO for name in names])
    named = is_name[codes]
    if not named[0]:
        raise column.error(0, "the cell is empty, and no row above names a subsystem.")
    above = np.maximum.accumulate(np.where(named, np.arange(len(codes)), 0))
    owners = (np.cumsum(is_name) - 1)[codes[above]]
    names = [name for name in names if name not in _DITTO]
    refuse_error_values(column, names)
    _refuse_commented_rows(column, names, owners)
    _warn_of_lookalikes(column, names, owners)
    return names, owners, np.flatnonzero(~named)


def by_one_name(column: Column, rows_are: str | None) -> tuple[list[str], Integers, Cells, bool]:
    """Subsystems, owners and alternatives from one column of names, and whether rows are parts."""
    texts = list(map(name_of, column.cells))
    repeats = len(set(texts)) < len(texts) or "" in texts
    are_choices = column.role == "alternative" and names_choices(column.header)
    if rows_are is None and (are_choices or (repeats and column.role == "subsystem")):
        raise InputError(
            f"{column.table.source} has no column {'subsystem' if are_choices else 'alternative'}. "
            "Add it or name it with --column, or give --rows parts if every row is needed, or "
            "--rows alternatives if the rows are choices."
        )
    if rows_are == "alternatives" and column.role == "subsystem":
        names, owners, _ = carry_down(column)
        counters = [itertools.count(1) for _ in names]
        numbers = [str(next(counters[owner])) for owner in owners.tolist()]
        return names, owners, np.array(numbers, dtype=object), False
    if "" in texts:
        raise column.error(texts.index(""), "the cell is empty. Name the part.")
    refuse_error_values(column, texts)
    names = distinct(texts)
    if rows_are == "alternatives":
        return ["system"], np.zeros(len(texts), np.int64), np.array(names, dtype=object), False
    return names, np.arange(len(texts)), np.array(texts, dtype=object), True


def _refuse_commented_rows(column: Column, names: list[str], owners: Integers) -> None:
    """Skipping such a row could hand the nameless rows below it to the subsystem above."""
    marked = [index for index, name in enumerate(names) if name.startswith("# ")]
    if 0 < len(marked) < len(names):
        raise column.error(
            (owners == marked[0]).argmax(),
            f"{shown(names[marked[0]])} may be a name or a row that is commented out. "
            "Remove the # or the row.",
        )


def _warn_of_lookalikes(column: Column, names: list[str], owners: Integers) -> None:
    """A slip in a subsystem's name would add a subsystem to the system."""
    for name in {"NaN", "nan"}.intersection(names):
        message = f"{name} is read as a subsystem's name. If it stands for none, empty the cell."
        warnings.warn(str(column.error((column.cells == name).argmax(), message)), stacklevel=2)
    # In one text, for speed: without case, spaces, a leading # and a trailing .0.
    plain = unicodedata.normalize("NFKC", "\0".join(names)).casefold().replace(" ", "")
    keys = re.sub(r"(?:\.0*)\0#?|\0#", "\0", f"\0{plain}\0").split("\0")[1:-1]
    if len(set(keys)) == len(keys):
        return
    seen: dict[str, int] = {}
    for index, key in enumerate(keys):
        if seen.setdefault(key, index) != index:
            message = (
                f"{shown(names[index])} and {shown(names[seen[key]])} are read as two subsystems. "
                "If they are one, spell them the same."
            )
            warnings.warn(str(column.error((owners == index).argmax(), message)), stacklevel=2)
            return
