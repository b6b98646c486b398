"""How the problems' set-up hears the time limit and Ctrl-C."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from metaro import UnsupportedError, seconds_left

_Value = TypeVar("_Value")

_POLL_SECONDS = 0.01
# Work on fewer items than this takes some milliseconds, and is never cut short.
FEW = 20_000


class TimeUpError(UnsupportedError):
    def __init__(self, *_: object) -> None:
        super().__init__("The time limit passed before the model was ready. Give it longer.")


def out_of_time() -> bool:
    """Once true, it stays so for the rest of the run."""
    return seconds_left() <= 0


def require_time(items: int = FEW) -> None:
    """Raise TimeUpError if the time is up, unless the work ahead is on only a few items."""
    if items >= FEW and out_of_time():
        raise TimeUpError


def after_share(share: float) -> Callable[[], bool]:
    """A test of whether this share of the time that is now left has passed."""
    left = seconds_left()
    return lambda: left < math.inf and seconds_left() <= (1 - share) * left


def blocks(count: int, size: int) -> Iterator[slice]:
    """Slices that cover `count` items. Raises TimeUpError between them."""
    for first in range(0, count, size):
        if first:
            require_time()
        yield slice(first, min(first + size, count))


def awaited(call: Callable[[], _Value], items: int) -> _Value:
    """The value of a library's call that cannot be sliced, such as a sort of that many items.

    It must release the GIL and change nothing: at TimeUpError or Ctrl-C it is left to end alone.
    """
    if items < FEW:
        return call()
    from concurrent.futures import ThreadPoolExecutor, wait

    require_time()
    pool = ThreadPoolExecutor(1)
    future = pool.submit(call)
    pool.shutdown(wait=False)
    while not wait([future], _POLL_SECONDS).done:
        require_time()
    return future.result()


class _LateError(Exception):
    """Carries a value past the cache."""


class cached_in_time(functools.cached_property[_Value]):  # noqa: N801
    """A cached property that keeps no value which the time limit may have cut short.

    So two reads may give two values, and parts of one must not be mixed with parts of the other.
    """

    def __init__(self, function: Callable[[Any], _Value]) -> None:
        @functools.wraps(function)
        def in_time(instance: Any) -> _Value:
            value = function(instance)
            if out_of_time():
                raise _LateError(value)
            return value

        super().__init__(in_time)

    def __get__(self, instance: Any, owner: type[Any] | None = None) -> _Value:  # type: ignore[override]
        try:
            value: _Value = super().__get__(instance, owner)
        except _LateError as late:
            value = late.args[0]
        return value
