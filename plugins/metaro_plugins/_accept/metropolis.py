"""The Metropolis rule, at a temperature that steers itself."""

from __future__ import annotations

import math

import attrs

from metaro import Acceptance, Search, compiled
from metaro_plugins._accept.thermostat import PacedRule, Thermostat


def climbs(change: float, temperature: float, search: Search) -> bool:
    """Whether to take an uphill change, which has the chance exp(-change / T)."""
    # Past 20 T the chance is two in a billion: not worth a draw, and exp cannot overflow.
    return change < 20.0 * temperature and search.rng.random() < math.exp(-change / temperature)


@attrs.frozen(kw_only=True)
class Metropolis(PacedRule):
    """Take a move that raises the energy with probability exp(-change / T), and any other always.

    The rule steers its own temperature T: a little down after each uphill move that it takes, and a
    little up after each that it refuses. The share of uphill moves taken thus falls geometrically
    over the limit. For temperatures that follow a schedule, use `SimulatedAnnealing`.

    Args:
        initial_acceptance: The share of uphill moves to take at the start, between 0 and 1.
        final_acceptance: The share to take at the end of the limit, above 0 and at most
            `initial_acceptance`.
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
        taken = climbs(change, self._temperature, search)
        self._temperature *= 1.0 + self._thermostat.correction(taken, search)
        return taken
