"""A linear programme under construction: its columns, linear forms in them, and its rows."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

import attrs
import numpy as np

from metaro._interfaces.linear import Constraint
from metaro.modelling._circuit.sums import Sums, starts_of
from metaro.modelling._graph.variables import Floats, Integers, Mask
from metaro.modelling._linear.spans import NOISE, Span, common_steps

Recipe: TypeAlias = Callable[[Floats], Any]
"""From the values of the earlier columns, the true values of some new ones."""

_ON_A_STEP = 1e-6  # how far rounding may move a limit that is meant to be a whole number of steps
_MOST_FRACTIONAL_STEPS = 2**20


@attrs.frozen(eq=False)
class Forms:
    """An array of linear forms: sums whose atoms are columns. It adds and scales like an array."""

    __array_ufunc__ = None

    sums: Sums

    @classmethod
    def constant(cls, values: Any) -> Forms:
        return cls(Sums.constant(values))

    @classmethod
    def of(cls, columns: Integers) -> Forms:
        count = len(columns)
        return cls(Sums(np.arange(count + 1), columns, np.ones(count), np.zeros(count)))

    @classmethod
    def placed(cls, count: int, *parts: tuple[Mask, Forms]) -> Forms:
        """Each part has the forms for the places that its mask marks. The others are 0."""
        order, first = np.zeros(count, np.int64), 1
        for places, forms in parts:
            order[places] = first + np.arange(len(forms))
            first += len(forms)
        return cls(Sums.joined([Sums.constant(0), *(one.sums for _, one in parts)]).take(order))

    def __len__(self) -> int:
        return len(self.sums)

    def __getitem__(self, index: Any) -> Forms:
        return Forms(self.sums.take(np.arange(len(self))[index]))

    def __add__(self, other: Any) -> Forms:
        if not isinstance(other, Forms):
            return Forms(attrs.evolve(self.sums, constants=self.sums.constants + other))
        return Forms(Sums.interleaved([self.sums, other.sums])).totals(np.full(len(self), 2))

    def __mul__(self, factors: Any) -> Forms:
        return Forms(self.sums.scaled(np.broadcast_to(factors, len(self))))

    def __neg__(self) -> Forms:
        return self * -1.0

    def __sub__(self, other: Any) -> Forms:
        return self.__add__(-other)

    def __rsub__(self, other: Any) -> Forms:
        return (-self).__add__(other)

    def totals(self, lengths: Integers) -> Forms:
        """The sum of each run of forms."""
        return Forms(self.sums.merged(starts_of(lengths)))

    def at(self, values: Floats) -> Floats:
        sums = self.sums
        return sums.constants + np.bincount(sums.rows, sums.factors * values[sums.atoms], len(sums))


@attrs.frozen(eq=False)
class Rows:
    """`lower <= forms <= upper`. The limits are `exact` unless they are meant to lie on a step."""

    forms: Forms
    lower: Floats
    upper: Floats
    names: Any
    exact: Mask


class Programme:
    """Every column lies from 0 to its `upper`. `name` is given to the rows that are added."""

    def __init__(self) -> None:
        self.upper: Floats = np.zeros(0)
        self.whole: Mask = np.zeros(0, bool)
        self.recipes: list[tuple[Integers, Recipe]] = []
        self.name = ""
        self._rows: list[Rows] = []
        self.require(Forms.constant(()))

    def columns(self, upper: Floats, whole: Any = True, recipe: Recipe | None = None) -> Integers:
        columns = len(self.upper) + np.arange(len(upper))
        self.upper = np.append(self.upper, upper)
        self.whole = np.append(self.whole, np.broadcast_to(whole, len(upper)))
        if recipe is not None and len(upper):
            self.recipes.append((columns, recipe))
        return columns

    def switches(self, count: int, recipe: Recipe) -> Forms:
        """New quantities that are 0 or 1."""
        return Forms.of(self.columns(np.ones(count), True, recipe))

    def quantities(self, span: Span, recipe: Recipe) -> Forms:
        """New quantities. Their columns count steps from the least, if there are steps."""
        whole = (span.step % 1 == 0) | (span.steps <= _MOST_FRACTIONAL_STEPS)
        unit = np.where(whole, span.step, 1.0)

        def counted(values: Floats) -> Any:
            units = (recipe(values) - span.least) / unit
            return np.where(whole, np.rint(units), units)

        upper = np.where(whole, span.steps, span.most - span.least)
        return Forms.of(self.columns(upper, whole, counted)) * unit + span.least

    def require(
        self,
        forms: Forms,
        lower: Any = -math.inf,
        upper: Any = math.inf,
        *,
        exact: bool = False,
        names: Any = None,
    ) -> None:
        names = np.asarray(self.name if names is None else names, object)
        each = (np.broadcast_to(one, len(forms)) for one in (lower, upper, names, exact))
        self._rows.append(Rows(forms, *each))

    def take_rows(self) -> Rows:
        """Remove all rows, and give them as one, in whole numbers where that is possible."""
        parts, self._rows = self._rows, []
        self.require(Forms.constant(()))
        sums = Sums.joined([part.forms.sums for part in parts]).tidied()
        lower, upper, names, exact = (
            np.concatenate([getattr(part, field) for part in parts])
            for field in ("lower", "upper", "names", "exact")
        )
        steps = common_steps(np.where(self.whole[sums.atoms], sums.factors, math.nan), sums.lengths)
        stepped = ~np.isnan(steps)
        steps[~stepped] = 1.0
        factors = sums.factors / steps[sums.rows]
        factors = np.where(stepped[sums.rows], np.rint(factors), factors)
        ends = []
        for sign, limits in (-1, lower), (1, upper):
            noise = np.minimum(NOISE * (np.abs(limits) + np.abs(sums.constants)) / steps, 0.01)
            noise = np.where(exact, noise, np.maximum(noise, _ON_A_STEP))
            end = sign * (limits - sums.constants) / steps
            ends.append(sign * np.where(stepped, np.floor(end + noise), end))
        forms = Forms(Sums(sums.starts, sums.atoms, factors, np.zeros(len(sums))))
        return Rows(forms, ends[0], ends[1], names, exact)

    def constraints(self, rows: Rows) -> Iterator[Constraint]:
        """For rows that have been taken. Those that the columns' bounds imply are left out."""
        sums, count = rows.forms.sums, len(self.upper)
        reach = sums.factors * self.upper[sums.atoms]
        least = np.bincount(sums.rows, np.minimum(reach, 0), len(sums))
        most = np.bincount(sums.rows, np.maximum(reach, 0), len(sums))
        lower = np.where(least < rows.lower, rows.lower, -math.inf).tolist()
        upper = np.where(most > rows.upper, rows.upper, math.inf).tolist()
        fits = (sums.factors % 1 == 0) & (np.abs(sums.factors) < 2**53)
        whole = (np.bincount(sums.rows, ~fits, len(sums)) == 0).tolist()
        integers = np.where(fits, sums.factors, 0).astype(np.int64)
        for row, (first, end) in enumerate(itertools.pairwise(sums.starts.tolist())):
            if lower[row] == -math.inf and upper[row] == math.inf:
                continue
            factors: Any = (integers if whole[row] else sums.factors)[first:end]
            columns: Integers | None = sums.atoms[first:end]
            if 2 * (end - first) > count:
                listed, factors = factors, np.zeros(count, factors.dtype)
                factors[columns], columns = listed, None
            yield Constraint(
                factors, lower=lower[row], upper=upper[row], variables=columns, name=rows.names[row]
            )
