"""The full evaluation of a design, and the terms that deltas share with it."""

from __future__ import annotations

import math

import attrs
import numpy as np

from metaro import InputError, Part, Solution, compiled
from metaro_problems.reliability._goal import Goal
from metaro_problems.reliability._rap._network import Network
from metaro_problems.reliability._rap._subsystems import (
    Floats,
    Integers,
    Sealed,
    Subsystems,
    logarithm,
)

# Nearer to 0 than the log reliability of any units that can fail.
_ALMOST_ZERO = -1e-305
# So far above LEAST_FAILURE that this stand-in cannot decide whether a floor is met.
_FINEST_FLOOR = 1e-180


@compiled
@attrs.frozen(eq=False, slots=False, kw_only=True)
class Measure(Sealed, Part):
    """A design is within its limits if `counts @ usage` is at most `capacity`.

    If `floored`, the objective is `counts @ cost`, and the first resource is the risk: a whole
    number that grows as the reliability falls, of which no row uses any by itself.
    """

    subsystems: Subsystems
    network: Network
    usage: Integers
    capacity: Integers
    floored: bool
    cost: Integers
    _least_log: float
    # One over what a unit usually takes of each resource, so that overruns can be added.
    _per_unit: Floats
    # `usage`, with `cost` as one more column.
    amounts: Integers = attrs.field(init=False)

    @amounts.default
    def _side_by_side(self) -> Integers:
        return np.column_stack((self.usage, self.cost))

    @classmethod
    def of(cls, goal: Goal, subsystems: Subsystems, network: Network) -> Measure:
        if 0 < -goal.least_log < _FINEST_FLOOR:
            raise InputError(
                f"rap cannot tell unreliabilities below {_FINEST_FLOOR:g} apart. "
                "Give a lower --min-reliability."
            )
        floored, nothing = goal.min_reliability is not None, np.zeros_like(subsystems.owners)
        columns = [(limit.resource.units, limit.capacity) for limit in goal.limits]
        if floored:
            _, whole = attrs.evolve(goal, least_log=-1.0).risks(np.zeros(0))
            columns.insert(0, (nothing, whole))
        usage = np.empty((len(nothing), len(columns)), np.int64)
        for column, (units, _) in enumerate(columns):
            usage[:, column] = units
        usual = np.maximum(usage.mean(axis=0), 1.0)
        if floored:
            usual[0] = whole / len(subsystems.least)
        return cls(
            subsystems=subsystems,
            network=network.over_levels(subsystems.shares, len(subsystems.least)),
            usage=usage,
            capacity=np.array([most for _, most in columns], np.int64),
            floored=floored,
            cost=goal.cost.units if floored else nothing,
            least_log=min(goal.least_log, _ALMOST_ZERO),
            per_unit=1 / usual,
        )

    def fill_chances(self, solution: Solution, works: Floats, fails: Floats) -> None:
        """Of each subsystem at each level of demand, as `Network` takes them."""
        starts, count = self.subsystems.starts, len(self.subsystems.least)
        for at in range(len(works)):
            level, subsystem = at // count, at % count
            counts = solution[starts[subsystem] : starts[subsystem + 1]]
            works[at], fails[at] = self.subsystems.chances_at(subsystem, counts, level)

    def combine(self, works: Floats, fails: Floats) -> tuple[float, int]:
        """The system's log reliability and risk."""
        if not self.network.series:
            log = self.network.log_reliability(works, fails, np.empty(len(self.network.asks)))
            return log, self.risk(log)
        total, risk = 0.0, 0
        for subsystem in range(len(works)):
            log = logarithm(works[subsystem], fails[subsystem])
            total += log
            risk += self.risk(log)
        return total, risk

    def assess(self, solution: Solution) -> tuple[float, int]:
        """A design's log reliability and risk."""
        count = len(self.subsystems.least) * len(self.subsystems.shares)
        works, fails = np.empty(count), np.empty(count)
        self.fill_chances(solution, works, fails)
        return self.combine(works, fails)

    def importances(self, solution: Solution) -> tuple[Floats, Floats]:
        """Each subsystem's Birnbaum importance and criticality.

        The first is how much more reliable the system is with it working than with it failed. The
        second is the share of the system's unreliability that goes if it never fails.
        """
        shape = len(self.subsystems.shares), len(self.subsystems.least)
        works, fails = np.empty((2, math.prod(shape)))
        self.fill_chances(solution, works, fails)
        if self.network.series:
            before, after = (np.cumprod([1.0, *way[:-1]]) for way in (works, works[::-1]))
            slopes = before * after[::-1]
        else:
            slopes = self.network.importances(works, fails)
        failing = -math.expm1(self.combine(works, fails)[0])
        gains = (slopes * fails).reshape(shape).sum(axis=0)
        return slopes.reshape(shape).sum(axis=0), np.minimum(gains / (failing or 1.0), 1.0)

    def utmost(self) -> float:
        """A log reliability that no design beats, whatever it uses."""
        levels = map(self.subsystems.utmost, range(len(self.subsystems.shares)))
        return self.combine(*map(np.concatenate, zip(*levels, strict=True)))[0]

    def risk(self, log: float) -> int:
        """In proportion to the log reliability up to the floor. Past it, it rises ever more slowly
        to eight times as much, so that sums cannot overflow and a search still sees the way back.
        """
        if not self.floored:
            return 0
        share = log / self._least_log
        if share > 1.0:
            excess = math.log(-log) - math.log(-self._least_log)
            share = 1.0 + 7.0 * excess / (7.0 + excess)
        return int(share * self.capacity[0])

    def used(self, resource: int, solution: Solution) -> int:
        total = 0
        for row in range(len(solution)):
            total += solution[row] * self.usage[row, resource]
        return total

    def spent(self, solution: Solution) -> float:
        total = 0
        for row in range(len(solution)):
            total += solution[row] * self.cost[row]
        return float(total)

    def overrun(self, resource: int, used: int) -> float:
        """What using this much of a resource adds to the violation."""
        excess: float = max(used - self.capacity[resource], 0) * self._per_unit[resource]
        return excess

    def census(self, subsystem: int, solution: Solution) -> tuple[int, int]:
        """How many units a subsystem has, and of how many alternatives."""
        units = alternatives = 0
        for row in range(self.subsystems.starts[subsystem], self.subsystems.starts[subsystem + 1]):
            units += solution[row]
            alternatives += 1 if solution[row] > 0 else 0
        return units, alternatives

    def violation(self, solution: Solution) -> float:
        breaches = 0
        for subsystem in range(len(self.subsystems.least)):
            units, alternatives = self.census(subsystem, solution)
            breaches += self.subsystems.breach(subsystem, units, alternatives)
        total = float(breaches)
        risk = self.assess(solution)[1] if self.floored else 0
        for resource in range(len(self.capacity)):
            used = self.used(resource, solution) + (risk if resource == 0 else 0)
            total += self.overrun(resource, used)
        return total
