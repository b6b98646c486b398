"""From a path or a DataFrame to a catalogue: the format gives a table, the layout its entries."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from metaro import InputError
from metaro_problems._tables.formats import opened, read_table
from metaro_problems._tables.frame import is_frame, read_frame, read_lists
from metaro_problems._tables.numbers import stated_mark
from metaro_problems.reliability._catalogue._assemble import assemble
from metaro_problems.reliability._catalogue._facts import distribution_named
from metaro_problems.reliability._catalogue._interpret import Request
from metaro_problems.reliability._catalogue._layout import explain, find_layout, sought
from metaro_problems.reliability._catalogue._roles import Columns, Roles
from metaro_problems.reliability._catalogue._times import Span


def request_of(
    mission_time: float | str | None,
    decimal: str | None,
    columns: Columns | None,
    rows: str | None,
    distribution: str | None,
    availability: bool,
) -> Request:
    """Check the user's options."""
    if rows not in (None, "alternatives", "parts"):
        raise InputError(f"--rows must be alternatives or parts, not {rows!r}.")
    name = None if distribution is None else distribution_named(distribution)
    if distribution is not None and name is None:
        raise InputError(
            f"--distribution must be exponential, weibull or erlang, not {distribution!r}."
        )
    if availability not in (True, False):
        raise InputError(f"availability is True or False, not {availability!r}.")
    mission = None if mission_time is None else Span.of(mission_time)
    return Request(mission, stated_mark(decimal), Roles.of(columns), rows, name, bool(availability))


def read_fields(
    source: Any, request: Request, encoding: str | None, sheet: str | int | None
) -> dict[str, Any]:
    """The arguments of `Catalogue`, by name."""
    if is_frame(source):
        table = read_frame(source)
    elif isinstance(source, Mapping):
        table = read_lists(source)
    elif file := opened(source):
        table = read_table(file, sought(request.roles), encoding, sheet)
    else:
        raise InputError(
            "a catalogue is read from a path, an open file, a DataFrame or a dict of columns, not "
            f"{source!r:.60}. For lists and arrays there is from_arrays."
        )
    layout = find_layout(table, request.roles)
    if layout is None:
        raise explain(table, request.roles)
    return assemble(layout(request.rows), request)
