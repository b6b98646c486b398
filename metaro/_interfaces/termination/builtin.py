"""The rules that come with metaro: counts, time, stalls, targets and gaps."""

from __future__ import annotations

import math

import attrs

from metaro._base.validators import number_from
from metaro._interfaces.problem import Problem, sign_of
from metaro._interfaces.termination.rule import Marks, Outer, Progress, Termination, either


def _ratio(used: float, limit: float) -> float:
    return used / limit if used < limit else 1.0


class _Amount(Termination):
    """A limit on what each stage measures for itself: a count, or time."""

    __slots__ = ()

    def _pause(self, progress: Progress) -> Marks:
        return self._budget()

    def _uncounted(self, progress: Progress) -> float | None:
        return None

    def _kept_outside(self, outer: Outer) -> Termination:
        return self


@attrs.frozen
class Iterations(_Amount):
    """Stop after a number of iterations.

    Each solver has its own iteration: one sampled move in annealing, one scan in tabu search.

    Args:
        count: A whole number from 0. It may be written as `1e6`.
    """

    count: int = attrs.field(validator=number_from(0, whole=True))

    def reached(self, progress: Progress) -> bool:
        """Return whether `count` iterations are done."""
        return progress.iterations >= self.count

    def fraction_used(self, progress: Progress) -> float:
        """Return the share of the iterations that is done."""
        return _ratio(progress.iterations, self.count)

    def _budget(self) -> Marks:
        return Marks(iterations=self.count)

    def _share(self, outer: Outer, time: float, work: float) -> Termination:
        return Iterations(int(max(self.count - outer().iterations, 0) * work))


@attrs.frozen
class Evaluations(_Amount):
    """Stop when a number of moves or solutions have been priced, even within an iteration.

    Args:
        count: A whole number from 0. It may be written as `1e6`.
    """

    count: int = attrs.field(validator=number_from(0, whole=True))

    def reached(self, progress: Progress) -> bool:
        """Return whether `count` evaluations are done."""
        return progress.evaluations >= self.count

    def fraction_used(self, progress: Progress) -> float:
        """Return the share of the evaluations that is done."""
        return _ratio(progress.evaluations, self.count)

    def _budget(self) -> Marks:
        return Marks(evaluations=self.count)

    def _share(self, outer: Outer, time: float, work: float) -> Termination:
        return Evaluations(int(max(self.count - outer().evaluations, 0) * work))


@attrs.frozen
class Seconds(_Amount):
    """Stop after a wall time. Setting up counts, but compiling and loading libraries do not.

    The result then depends on the machine's speed, so a seed does not repeat it.

    Args:
        limit: The seconds, a finite number from 0.
    """

    limit: float = attrs.field(validator=number_from(0))

    def reached(self, progress: Progress) -> bool:
        """Return whether `limit` seconds have passed."""
        return progress.seconds >= self.limit

    def fraction_used(self, progress: Progress) -> float:
        """Return the share of the seconds that has passed."""
        return _ratio(progress.seconds, self.limit)

    def _uncounted(self, progress: Progress) -> float:
        return self.fraction_used(progress)

    def _budget(self) -> Marks:
        return Marks(seconds=self.limit)

    def _share(self, outer: Outer, time: float, work: float) -> Termination:
        return Seconds(max(self.limit - outer().seconds, 0.0) * time)


@attrs.frozen
class Stall(Termination):
    """Stop when the best solution has not improved for a while. Each stage counts on its own.

    Args:
        iterations: How many iterations in a row may bring no better solution, 1 or more.
    """

    iterations: int = attrs.field(validator=number_from(1, whole=True))

    def reached(self, progress: Progress) -> bool:
        """Return whether the last `iterations` iterations brought no better solution."""
        return progress.stalled >= self.iterations

    def _pause(self, progress: Progress) -> Marks:
        return Marks(iterations=progress.iterations - progress.stalled + self.iterations)

    def _for_later_rank(self, outer: Outer) -> Termination:
        return self


@attrs.frozen
class Target(Termination):
    """Stop as soon as a feasible solution is good enough.

    Join it to a limit, as in `Target(100) | Seconds(60)`, if the target may be out of reach.

    Args:
        objective: The value to reach or beat, in the user's terms, as in `Result.objective`.
    """

    objective: float = attrs.field(validator=number_from(-math.inf))

    def reached(self, progress: Progress) -> bool:
        """Return whether the best feasible solution is at least as good as `objective`."""
        if progress.objective is None:
            return False
        shortfall = sign_of(progress.problem) * (progress.objective - self.objective)
        return shortfall <= 1e-15 * abs(self.objective)

    def _pause(self, progress: Progress) -> Marks:
        return _near(progress.problem, self.objective)


@attrs.frozen
class Gap(Termination):
    """Stop when the best solution is proved to be close to the optimum.

    This needs a bound, which exact solvers give. If it is the only rule given to `solve`, a search
    that starts without a bound ends by its own default limit.

    Args:
        limit: The greatest `Result.gap` to accept, from 0: 0.01 for 1 %.
    """

    limit: float = attrs.field(validator=number_from(0))

    def reached(self, progress: Progress) -> bool:
        """Return whether there is a gap, and it is at most `limit`."""
        return progress.gap is not None and progress.gap <= self.limit

    def _lacks_bound(self, progress: Progress) -> bool:
        return progress.bound is None

    def _for_later_rank(self, outer: Outer) -> Termination:
        return self

    def _pause(self, progress: Progress) -> Marks:
        if progress.bound is None:
            return Marks()
        if self.limit >= 1:
            return Marks(cost=math.inf)
        reach = abs(progress.bound) * self.limit / (1 - self.limit)
        return _near(progress.problem, progress.bound + sign_of(progress.problem) * reach)


def _near(problem: Problem, value: float) -> Marks:
    """Pause a little early, so that rounding cannot hide the move that reaches the value."""
    sign = sign_of(problem)
    return Marks(cost=sign * problem.unreport(value + sign * 1e-9 * abs(value)))


def limits(
    seconds: float | None = None, iterations: int | None = None, stall: int | None = None
) -> Termination | None:
    """The rule for limits as a command line gives them."""
    return either(
        None if seconds is None else Seconds(seconds),
        None if iterations is None else Iterations(iterations),
        None if stall is None else Stall(stall),
    )
