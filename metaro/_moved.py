"""Keeps the pickles of earlier releases loading, as a pickle names the module of each class."""

import importlib
import sys
from types import ModuleType
from typing import Any

# Each former module, with today's home of its private classes. Its public ones are in `metaro`.
_MOVED = {
    **dict.fromkeys(
        (
            *("_acceptance", "_composition", "_constraints", "_errors", "_evaluation", "_frontier"),
            *("_hooks", "_linear", "_moves", "_neighbourhood", "_observer", "_random", "_registry"),
            *("_representation", "_run", "_search", "_solve", "_strategy", "_text"),
        ),
        "_api",
    ),
    "_generic_moves": "_interfaces.generic_moves",
    "_problem": "_interfaces.define",
    "_result": "_results.result",
    "_solver": "_solving.solver",
    "_table": "_interfaces.table",
    "_termination": "_interfaces.termination",
}


class _Former(ModuleType):
    def __getattr__(self, name: str) -> Any:
        # Tools ask every loaded module for such names as `__file__`, which must import nothing.
        homes = () if name.startswith("__") else (_MOVED[self.__name__.partition(".")[2]], "_api")
        for home in homes:
            if hasattr(module := importlib.import_module(f"metaro.{home}"), name):
                return getattr(module, name)
        raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")


def install() -> None:
    for name in _MOVED:
        sys.modules.setdefault(f"metaro.{name}", _Former(f"metaro.{name}"))
