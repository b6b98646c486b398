"""The default executor: local worker processes that can die, or be ended, one by one.

The standard ProcessPoolExecutor is broken for good by one death, cannot end a call in progress,
leaves its workers behind when the parent is killed, and runs the caller's script again in each.
"""

from __future__ import annotations

import contextlib
import functools
import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from typing import Any

from metaro._base.errors import InputError, MetaroError

_MOST_WORKERS = 1024
_START = (
    "import sys; sys.path[:] = sys.argv[1:]; from metaro.experiments._worker import serve; serve()"
)


class Processes(Executor):
    """Each thread of a pool hands its calls to a process of its own, started when first needed."""

    def __init__(self, workers: int | None) -> None:
        if workers is None:
            workers = _cores()
        if not isinstance(workers, int) or not 1 <= workers <= _MOST_WORKERS:
            raise InputError(
                f"workers is a whole number from 0 to {_MOST_WORKERS}, not {workers!r}."
            )
        self._threads = ThreadPoolExecutor(workers, "metaro-experiment")
        self._children: dict[int, subprocess.Popen[bytes]] = {}
        self._lock = threading.Lock()
        self._closed = False

    def submit(self, call: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Future[Any]:
        return self._threads.submit(self._delegate, functools.partial(call, *arguments, **keywords))

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = True) -> None:
        """End the workers at once, with any calls that they are in."""
        self._threads.shutdown(wait=False, cancel_futures=True)
        with self._lock:
            self._closed = True
            for child in self._children.values():
                child.kill()
        self._threads.shutdown()
        for child in self._children.values():
            _reap(child)

    def _delegate(self, call: Callable[[], Any]) -> Any:
        child = self._child()
        assert child.stdin is not None
        assert child.stdout is not None
        try:
            pickle.dump(call, child.stdin)
            child.stdin.flush()
            return pickle.load(child.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            raise MetaroError(f"the worker process died ({_cause(_reap(child))}).") from None

    def _child(self) -> subprocess.Popen[bytes]:
        thread = threading.get_ident()
        with self._lock:
            if self._closed:
                raise MetaroError("the experiment has ended.")
            child = self._children.get(thread)
            if child is None or child.poll() is not None:
                if child:
                    _reap(child)
                # In a session of its own, so that Ctrl-C reaches only the parent, which ends it.
                child = self._children[thread] = subprocess.Popen(
                    [sys.executable, "-c", _START, *map(str, sys.path)],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    start_new_session=True,
                )
            return child


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def _reap(child: subprocess.Popen[bytes]) -> int:
    for pipe in (child.stdin, child.stdout):
        assert pipe
        with contextlib.suppress(OSError):
            pipe.close()
    return child.wait()


def _cause(status: int) -> str:
    if status >= 0:
        return f"exit status {status}"
    return f"signal {-status}, {signal.strsignal(-status)}"
