"""Iterated local search (Lourenço, Martin and Stützle, 2003)."""

from __future__ import annotations

from typing import Any, ClassVar

import attrs

from metaro import Acceptance, Moves, Neighbourhood, Search, Strategy, Walk, compiled
from metaro_plugins import _settings
from metaro_plugins._accept import to_acceptance
from metaro_plugins._accept.metropolis import Metropolis
from metaro_plugins._search.descent import Downhill
from metaro_plugins._search.rounds import UNCHANGED, RandomMoves, Rounds

_UP = 1.05
_DOWN = 0.98


@attrs.frozen(kw_only=True)
class IteratedLocalSearch(Strategy):
    """Iterated local search: kick the solution, descend, and keep the result or go back.

    A kick is a few random moves, made whatever they cost, and the descent from there ends at a
    local optimum (Lourenço, Martin and Stützle, 2003). An iteration is one move of a kick, or one
    step of a descent.

    Args:
        perturbation: The neighbourhood of the kicks, or its name. By default the search's own.
        strength: The number of moves in a kick, from 1. By default it starts at about 3, grows
            while descents undo the kicks, and shrinks while they do not.
        acceptance: The rule that judges each new local optimum against the one that was kicked: an
            `Acceptance`, or `"improving"`, `"metropolis"`, `"threshold"`, `"deluge"` or `"late"`.
        candidates: How many moves a step of the descent compares, from 1, as for `Descent`.
    """

    name: ClassVar[str] = "ils"

    perturbation: Neighbourhood | str | None = None
    strength: int | None = attrs.field(default=None, validator=_settings.count)
    acceptance: Acceptance = attrs.field(default=Metropolis(), converter=to_acceptance)
    candidates: int = attrs.field(default=1, validator=_settings.count)

    def walk(self, search: Search, moves: Moves) -> Walk:
        kicks = moves if self.perturbation is None else search.bind(self.perturbation)
        least, most = self.strength or 1, self.strength or len(search.state.solution) + 1
        kick = _Kick(kicks, least, most, strength=min(max(3, least), most))
        return Rounds(search, kick, Downhill(search, moves, self.candidates), self.acceptance)


@compiled
@attrs.define(on_setattr=attrs.setters.NO_OP)
class _Kick(RandomMoves):
    _least: float
    _most: float
    _strength: float

    def begin(self, search: Search, outcome: int) -> None:
        wanted = self._strength * (_UP if outcome == UNCHANGED else _DOWN)
        self._strength = min(max(wanted, self._least), self._most)
        self._plan(int(self._strength + search.rng.random()))

    def _draw(self, search: Search) -> Any:
        return self._moves.sample(search)
