"""Operations that Python cannot spell in a way that Numba compiles well.

`_lowering` holds the machine code of each.
"""

from __future__ import annotations

import ctypes
from typing import Any, TypeVar

from numpy.typing import NDArray

_Value = TypeVar("_Value")

DIGEST_MULTIPLIER = 0x5851F42D4C957F2D
DIGEST_SHIFT = 32


def present(value: _Value | None) -> _Value:
    """The value, which the caller knows not to be None."""
    return value  # type: ignore[return-value]


def copy_into(target: NDArray[Any], source: NDArray[Any]) -> None:
    """Copy between contiguous arrays of one type and size."""
    target[...] = source


def call_back(address: int, number: int) -> None:
    """Call the Python object whose `id` this is, and let through what it raises."""
    ctypes.cast(address, ctypes.py_object).value(number)


def portion(bits: int, whole: int) -> int:
    """The whole part of `bits` / 2**53 times `whole`, for `bits` from 0 and below 2**53."""
    return int(bits * 1.1102230246251565e-16 * whole)


def digest(value: Any) -> int:
    """A 32-bit hash of a number or of nested tuples of numbers."""
    return _fold(1, value) >> DIGEST_SHIFT


def _fold(word: int, value: Any) -> int:
    if not isinstance(value, tuple):
        return ((word ^ word >> DIGEST_SHIFT) + int(value)) * DIGEST_MULTIPLIER % 2**64
    for item in value:
        word = _fold(word, item)
    return word


PRIMITIVES = (present, copy_into, call_back, portion, digest)
