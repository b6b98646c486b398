"""Keeps the calling thread awake for Ctrl-C while a long call goes on, and watches the time."""

from __future__ import annotations

import contextvars
import os
import threading
import time
from collections.abc import Callable
from typing import Any, Generic, TypeVar

_Returned = TypeVar("_Returned")

POLL_SECONDS = 0.02
GRACE_SECONDS = 0.4


class Task(Generic[_Returned]):
    """A call on a daemon thread, so that one that cannot be stopped does not hold up the exit."""

    def __init__(self, call: Callable[[], _Returned]) -> None:
        self._call = call
        self._done = threading.Event()
        self._value: Any = None
        self.error: BaseException | None = None
        context = contextvars.copy_context()
        threading.Thread(target=context.run, args=[self._work], daemon=True).start()

    def _work(self) -> None:
        try:
            self._value = self._call()
        except BaseException as error:
            self.error = error
        finally:
            self._done.set()

    def wait(self, seconds: float) -> bool:
        """Whether the call ended within this time."""
        return self._done.wait(seconds)

    def result(self) -> _Returned:
        while not self.wait(POLL_SECONDS):
            pass
        if self.error is not None:
            raise self.error
        value: _Returned = self._value
        return value


class Ticker:
    """Makes calls at intervals, all on one thread, as to start one takes as long as a short search.

    The thread ends when there is nothing to call. No call is made once `discard` has returned.
    """

    _thread: threading.Thread | None

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self._reset()
        if hasattr(os, "register_at_fork"):  # a child could inherit the lock while it is held
            os.register_at_fork(after_in_child=self._reset)

    def add(self, call: Callable[[], None]) -> None:
        with self._lock:
            self._calls.add(call)
            if self._thread is None or not self._thread.is_alive():
                self._thread = threading.Thread(target=self._run, daemon=True)
                self._thread.start()

    def discard(self, call: Callable[[], None]) -> None:
        with self._lock:
            self._calls.discard(call)

    def _reset(self) -> None:
        self._lock = threading.Lock()
        self._calls: set[Callable[[], None]] = set()
        self._thread = None

    def _run(self) -> None:
        while True:
            time.sleep(self._seconds)
            with self._lock:
                if not self._calls:
                    self._thread = None
                    return
                for call in self._calls:
                    call()


def in_background(call: Callable[[], _Returned]) -> _Returned:
    """Wait for the call. An interrupt leaves it to end by itself."""
    return Task(call).result()
