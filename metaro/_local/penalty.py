"""How a search treats infeasible solutions."""

from __future__ import annotations

import attrs
from attrs import validators

from metaro._base.errors import InputError


@attrs.frozen
class FeasibleOnly:
    """Once at a feasible solution, refuse every move to an infeasible one.

    From an infeasible start the search first works its way in, under a growing penalty.
    """


@attrs.frozen(kw_only=True)
class AdaptivePenalty:
    """Allow infeasible solutions, at a price of weight x violation.

    The weight starts from sampled moves. It grows by `factor` over `period` infeasible iterations,
    and shrinks over feasible ones at the rate that keeps `feasible_share` of them feasible.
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
