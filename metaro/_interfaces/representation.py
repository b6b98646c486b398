"""What a solution is, and the moves that suit any problem of that shape."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from metaro._base.arrays import Solution, frozen_array
from metaro._base.errors import InputError
from metaro._interfaces import generic_moves as generic
from metaro._interfaces.neighbourhood import Neighbourhood
from metaro._interfaces.random import Random

_WIDE = 16  # a range of counts that steps of one are slow to cross


class Representation:
    """The set of well-formed solutions, each an int64 array of `len(representation)` numbers."""

    __slots__ = ()

    def __len__(self) -> int:
        raise NotImplementedError

    def draw(self, rng: Random) -> Solution:
        """A random solution."""
        raise NotImplementedError

    def flaw(self, solution: Solution) -> str | None:
        """What is wrong with an array of the right length, if anything."""
        return None

    def neighbourhoods(self) -> Mapping[str, Neighbourhood]:
        """Moves that need nothing but the objective, by name."""
        return {}

    def validate(self, values: Any) -> Solution:
        """A copy of the values as a solution. Raises InputError if they are not one."""
        solution = _integers(values, "a solution")
        if len(solution) != len(self):
            raise InputError(f"a solution has {len(self)} numbers, not {len(solution)}.")
        if flaw := self.flaw(solution):
            raise InputError(f"not a solution: {flaw}.")
        return solution


def _integers(values: Any, what: str) -> Solution:
    try:
        given = np.asarray(values)
        with np.errstate(invalid="ignore"):
            whole = given.astype(np.int64) if given.dtype.kind in "biuf" else None
    except (TypeError, ValueError):
        whole = None
    if whole is None or whole.ndim != 1 or not len(whole) or (whole != given).any():
        raise InputError(f"{what} must be a list of whole numbers, and not an empty one.")
    return whole


def _out_of_range(solution: Solution, least: Any, most: Any) -> str | None:
    wrong = (solution < least) | (solution > most)
    if not wrong.any():
        return None
    at = int(wrong.argmax())
    low, high = (np.broadcast_to(limit, solution.shape)[at] for limit in (least, most))
    return f"index {at} holds {solution[at]}, outside {low} to {high}"


def _sizes(values: Any) -> Solution:
    sizes = _integers(values, "the sizes of a Choice, such as [3] * 10 for ten choices of three,")
    if sizes.min() < 1:
        raise InputError(f"position {sizes.argmin()} of a Choice needs at least one option.")
    return frozen_array(sizes)


@attrs.frozen(eq=False)
class Choice(Representation):
    """One option a position: `solution[i]` is one of 0 to `sizes[i] - 1`."""

    sizes: Solution = attrs.field(converter=_sizes)

    def __len__(self) -> int:
        return len(self.sizes)

    def draw(self, rng: Random) -> Solution:
        return rng.numpy().integers(self.sizes)

    def flaw(self, solution: Solution) -> str | None:
        return _out_of_range(solution, 0, self.sizes - 1)

    def neighbourhoods(self) -> Mapping[str, Neighbourhood]:
        return {
            "change": generic.Change.of(self.sizes),
            "change-two": generic.ChangeTwo(self.sizes),
        }


def _limits(values: Any) -> Solution:
    return frozen_array(_integers(values, "the limits of Counts"))


def _lower_limits(values: Any) -> Any:
    return values if np.isscalar(values) else _limits(values)


@attrs.frozen(eq=False)
class Counts(Representation):
    """An amount a position: `solution[i]` is from `least[i]` to `most[i]`.

    `least` may be one number for all, and is 0 if not given.
    """

    most: Solution = attrs.field(converter=_limits)
    least: Solution = attrs.field(default=0, converter=_lower_limits)

    def __attrs_post_init__(self) -> None:
        if np.ndim(self.least) == 0:
            object.__setattr__(self, "least", _limits([self.least] * len(self.most)))
        if len(self.least) != len(self.most) or (self.least > self.most).any():
            raise InputError("Counts needs one `least` for each `most`, and none above it.")

    def __len__(self) -> int:
        return len(self.most)

    def draw(self, rng: Random) -> Solution:
        return rng.numpy().integers(self.least, self.most, endpoint=True)

    def flaw(self, solution: Solution) -> str | None:
        return _out_of_range(solution, self.least, self.most)

    def neighbourhoods(self) -> Mapping[str, Neighbourhood]:
        moves = {
            "step": generic.Step(self.least, self.most),
            "transfer": generic.Transfer(self.least, self.most),
        }
        if (widest := int((self.most - self.least).max())) >= _WIDE:
            moves["leap"] = generic.Leap(self.least, self.most, min(widest.bit_length() - 1, 61))
        return moves


@attrs.frozen
class Permutation(Representation):
    """An order of the numbers 0 to `size - 1`."""

    size: int

    def __attrs_post_init__(self) -> None:
        if not isinstance(self.size, int | np.integer) or self.size < 1:
            raise InputError(f"a Permutation's size is a whole number from 1, not {self.size!r}.")

    def __len__(self) -> int:
        return int(self.size)

    def draw(self, rng: Random) -> Solution:
        return rng.numpy().permutation(self.size)

    def flaw(self, solution: Solution) -> str | None:
        if flaw := _out_of_range(solution, 0, self.size - 1):
            return flaw
        times = np.bincount(solution, minlength=self.size)
        if times.max() > 1:
            return f"the permutation repeats {times.argmax()} and lacks {times.argmin()}"
        return None

    def neighbourhoods(self) -> Mapping[str, Neighbourhood]:
        return {"swap": generic.Swap(), "insert": generic.Insert(), "reverse": generic.Reverse()}
