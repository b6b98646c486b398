"""Threshold accepting (Dueck and Scheuer, 1990)."""

from __future__ import annotations

from typing import ClassVar

import attrs

from metaro import Acceptance, Search, compiled
from metaro_plugins._accept.thermostat import PacedRule, PacedSearch, Thermostat


@attrs.frozen(kw_only=True)
class Threshold(PacedRule):
    """Take every move that raises the energy by less than a threshold.

    The rule draws no random numbers (Dueck and Scheuer, 1990). It steers its own threshold: a
    little down after each uphill move that it takes, and a little up after each that it refuses.
    The share of uphill moves taken thus falls geometrically over the limit, whatever the scale of
    the objective.

    Args:
        initial_acceptance: The share of uphill moves to take at the start, between 0 and 1.
        final_acceptance: The share to take at the end of the limit, above 0 and at most
            `initial_acceptance`.
    """

    def start(self, search: Search) -> Acceptance:
        return _Threshold(self._thermostat(), self._first_tolerance(search))


@compiled
@attrs.define(on_setattr=attrs.setters.NO_OP)
class _Threshold(Acceptance):
    _thermostat: Thermostat
    _threshold: float

    def accept(self, change: float, search: Search) -> bool:
        if change <= 0.0:
            return True
        taken = change < self._threshold
        self._threshold *= 1.0 + self._thermostat.correction(taken, search)
        return taken


@attrs.frozen(kw_only=True)
class ThresholdAccepting(PacedSearch):
    """Threshold accepting: take every sampled move that is not much worse.

    An iteration samples one move, and the rule `Threshold` judges it.

    Args:
        initial_acceptance: The share of uphill moves to take at the start, between 0 and 1.
        final_acceptance: The share to take at the end of the limit, above 0 and at most
            `initial_acceptance`.
    """

    name: ClassVar[str] = "threshold"
    _rule: ClassVar[type[PacedRule]] = Threshold
