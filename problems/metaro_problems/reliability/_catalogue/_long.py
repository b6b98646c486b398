"""The long layout: one row an alternative, one column a quantity."""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterable

import numpy as np

from metaro import InputError
from metaro_problems._tables.cells import MISSING, looks_numeric, name_of, number_names, shown
from metaro_problems._tables.rows import (
    is_remark,
    is_total,
    refuse_error_values,
    refuse_extra_fields,
)
from metaro_problems._tables.table import HEAD_ROWS, Mask, Table, among, filled
from metaro_problems.reliability._catalogue._entries import Column, Entries
from metaro_problems.reliability._catalogue._headers import (
    NAMES,
    SETTINGS,
    STRICT,
    SURVIVAL,
    normalise,
)
from metaro_problems.reliability._catalogue._outline import outline_of, without
from metaro_problems.reliability._catalogue._resource import Integers
from metaro_problems.reliability._catalogue._roles import RULES, Head, Roles
from metaro_problems.reliability._catalogue._rows import by_one_name, carry_down
from metaro_problems.reliability._catalogue._signs import on_headings
from metaro_problems.reliability._catalogue._spellings import suggested
from metaro_problems.reliability._catalogue._split import check_split_numbers

_REDUNDANCY = re.compile(r"(?i)((cold|warm|hot).?)?stand.?by|k.?(out.?)?of.?n")
_OF_A_KIND = ("kind", "type", "strategy", "mode", "configuration", "arrangement", "architecture")
_OF_A_PART = ("duty", "shape", "distribution", "common_cause", "capacity", "mttr", "repair_rate")
_SHARES = ("unit", "each", "per unit", "total", "ext", "extended")
_KIND = Head("redundancy", "redundancy", "redundancy")


def find_header(table: Table, roles: Roles, least_names: int = 2) -> tuple[int, list[str]] | None:
    """The header's row and texts. Its gaps are filled from the row above, if that completes it."""
    above = [""] * table.cells.shape[1]
    for row in range(min(len(table), HEAD_ROWS)):
        texts = _under_groups(table.texts(row), above)
        stacked = [text or upper for text, upper in zip(texts, above, strict=True)]
        for headers in (texts, stacked) if stacked != texts else (texts,):
            keys = set(roles.slots(headers))
            if not keys.isdisjoint(SURVIVAL) and len(keys.intersection(NAMES)) >= least_names:
                return row, headers
        above = texts
    return None


def _under_groups(texts: list[str], above: list[str]) -> list[str]:
    """Under a title Cost that spans both, the headers Unit and Total are both costs."""
    titles = list(above)
    for index in range(1, len(titles)):
        titles[index] = titles[index] or titles[index - 1]
    return [
        f"{text} {title}" if text.lower() in _SHARES and normalise(title) in STRICT else text
        for text, title in zip(texts, titles, strict=True)
    ]


def read_long(
    table: Table, roles: Roles, header_row: int, headers: list[str], rows_are: str | None
) -> Entries:
    keys = roles.slots(headers)
    body = table.take(slice(header_row + 1, None))
    if len(body) and _continues_header(body.texts(0), headers, keys):
        headers = list(map(_stacked, headers, _under_groups(body.texts(0), headers), keys))
        body = body.take(slice(1, None))
    roles.require_all(headers, table.place(header_row))
    heads = roles.heads(headers)
    keys = [head.slot for head in heads]
    refuse_rivals(
        [head.key if head.key == head.slot else "" for head in heads],
        NAMES + SURVIVAL + SETTINGS,
        table.place(header_row),
    )
    has_both = set(keys).issuperset(NAMES)
    body = body.take(~_repeated_headers(body, table.texts(header_row), keys, roles))
    if rows_are == "parts" or not has_both:
        body = body.take(~_subtotals(body, keys))
    asides = _asides(body, keys)
    notes = [table.texts(row) for row in range(header_row)]
    notes += map(body.texts, np.flatnonzero(asides)[-HEAD_ROWS:].tolist())
    body = body.take(~asides)
    is_entry = _is_entry(body, keys)
    if not is_entry.any():
        raise InputError(f"{table.source} has a header but no alternatives below it.")
    width = max(int(table.widths[header_row]), *(i + 1 for i, text in enumerate(headers) if text))
    refuse_extra_fields(body, width)
    check_split_numbers(body, keys[:width])
    heads = _with_kind_column(body, heads)

    rows = np.arange(len(body))
    columns = [
        Column(head.key, header, body.cells[:, index], body, rows, None, head.role, head.is_stated)
        for index, (head, header) in enumerate(zip(heads, headers, strict=True))
        if head.key
    ]
    doubts, multiples = list[str](), None
    outline = outline_of(columns) if rows_are == "parts" or not has_both else None
    if has_both:
        headings = ~is_entry & ~outline.is_assembly if outline else ~is_entry
        doubts += on_headings(columns, headings, ("quantity", *_OF_A_PART))
    if outline:
        # A heading that names a subsystem for the rows below it must stay.
        stays = np.append(body.cells[1:, _name_columns(keys)[0]] == "", False) & has_both
        is_entry &= ~outline.is_assembly
        gone = outline._replace(is_assembly=outline.is_assembly & ~stays)
        doubts += [outline.doubt, *on_headings(columns, outline.is_assembly, _OF_A_PART)]
        doubts += on_headings(columns, gone.is_assembly, SETTINGS + RULES)
        columns, is_entry = without(columns, gone), is_entry[~gone.is_assembly]
        body, multiples = columns[0].table, outline.multiples[~gone.is_assembly]
    named = tuple(column for role in NAMES for column in columns if column.role == role)
    if has_both:
        are_parts = rows_are == "parts"
        names, owners = _subsystems(named[0], is_entry)
        parts = named[1].take(is_entry)
        alternatives = _alternatives(parts, names, owners[is_entry], are_parts)
    else:
        is_entry[:] = True
        names, owners, alternatives, are_parts = by_one_name(named[0], rows_are)
    return Entries(
        table=body,
        subsystems=names,
        owners=owners[is_entry],
        alternatives=alternatives,
        columns=[c.take(is_entry) for c in columns if c.role not in NAMES + SETTINGS],
        settings=[(column, owners) for column in columns if column.role in SETTINGS + RULES],
        names=named,
        are_parts=are_parts,
        multiples=None if multiples is None else multiples[is_entry],
        notes=tuple(" ".join(filter(None, texts)) for texts in notes),
        doubts=tuple(doubts),
    )


def _name_columns(keys: list[str]) -> tuple[int, int]:
    """Those of the subsystem and the alternative, which are one where each row is a part."""
    found = [keys.index(key) for key in NAMES if key in keys]
    return found[0], found[-1]


def _subtotals(body: Table, keys: list[str]) -> Mask:
    """A parts list may add up its rows anywhere."""
    names = body.cells[:, _name_columns(keys)[1]]
    return among(names, set(filter(is_total, set(names.tolist()))))


def _continues_header(texts: list[str], headers: list[str], keys: list[str]) -> bool:
    """Whether the row below the header holds units, or the headers under a group's title."""
    cells = list(zip(texts, headers, keys, strict=True))
    nameless = all(
        text in (header, *MISSING) or text.lower() in ("unit", "units") or text[0] in "(["
        for text, header, key in cells
        if key in NAMES
    )
    has_number = any(
        looks_numeric(text) and not re.match(r"[(\[]?\W?1(?:/|0\^|e-)", text, re.IGNORECASE)
        for text, _, key in cells
        if key in SURVIVAL + STRICT
    )
    return nameless and not has_number


def _stacked(upper: str, lower: str, key: str) -> str:
    """One header from two rows."""
    if key in NAMES or lower in (upper, *MISSING) or upper.endswith(f"({lower.strip('()[]')})"):
        return upper
    if key not in SURVIVAL and (
        not upper or suggested(lower) in STRICT or normalise(lower) in STRICT
    ):
        return lower
    return f"{upper} ({lower})"


def refuse_rivals(keys: list[str], single: Iterable[str], place: str) -> None:
    for key in single:
        if keys.count(key) > 1:
            first, second = [i + 1 for i, other in enumerate(keys) if other == key][:2]
            raise InputError(
                f"{place}: columns {first} and {second} both give the {key}. Remove or rename one."
            )


def _repeated_headers(body: Table, header: list[str], keys: list[str], roles: Roles) -> Mask:
    """The rows that give the header again, as on each page of a print-out."""
    name, part = _name_columns(keys)
    repeated: Mask = body.cells[:, name] == header[name]
    for row in np.flatnonzero(repeated).tolist():
        texts = body.texts(row)
        repeated[row] = texts == header
        if texts != header and texts[part] and not set(roles.slots(texts)).isdisjoint(SURVIVAL):
            raise InputError(
                f"{body.place(row)}: a second header, which differs from the first. "
                "Give all rows the same columns and units."
            )
    return repeated


def _with_kind_column(body: Table, heads: list[Head]) -> list[Head]:
    """A header such as "Kind" can mean anything, so its cells tell whether it is the redundancy."""
    for index, head in enumerate(heads if all(one.role != "redundancy" for one in heads) else ()):
        if head.key in _OF_A_KIND and not head.is_stated:
            names = map(name_of, set(body.cells[:, index].tolist()))
            if any(map(_REDUNDANCY.fullmatch, names)):
                return [*heads[:index], _KIND, *heads[index + 1 :]]
    return heads


def _filled_in(body: Table, keys: list[str], wanted: tuple[str, ...]) -> Mask:
    found = np.zeros(len(body), dtype=np.bool_)
    for index, key in enumerate(keys):
        if key in wanted:
            found[~found] = filled(body.cells[~found, index])
    return found


def _is_entry(body: Table, keys: list[str]) -> Mask:
    return _filled_in(body, keys, ("alternative", *SURVIVAL, *STRICT))


def _asides(body: Table, keys: list[str]) -> Mask:
    """The rows of totals, notes and ruled lines. A row that may be a faulty entry is not one."""
    subsystems, alternatives = (body.cells[:, index] for index in _name_columns(keys))
    has_survival = _filled_in(body, keys, SURVIVAL)
    if not set(keys).issuperset(NAMES):
        alternatives = np.where(has_survival, alternatives, "")
    values = [index for index, key in enumerate(keys) if key in SURVIVAL + STRICT]
    remarks = set(filter(is_remark, set(body.cells[:, 0].tolist())))
    doubtful = ~has_survival | (alternatives == "") | among(body.cells[:, 0], remarks)
    # Ruled lines stand first, and totals and footnotes that fill every column stand last.
    doubtful[:1] = doubtful[-5:] = True
    aside = np.zeros(len(body), dtype=np.bool_)
    last_entry = int(np.flatnonzero(has_survival).max(initial=-1))
    for row in np.flatnonzero(doubtful).tolist():
        cells, name, alternative = body.cells[row], subsystems[row], alternatives[row]
        lead = next(cell for cell in cells if cell != "")
        has_number = any(looks_numeric(cells[index]) for index in values)
        if has_survival[row] and alternative != "" and has_number:
            aside[row] = row == last_entry and is_total(name) and (subsystems == name).sum() == 1
            if aside[row]:
                message = f"{shown(name)} is taken for a row of totals. Rename it if it is not."
                warnings.warn(f"{body.place(row)}: {message}", stacklevel=2)
        elif has_number:
            aside[row] = is_total(lead) or is_total(name) or is_total(alternative)
        elif is_remark(lead) and not str(lead).startswith(("#N/A", "#REF")):
            aside[row] = True
        elif name == alternative == "":
            aside[row] = not any(cells[i] != "" for i, key in enumerate(keys) if key in SETTINGS)
        elif alternative == "":
            heads = row + 1 < len(body) and subsystems[row + 1] in ("", name) and row < last_entry
            aside[row] = not heads and _is_note(body, row, name_of(name), row > last_entry)
    return aside


def _is_note(body: Table, row: int, text: str, below_entries: bool) -> bool:
    """Whether a lone text under `subsystem` is a note, not a subsystem that lacks alternatives."""
    if ":" in text or len(text.split()) > 3 or is_total(text):
        return True
    if below_entries and row and body.numbers[row] > body.numbers[row - 1] + 1:
        warnings.warn(f"{body.place(row)}: {shown(text)} is taken for a note.", stacklevel=2)
        return True
    return False


def _subsystems(column: Column, is_entry: Mask) -> tuple[list[str], Integers]:
    names, owners, carried = carry_down(column)
    repeats = len(owners) - len(carried) - len(names)
    if 0 < len(carried) <= repeats:
        raise column.error(
            carried[0], "the cell is empty, though the other rows all name their subsystem."
        )
    for bare in np.flatnonzero(np.bincount(owners[is_entry], minlength=len(names)) == 0):
        raise column.error(
            (owners == bare).argmax(),
            f"{shown(names[bare])} has no alternatives. If this row is a note, begin it with '# '.",
        )
    return names, owners


def _alternatives(
    column: Column, subsystems: list[str], owners: Integers, are_parts: bool
) -> np.ndarray:
    names, listed = number_names(column.cells.tolist())
    codes = np.array(listed, dtype=np.int64)
    if "" in names:
        raise column.error(
            listed.index(names.index("")), "the cell is empty. Name the alternative."
        )
    refuse_error_values(column, names)
    pairs = owners * len(names) + codes
    order = np.argsort(pairs, kind="stable")
    repeats = order[1:][np.diff(pairs[order]) == 0]
    if len(repeats) and not are_parts:
        second = repeats.min()
        first = int((pairs == pairs[second]).argmax())
        raise column.error(
            second,
            f"a duplicate: subsystem {shown(subsystems[owners[second]])} already has the "
            f"alternative {shown(names[codes[second]])} in {column.row_name(first)}. "
            "Remove or rename one, or give --rows parts if the rows are parts that are all needed.",
        )
    return np.array(names, dtype=object)[codes]
