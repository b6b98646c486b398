"""A state in which each constraint has a weight of its own."""

from __future__ import annotations

from typing import Any

from metaro._interfaces.problem import State


class WeightedState(State):
    """A `State` with a weight for each constraint, so that those which are hard to meet weigh more.

    A subclass gives the two methods here. Begin the names of the weights' fields with an
    underscore, as `refresh` leaves them alone. The search then puts its penalty on the weighted
    violation, if each of its neighbourhoods has a `delta`, a `violation` and this further method:

    `appraise(problem, state, move)` returns four numbers at once: the move's `delta`, its
    `violation`, its `guide`, and by how much it would raise the weighted violation.

    The moves of a neighbourhood without `appraise` are evaluated in full, and all weights are 1.
    """

    __slots__ = ()

    def weighted_violation(self, problem: Any) -> float:
        """Return the sum of each constraint's violation times its weight. Required.

        Keep it as a running total, since it is asked often.
        """
        raise NotImplementedError

    def reweigh(self, problem: Any, growth: float, progress: float) -> None:
        """Raise the weight of each constraint that is broken now. Required.

        The search calls it at intervals. The `guide` may change here too.

        Args:
            problem: The problem that is being solved.
            growth: The share by which to raise a weight, from 0. Or -1, to go back to the first
                weights.
            progress: The share of the limit that is used, from 0 to 1.
        """
        raise NotImplementedError

    def _charge(self, weight: float) -> None:
        """Learn what a unit of weighted violation costs now, for moves that choose for themselves.

        It is infinite while the search will pay any price to be feasible.
        """


def appraises(neighbourhood: object, state: State) -> bool:
    return isinstance(state, WeightedState) and hasattr(neighbourhood, "appraise")
