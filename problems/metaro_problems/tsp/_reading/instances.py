"""Which kind of file or table holds the cities."""

from __future__ import annotations

import re
from functools import partial
from typing import Any

import numpy as np

from metaro import InputError
from metaro_problems._tables.cells import shown
from metaro_problems._tables.formats import opened, read_table
from metaro_problems._tables.frame import is_frame, read_frame
from metaro_problems._tables.numbers import stated_mark
from metaro_problems._tables.table import Sought, Table
from metaro_problems.tsp._distances import Distances, require_metric
from metaro_problems.tsp._names import Names, names_of
from metaro_problems.tsp._reading import tsplib
from metaro_problems.tsp._reading.columns import Reader, is_number
from metaro_problems.tsp._reading.margins import find_matrix
from metaro_problems.tsp._reading.matrix import read_matrix
from metaro_problems.tsp._reading.pairs import find_pairs
from metaro_problems.tsp._reading.points import find_bare_points, find_points

_UNSPLIT = re.compile(r"[;\t|]\s*-?\d|\d[;\t|]")


def read_instance(
    source: Any,
    metric: str | None,
    encoding: str | None,
    decimal: str | None,
    sheet: str | int | None,
) -> tuple[Distances, Names | None]:
    mark = stated_mark(decimal)
    if metric is not None:
        require_metric(metric)
    if is_frame(source):
        table = read_frame(_with_index(source))
    elif (file := opened(source)) is None:
        raise InputError(
            f"cities are read from a path, an open file or a DataFrame, not {source!r:.60}. "
            "For lists and arrays there are from_coordinates and from_matrix."
        )
    elif tsplib.is_tsplib(file):
        if sheet is not None or mark == ",":
            flag = "--decimal" if sheet is None else "--sheet"
            raise InputError(f"{file.name} is a TSPLIB file, so {flag} does not apply.")
        return tsplib.read_distances(file, encoding, metric), None
    else:
        table = read_table(file, _CITIES, encoding, sheet)
    if (read := _find(table)) is None:
        raise _explain(table)
    distances, names = read(metric, mark)
    return distances, names_of(names, distances.size)


def _with_index(frame: Any) -> Any:
    """The index of a pandas frame may name the cities, though it has no name itself."""
    index = getattr(frame, "index", None) if hasattr(frame, "iloc") else None
    if index is None or index.names != [None] or list(index) == list(range(len(index))):
        return frame
    return frame.rename_axis("index")


def _find(table: Table) -> Reader | None:
    if pairs := find_pairs(table):
        return pairs
    matrix, points = find_matrix(table), find_points(table)
    # Cities may be called X and Y, but then they head rows too.
    if matrix and (matrix.is_sure or not points):
        return partial(read_matrix, matrix)
    return points or find_bare_points(table)


def _is_split(table: Table) -> bool | None:
    """Whether the first rows of a text were split at the right separator."""
    if find_points(table) or find_pairs(table):
        return True
    rows = [row for row in table.cells[:, :20].tolist() if sum(map(is_number, row)) > 1]
    return (bool(rows) and not any(_UNSPLIT.search(cell) for row in rows for cell in row)) or None


def _explain(table: Table) -> InputError:
    if not len(table):
        return InputError(f"{table.source} is empty.")
    row = max(range(min(len(table), 20)), key=lambda row: sum(map(bool, table.texts(row))))
    texts = [text for text in table.texts(row) if text]
    width = np.count_nonzero((table.cells != "").any(axis=0))
    found = ", ".join(map(shown, texts[:8])) + (" ..." if len(texts) > 8 else "")
    return InputError(
        f"{table.place(row)}: no cities were found at {found}, in a table of {len(table):,} by "
        f"{width:,} cells. It needs the columns x and y, or latitude and longitude, "
        "or from, to and distance. Or give a square matrix of distances, or a TSPLIB file."
    )


_CITIES = Sought("table of cities", _is_split, _find, _explain)
