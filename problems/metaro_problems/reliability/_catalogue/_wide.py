"""The wide layout: one row for each quantity of a subsystem, one column an alternative."""

from __future__ import annotations

import numpy as np

from metaro import InputError
from metaro_problems._tables.cells import looks_numeric, number_names, shown
from metaro_problems._tables.rows import is_remark, is_total, refuse_extra_fields
from metaro_problems._tables.table import HEAD_ROWS, Cells, Table, filled
from metaro_problems.reliability._catalogue._entries import Column, Entries
from metaro_problems.reliability._catalogue._headers import (
    SETTINGS,
    STRICT,
    SURVIVAL,
    column_keys,
    is_note,
    meaning,
    normalise,
)
from metaro_problems.reliability._catalogue._resource import Integers
from metaro_problems.reliability._catalogue._roles import RULES, Head, Roles
from metaro_problems.reliability._catalogue._rows import carry_down


def find_labels(table: Table, roles: Roles) -> tuple[int, int] | None:
    """Row and column of the first label such as "Reliability" that has numbers to its right."""
    for row in range(min(len(table), HEAD_ROWS)):
        cells = table.cells[row]
        for column, cell in enumerate(cells[1:8].tolist(), 1):
            if (
                isinstance(cell, str)
                and _is_survival(cell, roles)
                and any(map(looks_numeric, cells[column + 1 :]))
                and (table.cells[: row + 1, :column] != "").any()
            ):
                return row, column
    return None


def _is_survival(label: str, roles: Roles) -> bool:
    if roles.given or roles.lenient:
        return roles.slots([label])[0] in SURVIVAL
    return normalise(label) in (*SURVIVAL, "r")


def read_wide(
    table: Table, roles: Roles, first_label: int, label_column: int, rows_are: str | None
) -> Entries:
    start, headers = _header(table, first_label, label_column)
    body = table.take(slice(start, None))
    name_column = _name_column(body, headers, label_column)
    body = body.take(_data_rows(body, headers, name_column, label_column))
    if headers:
        refuse_extra_fields(body, int(table.widths[start - 1]))
    if not len(body):
        raise InputError(f"{table.source} has no alternatives.")
    rows = np.arange(len(body))
    name_header = (headers and headers[name_column]) or str(name_column + 1)
    name_cells = Column("subsystem", name_header, body.cells[:, name_column], body, rows)
    subsystems, owners, _ = carry_down(name_cells)
    labels = Column("", str(label_column + 1), body.cells[:, label_column], body, rows)
    quantities = _quantities(labels, subsystems, owners, roles)
    positions, names = _alternatives(body, headers, label_column)

    values = body.cells[:, positions]
    given = filled(values)
    exists = np.zeros((len(subsystems), len(names)), dtype=np.bool_)
    for head, _, row_of in quantities:
        if head.slot in SURVIVAL + STRICT:
            exists |= given[row_of] & (row_of >= 0)[:, None]
    first_rows = np.unique(owners, return_index=True)[1]
    for bare in np.flatnonzero(~exists.any(axis=1)):
        raise name_cells.error(first_rows[bare], f"{shown(subsystems[bare])} has no alternatives.")

    owner, position = np.nonzero(exists)
    under = np.array(names, dtype=object)

    def spread(head: Head, label: str, row_of: Integers, i: Integers, j: Integers) -> Column:
        cells = np.where(row_of[i] >= 0, values[row_of[i], j], "")
        rows = np.where(row_of >= 0, row_of, first_rows)[i]
        return Column(head.key, label, cells, body, rows, under[j], head.role, head.is_stated)

    # A setting counts in any cell of its row, also where the subsystem has no alternative.
    i, j = np.nonzero(np.ones_like(exists))
    columns = [spread(*one, owner, position) for one in quantities if one[0].role not in SETTINGS]
    settings = [(spread(*one, i, j), i) for one in quantities if one[0].role in SETTINGS + RULES]
    are_parts = rows_are == "parts"
    return Entries(body, subsystems, owner, under[position], columns, settings, (), are_parts)


def _header(table: Table, first_label: int, label_column: int) -> tuple[int, list[str]]:
    """The first row of data, and the header above it, which is [] if there is none."""
    labels_below = set(table.cells[first_label : first_label + HEAD_ROWS, label_column]) - {""}
    for row in range(first_label - 1, -1, -1):
        texts = table.texts(row)
        label = texts[label_column]
        if not any(texts[label_column + 1 :]):
            return row + 1, []
        is_quantity = label in labels_below or normalise(label) in STRICT + SETTINGS
        if not is_quantity or "subsystem" in map(normalise, texts[:label_column]):
            return row + 1, texts
    return 0, []


def _name_column(body: Table, headers: list[str], label_column: int) -> int:
    keys = column_keys(headers[:label_column])
    if "subsystem" in keys:
        return keys.index("subsystem")
    return int(max(np.flatnonzero(body.cells[0, :label_column] != ""), default=0))


def _data_rows(body: Table, headers: list[str], name_column: int, label_column: int) -> Integers:
    """All rows but notes, totals and repeats of the header."""
    rows = []
    for row, cells in enumerate(body.cells):
        name, label, values = cells[name_column], cells[label_column], cells[label_column + 1 :]
        if is_total(name) or is_total(label):
            continue
        if isinstance(label, str) and normalise(label) in SURVIVAL + STRICT:
            rows.append(row)
        elif is_remark(name) or body.texts(row) == headers:
            continue
        elif any(map(looks_numeric, values)) or (label != "" and (values != "").any()):
            rows.append(row)
        elif name != "" and row + 1 < len(body) and body.cells[row + 1, name_column] == "":
            raise InputError(
                f"{body.place(row)}: put the name {shown(name)} on the first row of its numbers."
            )
    return np.array(rows, dtype=np.int64)


def _quantities(
    labels: Column, subsystems: list[str], owners: Integers, roles: Roles
) -> list[tuple[Head, str, Integers]]:
    """For each quantity its head, its label, and its row in each subsystem (-1 for none)."""
    texts, codes = number_names(labels.cells.tolist())
    if "" in texts:
        raise labels.error(
            codes.index(texts.index("")), "the cell is empty. Say what the row holds, such as Cost."
        )
    first = {meaning(text): text for text in reversed(texts)}
    distinct = [text for text in texts if first[meaning(text)] == text]
    index = {meaning(text): i for i, text in enumerate(distinct)}
    kinds = np.array([index[meaning(text)] for text in texts])[codes]
    quantities = []
    roles.require_all(distinct, labels.table.source)
    heads = roles.heads(distinct)
    keys = [head.key for head in heads]
    for kind, (key, label) in enumerate(zip(keys, distinct, strict=True)):
        rows = np.flatnonzero(kinds == kind)
        if key in keys[:kind]:
            other = shown(distinct[keys.index(key)])
            raise labels.error(rows[0], f"{shown(label)} and {other} differ. Write them the same.")
        row_of = np.full(len(subsystems), -1)
        row_of[owners[rows[::-1]]] = rows[::-1]
        for row in rows[row_of[owners[rows]] != rows]:
            raise labels.error(
                row,
                f"a duplicate: subsystem {shown(subsystems[owners[row]])} already has a row "
                f"{shown(label)}, in {labels.row_name(row_of[owners[row]])}. Is a name missing?",
            )
        for bare in np.flatnonzero(row_of < 0) if key in STRICT else ():
            message = f"subsystem {shown(subsystems[bare])} has no row {shown(label)}."
            raise labels.error((owners == bare).argmax(), message)
        quantities.append((heads[kind], label, row_of))
    return quantities


def _alternatives(
    body: Table, headers: list[str], label_column: int
) -> tuple[list[int], list[str]]:
    """The columns that hold alternatives rather than notes, and their names."""
    positions = [
        column
        for column in range(label_column + 1, body.cells.shape[1])
        if _is_alternative(headers[column] if headers else "", body.cells[:, column])
    ]
    names = [headers[column] if headers else "" for column in positions]
    if not any(names[1:]) and (len(names) > 1 or not any(names)):
        # No header, or one word such as "Alternatives" above all the columns.
        return positions, [str(number + 1) for number in range(len(positions))]
    for index, name in enumerate(names):
        if not name or name in names[:index]:
            fault = f"the header {shown(name)} of an earlier one" if name else "no header"
            raise InputError(
                f"{body.source}, column {positions[index] + 1} has {fault}. "
                "Give each alternative its own name."
            )
    return positions, names


def _is_alternative(header: str, cells: Cells) -> bool:
    key = normalise(header)
    if is_total(header) or (key and is_note(key) and key == "_".join(header.lower().split())):
        return False
    # Under a numbered header, text is a fault to be named rather than a note.
    return any(map(looks_numeric, cells)) or (header[-1:].isdigit() and bool(filled(cells).any()))
