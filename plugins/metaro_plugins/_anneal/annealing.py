"""Simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983)."""

from __future__ import annotations

import copy
import math
from typing import ClassVar

import attrs

from metaro import (
    Acceptance,
    InputError,
    Iterations,
    LocalSearch,
    Moves,
    PacedPenalty,
    Problem,
    Search,
    Strategy,
    Termination,
    Walk,
    compiled,
)
from metaro_plugins import _settings
from metaro_plugins._accept.metropolis import climbs
from metaro_plugins._anneal.calibration import Uphill
from metaro_plugins._anneal.cooling import Cooling, Geometric, to_cooling
from metaro_plugins._anneal.levels import InnerLoop, Levels, Returning
from metaro_plugins._anneal.schedule import Schedule
from metaro_plugins._anneal.seeking import Seeking
from metaro_plugins._anneal.weighting import Weighting


@compiled
@attrs.frozen
class _Annealing(Acceptance):
    """The test of each sampled move. `LocalSearch` is the loop around it."""

    _schedule: Schedule

    def start(self, search: Search) -> Acceptance:
        return self  # It is made for one run, and `Seeking` shares its schedule.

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

    Temperatures that are not given are fitted to the moves that the run meets. Unless the first is
    given, the run therefore begins with a descent, and if that finds no feasible solution, it
    anneals the violation alone until it has one. If neither is given, it also skips temperatures at
    which nearly every move is either sure or hopeless, as happens with a large penalty within the
    objective. By default it crosses infeasible solutions, under `PacedPenalty()`.

    Args:
        cooling: How T falls: a `Cooling`, or `"geometric"`, `"linear"` or `"lundy-mees"`.
        initial_temperature: The first T, above 0 and in the objective's units. By default it
            follows from `initial_acceptance`.
        final_temperature: The last T, above 0 and at most the first. By default it follows from
            `final_acceptance`.
        initial_acceptance: The share of the uphill moves that the first T would take, between 0
            and 1. For solutions of n numbers, it is by default 10 / n, kept within 0.1 and 0.6. For
            a neighbourhood of m moves it is at most (40 n / m)^2 or, if that is more, a tenth of
            the share of moves that change nothing.
        final_acceptance: The share that the last T would take, between 0 and 1. By default
            0.3 / m, but at most 0.001.
        cycles: The number of coolings that divide the limit, from 1. Each starts hot again.
        inner_loop: Levels of a set number of moves, after the last of which the search ends. By
            default the limit alone sets the pace.
        return_to_best: Whether to go back to the best solution after each level or, without an
            inner loop, after each hundredth of the limit.
    """

    name: ClassVar[str] = "sa"
    penalty: ClassVar[PacedPenalty] = PacedPenalty()

    cooling: Cooling = attrs.field(default=Geometric(), converter=to_cooling)
    initial_temperature: float | None = attrs.field(default=None, validator=_settings.positive)
    final_temperature: float | None = attrs.field(default=None, validator=_settings.positive)
    initial_acceptance: float | None = attrs.field(default=None, validator=_settings.fraction)
    final_acceptance: float | None = attrs.field(default=None, validator=_settings.fraction)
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
        size = max(moves.size(search), 1)
        schedule = self._schedule(search, size)
        rule: Acceptance = _Annealing(schedule)
        if search.weighted:
            rule = Weighting(rule, schedule)
        walk: Walk
        if self.inner_loop:
            levels, rounds, feasible = attrs.astuple(self.inner_loop)
            walk = Levels(moves, rule, levels, rounds, feasible or rounds, self.return_to_best)
        else:
            walk = LocalSearch(rule).walk(search, moves)
            walk = Returning(walk) if self.return_to_best else walk
        return walk if self.initial_temperature else Seeking(walk, schedule, size)

    def _schedule(self, search: Search, size: int) -> Schedule:
        usual = float(search.uphill[len(search.uphill) // 2])
        first = self.initial_acceptance or _first_share(search, size)
        last = self.final_acceptance or min(0.3 / size, 0.001)
        initial = self.initial_temperature or usual
        return Schedule(
            copy.deepcopy(self.cooling),
            self.cycles,
            initial,
            self.final_temperature or initial,
            initial_share=0.0 if self.initial_temperature else first,
            final_share=0.0 if self.final_temperature else last,
            uphill=Uphill(usual),
        )


def _first_share(search: Search, size: int) -> float:
    length = len(search.state.solution)
    # Of very many moves only a few for each position are of any use, unless many are alike, which
    # shows in moves that change nothing. `uphill` has the others that were sampled.
    level = 1 - len(search.uphill) / max(search.evaluations, 1)
    useful = max((40 * length / size) ** 2, level / 10)
    # A small problem has few moves, so the way out of a valley may be among the steepest.
    return min(max(10 / length, 0.1), 0.6, useful)
