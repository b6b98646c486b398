"""The loop that iterated local search and its kin share: disturb, descend, keep or go back."""

from __future__ import annotations

import math
from typing import Any

import attrs

from metaro import Acceptance, Moves, Part, Search, Solution, Walk, compiled

_DRAWS = 50  # for each move of a kick, since constraints may forbid most

# How a round ended.
BEST, BETTER, ACCEPTED, REFUSED, UNCHANGED = range(5)


class Disturbance(Part):
    """The way in which a round leaves the current solution."""

    __slots__ = ()

    def begin(self, search: Search, outcome: int) -> None:
        """Plan a round, given how the last one ended."""
        raise NotImplementedError

    def step(self, search: Search) -> bool:
        """Do a little of it. False when it is done."""
        raise NotImplementedError


@attrs.define(on_setattr=attrs.setters.NO_OP)
class RandomMoves(Disturbance):
    """Makes a planned number of random moves, whatever they cost."""

    _moves: Moves
    _left: int = attrs.field(default=0, init=False)
    _draws: int = attrs.field(default=0, init=False)

    def step(self, search: Search) -> bool:
        self._draws -= 1
        move = self._draw(search)
        if move is not None and self._moves.price(search, move) < math.inf:
            self._moves.apply(search, move)
            self._left -= 1
        return self._left > 0 and self._draws > 0

    def _plan(self, count: int) -> None:
        self._left, self._draws = count, _DRAWS * count

    def _draw(self, search: Search) -> Any:
        raise NotImplementedError


@compiled
class Rounds(Walk):
    """Starts with a descent. A step is one step of the disturbance, or one of the descent."""

    def __init__(
        self, search: Search, disturbance: Disturbance, downhill: Any, rule: Acceptance
    ) -> None:
        self._disturbance = disturbance
        self._downhill = downhill
        self._rule = rule.start(search)
        self._home: Solution = search.state.solution.copy()
        self._found = self._home.copy()
        self._home_cost = math.nan
        self._began = 0
        self._disturbing = False

    def step(self, search: Search) -> None:
        if self._disturbing:
            self._disturbing = self._disturbance.step(search)
        elif not self._downhill.step(search) or self._is_home(search):
            self._disturbance.begin(search, self._settle(search))
            self._downhill.begin()
            self._disturbing = True
            self._began = search.iterations + 1

    def _is_home(self, search: Search) -> bool:
        if not abs(search.cost - self._home_cost) <= 1e-12 * abs(self._home_cost):
            return False
        for position in range(len(self._home)):
            if search.state.solution[position] != self._home[position]:
                return False
        return True

    def _settle(self, search: Search) -> int:
        """Keep the solution that the round has found, or go back to the one that it left."""
        if self._is_home(search):
            return UNCHANGED
        record = search.stalled < search.iterations - self._began
        energy = search.energy
        search.store(self._found)
        # A rule is asked before a move is made, and the penalty has changed since the round began.
        search.jump(self._home)
        change = 0.0 if energy == search.energy else energy - search.energy
        if abs(change) <= 1e-12 * abs(energy) < math.inf:
            change = 0.0
        taken = change < math.inf and self._rule.accept(change, search)
        if taken:
            search.jump(self._found)
            search.store(self._home)
        self._home_cost = search.cost
        if record:
            return BEST
        if change == 0.0:
            return UNCHANGED
        return REFUSED if not taken else BETTER if change < 0.0 else ACCEPTED
