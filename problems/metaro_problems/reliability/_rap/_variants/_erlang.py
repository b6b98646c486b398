"""Erlang lifetimes one after another, exactly."""

from __future__ import annotations

import math

import attrs
import numpy as np
from numpy.typing import NDArray

from metaro import Part, compiled
from metaro_problems.reliability._catalogue import Catalogue
from metaro_problems.reliability._rap._kinds import NEGLIGIBLE
from metaro_problems.reliability._rap._redundancy import Units
from metaro_problems.reliability._rap._variants import floats, integers
from metaro_problems.reliability._rap._variants._groups import Floats, own

_MOST_STAGES = 1000.0
_LEAST_CHANCE = 1e-220


@compiled
@attrs.frozen(eq=False)
class Stages(Part):
    """A unit passes through so many `stages`, each at a constant rate, in missions."""

    stages: NDArray[np.int64] = attrs.field(default=(), converter=integers, repr=False)
    rates: Floats = attrs.field(default=(), converter=floats, repr=False)

    def bind(self, catalogue: Catalogue) -> Stages:
        stages, hazard = catalogue.traits["erlang_shape"], 0.0 - catalogue.log_reliability
        return Stages(stages, np.where(stages > 1, catalogue.traits["stage_hazard"], hazard))

    def failures(self, queue: NDArray[np.int64]) -> Floats:
        """The chances that exactly 0, 1 ... of these rows' units fail in turn, and that all do.

        By uniformisation: events come at the highest rate, and only some of them end a stage.
        """
        pace, size = 0.0, 0
        for row in queue:
            pace, size = max(pace, self.rates[row]), size + self.stages[row]
        # Later stages are reached with a chance that a float cannot hold.
        size = min(size, int(3 * pace) + 400)
        rates, failed = np.zeros(size + 1), np.empty(size + 1, np.int64)
        unit = passed = 0
        for stage in range(size):
            rates[stage], failed[stage] = self.rates[queue[unit]], unit
            passed += 1
            if passed == self.stages[queue[unit]]:
                unit, passed = unit + 1, 0
        failed[size] = unit + int(passed > 0)

        reached, exactly = np.zeros(size + 1), np.zeros(failed[size] + 1)
        reached[0] = 1.0
        log_weight, events, low = -pace, 0, 0
        while True:
            weight = math.exp(log_weight)
            for stage in range(min(events, size), low - 1, -1):
                exactly[failed[stage]] += weight * reached[stage]
                if stage < size:
                    reached[stage + 1] += reached[stage] * (rates[stage] / pace)
                    reached[stage] *= (pace - rates[stage]) / pace
            if events > 2 * pace and weight <= max(NEGLIGIBLE * exactly[-1], _LEAST_CHANCE):
                return exactly
            low += int(reached[low] == 0.0 and low < size)
            events += 1
            log_weight += math.log(pace) - math.log(events)

    def flaw(self, units: Units, mixing: bool) -> str | None:
        if (own(self.rates, units)[np.isfinite(units.hazard)] > _MOST_STAGES).any():
            return (
                f"standby takes at most {_MOST_STAGES:,.0f} Erlang stages a mission. "
                "Check that --mission-time and the failure rates have the same unit."
            )
        return None
