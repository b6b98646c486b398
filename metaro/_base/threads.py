"""Keeps the calling thread awake for Ctrl-C while a call that cannot hear it goes on."""

from __future__ import annotations

import contextvars
import threading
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


def in_background(call: Callable[[], _Returned]) -> _Returned:
    """Wait for the call. An interrupt leaves it to end by itself."""
    return Task(call).result()
