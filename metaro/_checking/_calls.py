"""Calls an author's code so that an exception says what was being done, and where."""

from __future__ import annotations

import sys
from collections.abc import Callable
from typing import Any

import numpy as np

from metaro._base.errors import MetaroError, PluginError, explain
from metaro._interfaces.define import is_defined, written_as

_LONGEST = 400


def call(owner: object, method: str, *arguments: Any, where: Callable[[], str] = str) -> Any:
    """`owner.method(*arguments)`. `where` words the case, and is asked only after a failure."""
    try:
        return getattr(owner, method)(*arguments)
    except MetaroError:
        raise
    except Exception as error:
        advice = ""
        if "read-only" in str(error):
            advice = " That array must not be changed: work on a copy."
        text = f"{name_of(owner, method)} raised {explain(error)}.{advice}{where()}"
        raise PluginError(text) from error


def fault(owner: object, method: str, text: str, where: str = "") -> PluginError:
    """An error that names the method at fault, with its file and line."""
    code = getattr(written_as(owner, method), "__code__", None)
    place = f"\n  code:     {code.co_filename}, line {code.co_firstlineno}" if code else ""
    return PluginError(f"{name_of(owner, method)} {text}{where}{place}")


def name_of(owner: object, method: str) -> str:
    if is_defined(owner) and method in ("objective", "violation"):
        return f"The {method} function"
    return f"{type(owner).__name__}.{method}"


def case(**facts: Any) -> str:
    """Lines to put under a message."""
    return "".join(f"\n  {name + ':':9} {show(value)}" for name, value in facts.items())


def show(value: Any) -> str:
    """A value as one would type it, cut short if it is long."""
    with np.printoptions(linewidth=sys.maxsize):
        text = " ".join(repr(_plain(value)).split())
    return text if len(text) <= _LONGEST else f"{text[:_LONGEST]} ..."


def _plain(value: Any) -> Any:
    if isinstance(value, tuple):
        return tuple(map(_plain, value))
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value
