"""Validators for attrs fields, with messages that name the setting and its range."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable
from typing import Any

from metaro._base.errors import InputError

Validator = Callable[[Any, Any, Any], None]


def _rule(wanted: str, holds: Callable[[Any], bool], opening: str = "{name} must be") -> Validator:
    def validate(owner: Any, field: Any, value: Any) -> None:
        if not (value is None and field.default is None) and not holds(value):
            subject = opening.format(name=field.name, owner=type(owner).__name__)
            raise InputError(f"{subject} {wanted}, not {value!r}.")

    return validate


def is_count(value: Any, least: int = 1, most: int = 2**53 - 1) -> bool:
    return isinstance(value, numbers.Integral) and least <= int(value) <= most


def _between(low: float, high: float) -> Callable[[Any], bool]:
    return lambda value: isinstance(value, numbers.Real) and low < float(value) < high


count = _rule("a whole number from 1", is_count)
positive = _rule("a number above 0", _between(0, math.inf))
fraction = _rule("a number between 0 and 1", _between(0, 1))
flag = _rule("true or false", lambda value: isinstance(value, bool))


def one_of(*words: str) -> Validator:
    return _rule(" or ".join(map(repr, words)), lambda value: value in words)


def count_up_to(most: int, opening: str = "{name} must be") -> Validator:
    wanted = f"a whole number from 1 to {most}"
    return _rule(wanted, lambda value: is_count(value, most=most), opening)


def number_from(least: float, *, whole: bool = False) -> Validator:
    """For a class's only field, which users give without its name. A whole one may be `1e6`."""

    def holds(value: Any) -> bool:
        is_finite = _between(-math.inf, math.inf)(value)
        return is_finite and least <= value and not (whole and value % 1)

    kind = "a whole number" if whole else "a number"
    return _rule(kind + (f" from {least}" if least > -math.inf else ""), holds, "{owner} takes")
