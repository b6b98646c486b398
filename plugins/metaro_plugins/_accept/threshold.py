"""Threshold accepting (Dueck and Scheuer, 1990)."""

from __future__ import annotations

from typing import ClassVar

import attrs

from metaro import Acceptance, Search, compiled
from metaro_plugins._accept.thermostat import PacedRule, PacedSearch, Thermostat


@attrs.frozen(kw_only=True)
class Threshold(PacedRule):
    """Take every change below a threshold.

    The threshold is steered so that the share of uphill changes taken falls from
    `initial_acceptance` to `final_acceptance` over the limit.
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

    The settings are those of the rule `Threshold`.
    """

    name: ClassVar[str] = "threshold"
    _rule: ClassVar[type[PacedRule]] = Threshold
