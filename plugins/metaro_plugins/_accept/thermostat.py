"""Feedback that fits an acceptance rule to the problem's scale and to the limit."""

from __future__ import annotations

from typing import ClassVar

import attrs

from metaro import Acceptance, InputError, LocalSearch, Moves, Search, Strategy, Walk, compiled
from metaro_plugins import _settings

_GAIN = 0.02
_INITIAL, _FINAL = 0.1, 0.001


@attrs.frozen(kw_only=True)
class PacedRule(Acceptance):
    """A rule whose share of uphill moves taken falls, over the limit, between these two."""

    initial_acceptance: float = attrs.field(default=_INITIAL, validator=_settings.fraction)
    final_acceptance: float = attrs.field(default=_FINAL, validator=_settings.fraction)

    def __attrs_post_init__(self) -> None:
        if self.final_acceptance > self.initial_acceptance:
            raise InputError("final_acceptance must not be above initial_acceptance.")

    def _thermostat(self) -> Thermostat:
        return Thermostat(self.initial_acceptance, self.final_acceptance)

    def _first_tolerance(self, search: Search) -> float:
        return float(search.uphill[int(self.initial_acceptance * len(search.uphill))])


@attrs.frozen(kw_only=True)
class PacedSearch(Strategy):
    """Samples moves and asks a paced rule, whose settings it takes as its own."""

    _rule: ClassVar[type[PacedRule]]

    initial_acceptance: float = _INITIAL
    final_acceptance: float = _FINAL

    def __attrs_post_init__(self) -> None:
        self._acceptance()  # The rule checks the settings.

    def walk(self, search: Search, moves: Moves) -> Walk:
        return LocalSearch(self._acceptance()).walk(search, moves)

    def _acceptance(self) -> Acceptance:
        return self._rule(
            initial_acceptance=self.initial_acceptance, final_acceptance=self.final_acceptance
        )


@compiled
@attrs.define(on_setattr=attrs.setters.NO_OP)
class Thermostat:
    """Steers the share of uphill moves taken from `initial` down to `final`, geometrically.

    It learns from the changes that a rule is asked about, and not from a sample made beforehand,
    so that one rule serves for single moves and for steps between local optima alike.
    """

    _initial: float
    _final: float
    _progress: float = -1.0
    _odds: float = 0.0

    def correction(self, taken: bool, search: Search) -> float:
        """By what part of itself to widen a tolerance after an uphill move: on course, 0 in all."""
        if search.progress != self._progress:
            self._progress = search.progress
            share = self._initial * (self._final / self._initial) ** self._progress
            self._odds = share / (1.0 - share)
        return -_GAIN if taken else _GAIN * self._odds
