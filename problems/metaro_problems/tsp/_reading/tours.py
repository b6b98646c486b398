"""A tour from a file: TSPLIB's, a bare list, or a table with a column of the cities."""

from __future__ import annotations

import contextlib
import json
import re
from functools import partial

from metaro import InputError, InputFile
from metaro_problems._numbers import Floats
from metaro_problems._tables.cells import name_of
from metaro_problems._tables.formats import is_workbook, read_table
from metaro_problems._tables.table import Sought, Table
from metaro_problems.tsp._names import Names
from metaro_problems.tsp._reading import tsplib


def read_tour(file: InputFile, size: int, names: Names | None) -> Floats | list[str]:
    """The cities' numbers from 1, or their names. Neither are checked."""
    if names is None or tsplib.is_tsplib(file):
        return tsplib.read_tour(file, size)
    text = "" if is_workbook(file) else file.text()
    readings, find = _in_text(text), partial(_column, names)
    if all(_known(names, one) < size or len(one) > size + 1 for one in readings):
        with contextlib.suppress(InputError):
            readings.insert(0, find(read_table(file, Sought("tour", find, find, _explain))) or [])
    best = max(readings, key=partial(_known, names))
    is_numeric = re.fullmatch(r"[\d\s,\[\]-]+", text) and not all(map(str.isdecimal, names.items))
    if is_numeric and _known(names, best) < size:
        return tsplib.read_tour(file, size)
    if not _known(names, best):
        raise InputError(f"{file.name} names none of the cities. List them, one on each line.")
    return best[:-1] if len(best) == size + 1 and best[0] == best[-1] else best


def _known(names: Names, listed: list[str]) -> int:
    return len(set(map(names.city, listed)) - {None})


def _in_text(text: str) -> list[list[str]]:
    """The ways to read a text as a bare list."""
    with contextlib.suppress(ValueError, RecursionError):
        if isinstance(listed := json.loads(text), list):
            return [list(map(name_of, listed))]
    separators = r"\n", r"[\n,;\t]|->", r"[\s,;]+"
    return [[*filter(None, map(name_of, re.split(one, text)))] for one in separators]


def _column(names: Names, table: Table) -> list[str] | None:
    """The column with most names, below its header. Of two, the left one only counts the stops."""
    columns = [[*filter(None, map(name_of, cells))] for cells in table.cells.T[::-1].tolist()]
    best = max(columns, key=partial(_known, names), default=[])
    if not _known(names, best):
        return None
    return best[1:] if names.city(best[0]) is None else best


def _explain(table: Table) -> InputError:
    return InputError(f"{table.source} names none of the cities.")
