"""CSV, TSV and their relatives."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice

import attrs
import numpy as np

from metaro import InputError
from metaro_problems._tables.cells import looks_numeric
from metaro_problems._tables.table import (
    HEAD_ROWS,
    Sought,
    Table,
    check_cells,
    check_size,
    tabulate,
)

_SEPARATORS = ",;\t| "
_BLOCK = 2**18


def read_delimited(text: str, source: str, sought: Sought) -> Table:
    table = _split(text, source, sought)
    if table.cells.size and text.startswith('"') and (table.cells[:, 1:] == "").all():
        # A spreadsheet that expected another separator saves each row as one quoted cell.
        lines = np.full(table.numbers[-1], "", dtype=object)
        lines[table.numbers - 1] = table.cells[:, 0]
        return _split("\n".join(lines), source, sought)
    return table


def _split(text: str, source: str, sought: Sought) -> Table:
    check_size(source, text.count("\n"), 1)
    text = text.replace("\x00", "").replace("\ufeff", "")  # Joined files keep their marks.
    if declared := re.match(r'"?sep=([^\n"])"?[,;\t]*\n', text, re.IGNORECASE):
        separator, text = declared[1], text[declared.end() - 1 :]
    else:
        separator = _separator(text, source, sought)
    check_cells(source, text.count(separator))
    table = tabulate(source, _records(text, separator, source))
    # Programs that write a decimal comma separate their fields with something else.
    return attrs.evolve(table, separator=separator, usual_decimal="." if separator == "," else None)


def _separator(text: str, source: str, sought: Sought) -> str:
    """The separator under which the text has a header, or else the commonest one."""
    head = text[:_BLOCK]
    candidates = sorted(filter(head.__contains__, _SEPARATORS[:-1]), key=head.count, reverse=True)
    # Nearly every header is in the first few rows. A title can pass for a row of the wide layout.
    for find, rows in (sought.find_header, 8), (sought.find, 2 * HEAD_ROWS):
        for separator in (*candidates, " "):
            reader = csv.reader(io.StringIO(head), delimiter=separator, skipinitialspace=True)
            with suppress(csv.Error, InputError):
                if find(tabulate(source, islice(reader, rows))) is not None:
                    return separator
    return candidates[0] if candidates else ","


def _blocks(text: str) -> Iterator[io.StringIO]:
    """The text in pieces, since a StringIO takes four bytes a character."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + _BLOCK) + 1 or len(text)
        yield io.StringIO(text[start:end])
        start = end


def _records(text: str, separator: str, source: str) -> Iterator[list[str]]:
    lines = chain.from_iterable(_blocks(text))
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    number = line = 0
    try:
        for number, record in enumerate(reader, 1):
            line += 1
            if reader.line_num != line:
                line = reader.line_num
                if any(_swallows_rows(field, separator) for field in record):
                    raise InputError(
                        f'{source}, row {number}: a quotation mark (") opens a cell that runs on '
                        "into the rows below. Close it or remove it."
                    )
            yield record
    except csv.Error as error:
        raise InputError(
            f'{source}, row {number + 1}: {error}. Is a quotation mark (") left open?'
        ) from None


def _swallows_rows(field: str, separator: str) -> bool:
    """Whether a cell of several lines holds what look like rows of data."""
    rows = (line.split(separator) for line in field.split("\n")[1:])
    return any(
        len(row) >= 3 and sum(looks_numeric(cell.strip()) for cell in row) >= 2 for row in rows
    )
