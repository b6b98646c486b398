"""DataFrames, of pandas or of any library with `columns` and one array a column."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from itertools import chain
from typing import Any

import attrs
import numpy as np

from metaro import InputError
from metaro_problems._tables.table import Table, check_size, tabulate

_SOURCE = "the DataFrame"
_NARROW = ("float16", "float32")


def is_frame(source: Any) -> bool:
    return all(hasattr(type(source), name) for name in ("columns", "__len__", "__getitem__"))


def read_frame(frame: Any) -> Table:
    """The frame below a row of its headers. Rows are named as the frame's index names them."""
    check_size(_SOURCE, len(frame), len(frame.columns))
    labels: Any = range(len(frame))
    if hasattr(frame, "iloc"):
        labels = frame.index
        headers, columns = _pandas_columns(frame)
    else:
        headers = list(getattr(frame, "column_names", frame.columns))  # Arrow has its own word.
        columns = [np.asarray(frame[header]) for header in headers]
    rows = zip(*map(_values, columns), strict=True)
    table = tabulate(_SOURCE, chain([headers], rows), first_number=-1)
    return attrs.evolve(table, row_name=lambda row: f"row {labels[row]}" if row >= 0 else "header")


def read_lists(columns: Mapping[Any, Any]) -> Table:
    """A dict with one list or array for each header. Rows are counted from 0."""
    lists = {}
    for header, column in columns.items():
        if isinstance(column, str | Mapping) or not isinstance(column, Iterable):
            raise InputError(f"the column {header!r} must be a list, not {column!r:.60}.")
        lists[header] = _values(column) if isinstance(column, np.ndarray) else list(column)
    if len(set(map(len, lists.values()))) > 1:
        sizes = ", ".join(f"{header!r} has {len(one)}" for header, one in lists.items())
        raise InputError(f"the columns must be of one length, but {sizes}.")
    rows = zip(*lists.values(), strict=True)
    table = tabulate("the table", chain([list(lists)], rows), first_number=-1)
    return attrs.evolve(table, row_name=lambda row: f"row {row}" if row >= 0 else "header")


def _pandas_columns(frame: Any) -> tuple[list[Any], list[np.ndarray]]:
    """The headers and columns, those of a named or nested index first."""
    index = frame.index
    named = [
        (name, index.get_level_values(level))
        for level, name in enumerate(index.names)
        if (name is not None or index.nlevels > 1) and name not in list(frame.columns)
    ]
    named += frame.items()
    headers = [" ".join(map(str, name)) if isinstance(name, tuple) else name for name, _ in named]
    return headers, [_array(series) for _, series in named]


def _array(series: Any) -> np.ndarray:
    if (dtype := str(series.dtype).lower()) in _NARROW:
        return np.asarray(series.to_numpy(dtype, na_value=np.nan))
    return np.where(series.isna(), "", series.astype(object).to_numpy())


def _values(column: np.ndarray) -> list[Any]:
    if column.dtype.name in _NARROW:
        column = column.astype(str).astype(float)  # Widening would turn 0.1 into 0.10000000149.
    return list(column.tolist())
