"""Reads a solution from any file that metaro wrote, and leaves the rest to the problem."""

from __future__ import annotations

import contextlib
import csv
import io
import os
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from metaro._base.arrays import Solution
from metaro._base.errors import InputError
from metaro._base.reading import InputFile
from metaro._interfaces.problem import Problem
from metaro._interfaces.random import Random
from metaro._results.document import Document, kind_of

_Rows = Sequence[Sequence[Any]]
_WORKBOOK = b"PK\x03\x04"
_PICTURES_AND_PAGES = (b"<!doctype html", b"<?xml", b"\x89png", b"%pdf")


def read_solution(problem: Problem, path: str | os.PathLike[str]) -> Solution:
    """The file need not be of this very instance: a design can be tried under another budget."""
    file = InputFile.read(path).unpacked()
    if document := Document.within(file):
        _require_one_solution(document.kind, file.name)
        return document.solution(problem)
    if not file.data.strip():
        raise InputError(f"{file.name} is empty.")
    if file.data[:20].lower().startswith(_PICTURES_AND_PAGES):
        raise InputError(f"{file.name} is a page or a picture. Give JSON, CSV or xlsx.")
    rows = _sheet(file) if file.data.startswith(_WORKBOOK) else _delimited(file)
    if (solution := _from_table(problem, rows, file.name)) is None:
        with _readable_again(file) as again:
            solution = problem.read_solution(again)
    return problem.representation.validate(solution)


def _require_one_solution(kind: str | None, source: str) -> None:
    if kind not in (None, "result", "evaluation", "checkpoint"):
        raise InputError(f"{source} holds a whole {kind}, not one solution.")


def _sheet(file: InputFile) -> _Rows:
    """The design in a workbook of metaro's. Any other has no rows for us."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(file.data))
        if "summary" not in book.sheet_names:
            return []
        facts = book.get_sheet_by_name("summary").to_python(nrows=1000)
        kind = kind_of({row[0]: row[1] for row in facts if len(row) > 1}, file.name)
        _require_one_solution(kind, file.name)
        if kind is not None and "design" not in book.sheet_names:
            raise InputError(f"{file.name} holds no solution: it has no sheet 'design'.")
        return [] if kind is None else book.get_sheet_by_name("design").to_python()
    except CalamineError as error:
        raise InputError(f"{file.name} cannot be read as a workbook: {error}.") from None


def _delimited(file: InputFile) -> _Rows:
    text = file.data.decode("utf-8-sig", "replace")
    separator = max(",;\t", key=text.partition("\n")[0].count)
    try:
        return list(csv.reader(io.StringIO(text, newline=""), delimiter=separator))
    except csv.Error:
        return []


def _from_table(problem: Problem, rows: _Rows, source: str) -> Solution | None:
    """Undo `Problem.table`. A sample shows which of its columns spell out the solution."""
    rows = [row for row in rows if any(cell != "" for cell in row)]
    if len(rows) < 2:
        return None
    try:
        if (solution := problem._read_table(rows)) is not None:
            return solution
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    sample = problem.representation.draw(Random(0))
    table, described = problem.table(sample), problem.describe(sample)
    heads = [_unguarded(str(cell).strip()) for cell in rows[0]]
    columns = {
        name: [row[at] for row in table.rows]
        for at, name in enumerate(table.columns)
        if name in heads
    }

    def cells(name: str, like: Sequence[Any]) -> list[Any]:
        at, is_text = heads.index(name), any(isinstance(cell, str) for cell in like)
        found = [row[at] if at < len(row) else "" for row in rows[1:]]
        if is_text:
            return [_unguarded(str(cell)) for cell in found]
        return [_number(cell, f"row {row}, column {name}") for row, cell in enumerate(found, 2)]

    # From the right, since a column that only numbers the rows comes first.
    spellings: list[tuple[Any, Callable[[list[Any]], Any]]] = [
        (sample.tolist(), list),
        ((sample + 1).tolist(), lambda numbers: [number - 1 for number in numbers]),
    ]
    if type(problem).parse is not Problem.parse and isinstance(described, list):
        spellings.insert(0, (described, problem.parse))
    try:
        for spelling, undo in spellings if _is_flat(described, problem) else ():
            for name in reversed(columns):
                if columns[name] == spelling:
                    return problem.representation.validate(undo(cells(name, spelling)))
        if type(problem).read_solution is Problem.read_solution and _are_records(described):
            keys = list(described[0])
            if all(key in columns for key in keys):
                records = zip(*(cells(key, columns[key]) for key in keys), strict=True)
                return problem.parse([dict(zip(keys, one, strict=True)) for one in records])
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    if heads == list(table.columns) and type(problem).read_solution is Problem.read_solution:
        raise InputError(
            f"{source}: the table of {problem.name} does not spell out its solution. "
            "Save the result as JSON, and give that."
        )
    return None


def _is_flat(described: Any, problem: Problem) -> bool:
    """Records have a reader of their own, if the problem brings one."""
    return not _are_records(described) or type(problem).read_solution is Problem.read_solution


def _are_records(described: Any) -> bool:
    return isinstance(described, list) and bool(described) and isinstance(described[0], Mapping)


def _unguarded(text: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from taking text for a formula."""
    return text.removeprefix("'")


def _number(cell: Any, place: str) -> float:
    try:
        number = float(cell)
    except (TypeError, ValueError):
        raise InputError(f"{place}: {cell!r:.40} is not a number.") from None
    return int(number) if number.is_integer() else number


@contextlib.contextmanager
def _readable_again(file: InputFile) -> Iterator[str]:
    """A path with the file's content, though it may have come through a pipe."""
    if os.path.isfile(os.path.expanduser(file.name)) and not file.name.startswith("/dev/"):
        yield file.name
        return
    with tempfile.TemporaryDirectory() as folder:
        is_json = file.data.lstrip().startswith((b"[", b"{"))
        copy = Path(folder, "piped.json" if is_json else "piped")
        copy.write_bytes(file.data)
        try:
            yield str(copy)
        except InputError as error:
            raise InputError(str(error).replace(str(copy), file.name)) from None
