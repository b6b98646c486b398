"""The Metropolis rule, at a temperature that steers itself."""

from __future__ import annotations

import math

import attrs

from metaro import Acceptance, Search, compiled
from metaro_plugins._accept.thermostat import PacedRule, Thermostat


@attrs.frozen(kw_only=True)
class Metropolis(PacedRule):
    """Take an uphill change with probability exp(-change / T).

    T is steered so that the share of uphill changes taken falls from `initial_acceptance` to
    `final_acceptance` over the limit.
    """

    def start(self, search: Search) -> Acceptance:
        return _Metropolis(self._thermostat(), self._first_tolerance(search))


@compiled
@attrs.define(on_setattr=attrs.setters.NO_OP)
class _Metropolis(Acceptance):
    _thermostat: Thermostat
    _temperature: float

    def accept(self, change: float, search: Search) -> bool:
        if change <= 0.0:
            return True
        taken = change < -self._temperature * math.log(1.0 - search.rng.random())
        self._temperature *= 1.0 + self._thermostat.correction(taken, search)
        return taken
