"""Tables with a row and a column for each city, which hold all distances or one triangle."""

from __future__ import annotations

import functools
import warnings
from collections import Counter
from typing import Any, NamedTuple

import attrs
import numpy as np

from metaro import InputError
from metaro_problems._numbers import Floats, naming
from metaro_problems._tables.cells import MISSING, name_of, shown
from metaro_problems._tables.table import Cells, Column, Integers, Table, among
from metaro_problems.tsp._distances import MAX_MATRIX_CITIES, Distances, of_matrix, refuse_metric
from metaro_problems.tsp._names import loose
from metaro_problems.tsp._reading.columns import counts, is_number, numbers_in, warn_of_negatives

_PIECE = 100_000
# What people put on the diagonal.
VOID = MISSING | {"x", "X", "*", "/", "\\", ".", "---", "inf", "Inf", "INF", "∞", "nan", "NaN"}


class _Triangle(NamedTuple):
    names: list[str] | None
    size: int
    is_lower: bool
    skip: int  # 1 if it lacks the diagonal


@attrs.frozen(eq=False, slots=False)
class Matrix:
    """`body` has distances from its column `left` on. Names may stand `above` and `beside` them."""

    body: Table
    left: int
    width: int
    above: list[str] | None
    beside: list[str] | None
    doubt: str

    @property
    def grid(self) -> Cells:
        return self.body.cells[:, self.left : self.left + self.width]

    @property
    def is_sure(self) -> bool:
        """Whether at least half the names of columns are those of rows too."""
        above, beside = (set(map(loose, names or ())) for names in (self.above, self.beside))
        return 2 * len(above & beside) >= max(len(above), len(beside), 1)

    @property
    def has_diagonal(self) -> bool:
        return len({name_of(cell) for cell in self.grid.diagonal() if cell not in VOID}) < 2

    def fits(self) -> bool:
        if self.is_sure or self.triangle:
            return True
        # With nothing else to go by, a small square may as well be a few points.
        return len(self.body) == self.width > 1 and (self.has_diagonal or self.width > 3)

    @functools.cached_property
    def triangle(self) -> _Triangle | None:
        """If each row has one number more than the last, or one fewer, wherever they stand."""
        if not among(self.grid[[0, -1]], VOID).any():
            return None
        given = ~among(self.grid, VOID)
        rows = np.flatnonzero(given.any(axis=1))
        lengths, rising = given[rows].sum(axis=1).tolist(), list(range(1, len(rows) + 1))
        if len(rows) < 2 or lengths not in (rising, rising[::-1]):
            return None
        is_lower = lengths == rising
        sides = (self.above, self.beside) if is_lower else (self.beside, self.above)
        names = _joined(*sides) if all(sides) else self.beside or self.above
        if all(sides) and names is None:
            return None
        edge = [name_of(self.grid[row][given[row]][-is_lower]) for row in rows]
        skip = int(any(text.strip("0.,") for text in edge))
        size = len(rows) + skip
        if names and len(names) == len(rows) and len(set(edge)) == 1:
            size, skip = len(rows), 0  # a diagonal of some large number
        return _Triangle(names, size, is_lower, skip) if not names or len(names) == size else None


def _joined(first: Any, second: Any) -> list[str] | None:
    """The names of both margins in one order. In a road atlas, each lacks the city at one end."""
    keys, others = list(map(loose, first)), list(map(loose, second))
    if others in (keys, keys[1:]) or keys == others[:-1]:
        return list(max(first, second, key=len))
    if keys[1:] == others[:-1]:
        return [*first, second[-1]]
    if len(keys) == len(others) and counts(keys) != counts(others):
        return list(second if counts(keys) else first)
    return None


class _Entries(Column):
    def error(self, entry: int | np.integer[Any], message: str) -> InputError:
        assert self.under is not None
        place = f"{self.table.place(self.rows[entry])}, column {self.under[entry]:.40}"
        return InputError(f"{place}: {message}")


def read_matrix(
    found: Matrix, metric: str | None, decimal: str | None
) -> tuple[Distances, list[str] | None]:
    body, source = found.body, found.body.source
    refuse_metric(metric, source)
    if found.width > MAX_MATRIX_CITIES:
        raise InputError(f"{source} has more than the limit of {MAX_MATRIX_CITIES:,} cities.")
    if found.doubt:
        warnings.warn(f"{source}: {found.doubt}", stacklevel=2)
    for row in np.flatnonzero((body.cells[:, found.left + found.width :] != "").any(axis=1)):
        raise InputError(
            f"{body.place(int(row))} has more cells than there are cities in the header. "
            "Name the column, or put a number that has a comma in quotation marks."
        )
    if found.triangle:
        names, size, is_lower, skip = found.triangle
        rows, columns = np.nonzero(~among(found.grid, VOID))
        tails, heads = np.tril_indices(size, -skip) if is_lower else np.triu_indices(size, skip)
    else:
        names, cities = _cities(found)
        rows, columns = np.indices(found.grid.shape).reshape(2, -1)
        size, tails, heads = len(cities), rows, cities[columns]
    cells, diagonal = found.grid[rows, columns], np.flatnonzero(tails == heads)
    cells[[at for at in diagonal if not is_number(cells[at])]] = ""
    headers = found.above or [str(found.left + at + 1) for at in range(found.width)]
    column = _Entries("", "", cells, body, rows, np.array(headers, object)[columns])
    # In pieces, as the texts of all cells at once would take several times the memory.
    pieces = np.array_split(np.arange(len(cells)), len(cells) // _PIECE + 1)
    values = np.concatenate(numbers_in([column.take(piece) for piece in pieces], decimal))
    values[diagonal] = 0.0
    warn_of_negatives(column, values)
    matrix = np.zeros((size, size)) if not found.triangle else np.where(np.eye(size), 0.0, np.nan)
    matrix[tails, heads] = values
    matrix = _mirrored(matrix, source)
    for entry in np.flatnonzero(np.isnan(matrix[tails, heads])):
        raise column.error(entry, "there is no distance. If there is no way, write a large number.")
    with naming(source):
        return of_matrix(matrix), names


def _cities(found: Matrix) -> tuple[list[str] | None, Integers]:
    """The names of the rows, and the row that belongs to each column."""
    above, beside, source = found.above, found.beside, found.body.source
    in_order = np.arange(found.width)
    if above and beside:
        if list(map(loose, above)) == list(map(loose, beside)):
            return beside, in_order
        # A header may abbreviate or count the cities, if the diagonal bears out their order.
        if found.is_sure or not found.has_diagonal:
            return beside, _matched(above, beside, source)
    if not found.has_diagonal:
        message = "the diagonal is ignored, though it varies. Are rows and columns in one order?"
        warnings.warn(f"{source}: {message}", stacklevel=2)
    return above if beside is None or (above and counts(beside)) else beside, in_order


def _matched(above: list[str], beside: list[str], source: str) -> Integers:
    for kind, names, other, others in (
        ("column", above, "row", beside),
        ("row", beside, "column", above),
    ):
        known, uses = set(map(loose, others)), Counter(map(loose, names))
        for name in names:
            if loose(name) not in known or uses[loose(name)] > 1:
                fault = f"no {other}" if loose(name) not in known else f"a second {kind}"
                raise InputError(
                    f"{source}: the {kind} {shown(name)} has {fault} of that name. "
                    "Each city needs one row and one column, spelt the same."
                )
    row_of = {loose(name): row for row, name in enumerate(beside)}
    return np.array([row_of[loose(name)] for name in above])


def _mirrored(matrix: Floats, source: str) -> Floats:
    """With the other way filled in, if no way is given in both directions."""
    apart = ~np.eye(len(matrix), dtype=bool)
    if not (apart & ~np.isnan(matrix + matrix.T)).any():
        return np.where(np.isnan(matrix), matrix.T, matrix)
    if len(matrix) > 2 and np.triu(matrix).any() != np.tril(matrix).any():
        message = "one triangle has only zeros, so the other is taken for both directions."
        warnings.warn(f"{source}: {message}", stacklevel=2)
        return matrix + matrix.T
    return matrix
