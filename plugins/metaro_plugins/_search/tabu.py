"""Tabu search (Glover, 1986)."""

from __future__ import annotations

import math
from typing import Any, ClassVar, Literal

import attrs

from metaro import (
    AdaptivePenalty,
    FeasibleOnly,
    InputError,
    Moves,
    Problem,
    Search,
    Stall,
    Strategy,
    TabuList,
    Termination,
    Walk,
    compiled,
)
from metaro_plugins import _settings
from metaro_plugins._search.candidates import CandidateList
from metaro_plugins._search.intensification import Descents

_PATIENCE = 10  # tenures with no better solution, before the first return to the best


def _tenure(value: int | tuple[int, int] | None) -> tuple[int, int] | None:
    if value is None:
        return None
    span: Any = value if isinstance(value, tuple | list) else (value, value)
    if len(span) != 2 or not all(_settings.is_count(end, 0) for end in span) or span[0] > span[1]:
        raise InputError(f"tenure is a whole number from 0, or a range like 5..20, not {value!r}.")
    return int(span[0]), int(span[1])


@attrs.frozen(kw_only=True)
class TabuSearch(Strategy):
    """Tabu search: take the best move that does not undo a recent one.

    An iteration prices the neighbourhood and makes the best move that is allowed, even if it is
    uphill (Glover, 1986). Ties are broken at random. A move is tabu, and so not allowed, if it
    brings back an attribute that a recent move dropped: see `Neighbourhood.added`. By default the
    search crosses infeasible solutions, under `AdaptivePenalty(period=1)`.

    Args:
        tenure: For how many iterations a dropped attribute is tabu, from 0, or a range `(least,
            most)` to draw that from, both ends included. By default from about half the square root
            of a solution's length to about twice that root plus 2.
        redraw: The number of iterations between two draws of the tenure, from 1.
        aspiration: When a tabu move is allowed after all: `"best"` if it gives a new best solution,
            `"energy"` if it gives a new lowest energy, feasible or not, or `"never"`.
        candidates: The most moves that an iteration compares, from 1. Of a larger neighbourhood it
            compares a list of the moves that were cheapest when last priced, and others in turn.
            By default 5,000, or fewer if a limit on time or evaluations would leave few iterations.
        descend: Whether to begin with a descent, whose iterations make every gain as soon as they
            meet it, and to descend again from the best solution when the search has long stalled.
    """

    name: ClassVar[str] = "ts"
    penalty: ClassVar[AdaptivePenalty | FeasibleOnly] = AdaptivePenalty(period=1)

    tenure: tuple[int, int] | None = attrs.field(default=None, converter=_tenure)
    redraw: int = attrs.field(default=20, validator=_settings.count)
    aspiration: Literal["best", "energy", "never"] = attrs.field(
        default="best", validator=_settings.one_of("best", "energy", "never")
    )
    candidates: int | None = attrs.field(default=None, validator=_settings.count)
    descend: bool = attrs.field(default=True, validator=_settings.flag, metadata={"absent": False})

    def default_stop(self, problem: Problem) -> Termination:
        """1,000 iterations with no better solution."""
        return Stall(1000)

    def walk(self, search: Search, moves: Moves) -> Walk:
        root = math.isqrt(len(search.state.solution))
        least, most = self.tenure or (max(root // 2, 1), 2 * root + 2)
        return _Scanning(
            moves,
            TabuList(least),
            CandidateList(search, self.candidates),
            least,
            most,
            self.redraw,
            by_best=self.aspiration == "best",
            by_energy=self.aspiration == "energy",
            descents=Descents(search, self.descend, _PATIENCE * (most + 1)),
        )


@compiled
@attrs.define(on_setattr=attrs.setters.NO_OP)
class _Scanning(Walk):
    _moves: Moves
    _tabu: TabuList
    _candidates: CandidateList
    _least: int
    _most: int
    _redraw: int
    _by_best: bool
    _by_energy: bool
    _descents: Descents
    _lowest: float = math.inf

    def step(self, search: Search) -> None:
        moves, candidates = self._moves, self._candidates
        if search.iterations % self._redraw == 0:
            self._tabu.tenure = self._least + search.rng.below(self._most - self._least + 1)
        self._lowest = min(self._lowest, search.energy)
        descending = self._descents.is_due(search)
        size = moves.size(search)
        count = candidates.begin(search, size, not descending)
        chosen, least, ties = None, math.inf, 0
        for turn in range(count):
            index = candidates.index(turn)
            move = moves.candidate(search, index)
            change = math.inf if move is None else moves.price(search, move)
            candidates.note(turn, index, change)
            if descending:
                if change < 0.0:
                    moves.apply(search, move)
                    if moves.size(search) != size:
                        break
            elif change <= least and change < math.inf and self._allows(search, move, change):
                ties = ties + 1 if change == least else 1
                if ties == 1 or search.rng.below(ties) == 0:
                    chosen, least = move, change
            if move is not None and search.evaluations_left == 1:
                break
        if descending:
            self._descents.count(search, count, size)
        if chosen is not None:
            moves.price(search, chosen)
            moves.forbid_undoing(search, chosen, self._tabu)
            moves.apply(search, chosen)

    def _allows(self, search: Search, move: Any, change: float) -> bool:
        if self._by_best and search.would_improve():
            return True
        if self._by_energy and search.energy + change < self._lowest - 1e-12 * abs(self._lowest):
            return True
        return not self._moves.is_tabu(search, move, self._tabu)
