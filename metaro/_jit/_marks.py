"""The marks that code can carry. An author meets only `compiled` and `Part`."""

from __future__ import annotations

import functools
from collections.abc import Callable
from types import FunctionType
from typing import Any, TypeAlias, TypeVar

UInt64: TypeAlias = int
"""Annotates a field that compiled code holds as an unsigned 64-bit word."""

_Marked = TypeVar("_Marked", bound=Callable[..., Any])


class Part:
    """The base class of the objects that a search loop calls, such as problems and moves.

    A search runs as machine code only if the class of every part that it reaches is marked with
    `compiled`. Otherwise it runs as plain Python, and a note on the result names the part. Derive a
    helper class of your own from `Part` to give it the same choice: compiled code that reads an
    unmarked object of any other class raises `CompileError`.
    """

    __slots__ = ()


def compiled(code: _Marked) -> _Marked:
    """Mark a class or function as fit to compile, and return it otherwise unchanged.

    A search runs as machine code when all its parts (the problem, its moves and the strategy) are
    marked. Nothing is compiled until then, so code that cannot be compiled raises `CompileError`
    when a search first needs it, and not here.

    Only the methods that the search calls are compiled, with the plain functions that they call,
    which need no mark. They are limited to the Python and numpy that Numba supports, and to the
    additions that the manual lists. The fields that they read may be numbers, arrays, functions,
    None, other marked objects, or read-only lists, dicts and sets of numbers.

    Args:
        code: A class, or a function such as an objective for `define`. The mark is not inherited,
            so a subclass needs its own.

    Returns:
        The same class or function, which can still be used as plain Python.
    """
    code._metaro_compiled = True  # type: ignore[attr-defined]
    return code


def is_compiled(code: object) -> bool:
    """Whether this very class or function was marked, or the function of this partial."""
    if isinstance(code, functools.partial) and is_compiled(code.func):
        return True
    return "_metaro_compiled" in getattr(code, "__dict__", ())


def not_inlined(function: _Marked) -> _Marked:
    """Mark a function or method that is slow or seldom called, so as not to copy it into callers.

    All other compiled functions are inlined by force. LLVM may still choose to inline this one.
    """
    function._metaro_not_inlined = True  # type: ignore[attr-defined]
    return function


def seldom_run(function: _Marked) -> _Marked:
    """Mark a function that runs too little to repay inlining, or LLVM's slower passes."""
    function._metaro_seldom_run = True  # type: ignore[attr-defined]
    return not_inlined(function)


def unchecked(owner: _Marked) -> _Marked:
    """Mark a class whose own methods never use an index that is negative or out of range.

    Their machine code checks none. It is for the engine's tables, and not for what users write.
    """
    for member in vars(owner).values():
        if isinstance(member, FunctionType):
            member._metaro_unchecked = True  # type: ignore[attr-defined]
    return owner


def compiled_as(other: Callable[..., Any]) -> Callable[[_Marked], _Marked]:
    """Mark a helper function as one whose place, in machine code, a simpler one takes."""

    def mark(function: _Marked) -> _Marked:
        function._metaro_compiled_as = other  # type: ignore[attr-defined]
        return function

    return mark


def is_not_inlined(function: object) -> bool:
    return hasattr(function, "_metaro_not_inlined")


def is_seldom_run(function: object) -> bool:
    return hasattr(function, "_metaro_seldom_run")


def is_unchecked(function: object) -> bool:
    return hasattr(function, "_metaro_unchecked")
