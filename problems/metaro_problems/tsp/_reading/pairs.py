"""Tables with a row for each way: from, to and distance."""

from __future__ import annotations

from functools import partial

import numpy as np

from metaro import InputError
from metaro_problems._numbers import naming
from metaro_problems._tables.cells import number_names, shown
from metaro_problems._tables.table import Table
from metaro_problems.tsp._distances import MAX_MATRIX_CITIES, Distances, of_matrix, refuse_metric
from metaro_problems.tsp._reading.columns import (
    Reader,
    column_at,
    names_in,
    numbers_in,
    rows_below,
    warn_of_negatives,
    words_of,
)

_HEAD_ROWS = 20
_ENDS = {"from", "origin", "source", "von"}, {"to", "destination", "dest", "target", "nach"}
_LENGTHS = {"distance", "dist", "entfernung", "km", "miles", "length"}
_COSTS = {"cost", "weight", "time", "duration", "minutes", "seconds"}


def find_pairs(table: Table) -> Reader | None:
    for row in range(min(len(table), _HEAD_ROWS)):
        headers = list(map(words_of, table.texts(row)))
        tails, heads, lengths, costs = (
            [at for at, words in enumerate(headers) if wanted.intersection(words)]
            for wanted in (*_ENDS, _LENGTHS, _COSTS)
        )
        at = [*tails[:1], *heads[:1], *(lengths or costs)]
        if tails and heads and len(set(at)) == len(at) > 2:
            return partial(_read, table, row, at)
    return None


def _read(
    table: Table, row: int, at: list[int], metric: str | None, decimal: str | None
) -> tuple[Distances, list[str]]:
    refuse_metric(metric, table.source)
    headers, body = table.texts(row), rows_below(table, row, at[2:3])
    if len(at) > 3:
        raise InputError(
            f"{table.place(row)}: both {shown(headers[at[2]])} and {shown(headers[at[3]])} may be "
            "the distance. Rename or remove one."
        )
    if not len(body):
        raise InputError(f"{table.source} has no distances below its header.")
    *ends, column = (column_at(body, one, headers[one]) for one in at)
    for end in ends:
        for entry in np.flatnonzero(end.cells == ""):
            raise end.error(entry, "the cell is empty. Name a city.")
    names, codes = number_names([*names_in(ends[0]), *names_in(ends[1])])
    if len(names) > MAX_MATRIX_CITIES:
        raise InputError(f"{table.source} has more than the limit of {MAX_MATRIX_CITIES:,} cities.")
    tails, heads = np.reshape(codes, (2, -1))
    (lengths,) = numbers_in([column], decimal)
    lengths[tails == heads] = 0.0
    for entry in np.flatnonzero(np.isnan(lengths)):
        raise column.error(entry, "there is no distance. If there is no way, write a large number.")
    warn_of_negatives(column, lengths)
    matrix = np.where(np.eye(len(names)), 0.0, np.nan)
    matrix[tails, heads] = lengths
    for entry in np.flatnonzero(matrix[tails, heads] != lengths):
        raise column.error(entry, "a later row gives this way another distance. Keep one.")
    matrix = np.where(np.isnan(matrix), matrix.T, matrix)
    for one, other in np.argwhere(np.isnan(matrix)):
        raise InputError(
            f"{table.source} has no distance between {shown(names[one])} and "
            f"{shown(names[other])}. Add a row, with a large number if there is no way."
        )
    with naming(table.source):
        return of_matrix(matrix), names
