"""The state of one local search: where it stands, the best it has seen, and how far it has come."""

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
from metaro._jit import call_back, compiled, copy_into
from metaro._local.penalty import AdaptivePenalty, Constraints, FeasibleOnly

if TYPE_CHECKING:
    from metaro._interfaces.neighbourhood import Neighbourhood
    from metaro._local.moves import Moves

NEVER = 2**62
# Summed deltas drift. A gain below this share of the recent costs is rounding, not an improvement.
_ROUNDING = 1e-13
_MOST_ROUNDING = 0.5  # so that a gain of a whole unit always counts
# A drift above this share of them is a wrong delta.
_FAULT = 1e-5


def _size(cost: float) -> float:
    return abs(cost) if abs(cost) < math.inf else 0.0


@compiled
class Search:
    """What acceptance rules and strategies read and steer. The engine makes it.

    A `cost` is the objective, negated if that is maximised, so lower is always better. The `energy`
    adds the penalty on `violation` and the problem's guide. `progress` runs from 0 to 1 over the
    iteration or time limit; with neither, it does so again and again, over ever longer spans.
    `uphill` holds the sizes of sampled changes in energy, sorted: the scale of the problem.
    """

    def __init__(
        self, problem: Problem, start: Solution, rng: Random, constraints: Constraints
    ) -> None:
        self.problem: Any = problem
        self.state: Any = problem.new_state(start.copy())
        require_result(self.state, State, problem, "new_state")
        require_methods(self.state, State)
        self.rng = rng
        self.cost = self.best_cost = math.inf
        self.violation = self.best_violation = math.inf
        self.iterations = self.evaluations = 0
        self.progress = 0.0
        self.uphill: NDArray[np.float64] = np.ones(1)

        self._sign = sign_of(problem)
        self._guided = False
        self._guide = 0.0
        self._best = start.copy()
        self._at_best = True  # the copy to `_best` waits until the search moves away
        self._improved_at = self._improvements = self._judged = 0

        # The best that was evaluated in full, visited or not, for a search that is cut short.
        self._seen = start.copy()
        self._seen_cost = self._seen_violation = math.inf

        # The move that was priced last.
        self._next_cost = self._next_violation = self._next_guide = 0.0
        self._next_is_summed = False  # from deltas, and not by a full evaluation

        self._feasible_only = isinstance(constraints, FeasibleOnly)
        penalty = constraints if isinstance(constraints, AdaptivePenalty) else AdaptivePenalty()
        odds = (1 - penalty.feasible_share) / penalty.feasible_share
        self._growth = float(penalty.factor ** (1 / penalty.period))
        self._decay = float(self._growth**-odds)
        self._weight = self._least_weight = self._most_weight = 1.0

        self._summing = False  # whether any neighbourhood is priced by deltas
        self._magnitude = 0.0
        self._scale = 0.0
        self._faulty = False
        self._resync_period = max(16384, 64 * len(start))
        self._next_resync = self._next_review = 0
        self._review_period = 256
        self._iteration_budget = self._evaluation_budget = math.inf
        self._clock_share = self._paced = 0.0
        self._cycle_start = self._cycle_length = 0

        self._until_iterations = self._until_evaluations = NEVER
        self._until_cost = -math.inf
        self._finished = self._closing = False
        self._alarm = np.full(1, NEVER)  # an array, which another thread can set
        self._ear = 0
        self._binder: Callable[[Neighbourhood | str], Moves]

    @property
    def energy(self) -> float:
        """What the current solution costs, with penalty and guide."""
        return self.cost + self._guide + self._weight * self.violation

    @property
    def stalled(self) -> int:
        """Iterations since the best solution last improved."""
        return self.iterations - self._improved_at

    @property
    def evaluations_left(self) -> float:
        """How many more evaluations the limit allows, which is infinite without a limit.

        A scan should stop when one is left, as it must price its chosen move again to make it.
        """
        return self._evaluation_budget - self.evaluations

    def bind(self, neighbourhood: Neighbourhood | str) -> Moves:
        """The moves of a further neighbourhood, such as a kick. Only for `Strategy.walk`."""
        return self._binder(neighbourhood)

    def would_improve(self) -> bool:
        """Whether the move that was priced last leads to a new best solution."""
        if self._next_violation != self.best_violation:
            return self._next_violation < self.best_violation
        magnitude = self._magnitude if self._next_is_summed else _size(self._next_cost)
        return self._next_cost < self.best_cost - min(_ROUNDING * magnitude, _MOST_ROUNDING)

    def evaluate(self, solution: Solution) -> float:
        """Cost plus penalty of any solution, by full evaluation."""
        self._count()
        cost: float = self._sign * self.problem.objective(solution)
        violation: float = self.problem.violation(solution)
        return cost + self._weight * violation

    def store(self, buffer: Solution) -> None:
        """Copy the current solution into an array."""
        copy_into(buffer, self.state.solution)

    def jump(self, solution: Solution) -> None:
        """Go on from a copy of another solution, which is evaluated in full."""
        self._count()
        self._leave_best()
        copy_into(self.state.solution, solution)
        self._measure()
        self._arrive(self.would_improve())

    def return_to_best(self) -> None:
        """Go on from the best solution so far."""
        if not self._at_best:
            self.jump(self._best)

    def pace(self, progress: float) -> None:
        """For a strategy with a schedule of its own: it has come this far. At 1 the search ends."""
        self._paced = progress
        self._cycle_length = 0
        self.progress = min(1.0, max(self.progress, progress))
        if progress >= 1.0:
            self._finished = True
            self._until_iterations = 0

    def _count(self) -> None:
        """Count an evaluation that is about to be made, unless the run has ended."""
        if self.evaluations >= self._alarm[0]:
            self._listen()
        self.evaluations += 1

    def _listen(self) -> None:
        self._until_iterations = 0  # the slice has been long enough
        call_back(self._ear, self.evaluations)

    def _see(self, solution: Solution, cost: float, violation: float) -> None:
        least = self._seen_violation
        if violation < least or (violation == least and cost < self._seen_cost):
            copy_into(self._seen, solution)
            self._seen_cost, self._seen_violation = cost, violation

    def _refuses(self, violation: float) -> bool:
        return self._feasible_only and violation > 0.0 and self.violation == 0.0

    def _quote(self, change: float, cost: float, violation: float, guide: float) -> float:
        """Note a priced move, and give its change in energy."""
        self._next_cost = cost
        self._next_violation = violation
        self._next_guide = guide
        return change + (guide - self._guide) + self._weight * (violation - self.violation)

    def _depart(self) -> bool:
        """Prepare for the move that was priced last, and say whether it gives a new best."""
        improves = self.would_improve()
        if self._at_best and not improves:
            self._leave_best()
        return improves

    def _arrive(self, improves: bool) -> None:
        cost = self.cost = self._next_cost
        self.violation = self._next_violation
        self._guide = self._next_guide
        if self._magnitude < _size(cost) or not self._next_is_summed:
            self._magnitude = _size(cost)
        self._at_best = improves
        if improves:
            self.best_cost = cost
            self.best_violation = self.violation
            self._improved_at = self.iterations + 1
            self._improvements += 1
            if cost <= self._until_cost and self.violation == 0.0:
                self._until_iterations = 0

    def _save_best(self) -> None:
        if self._at_best:
            copy_into(self._best, self.state.solution)

    def _leave_best(self) -> None:
        self._save_best()
        self._at_best = False

    def _measure(self) -> None:
        problem, state = self.problem, self.state
        state.refresh(problem)
        self._next_is_summed = False
        self._next_cost = self._sign * float(problem.objective(state.solution))
        self._next_violation = float(problem.violation(state.solution))
        self._next_guide = float(state.guide(problem)) if self._guided else 0.0
        self._see(state.solution, self._next_cost, self._next_violation)

    def _resync(self) -> None:
        """Replace the summed deltas by a full evaluation, and note if the two are far apart."""
        self._measure()
        if self.iterations > 0:
            drift = abs(self._next_cost - self.cost) > _FAULT * (self._magnitude + self._scale)
            larger = max(self._next_violation, self.violation)
            if drift or abs(self._next_violation - self.violation) > _FAULT * larger + 1e-12:
                self._faulty = True
                self._until_iterations = 0
                return
        self.cost, self.violation = self._next_cost, self._next_violation
        self._guide = self._next_guide
        self._magnitude = _size(self.cost)
        if self._at_best:
            self.best_cost, self.best_violation = self.cost, self.violation
        self._next_resync = self.iterations + self._resync_period

    def _review(self) -> None:
        """The chores between moves. They fall at fixed counts, so slices cannot alter the path."""
        self._next_review = self.iterations + self._review_period
        # After a fall from a huge cost, such as a user's own penalty, few digits of a sum are left.
        fallen = abs(self.cost) < _FAULT * self._magnitude
        if self._summing and (fallen or self.iterations >= self._next_resync):
            self._resync()
        share = max(self._clock_share, self._paced)
        share = max(share, self.iterations / self._iteration_budget)
        share = max(share, self.evaluations / self._evaluation_budget)
        if self._cycle_length > 0:
            if self.iterations >= self._cycle_start + self._cycle_length:
                self._cycle_start = self.iterations
                self._cycle_length *= 2
            share = (self.iterations - self._cycle_start) / self._cycle_length
        self.progress = min(share, 1.0)

    def _advance(self, walk: Any) -> None:
        """The loop of every local search."""
        while (
            self.iterations < self._until_iterations and self.evaluations < self._until_evaluations
        ):
            if self.iterations >= self._next_review:
                self._review()
                if self._faulty:
                    return
            walk.step(self)
            self.iterations += 1
            if self.violation > 0.0:
                if self._weight < self._most_weight:
                    self._weight *= self._growth
            elif self._weight > self._least_weight:
                self._weight *= self._decay


def advance(search: Search, walk: Any, verdict: NDArray[np.float64]) -> None:
    """Run a slice. If it found a new best, put that one's objective and violation in `verdict`."""
    search._advance(walk)
    if search._closing:
        search._resync()
    if search._judged < search._improvements:
        search._save_best()
        verdict[0], verdict[1] = search._sign * search.best_cost, search.best_violation
        if search._summing:
            verdict[0] = search.problem.objective(search._best)
            verdict[1] = search.problem.violation(search._best)
        search._judged = search._improvements
