"""Shows on standard error how a run is going."""

from __future__ import annotations

import contextlib
import os
import sys
import threading
from collections.abc import Iterator
from typing import TYPE_CHECKING

from metaro._base.escaping import printable
from metaro._cli._terminal import say
from metaro._interfaces.termination import Progress
from metaro._jit import Mode, running
from metaro._results.observer import Observer
from metaro._results.render.text import percent

if TYPE_CHECKING:
    import rich.progress

_COMPILING = "compiling, which later runs will skip"
_QUIET_SECONDS = 3.0


@contextlib.contextmanager
def bar() -> Iterator[rich.progress.Progress | None]:
    """A display that is wiped at the end, or None if standard error is no terminal."""
    if not sys.stderr.isatty() or os.environ.get("TERM") == "dumb":
        yield None
        return
    from rich import progress as bars
    from rich.console import Console

    console = Console(file=sys.stderr)
    with bars.Progress(
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(bar_width=24),
        bars.TimeElapsedColumn(),
        bars.TextColumn("{task.fields[best]}", markup=False),
        console=console,
        transient=True,
    ) as display:
        console.show_cursor()  # a kill must not leave the terminal without one
        yield display


@contextlib.contextmanager
def progress() -> Iterator[Observer]:
    """An observer that draws a bar on a terminal, and elsewhere only mentions compiling."""
    with bar() as display:
        yield _Log() if display is None else _Bar(display)


@contextlib.contextmanager
def waiting(task: str) -> Iterator[None]:
    """For work outside a run: mentions compiling, and names the task if it takes a while."""
    timer = threading.Timer(_QUIET_SECONDS, say, [f"{task} ..."])
    timer.daemon = True
    timer.start()
    try:
        with running(Mode(compiling=_Log().compiling)):
            yield
    finally:
        timer.cancel()
        timer.join()


class _Log(Observer):
    _said = False

    def compiling(self) -> None:
        if not self._said:
            self._said = True
            say(f"{_COMPILING} ...")


class _Bar(Observer):
    def __init__(self, display: rich.progress.Progress) -> None:
        self._display = display
        self._task = display.add_task("starting", total=None, best="")

    def compiling(self) -> None:
        self._display.update(self._task, description=_COMPILING, refresh=True)

    def progressed(self, progress: Progress) -> None:
        problem, best = progress.problem, ""
        if progress.objective is not None:
            best = f"{problem.objective_name} {problem.format(progress.objective)}"
        if progress.gap is not None:
            best += f", gap {percent(progress.gap)}"
        self._display.update(
            self._task,
            description=printable(progress.stage),
            total=None if progress.fraction is None else 1.0,
            completed=progress.fraction,
            best=printable(best),
        )
