"""Finds the line at which compiled code failed, and puts it in the exception's traceback.

A site is a number for one instruction of one function of a program. Machine code holds sites and no
line numbers, so cached code stays right when its source moves. A failing function gives its site as
Numba's status code, which costs nothing until there is a failure.
"""

from __future__ import annotations

import dis
import re
import sys
import threading
from collections.abc import Iterator, Sequence
from types import CodeType, TracebackType

from metaro._base.errors import is_authors

# Numba's own status for an exception, which says nothing of the place.
UNKNOWN = 1
AUTHORS = 1 << 30
_INSTRUCTIONS = 1 << 16

# Machine code sets this object's `site` just before it raises an exception.
failed = threading.local()


def sites(code: CodeType, number: int) -> dict[int | None, int]:
    """The site of each line of the program's function with this number."""
    first = AUTHORS * is_authors(code.co_filename) + (number + 1) * _INSTRUCTIONS
    found: dict[int | None, int] = {}
    for site, (_, line) in zip(range(first, first + _INSTRUCTIONS), _lines(code), strict=False):
        found.setdefault(line, site)
    return found


def marked(site: int) -> str:
    """A site as LLVM text, with a comment by which `renumbered` finds it."""
    return f"{site} ;site\n" if site != UNKNOWN else str(site)


def renumbered(text: str, old: int, new: int) -> str:
    """The LLVM text of the function with the `old` number, for a program in which it is `new`."""
    shift = (new - old) * _INSTRUCTIONS
    return re.sub(r" (\d+) ;site\n", lambda found: f" {marked(int(found[1]) + shift)}", text)


def traceback_of_failure(functions: Sequence[CodeType]) -> TracebackType | None:
    """A frame at the place where this thread's machine code has just failed, if that is known."""
    number, index = divmod(vars(failed).pop("site", UNKNOWN) % AUTHORS, _INSTRUCTIONS)
    if not 0 < number <= len(functions):
        return None
    code, line = list(_lines(functions[number - 1]))[index]
    line = line or code.co_firstlineno
    stub = compile("frame()", code.co_filename, "eval")
    stub = stub.replace(co_name=code.co_name, co_firstlineno=line)
    return TracebackType(None, eval(stub, {"frame": sys._getframe}), -1, line)


def _lines(code: CodeType) -> Iterator[tuple[CodeType, int | None]]:
    """One for each instruction, also of inner functions and comprehensions."""
    for instruction in dis.get_instructions(code):
        yield code, getattr(instruction.positions, "lineno", None)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _lines(constant)
