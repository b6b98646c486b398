"""A constraint that a solution breaks, and how a problem is asked for them."""

from __future__ import annotations

import contextlib
import inspect
from collections.abc import Callable, Iterable
from typing import Any, TypeVar, cast

import attrs
import numpy as np

from metaro._base.arrays import Solution

_Method = TypeVar("_Method", bound=Callable[..., Any])


def _index(given: Any) -> tuple[Any, ...]:
    """Plain numbers, so that it prints and saves alike whether or not numpy found it."""
    parts = given if isinstance(given, tuple | list | np.ndarray) else (given,)
    return tuple(part.item() if isinstance(part, np.generic) else part for part in parts)


@attrs.frozen
class Breach:
    """One constraint that a solution breaks. `str` gives its name and index, as `capacity[2]`.

    Args:
        name: The name of the constraint, or of the array of constraints that it is in.
        index: Its place in that array, or `()` for a single constraint.
        amount: How far it is from holding, in its own units and before any weight.
        hard: True if it makes the solution infeasible, and False if it only costs something.
    """

    name: str
    index: tuple[Any, ...] = attrs.field(converter=_index)
    amount: float = attrs.field(converter=float)
    hard: bool = attrs.field(default=True, converter=bool)

    def __str__(self) -> str:
        return f"{self.name}[{', '.join(map(str, self.index))}]" if self.index else self.name


class _InstanceOnly:
    def __init__(self, method: Callable[..., Any]) -> None:
        self.__wrapped__, self.__doc__ = method, method.__doc__

    def __get__(self, instance: object, owner: type) -> Any:
        if instance is None:
            raise AttributeError(self.__wrapped__.__name__)
        return self.__wrapped__.__get__(instance, owner)


def yielding(method: _Method) -> _Method:
    """Mark a method whose name a subclass may use for a field, or for a method of another shape.

    The class does not show it, or a dataclass would take it for the default of such a field.
    """
    return cast("_Method", _InstanceOnly(method))


def breaches_of(problem: Any, solution: Solution) -> tuple[Breach, ...] | None:
    """What `problem.breaches` lists, hard ones first. None if the problem has no such method.

    The name may mean something else there. So if it never names `Breach`, its failure is no error.
    """
    method = inspect.getattr_static(problem, "breaches")
    if isinstance(method, _InstanceOnly):
        return None
    with contextlib.suppress(*(() if _names_breach(method) else (Exception,))):
        listed = problem.breaches(solution)
        if isinstance(listed, Iterable):
            found = list(listed)
            if all(isinstance(one, Breach) for one in found):
                return tuple(sorted(found, key=lambda one: not one.hard))
    return None


def _names_breach(method: object) -> bool:
    codes = [getattr(method, "__code__", None)]
    for code in codes:
        if "Breach" in getattr(code, "co_names", ()):
            return True
        codes.extend(getattr(code, "co_consts", ()))
    return "Breach" in str(getattr(method, "__annotations__", ""))
