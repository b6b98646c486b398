"""A linear model that belongs to no solver. Problems offer it; exact solvers read it."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from metaro._base.arrays import Solution, frozen_array
from metaro._base.errors import InputError


def _floats(values: ArrayLike) -> NDArray[np.float64]:
    return frozen_array(values, np.float64)


def _indices(values: ArrayLike | None) -> NDArray[np.int64] | None:
    return None if values is None else frozen_array(values, np.int64)


def _coefficients(values: ArrayLike) -> NDArray[Any]:
    given = np.asarray(values)
    whole = given.dtype.kind in "bi" or (given.dtype.kind == "u" and given.max(initial=0) < 2**63)
    return frozen_array(values, np.int64 if whole else np.float64)


def _costs(values: ArrayLike) -> NDArray[Any]:
    """Floats, unless they are whole numbers of which a float would drop a digit."""
    costs = _coefficients(values)
    if costs.dtype.kind == "i":
        large = costs[(costs > 2**53) | (costs < -(2**53))].tolist()
        if any(float(cost) != cost for cost in large):
            return costs
    return _floats(costs)


@attrs.frozen(eq=False)
class Constraint:
    """`lower <= coefficients . x[variables] <= upper`, over all variables if none are listed.

    Integer coefficients stay integers, so that a solver can keep them exact.
    """

    coefficients: NDArray[Any] = attrs.field(converter=_coefficients)
    lower: float = attrs.field(default=-math.inf, kw_only=True)
    upper: float = attrs.field(default=math.inf, kw_only=True)
    variables: NDArray[np.int64] | None = attrs.field(
        default=None, kw_only=True, converter=_indices
    )
    name: str = attrs.field(default="", kw_only=True)


def _constraints(values: Iterable[Constraint]) -> tuple[Constraint, ...]:
    return tuple(values)


@attrs.frozen(eq=False)
class LinearModel:
    """Optimise `objective . x + offset` in the problem's sense, over integers 0 <= x <= `upper`.

    That must equal `Problem.objective` of `decode(x)`; `encode` goes the other way, and may give
    None for a solution that the model has left out as dominated. With `groups`, exactly one of the
    variables `groups[g]` to `groups[g + 1] - 1` is 1, for each g. `continuous` lists the variables
    that need not be whole.
    """

    objective: NDArray[Any] = attrs.field(converter=_costs)
    constraints: tuple[Constraint, ...] = attrs.field(converter=_constraints)
    decode: Callable[[NDArray[np.float64]], Solution] = attrs.field(kw_only=True)
    encode: Callable[[Solution], ArrayLike | None] = attrs.field(kw_only=True)
    groups: NDArray[np.int64] | None = attrs.field(default=None, kw_only=True, converter=_indices)
    upper: NDArray[np.float64] = attrs.field(default=1.0, kw_only=True, converter=_floats)
    continuous: NDArray[np.int64] | None = attrs.field(
        default=None, kw_only=True, converter=_indices
    )
    offset: float = attrs.field(default=0.0, kw_only=True)

    @classmethod
    def choice(
        cls, sizes: ArrayLike, objective: ArrayLike, constraints: Iterable[Constraint]
    ) -> LinearModel:
        """The model of a `Choice(sizes)`: one 0-1 variable an option, position by position."""
        starts = np.concatenate(([0], np.cumsum(sizes)))
        if np.size(objective) < starts[-1]:
            raise InputError(
                f"the model of this Choice has {starts[-1]} variables, one for each option of each "
                f"position (yes or no is two), but the objective has {np.size(objective)} numbers."
            )

        def decode(values: NDArray[np.float64]) -> Solution:
            chosen: Solution = np.flatnonzero(values > 0.5) - starts[:-1]
            return chosen

        def encode(solution: Solution) -> NDArray[np.float64]:
            values = np.zeros(starts[-1])
            values[starts[:-1] + solution] = 1.0
            return values

        return cls(np.ravel(objective), constraints, decode=decode, encode=encode, groups=starts)

    def __attrs_post_init__(self) -> None:
        # A NaN can keep a MIP solver busy for minutes with no answer.
        count = len(self.objective)
        if self.objective.ndim != 1 or not np.isfinite(self.objective + self.offset).all():
            raise InputError("a linear model's objective is one finite number a variable.")
        if self.upper.shape not in ((), (count,)) or not (self.upper >= 0).all():
            raise InputError("a linear model's `upper` is one number from 0, or one a variable.")
        groups = self.groups
        if groups is not None and (
            groups[0] < 0 or groups[-1] > count or np.diff(groups).min() < 1
        ):
            raise InputError("a linear model's groups must rise, and stay within its variables.")
        for number, row in enumerate(self.constraints):
            listed = row.variables
            fits = row.coefficients.shape == ((count,) if listed is None else listed.shape)
            inside = listed is None or ((listed >= 0) & (listed < count)).all()
            numbers = np.isfinite(row.coefficients).all() and not math.isnan(row.lower)
            if not (fits and inside and numbers) or math.isnan(row.upper):
                raise InputError(
                    f"constraint {row.name or number} of a linear model needs one finite "
                    f"coefficient for each of its {count if listed is None else listed.size} "
                    "variables, in a flat list, and limits that are numbers."
                )
