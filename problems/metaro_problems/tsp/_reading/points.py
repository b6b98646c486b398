"""Tables with a row for each city: x and y, or latitude and longitude."""

from __future__ import annotations

import re
import warnings
from functools import partial

import attrs
import numpy as np

from metaro import InputError
from metaro_problems._numbers import Floats, naming
from metaro_problems._tables.cells import shown
from metaro_problems._tables.rows import is_remark, refuse_extra_fields
from metaro_problems._tables.table import HEAD_ROWS, Column, Table
from metaro_problems.tsp._distances import MOST_DEGREES, ON_GLOBE, Distances, of_coordinates
from metaro_problems.tsp._reading.columns import (
    Reader,
    column_at,
    counts,
    is_number,
    names_in,
    numbers_in,
    rows_below,
    words_of,
)

_SPELLINGS = {
    "latitude": "latitude lat latitudes lattitude latitud latitudine breite breitengrad 위도",
    "longitude": "longitude lon lng long longitudes longtitude longitud longitudine lange laenge "
    "langengrad laengengrad 경도",
    "x": "x xcoord xcoordinate xpos posx easting rechtswert x좌표",
    "y": "y ycoord ycoordinate ypos posy northing hochwert y좌표",
}
_AXES = {word: axis for axis, words in _SPELLINGS.items() for word in words.split()}
# The likelier to name a city, the sooner.
_NAMING = (
    *("name", "names", "nom", "nombre", "nome", "이름", "label", "title", "stop", "customer"),
    *("site", "location", "place", "station", "store", "city", "town", "stadt", "ort", "ville"),
    *("ciudad", "도시", "address", "point", "node", "code", "id", "no", "nr", "number"),
)
_MOST_NUMBERS = 50  # in a header
_COMPASS = {"latitude": ("N", "S"), "longitude": ("E", "W")}
_DEGREES = re.compile(r"([NSEW]?) ?([-+\u2212]?[\d.,]+) ?[°º]? ?([NSEW]?)")


class _Degrees(Column):
    @property
    def is_small(self) -> bool:
        return True


def find_points(table: Table) -> Reader | None:
    for row in range(min(len(table), HEAD_ROWS)):
        if sum(map(is_number, table.cells[row])) > _MOST_NUMBERS:
            continue
        headers = list(map(words_of, table.texts(row)))
        for axes in ("latitude", "longitude"), ("x", "y"):
            first, second = (_columns_of(axis, headers) for axis in axes)
            if first and second and first != second and _is_last_header(table, row, first[0]):
                return partial(_read, table, row, dict(zip(axes, (first, second), strict=True)))
    return None


def _columns_of(axis: str, headers: list[list[str]]) -> list[int]:
    """Those that are called just so or, failing that, have the word among a few others."""
    found = [at for at, words in enumerate(headers) if axis in map(_AXES.get, words[:4])]
    return [at for at in found if len(headers[at]) == 1] or found


def _is_last_header(table: Table, header: int, at: int) -> bool:
    """A title or a note may mention both axes too, but the real header is below it."""
    below = table.cells[header + 1 : header + 2, at].tolist()
    return not any(_AXES.keys() & words_of(str(cell)) for cell in below)


def _read(
    table: Table, row: int, axes: dict[str, list[int]], metric: str | None, decimal: str | None
) -> tuple[Distances, list[str] | None]:
    headers = table.texts(row)
    for axis, rivals in axes.items():
        if len(rivals) > 1:
            raise InputError(
                f"{table.place(row)}: both {shown(headers[rivals[0]])} and "
                f"{shown(headers[rivals[1]])} may be the {axis}. Rename or remove one."
            )
    at = [rivals[0] for rivals in axes.values()]
    if headers[0] == "#" and table.separator == " " and table.widths[-1] < table.widths[row]:
        headers, at = headers[1:], [one - 1 for one in at]  # as numpy writes a header
    body = rows_below(table, row, at)
    if not len(body):
        raise InputError(f"{table.source} has no cities below its header.")
    is_map = "latitude" in axes
    metric = metric or ("great-circle" if is_map else "euclidean")
    if is_map != (metric in ON_GLOBE):
        at.reverse()  # x is the longitude
    return _cities(body, headers, at, metric, decimal)


def find_bare_points(table: Table) -> Reader | None:
    """Rows of two numbers with no header, perhaps after a name or a count."""
    rows = range(min(len(table), HEAD_ROWS))
    start = next((row for row in rows if not is_remark(table.cells[row, 0])), len(table))
    body = table.take(slice(start, None))
    used = np.flatnonzero((body.cells[:HEAD_ROWS] != "").any(axis=0)).tolist()
    if len(used) not in (2, 3) or not all(map(is_number, body.cells[0, used[-2:]])):
        return None
    firsts = body.cells[:HEAD_ROWS, used[0]].tolist()
    if len(used) == 3 and all(map(is_number, firsts)) and not counts(firsts):
        return None
    return partial(_read_bare, body, used)


def _read_bare(
    table: Table, used: list[int], metric: str | None, decimal: str | None
) -> tuple[Distances, list[str] | None]:
    body = rows_below(table, -1, used[-2:])
    refuse_extra_fields(body, used[-1] + 1)
    headers = [""] * table.cells.shape[1]
    if metric is None:
        warnings.warn(
            f"{table.source} has no header, so its last two columns are read as x and y. For "
            "latitude and longitude, add a header or give --metric great-circle.",
            stacklevel=2,
        )
    distances, _ = _cities(body, headers, used[-2:], metric or "euclidean", decimal)
    return distances, names_in(column_at(body, used[0], "")) if len(used) == 3 else None


def _cities(
    body: Table, headers: list[str], at: list[int], metric: str, decimal: str | None
) -> tuple[Distances, list[str] | None]:
    if metric in ON_GLOBE:
        pairs = zip(at, MOST_DEGREES, strict=True)
        columns = [
            _signed(column_at(body, one, headers[one], _Degrees), axis) for one, axis in pairs
        ]
    else:
        columns = [column_at(body, one, headers[one]) for one in at]
    coordinates = numbers_in(columns, decimal)
    for column, values in zip(columns, coordinates, strict=True):
        for entry in np.flatnonzero(np.isnan(values)):
            raise column.error(entry, "there is no number. Give both coordinates, or drop the row.")
    if metric in ON_GLOBE:
        _require_range(columns, coordinates)
    with naming(body.source):
        distances = of_coordinates(np.column_stack(coordinates), metric)
    named = _name_column(body, headers, at)
    return distances, None if named is None else names_in(column_at(body, named, headers[named]))


def _signed(column: Column, axis: str) -> Column:
    """With 33.9° S as -33.9."""
    if not re.search("[NSEW°º]", "".join(map(str, column.cells.tolist()))):
        return column
    cells, (plus, minus) = column.cells.copy(), _COMPASS[axis]
    for entry, cell in enumerate(map(str, cells.tolist())):
        match = _DEGREES.fullmatch(cell)
        if match and (side := match[1] + match[3]) in ("", plus, minus):
            cells[entry] = "-" * (side == minus) + match[2]
        elif match or re.search("[°º]", cell):
            raise column.error(
                entry, f"{shown(cell)} is no {axis} in decimal degrees, such as 48.137."
            )
    return attrs.evolve(column, cells=cells)


def _require_range(columns: list[Column], coordinates: list[Floats]) -> None:
    for column, values, (axis, most) in zip(
        columns, coordinates, MOST_DEGREES.items(), strict=True
    ):
        for entry in np.flatnonzero(np.abs(values) > most):
            swapped = np.abs(coordinates[1]).max() <= 90 and np.abs(values).max() <= 180
            advice = "Are the two columns swapped?" if swapped else "Give decimal degrees."
            fault = f"the {axis} {values[entry]:.15g} is not between -{most} and {most}."
            raise column.error(entry, f"{fault} {advice}")


def _name_column(body: Table, headers: list[str], taken: list[int]) -> int | None:
    """The column that tells most cities apart: by its header, or else by holding text."""

    def rank(at: int) -> tuple[bool, bool, int]:
        cells, words = body.cells[:HEAD_ROWS, at].tolist(), words_of(headers[at])
        known = min((_NAMING.index(word) for word in words if word in _NAMING), default=None)
        is_text = not all(is_number(cell) or cell == "" for cell in cells)
        is_varied = 2 * len(set(cells) - {""}) > len(cells)
        if known is None:
            return not (is_text and is_varied), True, len(_NAMING) + (at > 0)
        return not (is_varied or (known == 0 and any(cells))), not is_text, known

    others = [at for at in range(min(len(headers), body.cells.shape[1])) if at not in taken]
    best = min(others, key=rank, default=None)
    return None if best is None or rank(best)[0] else best
