"""A model's solution as a table, and the way back."""

from __future__ import annotations

import itertools
import os
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from metaro._base.arrays import Solution
from metaro._base.errors import InputError
from metaro._base.reading import InputFile
from metaro._interfaces.table import Table
from metaro._results.design_file import _WORKBOOK, _delimited, _sheet
from metaro.modelling._graph.labels import Labels
from metaro.modelling._graph.variables import Variable, Variables

_WIDEST = 400  # columns of a grid


@attrs.frozen(eq=False)
class _Layout:
    """Each row has a key that tells it from the others, and then the values at some positions."""

    headings: tuple[str, ...]
    keys: list[tuple[Any, ...]]
    positions: Any


def _layout(variables: Variables) -> _Layout:
    """Arrays that share their first axis stand side by side. Otherwise each variable has a row."""
    arrays = [array for array in variables.arrays if array.least.size]
    first = arrays[0]
    if all(len(one.shape) in (1, 2) and _items(one, 0) == _items(first, 0) for one in arrays):
        corner = first.name if len(arrays) == 1 else "index"
        headings = [(first.axes and first.axes[0] and first.axes[0].title) or corner]
        for array in arrays:
            if len(array.shape) == 1:
                headings.append(array.name)
            else:
                opening = f"{array.name} " if len(arrays) > 1 else ""
                headings += [f"{opening}{item}" for item in _items(array, 1)]
        if headings[0] in headings[1:]:
            headings[0] = "index"
        if len(set(headings)) == len(headings) <= _WIDEST:
            positions = np.column_stack([array.positions for array in arrays])
            return _Layout(tuple(headings), [(item,) for item in _items(first, 0)], positions)
    indexed = any(array.shape for array in arrays)
    keys = [
        (array.name, ", ".join(map(str, index)))[: 1 + indexed]
        for array in arrays
        for index in itertools.product(*(_items(array, axis) for axis in range(len(array.shape))))
    ]
    every = np.arange(len(variables))[:, None]
    return _Layout(
        ("variable", "index", "value") if indexed else ("variable", "value"), keys, every
    )


def _items(array: Variable, axis: int) -> list[Any]:
    labels = array.axes[axis] if array.axes else None
    return list(range(array.shape[axis])) if labels is None else _cells(labels)


def _cells(labels: Labels) -> list[Any]:
    return [", ".join(map(str, one)) if isinstance(one, tuple) else one for one in labels.items]


def table(variables: Variables, solution: Solution) -> Table:
    cells = np.empty(len(solution), object)
    for array in variables.arrays:
        values = array.read(solution).ravel()
        if array.options is not None:
            values = np.array(_cells(array.options), object)[values]
        cells[array.span] = values.tolist()
    layout = _layout(variables)
    rows = zip(layout.keys, cells[layout.positions].tolist(), strict=True)
    return Table(layout.headings, [(*key, *values) for key, values in rows])


def read(variables: Variables, path: str | os.PathLike[str]) -> Solution | None:
    """None unless the file has the headings of the table."""
    file = InputFile.read(path)
    rows = _sheet(file) if file.data.startswith(_WORKBOOK) else _delimited(file)
    try:
        return untable(variables, rows)
    except InputError as error:
        raise InputError(f"{file.name}: {error}") from None


def untable(variables: Variables, rows: Sequence[Sequence[Any]]) -> Solution | None:
    """The rows and the columns may be in any order."""
    layout, texts = _layout(variables), [list(map(_text, row)) for row in rows]
    heads, *body = [row for row in texts if any(row)] or [[]]
    if not set(map(_text, layout.headings)) <= set(heads):
        return None
    columns, width = [heads.index(_text(name)) for name in layout.headings], len(layout.keys[0])
    places = {tuple(map(_text, key)): place for place, key in enumerate(layout.keys)}
    waiting, cells = dict(places), np.empty(len(variables), object)
    for row in body:
        found = [row[column] if column < len(row) else "" for column in columns]
        if (key := tuple(found[:width])) not in waiting:
            fault = "comes twice" if key in places else "is not one of the model's"
            raise InputError(f"the row {' '.join(key)!r} {fault}.")
        cells[layout.positions[waiting.pop(key)]] = found[width:]
    if waiting:
        raise InputError(f"the table lacks the row {' '.join(next(iter(waiting)))!r}.")
    return variables._unnamed({one.name: _values(one, cells[one.span]) for one in variables.arrays})


def _values(array: Variable, cells: Any) -> Any:
    if array.options is None:
        return np.array(list(map(_number, cells)), object).reshape(array.shape)
    known = {_text(item): place for place, item in enumerate(_cells(array.options))}
    return np.array([known.get(cell, cell) for cell in cells], object).reshape(array.shape)


def _number(text: str) -> Any:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return {"true": 1, "false": 0}.get(text.lower(), text)


def _text(cell: Any) -> str:
    """A workbook has 3.0 for 3, and an apostrophe keeps a text from being taken for a formula."""
    return str(cell).strip().removeprefix("'").removesuffix(".0")
