"""The great deluge (Dueck, 1993)."""

from __future__ import annotations

import math
from typing import ClassVar

import attrs

from metaro import Acceptance, Search, compiled
from metaro_plugins._accept.thermostat import PacedRule, PacedSearch, Thermostat


@attrs.frozen(kw_only=True)
class Deluge(PacedRule):
    """Take every move that is no worse, or that ends below a falling level of energy.

    Unlike a threshold, the level does not follow the search down, so the lower a solution lies, the
    larger the rise that it may make (Dueck, 1993). Each uphill move that is taken lowers the level
    by a part of the room left under it, and each that is refused raises it a little. The share of
    uphill moves taken thus falls geometrically over the limit, with no guess at the optimum.

    Args:
        initial_acceptance: The share of uphill moves to take at the start, between 0 and 1.
        final_acceptance: The share to take at the end of the limit, above 0 and at most
            `initial_acceptance`.
    """

    def start(self, search: Search) -> Acceptance:
        return _Deluge(self._thermostat(), self._first_tolerance(search))


@compiled
@attrs.define(on_setattr=attrs.setters.NO_OP)
class _Deluge(Acceptance):
    _thermostat: Thermostat
    _room: float  # under the level, when the last uphill change was taken
    _level: float = -math.inf

    def accept(self, change: float, search: Search) -> bool:
        energy = search.energy
        if change <= 0.0 or not math.isfinite(energy):
            return change <= 0.0
        # A growing penalty can lift the current solution above the level.
        self._level = max(self._level, energy)
        taken = energy + change < self._level
        if taken:
            self._room = self._level - energy
        else:
            self._room *= 1.0 + self._thermostat.correction(taken, search)
        self._level += self._room * self._thermostat.correction(taken, search)
        return taken


@attrs.frozen(kw_only=True)
class GreatDeluge(PacedSearch):
    """Great deluge: take every sampled move that stays below a falling level.

    An iteration samples one move, and the rule `Deluge` judges it.

    Args:
        initial_acceptance: The share of uphill moves to take at the start, between 0 and 1.
        final_acceptance: The share to take at the end of the limit, above 0 and at most
            `initial_acceptance`.
    """

    name: ClassVar[str] = "deluge"
    _rule: ClassVar[type[PacedRule]] = Deluge
