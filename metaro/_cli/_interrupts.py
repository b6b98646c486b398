"""Makes SIGTERM a Ctrl-C, keeps either from cutting short the saving of a result, and ends a
command that does not answer them, such as one in an endless compiled loop.
"""

from __future__ import annotations

import contextlib
import contextvars
import os
import select
import signal
import socket
import threading
import time
from collections.abc import Callable, Iterator

from metaro._base.threads import Task
from metaro._cli._terminal import INTERRUPTED, flush, say

# A second signal sooner than this is an echo or impatience; a later one means that we are stuck.
_PATIENCE_SECONDS = 2.0
_ANSWER_SECONDS = 1.5
_RESCUE_SECONDS = 30.0


class _Listener:
    heard_at: float | None = None
    holding: bool = False
    rescue: Callable[[], None] | None = None
    abandoned: bool = False

    def __call__(self, number: int, frame: object) -> None:
        self.stand_back()
        now = time.monotonic()
        if self.heard_at is None:
            self.heard_at = now
            if not self.holding:
                raise KeyboardInterrupt
        elif now - self.heard_at > _PATIENCE_SECONDS:
            raise KeyboardInterrupt

    def stand_back(self) -> None:
        """A main thread that wakes after it was given up must not save the result a second time."""
        while self.abandoned and threading.current_thread() is threading.main_thread():
            time.sleep(_RESCUE_SECONDS)

    def watch(self, arrivals: socket.socket, numbers: list[int]) -> None:
        """Python runs a handler only between instructions, but reports a signal here at once."""
        count, due = 0, None
        while True:
            wait = None if due is None else max(due - time.monotonic(), 0.0)
            if select.select([arrivals], [], [], wait)[0]:
                if not (arrived := arrivals.recv(1)):
                    return
                if arrived[0] in numbers:
                    count, due = count + 1, due or time.monotonic() + _ANSWER_SECONDS
            elif not self.holding and (self.heard_at is None or (count > 1 and self.rescue)):
                self._abandon()
            else:
                due = None

    def _abandon(self) -> None:
        self.abandoned = True
        if self.rescue is not None:
            Task(self.rescue).wait(_RESCUE_SECONDS)
        say("interrupted.")
        flush()
        os._exit(INTERRUPTED)


_listener = contextvars.ContextVar[_Listener]("metaro_listener")


@contextlib.contextmanager
def heard() -> Iterator[None]:
    """Within this, SIGINT and SIGTERM raise KeyboardInterrupt. Only the main thread hears them."""
    listener = _Listener()
    with contextlib.ExitStack() as undo:
        undo.callback(_listener.reset, _listener.set(listener))
        if threading.current_thread() is threading.main_thread():
            numbers = _signals()
            undo.enter_context(_watching(listener, numbers))
            for number in numbers:
                undo.callback(signal.signal, number, signal.signal(number, listener))
        yield


@contextlib.contextmanager
def _watching(listener: _Listener, numbers: list[int]) -> Iterator[None]:
    arrivals, reports = socket.socketpair()
    reports.setblocking(False)
    run = contextvars.copy_context().run
    watcher = threading.Thread(target=run, args=[listener.watch, arrivals, numbers])
    with arrivals, reports:
        earlier = signal.set_wakeup_fd(reports.fileno(), warn_on_full_buffer=False)
        watcher.start()
        try:
            yield
        finally:
            signal.set_wakeup_fd(earlier)
            reports.shutdown(socket.SHUT_WR)
            watcher.join()


def _signals() -> list[int]:
    """The closing of the terminal counts too, except under `nohup`."""
    hangup = getattr(signal, "SIGHUP", None)
    more = [hangup] if hangup and signal.getsignal(hangup) == signal.SIG_DFL else []
    return [signal.SIGINT, signal.SIGTERM, *more]


def came() -> bool:
    """Whether there has been an interrupt."""
    return _listener.get().heard_at is not None


@contextlib.contextmanager
def if_stuck(rescue: Callable[[], None]) -> Iterator[None]:
    """If the code within this does not answer an interrupt, another thread calls `rescue`."""
    listener = _listener.get()
    listener.rescue = rescue
    try:
        yield
    finally:
        listener.stand_back()
        listener.rescue = None


def hold() -> None:
    """Keep an interrupt until the end of the next `held`."""
    _listener.get().holding = True


@contextlib.contextmanager
def held() -> Iterator[None]:
    """An interrupt that comes within this is raised at its end."""
    listener = _listener.get()
    listener.holding = True
    try:
        yield
    finally:
        listener.holding = False
    if listener.heard_at is not None:
        raise KeyboardInterrupt
