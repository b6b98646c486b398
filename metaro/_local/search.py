"""Where one local search stands, and how it gets to the next solution."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from metaro._base.arrays import Solution
from metaro._interfaces.contract import require_methods, require_result
from metaro._interfaces.problem import Problem, State, sign_of
from metaro._interfaces.random import Random
from metaro._interfaces.weighted import WeightedState
from metaro._jit import Part, compiled, copy_into, not_inlined, seldom_run
from metaro._local.drift import Drift
from metaro._local.keeper import Keeper
from metaro._local.pace import Pace
from metaro._local.penalty import Constraints, Penalty
from metaro._local.slice import Slice

if TYPE_CHECKING:
    from metaro._interfaces.neighbourhood import Neighbourhood
    from metaro._local.moves import Moves

# Summed deltas drift. A gain below this share of the recent costs is rounding, not an improvement.
_ROUNDING = 1e-13
_MOST_ROUNDING = 0.5  # so that a gain of a whole unit always counts


def _size(cost: float) -> float:
    return abs(cost) if abs(cost) < math.inf else 0.0


@compiled
class _NoWeights(Part):
    """Stands in for a `WeightedState`, so that the search's code compiles without one."""

    def weighted_violation(self, problem: Any) -> float:
        return 0.0

    def reweigh(self, problem: Any, growth: float, progress: float) -> None:
        pass

    def _charge(self, weight: float) -> None:
        pass


@compiled
class Search:
    """Where a local search stands. Acceptance rules and strategies read it, and steer by it.

    A cost is the objective, negated if that is maximised, so that lower is always better. Read the
    attributes, and leave it to the methods and to `Moves.apply` to change them.

    Attributes:
        problem: The problem that is being solved.
        state: The problem's `State`. The current solution is `state.solution`.
        rng: The search's random numbers. Use no others, so that the seed fixes the result.
        cost: The cost of the current solution.
        violation: The violation of the current solution, which is 0 if it is feasible.
        best_cost: The cost of the best solution so far.
        best_violation: The violation of that solution. It counts before the cost.
        iterations: The number of steps that have been made.
        evaluations: The number of moves and solutions that have been priced.
        progress: The share of the limit that is used, from 0 to 1. With no limit on iterations,
            evaluations or time, it runs from 0 to 1 again and again, over ever longer spans.
        uphill: The sizes of the changes in energy of moves sampled at the start, in rising order.
            Take temperatures and thresholds from these, and a rule suits any scale of objective.
        weighted: Whether each constraint has a weight of its own: see `WeightedState`.
        rise: By how much the move that was priced last would raise the violation, with its weights.
    """

    # Once the compiler has looked into an object's dict, plain Python reads its fields more slowly.
    __slots__ = (
        *("problem", "state", "rng", "cost", "violation", "best_cost", "best_violation"),
        *("iterations", "evaluations", "progress", "uphill", "_sign", "_guided", "_guide"),
        *("_next_cost", "_next_violation", "_next_guide", "_next_is_summed", "_binder"),
        *("weighted", "rise", "_weights"),
        *("_penalty", "_pace", "_slice", "_drift", "_keeper", "__dict__", "__weakref__"),
    )

    def __init__(
        self, problem: Problem, start: Solution, rng: Random, constraints: Constraints
    ) -> None:
        self.problem: Any = problem
        self.state: Any = problem.new_state(start.copy())
        require_result(self.state, State, problem, "new_state")
        require_methods(self.state, State)
        if isinstance(self.state, WeightedState):
            require_methods(self.state, WeightedState)
        self.rng = rng
        self.cost = self.best_cost = math.inf
        self.violation = self.best_violation = math.inf
        self.iterations = self.evaluations = 0
        self.progress = 0.0
        self.uphill: NDArray[np.float64] = np.ones(1)

        self._sign = sign_of(problem)
        self._guided = self.weighted = False
        self._weights: Any = self.state if isinstance(self.state, WeightedState) else _NoWeights()
        self._guide = 0.0
        # The move that was priced last.
        self._next_cost = self._next_violation = self._next_guide = 0.0
        self.rise = 0.0
        self._next_is_summed = False  # from deltas, and not by a full evaluation

        self._penalty = Penalty(constraints, len(start))
        self._pace = Pace()
        self._slice = Slice()
        self._drift = Drift(len(start), self.state._refresh_work())
        self._keeper = Keeper(start)
        self._binder: Callable[[Neighbourhood | str], Moves]

    @property
    def energy(self) -> float:
        """What the search minimises: the cost, the penalty on the violation, and the guide."""
        strain = self._weights.weighted_violation(self.problem) if self.weighted else self.violation
        return self.cost + self._guide + self._penalty.weight * float(strain)

    @property
    def stalled(self) -> int:
        """The number of iterations since the best solution last improved."""
        return self.iterations - self._keeper.improved_at

    @property
    def evaluations_left(self) -> float:
        """How many more evaluations the limit allows, which is infinite without a limit.

        A scan should stop when one is left, as it must price its chosen move again to make it.
        """
        return self._pace.evaluation_budget - self.evaluations

    def bind(self, neighbourhood: Neighbourhood | str) -> Moves:
        """The moves of a further neighbourhood, such as a kick. Call it only in `Strategy.walk`.

        Raises:
            InputError: No neighbourhood has this name.
        """
        return self._binder(neighbourhood)

    def would_improve(self) -> bool:
        """Whether the move that was priced last leads to a new best solution."""
        if self._next_violation != self.best_violation:
            return self._next_violation < self.best_violation
        magnitude = self._drift.magnitude if self._next_is_summed else _size(self._next_cost)
        return self._next_cost < self.best_cost - min(_ROUNDING * magnitude, _MOST_ROUNDING)

    def evaluate(self, solution: Solution) -> float:
        """The cost plus the penalty of any solution, by a full evaluation. The search stays put."""
        self._count()
        cost: float = self._sign * self.problem.objective(solution)
        violation: float = self.problem.violation(solution)
        return cost + self._penalty.weight * violation

    def store(self, buffer: Solution) -> None:
        """Copy the current solution into an int64 array of the same length."""
        copy_into(buffer, self.state.solution)

    def jump(self, solution: Solution) -> None:
        """Go on from a copy of another solution, which is evaluated in full."""
        self._count()
        self._keeper.leave(self.state.solution)
        copy_into(self.state.solution, solution)
        self._measure()
        self._arrive(self.would_improve())

    def return_to_best(self) -> None:
        """Go on from the best solution so far."""
        if not self._keeper.at_best:
            self.jump(self._keeper.visited)

    def limit_violation(self, most: float) -> None:
        """From now on, forbid the moves that lead to a violation above `most`, which is from 0.

        Their price is infinite, and their objective is not worked out. `math.inf` lifts the limit.
        """
        self._penalty.ceiling = most

    def reweigh(self, growth: float) -> None:
        """Raise the weight of each broken constraint by this share, if the search is `weighted`.

        Price a move again before you make it.
        """
        if self.weighted:
            self._weights.reweigh(self.problem, growth, self.progress)
            strict = self._penalty.feasible_only or self.best_violation > 0.0
            self._weights._charge(math.inf if strict else self._penalty.weight)
            self._guide = float(self.state.guide(self.problem)) if self._guided else 0.0

    def pace(self, progress: float) -> None:
        """Say how far a strategy's own schedule has come, from 0 to 1. At 1 the search ends."""
        self._pace.follow_strategy(progress)
        self.progress = min(1.0, max(self.progress, progress))
        if progress >= 1.0:
            self._slice.finished = True
            self._slice.cut_short()

    def _count(self) -> None:
        """Count an evaluation that is about to be made, unless the run has ended."""
        if self.evaluations >= self._slice.alarm[0]:
            self._slice.ring(self.evaluations)
        self.evaluations += 1

    def _refuses(self, violation: float) -> bool:
        penalty = self._penalty
        return violation > 0.0 and (
            (penalty.feasible_only and self.violation == 0.0) or violation > penalty.ceiling
        )

    def _refuse(self, violation: float) -> float:
        """Note a move that is forbidden, and give its price."""
        self._next_cost = math.inf
        self._next_violation = violation
        self._next_guide = self.rise = 0.0
        return math.inf

    def _quote(
        self, change: float, cost: float, violation: float, guide: float, strain: float
    ) -> float:
        """Note a priced move, and give its change in energy."""
        self._next_cost = cost
        self._next_violation = violation
        self._next_guide = guide
        self.rise = strain
        return change + (guide - self._guide) + self._penalty.weight * strain

    def _depart(self) -> bool:
        """Prepare for the move that was priced last, and say whether it gives a new best."""
        improves = self.would_improve()
        if self._keeper.at_best and not improves:
            self._keeper.leave(self.state.solution)
        return improves

    def _arrive(self, improves: bool) -> None:
        cost = self.cost = self._next_cost
        self.violation = self._next_violation
        self._guide = self._next_guide
        drift, keeper = self._drift, self._keeper
        if drift.magnitude < _size(cost) or not self._next_is_summed:
            drift.magnitude = _size(cost)
        keeper.at_best = improves
        if improves:
            self.best_cost = cost
            self.best_violation = self.violation
            keeper.improved_at = self.iterations + 1
            keeper.improvements += 1
            if cost <= self._slice.until_cost and self.violation == 0.0:
                self._slice.cut_short()

    @not_inlined
    def _measure(self) -> None:
        """Price the current solution by a full evaluation."""
        problem, state = self.problem, self.state
        state.refresh(problem)
        self._next_is_summed = False
        self._next_cost = self._sign * float(problem.objective(state.solution))
        self._next_violation = float(problem.violation(state.solution))
        self._next_guide = float(state.guide(problem)) if self._guided else 0.0
        self._keeper.see(state.solution, self._next_cost, self._next_violation)

    @seldom_run
    def _resync(self) -> None:
        """Replace the summed deltas by a full evaluation, unless the two are far apart."""
        self._measure()
        full = self._next_cost, self._next_violation
        if self.iterations > 0 and self._drift.is_fault((self.cost, self.violation), full):
            self._drift.faulty = True
            return
        self.cost, self.violation = full
        self._guide = self._next_guide
        if self._keeper.at_best:
            self.best_cost, self.best_violation = full
        self._drift.restart(_size(self.cost), self.iterations)
