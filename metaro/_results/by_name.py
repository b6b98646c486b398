"""Reads a solution's variables by name, as in `result["agent"]`."""

from __future__ import annotations

import difflib
from typing import TYPE_CHECKING, Any

from metaro._base.arrays import Solution
from metaro._base.errors import InputError
from metaro._interfaces.problem import Problem


class NoValuesError(InputError, KeyError):
    """There are no values under this name."""

    __str__ = Exception.__str__  # a KeyError would put the message in quotes


class ByName:
    __slots__ = ()
    __iter__ = None  # or Python would iterate by asking for the items 0, 1, 2 and so on

    if TYPE_CHECKING:

        @property
        def problem(self) -> Problem: ...

    def __getitem__(self, name: str) -> Any:
        """Return the values of a model's variable, as a new array of its shape or as one number.

        Raises:
            InputError: There is no solution, or no variable of this name. It is a `KeyError` too.
        """
        named = self.problem.representation._named(self._solution_to_read())
        if named is None:
            raise NoValuesError(
                f"the variables of {self.problem.name} have no names. Read .design or .solution."
            )
        if not isinstance(name, str):
            example = next(iter(named))
            raise NoValuesError(
                f"give a variable's name as text, such as {example!r}, and not a "
                f"{type(name).__name__}."
            )
        if name not in named:
            close = difflib.get_close_matches(name, named, n=1)
            hint = f" Did you mean '{close[0]}'?" if close else ""
            raise NoValuesError(f"there is no variable '{name}'.{hint} Known: {', '.join(named)}.")
        if isinstance(values := named[name], list):
            return [one.copy() for one in values]
        values = values.copy()
        return values if values.ndim else values.item()

    def _solution_to_read(self) -> Solution:
        raise NotImplementedError
