"""How a search treats infeasible solutions."""

from __future__ import annotations

import math

import attrs
from attrs import validators

from metaro._base.errors import InputError
from metaro._jit import compiled, seldom_run

# For a PacedPenalty. Growths are powers of e over the whole limit.
_EARLY, _EARLY_GROWTH, _GROWTH = 0.03, 300.0, 60.0
_OWN_GROWTH = 100.0  # of one constraint's weight, if it is broken all the time
_MOST_GROWTH = 0.001  # in one iteration
_SLOWEST = 2000  # early iterations for each position and power of e, however long the limit
_LEAST_MOVED = 0.002  # progress from which to judge the speed, as a search's first slices are slow
_FIRST_SHARE, _LAST_SHARE = 0.2, 0.02  # of the iterations that end at a feasible solution
_PATIENCE = 10  # iterations for each position of a solution
_CREEP = 0.1  # the part of the growth that is left when the weight holds no repair back

# Under the other policies, a broken constraint's own weight grows at this part of the common rate.
_OWN_SHARE, _MOST_PASSED = 0.05, 100.0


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


@attrs.frozen
class PacedPenalty:
    """Allow infeasible solutions, under a weight that changes at the pace of the limit.

    It suits a strategy whose iteration is one sampled move, such as annealing, which a weight that
    swings quickly would heat. The weight is steered so that a fifth of the iterations end at a
    feasible solution at first, and a fiftieth at the end. It grows only slowly if the search takes
    every move that lowers the violation anyway.
    """


Constraints = FeasibleOnly | AdaptivePenalty | PacedPenalty
_BY_NAME: dict[str, Constraints] = {
    "feasible": FeasibleOnly(),
    "penalty": AdaptivePenalty(),
    "paced": PacedPenalty(),
}


def to_constraints(value: Constraints | str | None) -> Constraints | None:
    """Take a policy, or its name on the command line. None leaves the choice to the strategy."""
    if isinstance(value, Constraints | None):
        return value
    if not isinstance(value, str) or value not in _BY_NAME:
        raise InputError(f"constraints must be 'feasible', 'penalty' or 'paced', not {value!r}.")
    return _BY_NAME[value]


@compiled
class Penalty:
    """The price of a unit of violation in one search, which follows where the search has been.

    One class serves all policies, so that all strategies share the machine code that prices moves.
    """

    def __init__(self, constraints: Constraints, size: int) -> None:
        self.feasible_only = isinstance(constraints, FeasibleOnly)
        self.ceiling = math.inf  # on the violation of a move, which a strategy may set
        rule = constraints if isinstance(constraints, AdaptivePenalty) else AdaptivePenalty()
        odds = (1 - rule.feasible_share) / rule.feasible_share
        self._growth = float(rule.factor ** (1 / rule.period))
        self._decay = float(self._growth**-odds)
        self.weight = self._least_weight = self._most_weight = 1.0

        self.paced = isinstance(constraints, PacedPenalty)
        self._least_early_rate = 1 / (_SLOWEST * size)
        self._patience = _PATIENCE * size
        # Counts since the last review: of infeasible iterations, and of refused moves that would
        # have lowered and raised the violation.
        self._infeasible = self._repairs = self._breaches = 0
        self._reviewed_at = self._progressed_at = self._repair_at = 0
        self._progress = 0.0
        self._speed = 0.0  # the progress of one iteration
        self._reweighed_at = 0

    def start_at(self, weight: float) -> None:
        """The range is wide, as moves at a poor start can be far larger than any that matter."""
        self.weight, self._least_weight, self._most_weight = weight, 1e-9 * weight, 1e15 * weight

    def adapt(self, violation: float, priced: float) -> None:
        """An iteration has ended at this violation. Its last move would have led to `priced`."""
        if self.paced:
            self._infeasible += violation > 0.0
            self._repairs += priced < violation
            self._breaches += priced > violation
        elif violation > 0.0:
            if self.weight < self._most_weight:
                self.weight *= self._growth
        elif self.weight > self._least_weight:
            self.weight *= self._decay

    def growth(self, iterations: int, solved: bool) -> float:
        """By what share the weight of each broken constraint is due to grow.

        Under a paced penalty that begins with the first feasible solution.
        """
        passed, self._reweighed_at = iterations - self._reweighed_at, iterations
        if not self.paced:
            return math.pow(self._growth, min(passed * _OWN_SHARE, _MOST_PASSED)) - 1.0
        return solved * passed * min(self._speed * _OWN_GROWTH, _MOST_GROWTH)

    @seldom_run
    def review(self, iterations: int, progress: float) -> None:
        """Change a paced weight for all the iterations since the last review."""
        moved = progress - self._progress
        if iterations == 0 or abs(moved) >= _LEAST_MOVED:
            if moved > 0.0 and iterations > self._progressed_at:
                self._speed = moved / (iterations - self._progressed_at)
            self._progress, self._progressed_at = progress, iterations
        if self._repairs > 0:
            self._repair_at = iterations

        rate = self._speed * _GROWTH
        if progress < _EARLY:
            rate = max(self._speed * _EARLY_GROWTH, self._least_early_rate)
        change = min(rate, _MOST_GROWTH) * self._infeasible
        if iterations - self._repair_at > self._patience:
            change *= _CREEP
        if self._breaches > 0:  # otherwise the weight decides nothing, and would fall for ever
            share = _FIRST_SHARE * math.exp(progress * math.log(_LAST_SHARE / _FIRST_SHARE))
            feasible = iterations - self._reviewed_at - self._infeasible
            change -= min(rate * (1.0 - share) / share, _MOST_GROWTH) * feasible
        weight = self.weight * math.exp(change)
        self.weight = min(max(weight, self._least_weight), self._most_weight)
        self._reviewed_at = iterations
        self._infeasible = self._repairs = self._breaches = 0
