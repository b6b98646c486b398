"""A function bound to its arguments, run compiled or interpreted from the same source."""

from __future__ import annotations

import contextlib
import contextvars
import functools
import gc
import itertools
import os
from collections.abc import Callable, Iterator
from typing import Any, Generic, TypeVar

import attrs

from metaro._jit._mirror import Mirror, Plan
from metaro._jit._program import Program

_Returned = TypeVar("_Returned")


@attrs.frozen
class Mode:
    """How the current run wants its code run, and how it learns of the time that costs."""

    compiled: bool | None = None
    starting: Callable[[], contextlib.AbstractContextManager[Any]] = contextlib.nullcontext
    compiling: Callable[[], None] = lambda: None
    ran: Callable[[bool, str | None], None] = lambda compiled, unmarked: None


def by_default(compiled: bool | None) -> bool | None:
    """What is left open, METARO_COMPILE=0 settles in favour of plain Python."""
    return False if compiled is None and os.environ.get("METARO_COMPILE") == "0" else compiled


_DEFAULT_MODE = Mode()
current_mode = contextvars.ContextVar("metaro_mode", default=_DEFAULT_MODE)
_loaded: dict[str, Callable[..., Any]] = {}
# For each function, the latest first. An entry lost to another thread costs only time.
_plans: dict[Callable[..., Any], tuple[Plan, ...]] = {}
_MOST_PLANS = 32
_MOST_FUNCTIONS = 256
_programs = itertools.count(1)
_PROGRAMS_A_COLLECTION = 16


@contextlib.contextmanager
def running(mode: Mode) -> Iterator[None]:
    """Kernels that are made within this follow the mode."""
    token = current_mode.set(mode)
    try:
        yield
    finally:
        current_mode.reset(token)


class Kernel(Generic[_Returned]):
    """Calls `function(*arguments)`, as often as wanted.

    Between calls Python may change the objects' numbers and the contents of their arrays, but must
    not put other arrays or objects in their place.
    """

    def __init__(self, function: Callable[..., _Returned], *arguments: Any) -> None:
        mode, mirror = current_mode.get(), None
        if by_default(mode.compiled) is not False:
            mirror = _recall(function, arguments) or _prepare(function, arguments, mode)
        self._call: Callable[[], _Returned] = mirror or functools.partial(function, *arguments)
        mode.ran(mirror is not None, None)

    def __call__(self) -> _Returned:
        return self._call()


def _recall(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Mirror | None:
    for plan in _plans.get(function, ()):
        if (mirror := plan.mirror(arguments)) and not plan.is_stale():
            return mirror
    return None


def _prepare(function: Callable[..., Any], arguments: tuple[Any, ...], mode: Mode) -> Mirror | None:
    """None if some part is not marked."""
    program = Program(function, arguments)
    if mode.compiled:
        program.require_marks()
    if program.unmarked:
        mode.ran(False, program.unmarked[0])
        return None
    if program.fingerprint not in _loaded:
        with mode.starting(), _not_collecting():
            from metaro._jit._compiler import machine_code

            _loaded[program.fingerprint] = machine_code(program, mode.compiling)
    plan = Plan(program, _loaded[program.fingerprint])
    if len(_plans) >= _MOST_FUNCTIONS:
        _plans.clear()
    _plans[function] = (plan, *_plans.get(function, ()))[:_MOST_PLANS]
    mirror = plan.mirror(arguments)
    assert mirror is not None
    return mirror


@contextlib.contextmanager
def _not_collecting() -> Iterator[None]:
    """Numba makes millions of objects, most of which live on, and Python would scan them often.

    So they go unscanned among the oldest objects, and only some programs end with a collection.
    """
    if not gc.isenabled():
        yield
        return
    gc.disable()
    try:
        yield
    finally:
        if next(_programs) % _PROGRAMS_A_COLLECTION == 0:
            gc.collect()
        elif not gc.get_freeze_count():
            gc.freeze()
            gc.unfreeze()
        gc.enable()


def run_compiled(function: Callable[..., _Returned], *arguments: Any) -> _Returned:
    """Call a plain function as machine code, which is cached on disk.

    The first call compiles the function, which may take seconds. Later calls cost some tens of
    microseconds each. A call hears neither Ctrl-C nor the clock, so give it milliseconds of work.

    Inside `solve`, the time spent compiling does not count towards a time limit, and
    `compiled=False` makes this an ordinary call. It is also an ordinary call if it reaches a `Part`
    that is not marked, or if the environment has `METARO_COMPILE=0`, unless `solve` was given
    `compiled=True`.

    Args:
        function: A function written in Python, which needs no mark. For a method, give
            `Class.method`, and the object as the first argument.
        *arguments: A value for every parameter, also for those with a default. Each is a number, an
            array or list of numbers, a function, None or an object of a `compiled` class. Changes
            to arrays and to an object's numbers are seen by the caller. Lists are read-only.

    Returns:
        What the function returns. An exception that it raises comes through too.

    Raises:
        CompileError: The function, or one that it calls, cannot be compiled, or an argument is of a
            kind that compiled code cannot take.
    """
    return Kernel(function, *arguments)()
