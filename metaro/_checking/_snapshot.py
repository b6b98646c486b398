"""A record of a state's fields, to compare with later and to go back to."""

from __future__ import annotations

import copy
import functools
import inspect
import numbers
from collections.abc import Iterator
from types import MemberDescriptorType
from typing import Any, NamedTuple

import numpy as np

from metaro._checking._tolerance import Tolerance
from metaro._interfaces.problem import Problem
from metaro._jit import Part, is_compiled


class _Field(NamedTuple):
    holder: Any
    name: str
    value: Any
    content: Any


class Difference(NamedTuple):
    """The first place where two snapshots disagree, such as `load[2]`, and the value in each."""

    place: str
    first: Any
    second: Any


class Snapshot:
    """The numbers, arrays and containers of an object, and of the marked objects within it."""

    def __init__(self, state: object) -> None:
        self._fields = dict(_fields(state, "", (state,)))

    def restore(self) -> None:
        """Put everything back, in the very arrays: views of them may be held elsewhere."""
        for holder, name, value, content in self._fields.values():
            if isinstance(value, np.ndarray):
                value[...] = content
            elif isinstance(value, list):
                value[:] = copy.deepcopy(content)
            elif isinstance(value, dict | set):
                value.clear()
                value.update(copy.deepcopy(content))
            object.__setattr__(holder, name, value)

    def differences(self, other: Snapshot, tolerance: Tolerance) -> Iterator[Difference]:
        """One for each field that differs by more than rounding."""
        for path, field in self._fields.items():
            if path in other._fields and (
                found := _compare(path, field.content, other._fields[path].content, tolerance)
            ):
                yield found


def _fields(holder: object, prefix: str, within: tuple[Any, ...]) -> Iterator[tuple[str, _Field]]:
    for name in field_names(holder):
        value = getattr(holder, name, holder)
        if isinstance(value, np.ndarray):
            if value.flags.writeable:
                yield prefix + name, _Field(holder, name, value, value.copy())
        elif isinstance(value, numbers.Number | np.generic | str | tuple | None):
            yield prefix + name, _Field(holder, name, value, value)
        elif isinstance(value, list | dict | set):
            yield prefix + name, _Field(holder, name, value, copy.deepcopy(value))
        elif _is_inner(value) and all(value is not outer for outer in within):
            yield from _fields(value, f"{prefix}{name}.", (*within, value))


def _is_inner(value: object) -> bool:
    return (is_compiled(type(value)) or isinstance(value, Part)) and not isinstance(value, Problem)


def field_names(holder: object) -> tuple[str, ...]:
    cls: type = type(holder)
    return (*_slots(cls), *getattr(holder, "__dict__", ()))


@functools.lru_cache(maxsize=256)
def _slots(cls: type) -> list[str]:
    return [
        name
        for base in inspect.getmro(cls)[:-1]
        for name, member in vars(base).items()
        if isinstance(member, MemberDescriptorType)
    ]


def _compare(path: str, first: Any, second: Any, tolerance: Tolerance) -> Difference | None:
    if isinstance(first, dict) and isinstance(second, dict):
        # A counter may keep a key at zero, where one built anew has no such key.
        keys = [*first, *(key for key in second if key not in first)]
        pairs = [(key, first.get(key), second.get(key)) for key in keys]
        pairs = [pair for pair in pairs if np.any(pair[1]) or np.any(pair[2])]
    elif not isinstance(first, np.ndarray | list | tuple):
        same = tolerance.same(path, first, second)
        return None if same else Difference(path, first, second)
    elif not isinstance(second, np.ndarray | list | tuple) or _shape(first) != _shape(second):
        return Difference(path, first, second)
    elif isinstance(first, np.ndarray) and first.dtype.kind in "biuf":
        second = np.asarray(second)
        apart = np.argwhere(tolerance.apart(path, first, second))
        if not len(apart):
            return None
        at = tuple(apart[0])
        return Difference(f"{path}{apart[0].tolist()}", first[at], second[at])
    else:
        pairs = list(zip(range(len(first)), first, second, strict=True))
    for key, one, other in pairs:
        if found := _compare(path, one, other, tolerance):
            return found._replace(place=f"{path}[{key!r}]{found.place.removeprefix(path)}")
    return None


def _shape(values: Any) -> tuple[int, ...]:
    return values.shape if isinstance(values, np.ndarray) else (len(values),)
