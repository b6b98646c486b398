"""Turns Numba's page of internals into the author's file, line and cause."""

from __future__ import annotations

import dis
import linecache
import os
import re
import sys
import traceback
from types import FunctionType
from typing import Any

from numba.core import errors, ir

from metaro._jit._packing import kind_of as kind_of
from metaro._jit._wording import reason

# Numba wraps an inner function's error in the text of the outer one's. These marks let it through.
_OPEN, _CLOSE = "\x02", "\x03"
_NOISE = ("Failed in nopython", "During:", "File ", "Internal error", "Pass ")


def diagnose(error: Exception, function: FunctionType) -> Exception:
    """An error that Numba can carry upward, and from which `explanation` reads our message."""
    text = re.sub(r"\x1b\[[0-9;]*m", "", str(error))
    if _OPEN not in text:
        code = function.__code__
        where = getattr(error, "loc", None) or _last_statement(error)
        line = where.line if where and where.filename == code.co_filename else None
        if found := re.search(r'Raised from .*?, line (\d+)|File ".*?", line (\d+)', text):
            line = line or int(found[1] or found[2])
        if opcode := re.search(r"opcode \((\w+)\)", text):
            places = (
                one.positions for one in dis.get_instructions(code) if one.opname == opcode[1]
            )
            line = getattr(next(places, None), "lineno", line)
        line = line or code.co_firstlineno
        source = linecache.getline(code.co_filename, line).strip()
        text = (
            f"{_OPEN}{code.co_filename}, line {line}: {code.co_qualname} cannot be compiled: "
            f"{_cause(error, text)}." + (f"\n    {source}" if source else "") + _CLOSE
        )
    failure: Exception = errors.TypingError(f"{_OPEN}{_between_marks(text)}{_CLOSE}")
    return failure


def _last_statement(error: Exception) -> Any:
    """The place of what Numba was working on, for an error that does not say."""
    frames = [frame for frame, _ in traceback.walk_tb(error.__traceback__)]
    values = (value for frame in reversed(frames) for value in frame.f_locals.values())
    return next((value.loc for value in values if isinstance(value, ir.Inst)), None)


def explanation(error: Exception) -> str:
    first, *source = _between_marks(str(error)).splitlines()
    remedy = "Change that line, or remove @metaro.compiled to run it as plain Python."
    if first.startswith(_own_folders()):
        remedy = "That line is metaro's, so see what your code gives it: use metaro.testing.check."
    return "\n".join([first, *(f"    {line.strip()}" for line in source), remedy])


def _own_folders() -> tuple[str, ...]:
    packages = map(sys.modules.get, ("metaro", "metaro_plugins", "metaro_problems"))
    return tuple(package.__path__[0] + os.sep for package in packages if package)


def _between_marks(text: str) -> str:
    return text.partition(_OPEN)[2].partition(_CLOSE)[0] or text


def _cause(error: Exception, text: str) -> str:
    lines = [line.strip() for line in text.splitlines()]
    cause = next((line for line in lines if line and not line.startswith(_NOISE)), "")
    if call := re.search(r">>> .*", text):
        cause = call[0]
    return reason(cause, explained=isinstance(error, errors.NumbaError | TypeError))
