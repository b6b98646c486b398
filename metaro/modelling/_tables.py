"""A model's solution as a table, and the way back."""

from __future__ import annotations

import csv
import io
import itertools
import os
import re
from collections.abc import Iterator, Sequence
from typing import Any

import attrs
import numpy as np

from metaro._base.arrays import Solution
from metaro._base.errors import InputError
from metaro._base.reading import InputFile
from metaro._interfaces.table import Table
from metaro._results.design_file import _WORKBOOK, _delimited, _sheet
from metaro.modelling._graph.labels import Labels
from metaro.modelling._graph.listed import VariablesWithLists
from metaro.modelling._graph.lists import ListVariable
from metaro.modelling._graph.variables import NamedArrays, Variable

_WIDEST = 400  # columns of a grid
_LONGEST = 30_000  # characters of a cell, as a workbook takes little more
_LEFT_OUT = "left out"
_ROUTE = re.compile(r"^[ \t]*route[ \t]*#?[ \t]*(\d+)[ \t]*:(.*)", re.IGNORECASE | re.MULTILINE)


@attrs.frozen(eq=False)
class _Layout:
    """Each row has a key that tells it from the others, and then the values at some positions.

    The rows of lists are not among these, as their number varies.
    """

    headings: tuple[str, ...]
    keys: list[tuple[Any, ...]]
    positions: Any
    width: int = 1  # of a key


def _layout(variables: NamedArrays) -> _Layout:
    """Arrays that share their first axis stand side by side. Otherwise each variable has a row."""
    if (alone := _alone(variables)) is not None:
        corner = "place" if alone.single else alone.list_labels and alone.list_labels.title
        corner = corner or "list"
        return _Layout((corner if corner != alone.name else "index", alone.name), [], None)
    listed = isinstance(variables, VariablesWithLists)
    arrays = [array for array in variables.arrays if array.least.size and array.kind != "list"]
    if not listed and all(
        len(one.shape) in (1, 2) and _items(one, 0) == _items(arrays[0], 0) for one in arrays
    ):
        first = arrays[0]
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
    indexed = listed or any(array.shape for array in arrays)
    keys = [
        (array.name, ", ".join(map(str, index)))[: 1 + indexed]
        for array in arrays
        for index in itertools.product(*(_items(array, axis) for axis in range(len(array.shape))))
    ]
    every = np.array([at for array in arrays for at in array.positions.flat], int)[:, None]
    headings = ["variable", "index", "value"] if indexed else ["variable", "value"]
    return _Layout(tuple(headings), keys, every, 1 + indexed)


def _alone(variables: NamedArrays) -> ListVariable | None:
    """The only variable, if that is one of lists."""
    first, *others = variables.arrays
    return first if isinstance(first, ListVariable) and not others else None


def _items(array: Variable, axis: int) -> list[Any]:
    labels = array.axes[axis] if array.axes else None
    return list(range(array.shape[axis])) if labels is None else _cells(labels)


def _cells(labels: Labels) -> list[Any]:
    return [", ".join(map(str, one)) if isinstance(one, tuple) else one for one in labels.items]


def table(variables: NamedArrays, solution: Solution) -> Table:
    layout, rows = _layout(variables), list[tuple[Any, ...]]()
    if (alone := _alone(variables)) is not None:
        return Table(layout.headings, _list_rows(alone, solution, by_place=alone.single))
    cells = np.empty(len(solution), object)
    for array in variables.arrays:
        if isinstance(array, ListVariable):
            rows += [(array.name, str(key), text) for key, text in _list_rows(array, solution)]
            continue
        values = array.read(solution).ravel()
        if array.options is not None:
            values = np.array(_cells(array.options), object)[values]
        cells[array.span] = values.tolist()
    others = zip(layout.keys, cells[layout.positions].tolist(), strict=True)
    return Table(layout.headings, rows + [(*key, *values) for key, values in others])


def _list_rows(
    array: ListVariable, solution: Solution, *, by_place: bool = False
) -> Iterator[tuple[Any, Any]]:
    """A row for each list in use, or for each place of an order, and then for what is left out."""
    lists = array.split(solution[array.span])
    names = list(range(array.items)) if array.options is None else _cells(array.options)
    keys = _list_keys(array)
    if by_place:
        yield from enumerate(names[item] for item in lists[0])
        yield from ((_LEFT_OUT, names[item]) for item in array.left_out(lists))
        return
    for key, items in zip(keys, [*lists, array.left_out(lists)], strict=True):
        words = [_word(names[item]) for item in items]
        step = max(_LONGEST // (max(map(len, words), default=0) + 2), 1)
        for begin in range(0, len(words) or (key == keys[0] and not array.items), step):
            yield key, (" " if array.options is None else ", ").join(words[begin : begin + step])


def _list_keys(array: ListVariable) -> list[Any]:
    """What the rows call each list, and the items that are left out."""
    keys = list(range(array.lists)) if array.list_labels is None else _cells(array.list_labels)
    rest = _LEFT_OUT if _LEFT_OUT not in keys else f"({_LEFT_OUT})"
    return ["", rest] if array.single else [*keys, rest]


def _word(label: Any) -> str:
    """In quotes, if it has a comma."""
    text = io.StringIO()
    csv.writer(text).writerow([label])
    return text.getvalue().removesuffix("\r\n")


def read(variables: NamedArrays, path: str | os.PathLike[str]) -> Solution | None:
    """None unless the file has the headings of the table, or the routes of a file of CVRPLIB."""
    file = InputFile.read(path)
    alone, routes = _alone(variables), _ROUTE.findall(file.data.decode("utf-8-sig", "replace"))
    rows = _sheet(file) if file.data.startswith(_WORKBOOK) else _delimited(file)
    try:
        if routes and alone is not None:
            return _routes(alone, routes)
        if routes and isinstance(variables, VariablesWithLists):
            raise InputError("it has only routes, and the model has other variables too. Use JSON.")
        return untable(variables, rows)
    except InputError as error:
        raise InputError(f"{file.name}: {error}") from None


def _routes(array: ListVariable, routes: list[tuple[str, str]]) -> Solution:
    """Each is a number and a text of customers, both from 1. The numbers count if they can."""
    places = [int(number) - 1 for number, _ in routes]
    if len(set(places)) < len(places) or not 0 <= min(places) <= max(places) < array.lists:
        routes = [route for route in routes if route[1].strip()]
        places = list(range(len(routes)))
    lists: list[list[int]] = [[] for _ in range(max(places, default=0) + 1)]
    for place, (number, text) in zip(places, routes, strict=True):
        for word in text.replace(",", " ").split():
            if not word.isdecimal() or not 1 <= int(word) <= array.items:
                raise InputError(
                    f"route {number} has {word!r:.40}, but the customers go from 1 to "
                    f"{array.items}, and the depot is not written."
                )
            lists[place].append(int(word) - 1)
    if array.single and len(lists) > 1:
        raise InputError(f"it has {len(lists)} routes, but {array.name!r} is one order.")
    try:
        return array.encoded(lists[0] if array.single else lists)
    except InputError as error:
        raise InputError(f"{error} The file's customer 1 is the first item.") from None


def untable(variables: NamedArrays, rows: Sequence[Sequence[Any]]) -> Solution | None:
    """The rows and the columns may be in any order."""
    layout, texts = _layout(variables), [list(map(_text, row)) for row in rows]
    heads, *body = [row for row in texts if any(row)] or [[]]
    if not set(map(_text, layout.headings)) <= set(heads):
        return None
    columns, width = [heads.index(_text(name)) for name in layout.headings], layout.width
    body = [[row[column] if column < len(row) else "" for column in columns] for row in body]
    if (alone := _alone(variables)) is not None:
        return alone.encoded(_order(alone, body) if alone.single else _lists(alone, body))
    named = {}
    for array in variables.arrays:
        if isinstance(array, ListVariable):
            lists = _lists(array, [row[1:] for row in body if row[0] == _text(array.name)])
            named[array.name] = lists[0] if array.single else lists
            body = [row for row in body if row[0] != _text(array.name)]
    places = {tuple(map(_text, key)): place for place, key in enumerate(layout.keys)}
    waiting, cells = dict(places), np.empty(len(variables), object)
    for found in body:
        if (key := tuple(found[:width])) not in waiting:
            fault = "comes twice" if key in places else "is not one of the model's"
            raise InputError(f"the row {' '.join(key)!r} {fault}.")
        cells[layout.positions[waiting.pop(key)]] = found[width:]
    if waiting:
        raise InputError(f"the table lacks the row {' '.join(next(iter(waiting)))!r}.")
    others = [array for array in variables.arrays if array.name not in named]
    return variables._unnamed(named | {one.name: _values(one, cells[one.span]) for one in others})


def _order(array: ListVariable, rows: list[list[str]]) -> list[Any]:
    """Each row has a place, and its item. The places need only be in order."""
    cells: dict[float, str] = {}
    for key, cell in rows:
        if key != _LEFT_OUT:
            if isinstance(place := _number(key), str) or place != place or place in cells:
                raise InputError(f"the place {key!r} is no number, or comes twice.")
            cells[place] = cell
    return _spelt(array, [cells[place] for place in sorted(cells)])


def _lists(array: ListVariable, rows: list[list[str]]) -> list[list[Any]]:
    """Each row names a list, and has its items. A further row of the same list goes on with it."""
    places = {_text(key): place for place, key in enumerate(_list_keys(array))}
    lists: list[list[str]] = [[] for _ in range(array.lists + 1)]
    for key, cell in rows:
        if key not in places:
            raise InputError(f"{array.name!r} has no list {key!r}.")
        if array.options is None:
            lists[places[key]] += cell.replace(",", " ").split()
        else:
            lists[places[key]] += next(csv.reader([cell], skipinitialspace=True), [])
    items = iter(_spelt(array, [word for words in lists[:-1] for word in words]))
    return [list(itertools.islice(items, len(words))) for words in lists[:-1]]


def _spelt(array: ListVariable, words: list[str]) -> list[Any]:
    """The number of the item that each word names."""
    if array.options is None:
        return list(map(_number, words))
    known = {_text(item): place for place, item in enumerate(_cells(array.options))}
    return [known.get(word, known.get(_text(word), word)) for word in words]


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
