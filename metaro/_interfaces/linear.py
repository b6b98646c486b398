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
    """One constraint of a `LinearModel`: `lower <= sum(coefficients * x[variables]) <= upper`.

    Args:
        coefficients: One finite number for each of the variables. Give integers where you can,
            since a solver keeps those exact.
        lower: The least that the sum may be. By default there is no such limit.
        upper: The most that it may be. For an equation, give the same number as `lower`.
        variables: The indices of the variables in the sum. By default it is over all of them.
        name: What messages and `frontier_of` call the constraint.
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
    """A problem as a linear objective and linear constraints, which is what exact solvers read.

    The model has variables x, each a whole number from 0 to its `upper`. Its objective,
    `sum(objective * x) + offset`, is minimised or maximised as the problem's `sense` says, and must
    equal `Problem.objective` of `decode(x)`. The constraints must admit every feasible solution
    that `encode` takes. For a `Choice`, `LinearModel.choice` is the short way to make one.

    Args:
        objective: One finite coefficient for each variable.
        constraints: The constraints, of which there may be none.
        decode: Turns the values of the variables, an array of floats, into a solution.
        encode: Turns a solution into the values of the variables. It may return None for a solution
            that the model leaves out because another is at least as good.
        groups: Rising indices that mark off groups of variables. In group g, exactly one of the
            variables `groups[g]` to `groups[g + 1] - 1` is 1. The solver `dp` needs them.
        upper: The greatest value of the variables: one number for all, or one for each. It may be
            infinite.
        continuous: The indices of the variables that need not be whole.
        auxiliary: The indices of the variables that only serve to state a cost or a constraint,
            such as an overtime or a makespan. `decode` does not read them, and `encode` gives their
            best values. Other values that the constraints allow may make the objective look worse.
        offset: A constant that is added to the objective.

    Raises:
        InputError: A length does not fit, an index is out of range, or a coefficient is not finite.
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
    auxiliary: NDArray[np.int64] | None = attrs.field(
        default=None, kw_only=True, converter=_indices
    )
    offset: float = attrs.field(default=0.0, kw_only=True)

    @classmethod
    def choice(
        cls, sizes: ArrayLike, objective: ArrayLike, constraints: Iterable[Constraint]
    ) -> LinearModel:
        """Make the model of a `Choice`, with one variable for each option: 1 if it is chosen.

        The variables are those of position 0, then those of position 1, and so on.

        Args:
            sizes: The number of options at each position.
            objective: What each option adds to the objective, in the order of the variables. If all
                sizes are equal, it may be a matrix with a row for each position.
            constraints: Their coefficients are flat lists in the same order.

        Raises:
            InputError: The objective or a constraint does not fit the variables.
        """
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

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in attrs.fields(LinearModel)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A pickle of an earlier release lacks the later fields, which then take their defaults."""
        LinearModel.__init__(self, **state)

    def __attrs_post_init__(self) -> None:
        # A NaN can keep a MIP solver busy for minutes with no answer.
        count = len(self.objective)
        if self.objective.ndim != 1 or not np.isfinite(self.objective + self.offset).all():
            raise InputError("a linear model's objective is one finite number a variable.")
        if self.upper.shape not in ((), (count,)) or not (self.upper >= 0).all():
            raise InputError("a linear model's `upper` is one number from 0, or one a variable.")
        if self.auxiliary is not None and ((self.auxiliary < 0) | (self.auxiliary >= count)).any():
            raise InputError("a linear model's `auxiliary` lists indices of its variables.")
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
