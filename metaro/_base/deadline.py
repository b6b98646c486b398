"""Brings the time limit to code that is handed no run: constructions, models and frontiers."""

from __future__ import annotations

import contextlib
import contextvars
import ctypes
import math
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from typing import TypeVar

from metaro._base.threads import POLL_SECONDS, Ticker

_Returned = TypeVar("_Returned")

# Long enough for code that asks `seconds_left` to finish by itself.
_OVERTIME_SECONDS = 0.5

_countdown = contextvars.ContextVar[Callable[[], float]]("metaro_countdown")
_ticker = Ticker(POLL_SECONDS)


class OutOfTime(BaseException):
    """A call was cut off. Like KeyboardInterrupt, this passes through `except Exception`."""


class Cut(BaseException):
    """On its way to the `in_time` whose call it ends, through any `solve` within that call."""


def seconds_left() -> float:
    """Return the seconds until the time limit of the `solve` or `frontier` that called this code.

    It is infinite without a limit, and 0 once the limit has passed or the run was interrupted. A
    slow `construct`, `linear_model` or `frontier` method should ask it, and finish when time is
    short: one that goes on for half a second past the limit is cut off. Compiled code cannot call
    it.
    """
    countdown = _countdown.get(None)
    return math.inf if countdown is None else max(countdown(), 0.0)


@contextlib.contextmanager
def counting_down(countdown: Callable[[], float]) -> Iterator[None]:
    """Within this, `countdown` gives the seconds left, which are negative past the limit."""
    token = _countdown.set(countdown)
    try:
        yield
    finally:
        _countdown.reset(token)


def in_time(call: Callable[[], _Returned]) -> _Returned:
    """The call's value. Raises OutOfTime in its place if it goes on well past the limit.

    The call stays on this thread, as it may use a connection that no other thread can, and as a
    thread that was left behind would go on working. So it is ended as Ctrl-C would end it.
    """
    if seconds_left() == math.inf:
        return call()
    watchdog = _Watchdog(_countdown.get())
    try:
        try:
            _ticker.add(watchdog.look)
            return call()
        finally:
            _ticker.discard(watchdog.look)
    except Cut:
        _ticker.discard(watchdog.look)  # the cut may have come within the call above
        if not watchdog.has_cut:  # it is meant for a call around this one
            raise
        raise OutOfTime from None


class _Watchdog:
    """Raises `Cut`, once, in the thread that made it."""

    def __init__(self, countdown: Callable[[], float]) -> None:
        self._countdown = countdown
        self._watched = threading.get_ident()
        self.has_cut = False

    def look(self) -> None:
        if not self.has_cut and self._countdown() < -_OVERTIME_SECONDS and not self._is_importing():
            self.has_cut = True
            ctypes.pythonapi.PyThreadState_SetAsyncExc(
                ctypes.c_ulong(self._watched), ctypes.py_object(Cut)
            )

    def _is_importing(self) -> bool:
        """A library that was cut off halfway may never load again."""
        stack = traceback.walk_stack(sys._current_frames().get(self._watched))
        for frame, _ in stack:
            if frame.f_code is in_time.__code__:
                break
            if frame.f_code.co_filename.startswith("<frozen importlib"):
                return True
        return False
