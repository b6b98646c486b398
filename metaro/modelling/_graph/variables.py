"""Named arrays of variables, and the solutions that hold their values."""

from __future__ import annotations

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray

from metaro._base.arrays import Solution
from metaro._base.errors import InputError
from metaro._interfaces.crossover import Crossover
from metaro._interfaces.neighbourhood import Neighbourhood
from metaro._interfaces.representation import Choice, Counts, Representation
from metaro.modelling._graph.generic import Mingle, Redraw, Trade
from metaro.modelling._graph.labels import Axes, Labels, element

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
Mask: TypeAlias = NDArray[np.bool_]

Kind = Literal["boolean", "choice", "integer", "real", "list"]
FINE = 10**9  # grid points, from which a real variable is as good as continuous
_MOST_LISTED = 2_000_000  # options in all, up to which a move lists each of them


@attrs.frozen(eq=False)
class Variable:
    """An array of variables, which takes the positions of a solution from `start` on.

    A solution holds whole numbers from `least` to `most`. A value is that number over `divisor`,
    and `values` gives it to the last digit. `step` is the user's, if a real variable has one.
    """

    name: str
    kind: Kind
    start: int
    least: Integers
    most: Integers
    divisor: float = 1.0
    step: Fraction | None = None
    axes: Axes = ()
    options: Labels | None = None

    @property
    def shape(self) -> tuple[int, ...]:
        return self.least.shape

    @property
    def span(self) -> slice:
        return slice(self.start, self.start + math.prod(self.shape))

    @property
    def positions(self) -> Integers:
        return np.arange(self.span.start, self.span.stop).reshape(self.shape)

    def read(self, solution: Solution) -> NDArray[Any]:
        return self.values(solution[self.span].reshape(self.shape))

    def value(self, solution: Solution) -> Any:
        """What a result gives under its name."""
        return self.read(solution)

    def encoded(self, given: Any) -> Integers:
        """Undo `value`: the numbers of its span."""
        values = _in_order(given, self)
        return self.numbers(values).ravel() if self.least.size else self.least.ravel()

    def values(self, numbers: Any) -> NDArray[Any]:
        if self.step is not None:
            return np.asarray(numbers * float(self.step.numerator) / float(self.step.denominator))
        return np.asarray(numbers / self.divisor if self.kind == "real" else numbers)

    def numbers(self, values: Any, at: Any = None, bounded: bool = True) -> Integers:
        """Undo `values`, also from labels. `at` has their flat indices, if they are not all."""
        at = self.positions - self.start if at is None else at
        given = self._numeric(values, at)
        with np.errstate(all="ignore"):
            numbers = np.rint(given * self.divisor)
            least, most = self.least.flat[at], self.most.flat[at]
            if self.kind == "real" and self.step is None:  # a bound may lie just off the grid
                near = (numbers >= least - 1) & (numbers <= most + 1)
                numbers = np.where(near, np.clip(numbers, least, most), numbers)
            elif (off := np.abs(given * self.divisor - numbers) > 1e-6).any():
                grid = f"a multiple of {float(self.step):g}" if self.step else "a whole number"
                raise self._refusal(given, at, off, f"it must be {grid}")
        inside = (numbers >= least) & (numbers <= most)
        if not bounded:  # Another variable of the array must be able to take it.
            inside = (numbers >= self.least.min()) & (numbers <= self.most.max())
        if (outside := ~inside).any():
            low, high = (self.values(np.ravel(end)[outside.argmax()]) for end in (least, most))
            raise self._refusal(given, at, outside, f"it runs from {low:.15g} to {high:.15g}")
        return np.asarray(numbers, np.int64)

    def _numeric(self, values: Any, at: Any) -> Floats:
        try:
            given = np.asarray(values)
        except ValueError:
            raise InputError(f"the rows of {self.name!r} differ in length.") from None
        if given.shape != np.shape(at):
            raise InputError(f"{self.name!r} has the shape {np.shape(at)}, not {given.shape}.")
        if given.dtype.kind in "biuf":
            return given.astype(float)
        given = np.array(values, object)
        known = {} if self.options is None else self.options.places
        numbers = [known.get(one) if isinstance(one, str) else one for one in given.flat]
        wrong = np.array([not isinstance(one, int | float | np.number) for one in numbers], bool)
        if wrong.any():
            wanted = f"its options are {self.options}" if known else "it takes a number"
            raise self._refusal(given, at, wrong, wanted)
        return np.reshape(np.array(numbers, float), given.shape)

    def _refusal(self, given: Any, at: Any, wrong: Any, reason: str) -> InputError:
        first = int(np.argmax(wrong))
        index = np.unravel_index(np.ravel(at)[first], self.shape)
        value = given.item(first)
        shown = f"{value:.15g}" if isinstance(value, float) else f"{value!r:.40}"
        return InputError(f"{element(self.name, self.axes, index)} cannot be {shown}: {reason}.")


class NamedArrays(Representation):
    """Solutions that hold several named arrays, one after the other."""

    __slots__ = ()

    if TYPE_CHECKING:

        @property
        def arrays(self) -> tuple[Variable, ...]: ...
        @property
        def least(self) -> Solution: ...
        @property
        def most(self) -> Solution: ...

    def __repr__(self) -> str:
        return f"Variables({', '.join(f'{one.name}{list(one.shape)}' for one in self.arrays)})"

    def flaw(self, solution: Solution) -> str | None:
        wrong = (solution < self.least) | (solution > self.most)
        if not wrong.any():
            return None
        at = int(wrong.argmax())
        array = next(one for one in self.arrays if at < one.span.stop)
        name = element(array.name, array.axes, np.unravel_index(at - array.start, array.shape))
        value, least, most = (array.values(one[at]) for one in (solution, self.least, self.most))
        return f"{name} is {value:.15g}, outside {least:.15g} to {most:.15g}"

    def _each(self, values: list[Any]) -> NDArray[Any]:
        """For each position, the value of its array."""
        return np.repeat(values, [array.least.size for array in self.arrays])

    def _ordered(self) -> Mask:
        return self._each([array.kind in ("integer", "real") for array in self.arrays])

    def _named(self, solution: Solution) -> dict[str, Any]:
        return {array.name: array.value(solution) for array in self.arrays}

    def _unnamed(self, named: Mapping[str, Any]) -> Solution:
        names = [array.name for array in self.arrays]
        if set(named) != set(names):
            raise InputError(
                f"a solution gives the variables {', '.join(names)}, "
                f"not {', '.join(map(str, named)) or 'none'}."
            )
        return np.concatenate([array.encoded(named[array.name]) for array in self.arrays])


@attrs.frozen(eq=False, repr=False)
class Variables(NamedArrays, Counts):
    """Named arrays in which each position takes any number between its bounds."""

    arrays: tuple[Variable, ...] = attrs.field(kw_only=True)

    @classmethod
    def of(cls, arrays: tuple[Variable, ...]) -> Variables:
        least = np.concatenate([array.least.ravel() for array in arrays])
        return cls(np.concatenate([array.most.ravel() for array in arrays]), least, arrays=arrays)

    def neighbourhoods(self) -> Mapping[str, Neighbourhood]:
        """Options are changed and swapped, and amounts are stepped. A swap stays in its array."""
        ordered = self._ordered()
        if self._is_one_choice():
            return Choice(self.most + 1).neighbourhoods()
        sizes = [array.least.size for array in self.arrays]
        starts = np.repeat([array.start for array in self.arrays], sizes)
        moves: dict[str, Neighbourhood] = {}
        if len(picks := np.flatnonzero(~ordered & (self.least < self.most))):
            moves["change"] = Redraw(picks, self.least, self.most)
        if max(sizes) > 1:
            moves["swap"] = Trade(starts, np.repeat(sizes, sizes), self.least, self.most)
        if ordered.any() or not moves:
            moves |= super().neighbourhoods()
        return moves

    def crossovers(self) -> Mapping[str, Crossover]:
        ordered = self._ordered()
        if self._is_one_choice():
            return Choice(self.most + 1).crossovers()
        named = {name: one for name, one in super().crossovers().items() if name != "blend"}
        return {**named, "blend": Mingle(ordered)} if ordered.any() else named

    def _is_one_choice(self) -> bool:
        alone = len(self.arrays) == 1 and self.arrays[0].kind in ("boolean", "choice")
        return alone and not self.least.any() and self.most.sum() <= _MOST_LISTED


def _in_order(values: Any, array: Variable) -> Any:
    """A Series or a DataFrame may have the variable's labels in another order."""
    if not hasattr(values, "reindex") or len(array.axes) != values.ndim:
        return values
    for axis, labels in enumerate(array.axes):
        own = as_labels(values.axes[axis])
        if labels is not None and set(own.items) == set(labels.items):
            values = values.take([own.places[item] for item in labels.items], axis=axis)
        elif labels is not None and not own.is_plain and not labels.is_plain:
            raise InputError(f"{array.name!r} has the labels {labels}, not {own}.")
    return values


def as_labels(index: Any) -> Labels:
    """Those of a pandas Index, or of any list. Each is fit for JSON."""
    items = index.tolist() if hasattr(index, "tolist") else list(index)
    if not {int, str}.issuperset(map(type, items)):
        items = list(map(_plain, items))
    names = [str(name) for name in getattr(index, "names", ()) if name is not None]
    return Labels(tuple(items), ", ".join(names))


def _plain(item: Any) -> Any:
    if isinstance(item, tuple):
        return tuple(map(_plain, item))
    if isinstance(item, np.number | np.str_):
        item = item.item()
    if isinstance(item, int) or (isinstance(item, float) and math.isfinite(item)):
        return item
    return str(item).removesuffix(" 00:00:00")
