"""From a path or a DataFrame to a catalogue: the format gives a table, the layout its entries."""

from __future__ import annotations

import math
from typing import Any

from metaro import InputError
from metaro_problems._tables.formats import opened, read_table
from metaro_problems._tables.frame import is_frame, read_frame
from metaro_problems._tables.numbers import stated_mark
from metaro_problems.reliability._catalogue._assemble import assemble
from metaro_problems.reliability._catalogue._layout import CATALOGUE, explain, find_layout


def read_fields(
    source: Any,
    mission_time: float | None,
    encoding: str | None,
    decimal: str | None,
    sheet: str | int | None,
) -> dict[str, Any]:
    """The arguments of `Catalogue`, by name."""
    mark = stated_mark(decimal)
    duration = None if mission_time is None else _duration(mission_time)
    if is_frame(source):
        table = read_frame(source)
    elif file := opened(source):
        table = read_table(file, CATALOGUE, encoding, sheet)
    else:
        raise InputError(
            f"a catalogue is read from a path, an open file or a DataFrame, not {source!r:.60}. "
            "For lists and arrays there is from_arrays."
        )
    layout = find_layout(table)
    if layout is None:
        raise explain(table)
    return assemble(layout(), duration, mark)


def _duration(mission_time: Any) -> float:
    try:
        if not isinstance(mission_time, bool) and 0 < float(mission_time) < math.inf:
            return float(mission_time)
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"--mission-time must be a number above 0, not {mission_time!r}.")
