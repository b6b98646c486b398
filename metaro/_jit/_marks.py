"""The marks that code can carry. An author meets only `compiled` and `Part`."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar

UInt64: TypeAlias = int
"""Annotates a field that compiled code holds as an unsigned 64-bit word."""

_Marked = TypeVar("_Marked", bound=Callable[..., Any])


class Part:
    """An object that search loops call. One that is not marked makes the loop run interpreted."""

    __slots__ = ()


def compiled(code: _Marked) -> _Marked:
    """Mark a class or function as fit to compile, and return it otherwise unchanged.

    A search runs as machine code when all its parts are marked. Only the methods that the search
    calls are compiled, with the plain functions that they call; these are limited to the Python and
    numpy that Numba supports. The fields that they read may be numbers, arrays, lists of numbers,
    functions, None or other marked objects. A subclass needs its own mark.
    """
    code._metaro_compiled = True  # type: ignore[attr-defined]
    return code


def is_compiled(code: object) -> bool:
    """Whether this very class or function was marked."""
    return "_metaro_compiled" in getattr(code, "__dict__", ())


def not_inlined(function: _Marked) -> _Marked:
    """Mark a function or method that is slow or seldom called, so as not to copy it into callers.

    All other compiled functions are inlined by force. LLVM may still choose to inline this one.
    """
    function._metaro_not_inlined = True  # type: ignore[attr-defined]
    return function


def is_not_inlined(function: object) -> bool:
    return hasattr(function, "_metaro_not_inlined")
