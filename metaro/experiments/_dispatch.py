"""Hands runs to an executor, and takes each back as soon as it ends."""

from __future__ import annotations

import contextlib
import queue
from collections.abc import Callable
from concurrent.futures import CancelledError, Executor, Future

from metaro._base.errors import InputError, MetaroError
from metaro._base.threads import POLL_SECONDS
from metaro.experiments._cluster import Cluster, is_client
from metaro.experiments._job import Job, Label, pack, perform, perform_packed
from metaro.experiments._processes import Processes
from metaro.experiments._record import Record

# Enough to keep a large cluster busy, without a copy of an instance waiting for every run.
_MOST_IN_FLIGHT = 2048


def choose_executor(
    workers: int | None, executor: Executor | None
) -> contextlib.AbstractContextManager[Executor | None]:
    """A context that gives None for this process. It shuts down only what it made."""
    if executor is None:
        return contextlib.nullcontext() if workers == 0 else Processes(workers)
    if workers is not None:
        raise InputError("give workers or an executor, not both: an executor has its own workers.")
    if is_client(executor):
        return Cluster(executor)
    if not isinstance(executor, Executor):
        raise InputError(
            f"a {type(executor).__name__} is not a concurrent.futures.Executor or a Dask client."
        )
    return contextlib.nullcontext(executor)


def dispatch(jobs: list[Job], executor: Executor | None, take: Callable[[Record], None]) -> None:
    """Call `take` on this thread with the record of every job, in the order in which they end."""
    if executor is None:
        for job in jobs:
            take(perform(*job))
        return
    unsent = iter(pack(jobs))
    flying: dict[Future[Record], Label] = {}
    ended: queue.SimpleQueue[Future[Record]] = queue.SimpleQueue()
    try:
        while True:
            # One at a time, so that sending thousands does not hold up storing the first.
            room = len(flying) < _MOST_IN_FLIGHT and ended.empty()
            if room and (arguments := next(unsent, None)):
                future = _submit(executor, *arguments)
                flying[future] = arguments[0]
                future.add_done_callback(ended.put)
            elif not flying:
                return
            else:
                with contextlib.suppress(queue.Empty):
                    future = ended.get(timeout=POLL_SECONDS)
                    take(_outcome(future, flying.pop(future)))
    finally:
        for future in flying:
            future.cancel()


def _submit(executor: Executor, label: Label, problem: bytes, settings: bytes) -> Future[Record]:
    try:
        return executor.submit(perform_packed, label, problem, settings)
    except Exception as error:  # a pool that a death has broken, or a cluster that has gone
        refused: Future[Record] = Future()
        refused.set_exception(error)
        return refused


def _outcome(future: Future[Record], label: Label) -> Record:
    try:
        error = future.exception()
    except CancelledError:
        error = MetaroError("the executor cancelled the run.")
    if error is None:
        return future.result()
    if not isinstance(error, MetaroError):
        error = MetaroError(f"the executor failed: {type(error).__name__}: {error}")
    return label.failure(error)
