"""The default executor: local worker processes that can die, or be ended, one by one."""

from __future__ import annotations

import functools
import os
import signal
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any

from metaro._base.errors import InputError, MetaroError
from metaro._base.worker import Worker

_MOST_WORKERS = 1024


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
        self._children: dict[int, Worker] = {}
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
            child.reap()

    def _delegate(self, call: Callable[[], Any]) -> Any:
        child = self._child()
        try:
            return child.ask(call)
        except EOFError:
            raise MetaroError(f"the worker process died ({_cause(child.reap())}).") from None

    def _child(self) -> Worker:
        thread = threading.get_ident()
        with self._lock:
            if self._closed:
                raise MetaroError("the experiment has ended.")
            child = self._children.get(thread)
            if child is None or child.poll() is not None:
                if child:
                    child.reap()
                script = Path(__file__).with_name("_worker.py")
                child = self._children[thread] = Worker(script, *map(str, sys.path))
            return child


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def _cause(status: int) -> str:
    if status >= 0:
        return f"exit status {status}"
    return f"signal {-status}, {signal.strsignal(-status)}"
