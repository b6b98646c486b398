"""What the problems on permutations share: users count from 1, and objectives keep every digit."""

from __future__ import annotations

from typing import Any, ClassVar

import numpy as np

from metaro import InputError, Option, Problem, Solution
from metaro_problems._numbers import Floats

OPTIONS = (Option("encoding", "the file's text encoding, if it is not detected", metavar="NAME"),)


class PermutationProblem(Problem):
    """`_element` is what the permutation lists, for messages."""

    __slots__ = ()

    _element: ClassVar[str]

    def format(self, value: float) -> str:
        """An objective as text. A whole number keeps all its digits."""
        return f"{value:.0f}" if float(value).is_integer() else super().format(value)

    def describe(self, solution: Solution) -> list[int]:
        """The solution as a list of numbers counted from 1, as files and tables show it."""
        return [int(number) + 1 for number in solution]

    def parse(self, description: Any) -> Solution:
        """The solution for a list of numbers counted from 1: the inverse of `describe`.

        Raises:
            InputError: If the list does not hold each number from 1 to n exactly once.
        """
        size, element = len(self.representation), self._element
        rule = f"A solution lists each {element} from 1 to {size} once."
        try:
            numbers = np.asarray(description)
        except ValueError:
            numbers = np.empty(())
        if numbers.ndim != 1 or numbers.dtype.kind not in "iuf":
            raise InputError(f"the solution is not a list of numbers. {rule}")
        if len(numbers) != size:
            # A reader stops soon after it has too many, so their count is not known.
            found = len(numbers) if len(numbers) < size else f"more than {size}"
            raise InputError(f"the solution has {found} numbers. {rule}")
        if (stray := first_stray(numbers)) is not None:
            fault = "comes twice" if numbers[stray] in numbers[:stray] else "does not exist"
            raise InputError(f"{element} {numbers[stray]:.15g} {fault}. {rule}")
        return numbers.astype(np.int64) - 1


def first_stray(numbers: Floats) -> int | None:
    """The first index that keeps n numbers from being 1 to n in some order."""
    sound = np.zeros(len(numbers), bool)
    sound[np.unique(numbers, return_index=True)[1]] = True
    sound &= (numbers >= 1) & (numbers <= len(numbers)) & (numbers == np.floor(numbers))
    return None if sound.all() else int(sound.argmin())


def from_one(numbers: Floats) -> Floats:
    """The numbers counted from 1, if they are exactly 0 to n - 1, as some programs write them."""
    return numbers + 1 if first_stray(numbers + 1) is None else numbers
