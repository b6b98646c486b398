"""What a solution is, and the moves that suit any problem of that shape."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from metaro._base.arrays import Solution, frozen_array
from metaro._base.errors import InputError
from metaro._interfaces import generic_crossovers as crossing
from metaro._interfaces import generic_moves as generic
from metaro._interfaces.crossover import Crossover
from metaro._interfaces.neighbourhood import Neighbourhood
from metaro._interfaces.random import Random

_WIDE = 16  # a range of counts that steps of one are slow to cross


class Representation:
    """What a solution is: an int64 array of `len(representation)` numbers, with rules on them.

    `Choice`, `Counts` and `Permutation` serve most problems. A subclass of your own must give
    `__len__` and `draw`. It should give `flaw` if not every array is a solution. Constraints that a
    search may break on its way belong in `Problem.violation`, not here.
    """

    __slots__ = ()

    def __len__(self) -> int:
        """Return how many numbers a solution has. Required."""
        raise NotImplementedError

    def draw(self, rng: Random) -> Solution:
        """Return a new random solution, drawing only from `rng`. Required."""
        raise NotImplementedError

    def flaw(self, solution: Solution) -> str | None:
        """Say in words why an array of the right length is no solution, or return None if it is.

        The default accepts every array.
        """
        return None

    def neighbourhoods(self) -> Mapping[str, Neighbourhood]:
        """Return the moves that suit any problem with such solutions, by name. By default none."""
        return {}

    def crossovers(self) -> Mapping[str, Crossover]:
        """Return the crossovers that suit any problem with such solutions. By default none."""
        return {}

    def distances(self, solution: Solution, others: Solution) -> NDArray[Any]:
        """Return how unlike a solution each row of `others` is, so that `ga` can keep them apart.

        The default is the number of positions at which they differ. A distance of 0 says that two
        solutions are as good as the same.
        """
        differing: NDArray[Any] = np.count_nonzero(others != solution, axis=1)
        return differing

    def validate(self, values: Any) -> Solution:
        """Return a copy of a list or an array as a solution.

        Raises:
            InputError: The values are not whole numbers, are too few or too many, or have a `flaw`.
        """
        solution = _integers(values, "a solution")
        if len(solution) != len(self):
            raise InputError(f"a solution has {len(self)} numbers, not {len(solution)}.")
        if flaw := self.flaw(solution):
            raise InputError(f"not a solution: {flaw}.")
        return solution

    def _orders(self) -> tuple[slice, ...]:
        """The stretches of a model's lists, whose numbers may only change places.

        If there are any, each other position takes any number from its `least` to its `most`.
        """
        return ()

    def _named(self, solution: Solution) -> dict[str, Any] | None:
        """Each variable's array or list of arrays by its name, or None if they have no names."""
        return None

    def _unnamed(self, values: Mapping[str, Any]) -> Solution:
        """Undo `_named`. Raises InputError if the values are not those of a solution."""
        raise InputError(
            "a solution must be a list of whole numbers, as this problem's variables have no names."
        )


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
    """Solutions that pick one option at each position: `solution[i]` is from 0 to `sizes[i] - 1`.

    Args:
        sizes: The number of options at each position, 1 or more. `[2] * 10` is ten yes-or-no
            decisions.

    Raises:
        InputError: The sizes are not a list of whole numbers from 1.
    """

    sizes: Solution = attrs.field(converter=_sizes)

    def __len__(self) -> int:
        return len(self.sizes)

    def draw(self, rng: Random) -> Solution:
        """Return a random option for each position."""
        return rng.numpy().integers(self.sizes)

    def flaw(self, solution: Solution) -> str | None:
        """Name the first position whose option does not exist, if any."""
        return _out_of_range(solution, 0, self.sizes - 1)

    def neighbourhoods(self) -> Mapping[str, Neighbourhood]:
        """Return "change", "change-two", "swap" and "slide".

        The first two take another option at one or two positions. A swap lets two positions take
        each other's option. A slide moves the options of a short stretch along by one position,
        if their sizes are equal. That suits solutions that run through time, such as rosters.
        """
        return {
            "change": generic.Change.of(self.sizes),
            "change-two": generic.ChangeTwo(self.sizes),
            "swap": generic.Exchange(self.sizes),
            "slide": generic.Slide(self.sizes),
        }

    def crossovers(self) -> Mapping[str, Crossover]:
        """Return "uniform", "two-point" and, if all positions have as many options, "groups".

        From either parent, the first takes each position, and the second a stretch of them. The
        third takes whole groups of positions that have the same option, whatever it is called,
        which suits colours and bins.
        """
        named = {"uniform": crossing.Uniform(), "two-point": crossing.TwoPoint()}
        return {**named, "groups": crossing.Groups()} if np.ptp(self.sizes) == 0 else named


def _limits(values: Any) -> Solution:
    return frozen_array(_integers(values, "the limits of Counts"))


def _lower_limits(values: Any) -> Any:
    return values if np.isscalar(values) else _limits(values)


@attrs.frozen(eq=False)
class Counts(Representation):
    """Solutions that hold an amount at each position: `solution[i]` is `least[i]` to `most[i]`.

    Args:
        most: The greatest amount at each position, as a list of whole numbers.
        least: The least amount: one number for all positions, or one for each.

    Raises:
        InputError: The limits are not whole numbers, differ in length, or leave no amount.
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
        """Return a random amount for each position."""
        return rng.numpy().integers(self.least, self.most, endpoint=True)

    def flaw(self, solution: Solution) -> str | None:
        """Name the first position whose amount is outside its limits, if any."""
        return _out_of_range(solution, self.least, self.most)

    def neighbourhoods(self) -> Mapping[str, Neighbourhood]:
        """Return "step", "transfer" and, if some `most - least` is 16 or more, "leap".

        A step raises or lowers one amount by 1, and a leap by 2, 4, 8 and so on. A transfer lowers
        one amount by 1 and raises another.
        """
        moves = {
            "step": generic.Step(self.least, self.most),
            "transfer": generic.Transfer(self.least, self.most),
        }
        if (widest := int((self.most - self.least).max())) >= _WIDE:
            moves["leap"] = generic.Leap(self.least, self.most, min(widest.bit_length() - 1, 61))
        return moves

    def crossovers(self) -> Mapping[str, Crossover]:
        """Return "uniform" and "two-point" as for `Choice`, and "blend".

        A blend draws each amount from between those of the parents.
        """
        return {
            "uniform": crossing.Uniform(),
            "two-point": crossing.TwoPoint(),
            "blend": crossing.Blend(),
        }


@attrs.frozen
class Permutation(Representation):
    """Solutions that put the numbers 0 to `size - 1` in an order, such as a tour or a schedule.

    Args:
        size: The number of items, from 1.

    Raises:
        InputError: The size is not a whole number from 1.
    """

    size: int

    def __attrs_post_init__(self) -> None:
        if not isinstance(self.size, int | np.integer) or self.size < 1:
            raise InputError(f"a Permutation's size is a whole number from 1, not {self.size!r}.")

    def __len__(self) -> int:
        return int(self.size)

    def draw(self, rng: Random) -> Solution:
        """Return a random order."""
        return rng.numpy().permutation(self.size)

    def flaw(self, solution: Solution) -> str | None:
        """Name a number that is out of range or repeated, if any."""
        if flaw := _out_of_range(solution, 0, self.size - 1):
            return flaw
        times = np.bincount(solution, minlength=self.size)
        if times.max() > 1:
            return f"the permutation repeats {times.argmax()} and lacks {times.argmin()}"
        return None

    def neighbourhoods(self) -> Mapping[str, Neighbourhood]:
        """Return "swap", "insert" and "reverse".

        They exchange two elements, move one element elsewhere, and turn a stretch round.
        """
        return {"swap": generic.Swap(), "insert": generic.Insert(), "reverse": generic.Reverse()}

    def crossovers(self) -> Mapping[str, Crossover]:
        """Return "order", "position" and "precedence".

        Of what both parents have, they keep which elements are neighbours, as matters in a tour,
        where each element stands, as in an assignment, and which comes first, as in a schedule.
        """
        return {
            "order": crossing.Order(),
            "position": crossing.Position(),
            "precedence": crossing.Precedence(),
        }

    def distances(self, solution: Solution, others: Solution) -> NDArray[Any]:
        """Count the positions that differ, or the pairs of neighbours if fewer of those differ.

        So a tour is near to itself when it starts elsewhere or runs the other way.
        """
        places = np.argsort(solution)[others]
        steps = np.abs(places - np.roll(places, 1, axis=1))
        broken = np.count_nonzero((steps != 1) & (steps != self.size - 1), axis=1)
        fewer: NDArray[Any] = np.minimum(np.count_nonzero(others != solution, axis=1), broken)
        return fewer
