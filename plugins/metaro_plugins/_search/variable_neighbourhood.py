"""Variable neighbourhood search (Mladenović and Hansen, 1997)."""

from __future__ import annotations

from typing import Any, ClassVar

import attrs

from metaro import Acceptance, Moves, Search, Strategy, Walk, compiled
from metaro_plugins import _settings
from metaro_plugins._accept import to_acceptance
from metaro_plugins._accept.improving import Improving
from metaro_plugins._search.descent import Downhill
from metaro_plugins._search.rounds import BETTER, RandomMoves, Rounds


@attrs.frozen(kw_only=True)
class VariableNeighbourhoodSearch(Strategy):
    """Variable neighbourhood search: shake ever harder until a descent finds something better.

    A round shakes the solution with random moves of one neighbourhood, and descends (Mladenović and
    Hansen, 1997). Rounds go through the neighbourhoods of a `Mix` with one move of each, then with
    two, and so on. A gain starts this over. An iteration is one move of a shake, or one step of a
    descent.

    Args:
        depth: The most moves in a shake, from 1, after which shakes start again at one. By default
            one more than the length of a solution, and at most 30.
        acceptance: The rule that judges each round, or its name, as for `IteratedLocalSearch`.
        candidates: How many moves a step of the descent compares, from 1, as for `Descent`.
    """

    name: ClassVar[str] = "vns"

    depth: int | None = attrs.field(default=None, validator=_settings.count)
    acceptance: Acceptance = attrs.field(default=Improving(), converter=to_acceptance)
    candidates: int = attrs.field(default=1, validator=_settings.count)

    def walk(self, search: Search, moves: Moves) -> Walk:
        shake = _Shake(moves, self.depth or min(len(search.state.solution) + 1, 30))
        return Rounds(search, shake, Downhill(search, moves, self.candidates), self.acceptance)


@compiled
@attrs.define(on_setattr=attrs.setters.NO_OP)
class _Shake(RandomMoves):
    _depth: int
    _rung: int = -1

    def begin(self, search: Search, outcome: int) -> None:
        self._rung = 0 if outcome <= BETTER else self._rung + 1
        self._plan(1 + self._rung // self._moves.kinds % self._depth)

    def _draw(self, search: Search) -> Any:
        return self._moves.sample_kind(search, self._rung % self._moves.kinds)
