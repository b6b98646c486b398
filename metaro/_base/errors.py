"""The errors that metaro raises on purpose. The command line prints them without a traceback."""

from __future__ import annotations

import traceback
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from metaro._results.result import Result

# How the path of each private folder begins.
_ENGINE = tuple(str(Path(__file__).parents[1] / start) for start in ("_", "modelling/_"))


class MetaroError(Exception):
    """The base of all the errors that metaro raises on purpose.

    Attributes:
        result: What the run had found before it failed, or None if no run had begun.
    """

    result: Result | None = None


class InputError(MetaroError, ValueError):
    """A file, option or argument is wrong. The message names the place and the remedy."""


class UnsupportedError(InputError):
    """The problem lacks what a solver or a move needs, or is larger than it can handle."""


class CompileError(MetaroError):
    """Code that was marked with `@compiled` cannot be compiled. The message names the line."""


class PluginError(MetaroError):
    """A problem, neighbourhood or solver broke the rules of its interface, or raised an exception.

    Such an exception is this error's `__cause__`.
    """


class Interrupted(KeyboardInterrupt):
    """Ctrl-C ended a run.

    Attributes:
        result (Result): What the run had found by then.
    """

    def __init__(self, result: Result) -> None:
        super().__init__(result)
        self.result = result

    def __str__(self) -> str:
        return "the best solution so far is in this exception's `result`"


def is_authors(file: str) -> bool:
    """Whether a source file is outside the engine and the installed libraries."""
    return not file.startswith(_ENGINE) and "site-packages" not in file


def explain(error: BaseException) -> str:
    """An exception in one line, with the innermost place outside the engine and libraries."""
    frames = traceback.extract_tb(error.__traceback__)
    own = [frame for frame in frames if not frame.filename.startswith(_ENGINE)]
    own = [frame for frame in own if is_authors(frame.filename)] or own or frames
    place = f" ({own[-1].filename}, line {own[-1].lineno})" if own else ""
    text = f"{type(error).__name__}: {error}{place}"
    if (
        isinstance(error, AttributeError)
        and type(error.obj).__module__ == "metaro._interfaces.random"
    ):
        return f"{text}. An rng has random(), below(n), other(n, taken) and numpy()."
    innermost = frames[-1].filename if frames else ""
    if innermost.startswith(_ENGINE) and Path(innermost).name in ("moves.py", "_primitives.py"):
        return f"{text}. Solve with check=True (--check) to find the move."
    return text
