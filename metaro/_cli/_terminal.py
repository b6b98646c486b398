"""Results go to standard output, and everything else to standard error."""

from __future__ import annotations

import contextlib
import io
import os
import shutil
import sys
import warnings
from collections.abc import Iterable, Iterator
from typing import TextIO

from metaro._base.errors import InputError
from metaro._base.escaping import printable
from metaro._results.render import SCREEN_ROWS

BAD_INPUT, INTERRUPTED = 2, 130

_warned: set[str] = set()


def show(text: str) -> None:
    """Print a result. A reader that has gone away, as `head` does, is no error."""
    stream([text, "\n"])


def stream(pieces: Iterable[str]) -> None:
    """Like `show`, for text that is too long to hold at once."""
    try:
        sys.stdout.writelines(pieces)
        sys.stdout.flush()
    except OSError as error:
        _discard(sys.stdout)
        if not isinstance(error, BrokenPipeError):
            raise InputError(f"standard output cannot be written: {error.strerror}.") from None


def say(message: str) -> None:
    """Tell the user something that is not a result."""
    try:
        print(
            "metaro:", "\n".join(map(printable, message.split("\n"))), file=sys.stderr, flush=True
        )
    except OSError:
        _discard(sys.stderr)


def screen() -> tuple[int | None, int | None]:
    """How long and how wide a table may be. A pipe or file gets all of it."""
    if not sys.stdout.isatty():
        return None, None
    return SCREEN_ROWS, shutil.get_terminal_size().columns


def is_above(text: str) -> bool:
    """Whether a warning has said this already, in the very place that results go to."""
    try:
        is_shared = os.path.sameopenfile(sys.stdout.fileno(), sys.stderr.fileno())
    except OSError:
        return False
    return is_shared and any(" ".join(text.split()) in line for line in _warned)


def aligned(pairs: Iterable[tuple[str, str]]) -> str:
    """Names and what they mean, as an indented list."""
    listed = [(printable(name), printable(meaning)) for name, meaning in pairs]
    width = max((len(name) for name, _ in listed), default=0)
    return "\n".join(f"  {name:<{width}}  {meaning}".rstrip() for name, meaning in listed)


def flush() -> None:
    for file in (sys.stdout, sys.stderr):
        try:
            file.flush()
        except OSError:
            _discard(file)


def _discard(file: TextIO) -> None:
    """Send what is still buffered nowhere, or Python would complain of it at exit."""
    with contextlib.suppress(OSError), open(os.devnull, "w") as nowhere:
        os.dup2(nowhere.fileno(), file.fileno())


@contextlib.contextmanager
def console() -> Iterator[None]:
    """Within this any text can be printed, and each warning is one line, given once."""
    for name in ("stdout", "stderr"):
        file = getattr(sys, name)
        if file is None:  # the caller closed it
            setattr(sys, name, io.StringIO())
        elif isinstance(file, io.TextIOWrapper):
            file.reconfigure(errors="backslashreplace")
    _warned.clear()

    def warn(message: Warning | str, *details: object, **more: object) -> None:
        if (line := " ".join(str(message).split())) not in _warned:
            _warned.add(line)
            say(f"warning: {line}")

    with warnings.catch_warnings():
        warnings.showwarning = warn
        yield


@contextlib.contextmanager
def only_results() -> Iterator[None]:
    """Within this, what a plugin or a C library prints goes to standard error."""
    with contextlib.ExitStack() as undo:
        with contextlib.suppress(OSError):
            sys.stdout.flush()
            out, err = 1, 2
            kept = os.dup(out)
            undo.callback(os.close, kept)
            undo.callback(os.dup2, kept, out)
            undo.callback(flush)
            os.dup2(err, out)
        undo.enter_context(contextlib.redirect_stdout(sys.stderr))
        yield
