"""Shows on standard error how many runs are done."""

from __future__ import annotations

import contextlib
import os
import sys
import time
from collections.abc import Callable, Iterator

from metaro._cli._terminal import say
from metaro.experiments._record import Record

_LOG_SECONDS = 30


@contextlib.contextmanager
def tally(total: int) -> Iterator[Callable[[Record], None]]:
    """A callback for each record. It draws a bar on a terminal, and elsewhere logs now and then."""
    drawn = sys.stderr.isatty() and os.environ.get("TERM") != "dumb"
    done = 0
    errors: set[str | None] = set()
    with _bar(total) if drawn else _log(total) as advance:

        def on_record(record: Record) -> None:
            nonlocal done
            done += 1
            if record.failed and record.error not in errors:
                errors.add(record.error)
                say(f"{record.solver} on {record.instance}, seed {record.seed}: {record.error}")
            advance(done)

        yield on_record


@contextlib.contextmanager
def _bar(total: int) -> Iterator[Callable[[int], None]]:
    from rich import progress as bars
    from rich.console import Console

    console = Console(file=sys.stderr)
    columns = (bars.BarColumn(), bars.MofNCompleteColumn(), "runs", bars.TimeElapsedColumn())
    with bars.Progress(*columns, console=console, transient=True) as display:
        console.show_cursor()
        task = display.add_task("", total=total)
        yield lambda done: display.update(task, completed=done)


@contextlib.contextmanager
def _log(total: int) -> Iterator[Callable[[int], None]]:
    said_at = time.monotonic()

    def advance(done: int) -> None:
        nonlocal said_at
        if time.monotonic() - said_at >= _LOG_SECONDS:
            said_at = time.monotonic()
            say(f"{done} of {total} runs are done.")

    yield advance
