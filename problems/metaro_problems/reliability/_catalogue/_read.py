"""From a path or a DataFrame to a catalogue: the format gives a table, the layout its entries."""

from __future__ import annotations

import math
import os
from typing import Any

from metaro import InputError, InputFile
from metaro_problems.reliability._catalogue._assemble import assemble
from metaro_problems.reliability._catalogue._formats import read_table
from metaro_problems.reliability._catalogue._frame import is_frame, read_frame
from metaro_problems.reliability._catalogue._layout import CATALOGUE, explain, find_layout

_MARKS = {".": ".", "point": ".", "dot": ".", ",": ",", "comma": ",", None: None}


def read_fields(
    source: Any,
    mission_time: float | None,
    encoding: str | None,
    decimal: str | None,
    sheet: str | int | None,
) -> dict[str, Any]:
    """The arguments of `Catalogue`, by name."""
    if not isinstance(decimal, str | None) or decimal not in _MARKS:
        raise InputError(f"--decimal must be '.' or ',', not {decimal!r}.")
    duration = None if mission_time is None else _duration(mission_time)
    if isinstance(source, str | os.PathLike):
        table = read_table(InputFile.read(source), CATALOGUE, encoding, sheet)
    elif is_frame(source):
        table = read_frame(source)
    elif hasattr(source, "read"):
        table = read_table(_from_stream(source), CATALOGUE, encoding, sheet)
    else:
        raise InputError(
            f"a catalogue is read from a path, an open file or a DataFrame, not {source!r:.60}. "
            "For lists and arrays there is from_arrays."
        )
    layout = find_layout(table)
    if layout is None:
        raise explain(table)
    return assemble(layout(), duration, _MARKS[decimal])


def _duration(mission_time: Any) -> float:
    try:
        if not isinstance(mission_time, bool) and 0 < float(mission_time) < math.inf:
            return float(mission_time)
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"--mission-time must be a number above 0, not {mission_time!r}.")


def _from_stream(stream: Any) -> InputFile:
    name = stream.name if isinstance(getattr(stream, "name", None), str) else "the file"
    try:
        content = stream.read()
    except (OSError, ValueError) as error:
        raise InputError(f"{name} cannot be read: {error}. Give its path instead.") from None
    # With a byte-order mark, text that is decoded already is safe from `encoding`.
    return InputFile(
        name, content.encode("utf-8-sig", "replace") if isinstance(content, str) else content
    )
