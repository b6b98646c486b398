"""The totals that a search keeps of a design with redundancy, and the guide that steers it."""

from __future__ import annotations

from typing import TYPE_CHECKING

import attrs
import numpy as np

from metaro import Solution, State, compiled
from metaro_problems.reliability._rap._configurations import salts_for
from metaro_problems.reliability._rap._measure import Measure
from metaro_problems.reliability._rap._subsystems import Floats, Integers, logarithm
from metaro_problems.reliability._relaxation import guiding_charge

if TYPE_CHECKING:
    from metaro_problems.reliability._rap._system import RedundantSystem

KEY_MASK = 2**62 - 1


@compiled
@attrs.define(eq=False, on_setattr=attrs.setters.NO_OP)
class RedundantState(State):
    """`used` goes by resource, `prices` too, `salts` by row, and the other arrays by subsystem.

    `works` and `fails` have a run of subsystems for each level of demand.
    A key is a hash of a subsystem's counts. `logs` serve only a series, and `log_reliability`
    only a network.
    """

    prices: Floats
    salts: Integers
    used: Integers
    units: Integers
    alternatives: Integers
    keys: Integers
    works: Floats
    fails: Floats
    logs: Floats
    breaches: int = 0
    log_reliability: float = 0.0

    @classmethod
    def of(cls, measure: Measure, solution: Solution, prices: Floats) -> RedundantState:
        count, used = len(measure.subsystems.least), np.zeros(len(prices), np.int64)
        whole = np.zeros((3, count), np.int64)
        real = *np.zeros((2, count * len(measure.subsystems.shares))), np.zeros(count)
        return cls(solution, prices.copy(), salts_for(len(solution)).copy(), used, *whole, *real)

    def refresh(self, problem: RedundantSystem) -> None:
        measure, solution = problem._measure, self.solution
        starts = measure.subsystems.starts
        measure.fill_chances(solution, self.works, self.fails)
        self.breaches = 0
        for subsystem in range(len(self.units)):
            units, alternatives = measure.census(subsystem, solution)
            self.units[subsystem], self.alternatives[subsystem] = units, alternatives
            self.breaches += measure.subsystems.breach(subsystem, units, alternatives)
            self.logs[subsystem] = logarithm(self.works[subsystem], self.fails[subsystem])
            key = 0
            for row in range(starts[subsystem], starts[subsystem + 1]):
                key = self.rekeyed(key, row, solution[row])
            self.keys[subsystem] = key
        log, risk = measure.combine(self.works, self.fails)
        self.log_reliability = 0.0 if measure.network.series else log
        for resource in range(len(self.used)):
            self.used[resource] = measure.used(resource, solution) + (risk if resource == 0 else 0)

    def rekeyed(self, key: int, row: int, change: int) -> int:
        """The key after a change in one row's count."""
        return (int(key) + int(change) * int(self.salts[row])) & KEY_MASK

    def guide(self, problem: RedundantSystem) -> float:
        total = 0.0
        for resource in range(len(self.used)):
            total += self.charge(problem, resource, self.used[resource])
        return total

    def charge(self, problem: RedundantSystem, resource: int, used: int) -> float:
        return guiding_charge(self.prices[resource], used - problem._measure.capacity[resource])
