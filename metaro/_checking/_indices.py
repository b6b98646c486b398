"""Finds negative indices, which count from the end and so hide a step off an array's start."""

from __future__ import annotations

import contextlib
import copy
import sys
from collections.abc import Iterable
from typing import Any

import numpy as np

from metaro._base.arrays import Solution
from metaro._checking._snapshot import field_names
from metaro._jit import Part, is_compiled


class _Watched(np.ndarray[Any, Any]):
    """A view that notes each negative index in `found`."""

    name: str
    found: list[str]

    def __array_finalize__(self, source: Any) -> None:
        self.name, self.found = getattr(source, "name", ""), getattr(source, "found", [])

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        plain = array.view(np.ndarray)
        return plain[()] if return_scalar else plain

    def __getitem__(self, key: Any) -> Any:
        self._note(key)
        return super().__getitem__(key)

    def __setitem__(self, key: Any, value: Any) -> None:
        self._note(key)
        super().__setitem__(key, value)

    def _note(self, key: Any) -> None:
        for index in key if isinstance(key, tuple) else (key,):
            if isinstance(index, int | np.integer | np.ndarray) and np.any(np.asarray(index) < 0):
                frame = sys._getframe(2)
                if not frame.f_globals.get("__name__", "").startswith("numpy"):
                    self.found.append(
                        f"the negative index {np.asarray(index).min()} in {self.name} "
                        f"({frame.f_code.co_filename}, line {frame.f_lineno})"
                    )


def negative_index(
    problem: Any, source: Any, solution: Solution, move: Any, methods: Iterable[str]
) -> tuple[str, str] | None:
    """The first of the neighbourhood's methods to use a negative index on this move, and where."""
    found: list[str] = []
    # Only a hint is at stake, and not every object can be copied.
    with contextlib.suppress(Exception):
        state = problem.new_state(solution.copy())
        state.refresh(problem)
        arguments = _watched(problem, "problem", found), _watched(state, "state", found), move
        source = _watched(source, "self", found)
        for method in methods:
            with contextlib.suppress(Exception):
                getattr(source, method)(*arguments)
            if found:
                return method, found[0]
    return None


def _watched(holder: Any, path: str, found: list[str], within: tuple[int, ...] = ()) -> Any:
    """A copy of the object whose arrays, and those of the parts within it, are watched."""
    twin = copy.copy(holder)
    for name in field_names(holder):
        value = getattr(holder, name, None)
        if isinstance(value, np.ndarray):
            value = value.view(_Watched)
            value.name, value.found = f"{path}.{name}", found
        elif (isinstance(value, Part) or is_compiled(type(value))) and id(value) not in within:
            value = _watched(value, f"{path}.{name}", found, (*within, id(holder)))
        else:
            continue
        object.__setattr__(twin, name, value)
    return twin
