"""Signs in a table's cells that it means more than its headers say. Each gives a doubt."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator

import numpy as np

from metaro_problems._tables.cells import name_of, shown
from metaro_problems._tables.table import Mask, filled
from metaro_problems._tables.units import time_unit
from metaro_problems.reliability._catalogue._entries import Column, Entries
from metaro_problems.reliability._catalogue._headers import normalise
from metaro_problems.reliability._catalogue._reading import Use
from metaro_problems.reliability._catalogue._roles import option
from metaro_problems.reliability._catalogue._spellings import stem_and_unit

_SAMPLE = 200
_TIMED = ("failure_rate", "mtbf", "scale", "mttr")
_DESIGNATORS = re.compile(r"ref_?des|(reference_)?designators?|references?|tags?(_no|_number)?")
_SEVERAL = re.compile(r"(?i)([a-z]+-?)\d+[a-z]? *(?:[,;\u2013-]|\.\.| ) *\1\d+|.*\d ?a/b\b")
_WHOLE = re.compile(r"(?i)((whole|entire|complete) )?system|overall|all( parts)?|gesamtsystem")
_OF_FAILURE = re.compile(r"(?i)\b(failures?|rates?|mt[bt]f|mttr|λ|lambda|life|lives|times)\b")
_OTHER_UNIT = re.compile(
    r"\bFITs?\b|(?i:\bfpmh\b|\b(?:per|in) (?:million|billion|thousand|1,?000|years?|annum|months?"
    r"|days?)\b|10 ?\^ ?-?\d|10[⁻⁶⁹]|\b1?e-?0?[369]\b)"
)


def sample(column: Column) -> list[str]:
    """The first cells that are not empty, as text."""
    cells = column.cells[: 10 * _SAMPLE]
    return list(map(name_of, cells[filled(cells)][:_SAMPLE]))


def on_headings(columns: list[Column], headings: Mask, roles: Collection[str]) -> Iterator[str]:
    """For cells of these roles on rows that only name a subsystem or an assembly."""
    rows = np.flatnonzero(headings)
    for column in (one for one in columns if one.role in roles):
        for row in rows[filled(column.cells[rows])].tolist():
            if column.role not in ("quantity", "duty") or name_of(column.cells[row]) != "1":
                fault = (
                    f"{shown(column.cells[row])} is not used, as this row is only a heading. "
                    "Allow for it in the rows below, and empty the cell."
                )
                yield str(column.error(row, fault))
                break


def of_cells(entries: Entries, uses: list[Use]) -> Iterator[str]:
    roles = {use.header: use.role for use in uses}
    free = [one for one in (*entries.names, *entries.columns) if not one.is_stated]
    if "quantity" not in roles.values():
        yield from _of_designators(free)
    bare = [
        one.header
        for one in entries.columns
        if roles.get(one.header) in _TIMED and not one.is_stated and _names_no_unit(one)
    ]
    if bare:
        yield from _of_units(entries, free, bare[0])
    if len(entries.names) == 1 and len(entries.owners) > 2 and not entries.names[0].is_stated:
        names, last = entries.names[0], len(entries.owners) - 1
        if _WHOLE.fullmatch(name_of(names.cells[last])):
            fault = "is read as one more part. If it sums up the others, call it Total, or else"
            accept = option(names.header, names.role)
            yield str(names.error(last, f"{shown(names.cells[last])} {fault} give {accept}."))


def _of_designators(columns: list[Column]) -> Iterator[str]:
    for column in (one for one in columns if _DESIGNATORS.fullmatch(normalise(one.header))):
        if text := next(filter(_SEVERAL.match, sample(column)), ""):
            role = column.role if column.role in ("subsystem", "alternative") else "ignore"
            yield (
                f"{column.table.source}: a row such as {shown(text)} seems to stand for several "
                "parts, but is read as one. Add a column quantity, or else give "
                f"{option(column.header, role)}."
            )


def _names_no_unit(column: Column) -> bool:
    has_letters = any(re.search("[a-df-z%]", text.lower()) for text in sample(column)[:1])
    return not (has_letters or column.unit or stem_and_unit(column.header)[1])


def _of_units(entries: Entries, columns: list[Column], header: str) -> Iterator[str]:
    """A unit that stands in a column of its own, in a title or in a footnote is not applied."""
    said = f"{entries.table.source}: the column {header!r} names no unit, and"
    remedy = "Give all its cells one unit, and write that in its header."
    for column in columns:
        if re.search(r"(?i)\b(units?|uom|einheit)\b", column.header):
            units = {time_unit(text.casefold()) for text in sample(column)}
            if None not in units and units - {(0, "hours"), (0, "")}:
                yield f"{said} the units in the column {column.header!r} are not applied. {remedy}"
    for note in entries.notes:
        if _OF_FAILURE.search(note) and _OTHER_UNIT.search(note):
            yield f"{said} the one in the note {shown(note)} is not applied. {remedy}"
            break
