"""Turns Numba's page of internals into the author's file, line and cause."""

from __future__ import annotations

import dis
import linecache
import os
import re
import sys
from types import FunctionType

import numpy as np
from numba.core import errors

from metaro._jit._lowering import ARRAY_METHOD

# Numba wraps an inner function's error in the text of the outer one's. These marks let it through.
_OPEN, _CLOSE = "\x02", "\x03"
_NOISE = ("Failed in nopython", "During:", "File ", "Internal error", "Pass ")
# Numba's words for the usual mistakes, and ours.
_REWORDED = {
    ARRAY_METHOD: "",
    # A variable of an inlined function has that function's name and number before its own.
    r"'\w+_v\d+__v": "'$",
    r"'\w+_v\d+_": "'",
    r"Untyped global name 'super'.*": "it uses super() in a way that is not supported. Write "
    "Base.method(self, ...) instead",
    r"Invalid use of Module\(<module '(\w+)'.*": r"it makes a '\1'. Make that before the search",
    r"Untyped global name '(\w+)'.*": r"compiled code cannot use '\1'",
    r".*opcode \(IMPORT_\w+\).*": "it has an import. Move that to the top of the file",
    r".*yield in a closure.*": "it has a generator that is not given straight to sum, min, max, "
    "any or all, or that has a key. Write it as a loop",
    r"Cannot capture the non-constant value.*": "it passes on a lambda or an inner function that "
    "uses local names. Write it as a loop, or with np.argsort or np.argmax",
    r"failed to unpack (float|int).*": "it is given a single number where it unpacks several. "
    "(For an empty list of pairs, use np.zeros((0, 2), int))",
    r"there is no compiled (?:npy_)?(\w+)\(.*axis=.*": r"'\1' takes no axis here. Write a loop",
    r"Can't unify return type.*types: (.*)": r"it returns values of different types: \1",
    r"Cannot unify (.*) for '(\w+).*": r"'\2' holds values of different types: \1",
    r"there is no compiled [gs]etitem\((array\(.*?\)), float\d+.*": "a float is used as an "
    "index. Put int() round it; a list that mixes integers and floats is all floats here",
    r"there is no compiled (?:static_)?setitem\(readonly .*": "it writes to a read-only array, "
    "a global or a list. Keep what changes in a field, as a numpy array",
    r"Type of variable '\$.*": "the type of an expression is unknown. If the function has a `:=`, "
    "make that a statement of its own",
    r"RoutineType\(<.*?>\)": "a function",
    r"Literal\[(\w+)\]\(.*?\)": r"\1",
}


def diagnose(error: Exception, function: FunctionType) -> Exception:
    """An error that Numba can carry upward, and from which `explanation` reads our message."""
    text = re.sub(r"\x1b\[[0-9;]*m", "", str(error))
    if _OPEN not in text:
        code = function.__code__
        where = getattr(error, "loc", None)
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
            f"{_cause(text)}." + (f"\n    {source}" if source else "") + _CLOSE
        )
    failure: Exception = errors.TypingError(f"{_OPEN}{_between_marks(text)}{_CLOSE}")
    return failure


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


def _cause(text: str) -> str:
    lines = [line.strip() for line in text.splitlines()]
    cause = next((line for line in lines if line and not line.startswith(_NOISE)), "unsupported")
    if call := re.search(r">>> (.*)", text):
        cause = f"there is no compiled {call[1]}"
    for theirs, ours in _REWORDED.items():
        cause = re.sub(theirs, ours, cause)
    cause = re.sub(r"#[0-9a-f]{32}\.\d+| Raised from .*", "", cause).rstrip(".")
    return cause if len(cause) < 240 else cause[:240] + " ..."


def kind_of(value: object) -> str:
    """Words for a value that compiled code cannot take."""
    if isinstance(value, np.ndarray):
        return f"an array of {value.dtype}"
    name = type(value).__name__
    if isinstance(value, list | tuple) and value:
        if all(isinstance(row, list | tuple | np.ndarray) for row in value):
            even = len(set(map(np.size if isinstance(value[0], np.ndarray) else len, value))) == 1
            return f"a {name} of rows {'that are not all numbers' if even else 'of unequal length'}"
        return f"a {name} that holds {kind_of(value[0])}"
    return f"{'an' if name[0] in 'aeiouAEIOU' else 'a'} {name}"
