"""How a search treats infeasible solutions."""

from __future__ import annotations

import attrs
from attrs import validators

from metaro._base.errors import InputError
from metaro._jit import compiled


@attrs.frozen
class FeasibleOnly:
    """Once at a feasible solution, refuse every move to an infeasible one.

    From an infeasible start the search first works its way in, under a growing penalty.
    """


@attrs.frozen(kw_only=True)
class AdaptivePenalty:
    """Allow infeasible solutions, at the price of a weight times their violation.

    The first weight comes from moves sampled at the start. It then grows in each iteration that
    ends at an infeasible solution, and shrinks in each that ends at a feasible one.

    Args:
        factor: How much the weight grows over `period` infeasible iterations, from 1 to 1000.
        period: A number of iterations, from 1.
        feasible_share: The share of feasible iterations at which the weight stays level, between 0
            and 1. A larger share keeps the search nearer to feasible solutions.
    """

    factor: float = attrs.field(default=1.1, validator=[validators.ge(1), validators.le(1000)])
    period: int = attrs.field(default=100, validator=validators.ge(1))
    feasible_share: float = attrs.field(default=0.5, validator=[validators.gt(0), validators.lt(1)])


Constraints = FeasibleOnly | AdaptivePenalty


def to_constraints(value: Constraints | str | None) -> Constraints | None:
    """Take a policy, or its name on the command line. None leaves the choice to the strategy."""
    if isinstance(value, FeasibleOnly | AdaptivePenalty | None):
        return value
    if value not in ("feasible", "penalty"):
        raise InputError(f"constraints must be 'feasible' or 'penalty', not {value!r}.")
    return FeasibleOnly() if value == "feasible" else AdaptivePenalty()


@compiled
class Penalty:
    """The price of a unit of violation in one search, which follows where the search has been."""

    def __init__(self, constraints: Constraints) -> None:
        self.feasible_only = isinstance(constraints, FeasibleOnly)
        rule = constraints if isinstance(constraints, AdaptivePenalty) else AdaptivePenalty()
        odds = (1 - rule.feasible_share) / rule.feasible_share
        self._growth = float(rule.factor ** (1 / rule.period))
        self._decay = float(self._growth**-odds)
        self.weight = self._least_weight = self._most_weight = 1.0

    def start_at(self, weight: float) -> None:
        self.weight, self._least_weight, self._most_weight = weight, 1e-3 * weight, 1e15 * weight

    def adapt(self, violation: float) -> None:
        """An iteration has ended at a solution with this violation."""
        if violation > 0.0:
            if self.weight < self._most_weight:
                self.weight *= self._growth
        elif self.weight > self._least_weight:
            self.weight *= self._decay
