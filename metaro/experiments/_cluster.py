"""Dask: the connection to a scheduler, an executor on it, and what a run needs on a worker."""

from __future__ import annotations

import contextlib
import logging
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor, Future, InvalidStateError
from typing import Any

import attrs

from metaro._base.errors import InputError, MetaroError
from metaro._interfaces.termination import Progress
from metaro._results.observer import Observer
from metaro.experiments._extras import import_extra

_LOST = "the connection to the Dask scheduler was lost."


@contextlib.contextmanager
def connect(address: str) -> Iterator[Any]:
    """A Dask client. Its patience is Dask's own setting, distributed.comm.timeouts.connect."""
    distributed = import_extra("distributed", extra="dask", purpose="a Dask cluster")
    for handler in logging.getLogger("distributed").handlers:
        # Dask logs a broken connection with its traceback. The runs that it fails name the cause.
        handler.addFilter(lambda record: not record.exc_info)
    try:
        if not address.strip():  # Dask would start a cluster of its own
            raise ValueError("the address is empty")
        client = distributed.Client(address, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"cannot reach a Dask scheduler at '{address}': {error}. "
            "Give the address that `dask scheduler` prints, such as tcp://HOST:8786."
        ) from None
    try:
        yield client
    finally:
        with contextlib.suppress(TimeoutError):
            client.close(timeout=1)


def is_client(value: object) -> bool:
    distributed = sys.modules.get("distributed")
    return distributed is not None and isinstance(value, distributed.Client)


class Cluster(Executor):
    """Calls on a Dask client's workers. Every future ends, whatever becomes of the cluster.

    The client's own `get_executor` prints a traceback and leaves its future open for good when a
    result cannot be fetched, as happens when a cancel or the scheduler's death meets the transfer.
    """

    def __init__(self, client: Any) -> None:
        self._client = client
        self._open: set[Any] = set()

    def submit(self, call: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Future[Any]:
        if self._client.status != "running":
            raise MetaroError(_LOST)
        task = self._client.submit(call, *arguments, **keywords, pure=False)
        self._open.add(task)
        future: Future[Any] = Future()
        self._client.loop.add_callback(self._relay, task, future)
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = True) -> None:
        """Withdraw the unfinished calls, in one message. The client stays open."""
        if self._open and self._client.status == "running":
            self._client.cancel(list(self._open))

    async def _relay(self, task: Any, future: Future[Any]) -> None:
        with contextlib.suppress(InvalidStateError):  # the caller has cancelled it
            try:
                result = await self._client.gather(task, asynchronous=True)
            except Exception as error:
                future.set_exception(self._cause(error))
            else:
                future.set_result(result)
        self._open.discard(task)

    def _cause(self, error: Exception) -> Exception:
        """Dask's words name each task or socket, which would give one cause a thousand messages."""
        closed = sys.modules["distributed"].comm.CommClosedError
        if isinstance(error, closed) or self._client.status != "running":
            return MetaroError(_LOST)
        if isinstance(error, CancelledError):
            return MetaroError("the Dask scheduler cancelled the run.")
        return error


@attrs.frozen
class _Abandonment(Observer):
    """Dask cannot end a task that has begun, so a run that nobody awaits must end itself."""

    _task: Any

    def progressed(self, progress: Progress) -> None:
        if self._task.state == "cancelled":
            raise MetaroError("the experiment has ended.")


def worker_observers() -> list[Observer]:
    """Observers for a run that is about to start on this thread. Empty outside a Dask task."""
    try:
        worker = sys.modules["distributed"].get_worker()
        return [_Abandonment(worker.state.tasks[worker.get_current_task()])]
    except (KeyError, ValueError, AttributeError):
        return []
