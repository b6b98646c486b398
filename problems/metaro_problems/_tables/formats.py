"""From a file of any format to a table."""

from __future__ import annotations

import os
import re
from typing import Any

from metaro import InputError, InputFile
from metaro_problems._tables.delimited import read_delimited
from metaro_problems._tables.table import Sought, Table

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_NOT_READ = {b"%PDF": "a PDF", b"PAR1": "a Parquet file"}
_MARKUP = re.compile(r"\s*<(?:[?!]|html|table)", re.IGNORECASE)
_JSON = re.compile(r'\s*(?:\{\s*["}]|\[\s*[\[{\]])')


def read_table(
    file: InputFile, sought: Sought, encoding: str | None = None, sheet: str | int | None = None
) -> Table:
    """The content decides the format, since pipes have no extension and exports the wrong one."""
    source = file.name
    formats = "CSV, xlsx or JSON" if sought.read_json else "CSV or xlsx"
    if is_workbook(file):
        from metaro_problems._tables.workbook import read_workbook

        return read_workbook(file.data, source, sheet, sought)
    for magic, kind in _NOT_READ.items():
        if file.data.startswith(magic):
            raise InputError(f"{source} is {kind}. Give the {sought.name} as {formats}.")
    if sheet is not None:
        raise InputError(f"{source} is not a workbook, so --sheet does not apply.")
    text = file.text(encoding)
    del file  # Its bytes would add to the peak of memory.
    if _MARKUP.match(text):
        raise InputError(f"{source} is HTML or XML. Open it in a spreadsheet and save it as xlsx.")
    if source.lower().endswith((".json", ".jsonl")) or _JSON.match(text):
        if sought.read_json is None:
            raise InputError(f"{source} is JSON. Give the {sought.name} as {formats}.")
        return sought.read_json(text, source)
    return read_delimited(text, source, sought)


def is_workbook(file: InputFile) -> bool:
    return file.data.startswith(_WORKBOOKS)


def opened(source: Any) -> InputFile | None:
    """The unpacked content of a path or an open file. None for anything else."""
    if isinstance(source, str | os.PathLike):
        return InputFile.read(source).unpacked()
    return _from_stream(source).unpacked() if hasattr(source, "read") else None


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
