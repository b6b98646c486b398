"""What a rule for stopping is, what it is told, and how rules are joined and shared out."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable
from typing import NamedTuple

import attrs

from metaro._base.errors import PluginError
from metaro._interfaces.problem import Problem

_PAUSES = 200  # in the course of a limit that only a user's rule can measure


@attrs.frozen(kw_only=True)
class Progress:
    """How far a run has come. Stop rules and observers are given one.

    Attributes:
        problem: The problem that is being solved.
        stage: The name of the solver at work.
        seconds: The wall time so far, without compiling and loading libraries.
        iterations: The iterations so far.
        evaluations: How many moves and solutions have been priced.
        stalled: The iterations since the best solution last improved.
        objective: That of the best feasible solution, in the user's terms, or None if there is
            none.
        bound: A value that no solution can beat, in the user's terms, or None if none is proved.
        fraction: The share of the limit that is used, from 0 to 1, as `Termination.fraction_used`
            gives it. It is None if the end is not known ahead, as under a `Target` alone.
    """

    problem: Problem = attrs.field(repr=False)
    stage: str
    seconds: float
    iterations: int
    evaluations: int
    stalled: int
    objective: float | None
    bound: float | None
    fraction: float | None

    @property
    def gap(self) -> float | None:
        """The distance between `objective` and `bound`, as `Result.gap` gives it."""
        return relative_gap(self.objective, self.bound)


def relative_gap(objective: float | None, bound: float | None) -> float | None:
    if objective is None or bound is None:
        return None
    return 0.0 if bound == objective else abs(bound - objective) / max(abs(bound), abs(objective))


class Marks(NamedTuple):
    """Counts, a time, and a cost to get down to."""

    iterations: float = math.inf
    evaluations: float = math.inf
    seconds: float = math.inf
    cost: float = -math.inf

    def ignores(self, iterations: int, evaluations: int) -> bool:
        """Whether the only limits are on counts that stand at 0."""
        used = zip((iterations, evaluations), self[:2], strict=True)
        limited = [count for count, limit in used if limit < math.inf]
        return self.seconds == math.inf and bool(limited) and not any(limited)

    def sooner(self, other: Marks) -> Marks:
        return Marks(*map(min, self[:3], other[:3]), max(self.cost, other.cost))  # type: ignore[call-arg]


Outer = Callable[[], Progress]  # tells the progress of the stage around the one at work


class Termination:
    """A rule that says when to stop. `a | b` stops when either rule does, `a & b` when both do.

    A subclass must give `reached`, and may give `fraction_used`. It should keep no state, since one
    rule serves many runs.
    """

    __slots__ = ()

    def reached(self, progress: Progress) -> bool:
        """Return whether to stop now. Required.

        A search asks about fifty times a second, and not at each move. So a rule of your own,
        unlike the built-in counts, does not stop at the same iteration in every run.
        """
        raise NotImplementedError

    def fraction_used(self, progress: Progress) -> float | None:
        """Return the share of this limit that is used, from 0 to 1, or None if it cannot be known.

        The default is None. If you give a number, schedules such as annealing's cooling follow it,
        and the stages of a chain divide it. The rule is then always asked with the progress of the
        whole run or solver that it was given to. Do not read `progress.fraction` here.

        Of `a | b` the greater share counts. Of `a & b` the lesser counts, if both give one.
        """
        return None

    def __or__(self, other: Termination) -> Termination:
        return _Either(self, other) if isinstance(other, Termination) else NotImplemented

    def __and__(self, other: Termination) -> Termination:
        return _Both(self, other) if isinstance(other, Termination) else NotImplemented

    def _budget(self) -> Marks:
        """The limits known ahead, to which a schedule can be fitted."""
        return Marks()

    def _pause(self, progress: Progress) -> Marks:
        """Where the loop must next ask this rule, so as to stop at exactly the right move."""
        if (used := fraction_of(self, progress)) is None:
            return Marks()
        # At the pace so far, so that a short run too has a smooth schedule and ends on time.
        stride = progress.iterations / max(used, 1 / _PAUSES) / _PAUSES
        return Marks(iterations=progress.iterations + max(int(stride), 1))

    def _uncounted(self, progress: Progress) -> float | None:
        """The used share of any limit that a loop cannot follow by its own counts."""
        return fraction_of(self, progress)

    def _share(self, outer: Outer, time: float, work: float) -> Termination:
        """The rule for a stage that may use these shares of what is left."""
        if fraction_of(self, outer()) is None:
            return self
        return _Outside(self, outer)._share(outer, time, work)

    def _begun(self) -> Termination:
        """This shared rule for a stage that begins now, perhaps after waiting for a thread."""
        return self

    def _kept_outside(self, outer: Outer) -> Termination:
        """This shared rule for a solver whose own solutions and stalls are not what it is about."""
        return _Outside(self, outer)

    def _for_later_rank(self, outer: Outer) -> Termination:
        """This shared rule for the search of a later objective. A target is about the first."""
        return self._kept_outside(outer)

    def _lacks_bound(self, progress: Progress) -> bool:
        """Whether only a bound could end the run, and there is none. A search would never stop."""
        return False


def fraction_of(rule: Termination, progress: Progress) -> float | None:
    """What the rule says is used of it, held to the range from 0 to 1."""
    used: object = rule.fraction_used(progress)
    if used is None or (type(used) is float and 0.0 <= used <= 1.0):
        return used
    if not isinstance(used, numbers.Real) or math.isnan(used):
        raise PluginError(
            f"{type(rule).__name__}.fraction_used gave {used!r}. It must return a number from 0 "
            "to 1, or None."
        )
    return min(max(float(used), 0.0), 1.0)


@attrs.frozen
class _Outside(Termination):
    """A rule of an enclosing stage, which is asked with that stage's progress.

    If it tells the share that is used, the stage within has the stretch from `begin` to `end`.
    """

    rule: Termination
    outer: Outer
    begin: float = 0.0
    end: float = 1.0

    def reached(self, progress: Progress) -> bool:
        if self.end < 1 and self.fraction_used(progress) == 1:
            return True
        return self.rule.reached(self.outer())

    def fraction_used(self, progress: Progress) -> float | None:
        if (used := fraction_of(self.rule, self.outer())) is None:
            return None
        if used >= self.end:
            return 1.0
        return (used - self.begin) / (self.end - self.begin) if used > self.begin else 0.0

    def _pause(self, progress: Progress) -> Marks:
        outer = self.outer()
        marks = self.rule._pause(outer)
        return Marks(
            iterations=marks.iterations - outer.iterations + progress.iterations,
            cost=marks.cost if progress.problem is outer.problem else -math.inf,
        )

    def _share(self, outer: Outer, time: float, work: float) -> Termination:
        if (used := fraction_of(self.rule, self.outer())) is None:
            return self
        # All that run side by side see the same share used, as they see the same clock.
        end = self.end - max(self.end - used, 0.0) * (1 - time)
        return attrs.evolve(self, begin=used, end=end)

    def _begun(self) -> Termination:
        if self.end == 1 or (used := fraction_of(self.rule, self.outer())) is None:
            return self
        return attrs.evolve(self, begin=used, end=min(self.end + used - self.begin, 1.0))

    def _kept_outside(self, outer: Outer) -> Termination:
        return self

    def _lacks_bound(self, progress: Progress) -> bool:
        return self.rule._lacks_bound(self.outer())


@attrs.frozen
class _Either(Termination):
    first: Termination
    second: Termination

    def reached(self, progress: Progress) -> bool:
        return self.first.reached(progress) or self.second.reached(progress)

    def _budget(self) -> Marks:
        return self.first._budget().sooner(self.second._budget())

    def _lacks_bound(self, progress: Progress) -> bool:
        return self.first._lacks_bound(progress) and self.second._lacks_bound(progress)

    def _pause(self, progress: Progress) -> Marks:
        first, second = (
            Marks() if rule.reached(progress) else rule._pause(progress)
            for rule in (self.first, self.second)
        )
        return first.sooner(second)

    def fraction_used(self, progress: Progress) -> float | None:
        return _greater(fraction_of(self.first, progress), fraction_of(self.second, progress))

    def _uncounted(self, progress: Progress) -> float | None:
        return _greater(self.first._uncounted(progress), self.second._uncounted(progress))

    def _share(self, outer: Outer, time: float, work: float) -> Termination:
        return type(self)(
            self.first._share(outer, time, work), self.second._share(outer, time, work)
        )

    def _begun(self) -> Termination:
        return type(self)(self.first._begun(), self.second._begun())

    def _kept_outside(self, outer: Outer) -> Termination:
        return type(self)(self.first._kept_outside(outer), self.second._kept_outside(outer))

    def _for_later_rank(self, outer: Outer) -> Termination:
        return type(self)(self.first._for_later_rank(outer), self.second._for_later_rank(outer))


def _greater(first: float | None, second: float | None) -> float | None:
    return first if second is None else second if first is None else max(first, second)


@attrs.frozen
class _Both(_Either):
    def reached(self, progress: Progress) -> bool:
        return self.first.reached(progress) and self.second.reached(progress)

    def fraction_used(self, progress: Progress) -> float | None:
        first, second = fraction_of(self.first, progress), fraction_of(self.second, progress)
        return None if first is None or second is None else min(first, second)

    def _uncounted(self, progress: Progress) -> float | None:
        counted = _Either._uncounted(self, progress) is None
        return None if counted else self.fraction_used(progress)

    def _pause(self, progress: Progress) -> Marks:
        marks = _Either._pause(self, progress)
        counted = self._uncounted(progress) is None
        return marks if counted else marks.sooner(Termination._pause(self, progress))

    def _budget(self) -> Marks:
        return Marks(*map(max, self.first._budget(), self.second._budget()))

    def _lacks_bound(self, progress: Progress) -> bool:
        return self.first._lacks_bound(progress) or self.second._lacks_bound(progress)


def either(*rules: Termination | None) -> Termination | None:
    """The rule that stops when any of these does, or None if there are none."""
    combined = None
    for rule in rules:
        if rule is not None:
            combined = rule if combined is None else combined | rule
    return combined
