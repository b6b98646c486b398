"""A hash of a problem's data that is the same in every process."""

from __future__ import annotations

import contextvars
import hashlib
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from metaro._interfaces.captured import captured

if TYPE_CHECKING:
    from metaro._interfaces.problem import Problem


# The problems whose functions count by name alone, or None for all.
_by_name = contextvars.ContextVar[tuple[int, ...] | None]("metaro_by_name", default=())


def fingerprint(data: Any) -> str:
    """Hash numbers, text, arrays, containers and objects' fields. A function counts by name."""
    return _hash(_pieces(data, (), []))


def instance_fingerprint(problem: Any) -> str:
    """Like `fingerprint`, with the data that the functions among the fields read."""
    functions: list[Any] = []
    named, plain = _by_name.get(), _hash(_pieces(problem, (), functions))
    if named is None or id(problem) in named or not functions:
        return plain
    token = _by_name.set((*named, id(problem)))  # as a function may lead back to its problem
    try:
        return fingerprint([plain, *captured(functions)])
    finally:
        _by_name.reset(token)


def former_fingerprint(problem: Problem) -> str:
    """The one in files of the first release, which knew a function only by its name."""
    token = _by_name.set(None)
    try:
        return problem._first_fingerprint()
    finally:
        _by_name.reset(token)


def _hash(pieces: Iterator[bytes]) -> str:
    hashed = hashlib.sha256()
    for piece in pieces:
        hashed.update(len(piece).to_bytes(8, "little") + piece)
    return hashed.hexdigest()[:32]


def _pieces(value: Any, within: tuple[int, ...], functions: list[Any]) -> Iterator[bytes]:
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, np.ndarray) and value.dtype.kind != "O":
        yield f"{value.dtype.str}{value.shape}".encode()
        yield value.tobytes()
    elif isinstance(value, str | bytes | int | float | None):
        yield repr(value).encode()
    elif callable(value):
        functions.append(value)
        yield getattr(value, "__name__", type(value).__name__).encode()
    elif id(value) not in within:
        items = _items(value)
        yield str(len(items)).encode()
        if all(type(item) in (str, int, float) for item in items):
            yield repr(items).encode()
        else:
            for item in items:
                yield from _pieces(item, (*within, id(value)), functions)


def _items(value: Any) -> list[Any]:
    if isinstance(value, Mapping):
        return list(value.items())
    if isinstance(value, list | tuple | np.ndarray):
        return list(value)
    if isinstance(value, set | frozenset):
        return sorted(map(fingerprint, value))
    if attrs.has(type(value)):
        return [getattr(value, field.name) for field in attrs.fields(type(value)) if field.eq]
    if hasattr(value, "__dict__"):
        # A cached property sits in the instance too, once it has been read.
        fields = vars(value).items()
        return [item for name, item in fields if not hasattr(getattr(type(value), name, 0), "func")]
    text = repr(value)
    return [type(value).__name__ if " at 0x" in text else text]
