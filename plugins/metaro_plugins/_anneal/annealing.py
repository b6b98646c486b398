"""Simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983)."""

from __future__ import annotations

import math
from typing import ClassVar

import attrs

from metaro import (
    Acceptance,
    InputError,
    Iterations,
    LocalSearch,
    Moves,
    Problem,
    Search,
    Strategy,
    Termination,
    Walk,
    compiled,
)
from metaro_plugins import _settings
from metaro_plugins._accept.metropolis import climbs
from metaro_plugins._anneal.calibration import Schedule, temperature_for
from metaro_plugins._anneal.cooling import Cooling, Geometric, to_cooling
from metaro_plugins._anneal.levels import InnerLoop, Levels, Returning


@compiled
@attrs.frozen
class _Annealing(Acceptance):
    """The test of each sampled move. `LocalSearch` is the loop around it."""

    _schedule: Schedule

    def accept(self, change: float, search: Search) -> bool:
        if change <= 0.0:
            return True
        return climbs(change, self._schedule.temperature(change, search), search)


@attrs.frozen(kw_only=True)
class SimulatedAnnealing(Strategy):
    """Simulated annealing, with temperatures fitted to the problem and to the limit.

    An iteration samples one move. It takes an uphill move, one that raises the energy, with
    probability exp(-change / T), and any other always. The temperature T falls as the limit is used
    up (Kirkpatrick, Gelatt and Vecchi, 1983).

    Temperatures that are not given are calibrated on moves sampled at the start. If neither is
    given, the run also skips temperatures at which nearly every move is either sure or hopeless, as
    happens with a large penalty within the objective.

    Args:
        cooling: How T falls: a `Cooling`, or `"geometric"`, `"linear"` or `"lundy-mees"`.
        initial_temperature: The first T, above 0 and in the objective's units. By default it
            follows from `initial_acceptance`.
        final_temperature: The last T, above 0 and at most the first. By default it follows from
            `final_acceptance`.
        initial_acceptance: The share of the sampled uphill moves that the first T would take,
            between 0 and 1. By default 10 / n for solutions of n numbers, kept within 0.1 and 0.6.
        final_acceptance: The share that the last T would take, between 0 and 1.
        cycles: The number of coolings that divide the limit, from 1. Each starts hot again.
        inner_loop: Levels of a set number of moves, after the last of which the search ends. By
            default the limit alone sets the pace.
        return_to_best: Whether to go back to the best solution after each level or, without an
            inner loop, after each hundredth of the limit.
    """

    name: ClassVar[str] = "sa"

    cooling: Cooling = attrs.field(default=Geometric(), converter=to_cooling)
    initial_temperature: float | None = attrs.field(default=None, validator=_settings.positive)
    final_temperature: float | None = attrs.field(default=None, validator=_settings.positive)
    initial_acceptance: float | None = attrs.field(default=None, validator=_settings.fraction)
    final_acceptance: float = attrs.field(default=0.001, validator=_settings.fraction)
    cycles: int = attrs.field(default=1, validator=_settings.count)
    inner_loop: InnerLoop | None = attrs.field(
        default=None, validator=attrs.validators.optional(attrs.validators.instance_of(InnerLoop))
    )
    return_to_best: bool = attrs.field(default=False, validator=_settings.flag)

    def __attrs_post_init__(self) -> None:
        if (self.initial_temperature or math.inf) < (self.final_temperature or 0):
            raise InputError("final_temperature must not be above initial_temperature.")

    def default_stop(self, problem: Problem) -> Termination:
        """All the moves of the inner loop if there is one, and otherwise as for `Strategy`."""
        if self.inner_loop:
            return Iterations(self.inner_loop.levels * self.inner_loop.rounds)
        return super().default_stop(problem)

    def walk(self, search: Search, moves: Moves) -> Walk:
        rule = _Annealing(self._schedule(search))
        if self.inner_loop:
            levels, rounds, feasible = attrs.astuple(self.inner_loop)
            return Levels(moves, rule, levels, rounds, feasible or rounds, self.return_to_best)
        walk = LocalSearch(rule).walk(search, moves)
        return Returning(walk) if self.return_to_best else walk

    def _schedule(self, search: Search) -> Schedule:
        final = self.final_temperature or temperature_for(search.uphill, self.final_acceptance)
        # A small problem has few moves, so the way out of a valley may be among the steepest.
        share = self.initial_acceptance or min(max(10 / len(search.state.solution), 0.1), 0.6)
        initial = self.initial_temperature or max(temperature_for(search.uphill, share), final)
        calibrated = not (self.initial_temperature or self.final_temperature)
        return Schedule(self.cooling, self.cycles, initial, min(initial, final), calibrated)
