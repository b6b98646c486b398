"""The derived moves as one neighbourhood, which shifts its effort to the kinds that work."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from metaro._base.errors import UnsupportedError
from metaro._interfaces.neighbourhood import Neighbourhood
from metaro._interfaces.random import Random
from metaro._jit import compiled, not_inlined, seldom_run, unchecked
from metaro.modelling._graph.variables import Floats
from metaro.modelling._search.network import HARD, Network
from metaro.modelling._search.options import ALLOWED, Options
from metaro.modelling._search.proposals import CHANGE, KINDS
from metaro.modelling._search.reassignment import Priced

_SLOTS = 256
_BURST, _SCATTER = 16, 159
_LESSON = 100_000  # work between two changes of the shares
_OVERHEAD = 6  # the work of a draw, in entries
_MEMORY = 0.9
_MADE = 0.1  # what a move that is made counts for, beside 1 more if it is a gain
_LEAST_MERIT = 0.03  # of the best kind's
_ADAPTIVE = len(KINDS)
CURSOR = (1 << 26) - 1


@attrs.frozen
class Derived(Neighbourhood):
    """The moves of these kinds, by default all."""

    kinds: tuple[str, ...] | None = None

    def bind(self, problem: Any) -> Neighbourhood:
        if not hasattr(type(problem), "_network"):
            raise UnsupportedError("the moves of a model need a Model to price them.")
        drawing: Neighbourhood = problem._drawing(self.kinds)
        return drawing


def useful_kinds(kinds: Sequence[str], options: Options, network: Network) -> list[str]:
    """Those of `KINDS` among them that can achieve something, or else all of them."""
    many = (options.counts[options.free, ALLOWED] > 2).any()
    idle = {
        "repair": not network.cells[:, HARD].any() and not len(network.hard.others),
        "chain": not len(network.cells),
        "regroup": not many,
        "best": not many,
    }
    if not (many or options.ordered.any() or len(network.cells) or len(network.hard.others)):
        # Nothing ties free booleans together, so a larger move is no better than its flips.
        idle = dict.fromkeys(KINDS[1:], True)
    known = [kind for kind in kinds if kind in KINDS and len(options.free)]
    return [kind for kind in known if not idle.get(kind)] or known


@compiled
@unchecked
class Drawing(Priced):
    """A move is a ticket: a seed and a kind, from which the same changes can be drawn again.

    One class holds all kinds, so that every model and every choice of them shares one program.
    `wanted` has each kind's share of the work. Only those of `KINDS` adapt it.
    """

    def __init__(self, proposals: Any, wanted: Floats) -> None:
        self._proposals, self._wanted = proposals, wanted
        self._idle = not wanted.any()
        self._wheel = np.sort(np.resize(np.flatnonzero(wanted), _SLOTS))
        # For each kind, its draws, their work, and what its moves have achieved.
        self._tallies = np.zeros((len(wanted), 3))
        self._shares = np.zeros(len(wanted))
        self._draws = self._cursor = self._lessons = 0
        self._next_lesson, self._variety = _LESSON, int(proposals.options.variety)

    def size(self, problem: Any, state: Any) -> int:
        return self._variety

    def sample(self, problem: Any, state: Any, rng: Random) -> int | None:
        if self._idle:
            return None
        self._draws += 1
        if state._changes.work >= self._next_lesson:
            self._next_lesson = state._changes.work + _LESSON
            self._learn()
        # A few draws in a row are of one kind, which lets the processor foresee its branches.
        kind = self._wheel[self._draws // _BURST * _SCATTER % _SLOTS]
        ticket = int((rng.below(1 << 32) << 26 | self._cursor_for(state, kind, rng)) << 4 | kind)
        before = state._changes.work
        state._changes.work += _OVERHEAD
        self._stage(problem, state, ticket)
        self._tallies[kind, 0] += 1.0
        self._tallies[kind, 1] += state._changes.work - before
        return None if state._is_void() else ticket

    def _cursor_for(self, state: Any, kind: int, rng: Random) -> int:
        if kind == CHANGE:
            # A sweep wastes fewer draws than chance would, and reads memory in order.
            lively = self._proposals.options.lively
            self._cursor = self._cursor + 1 if self._cursor + 1 < lively else 0
        return self._cursor

    def _stage(self, problem: Any, state: Any, move: int) -> None:
        if state._ticket != move:
            self._draw(state, move)
            state._ticket = move

    @not_inlined
    def _draw(self, state: Any, ticket: int) -> None:
        state._changes.count = 0
        self._proposals.rng._restart(ticket)
        self._proposals.draw(state, ticket & 15, ticket >> 4 & CURSOR, ticket >> 30)
        state._weigh()

    def _apply_appraised(self, problem: Any, state: Any, move: int) -> None:
        quote = state._quote
        self._tallies[move & 15, 2] += (quote.cost < 0.0 or quote.strain < 0.0) + _MADE
        state._make()

    @seldom_run
    def _learn(self) -> None:
        """Share the work, not the draws, by how much each kind has lately achieved for its own."""
        tallies, shares, total, best = self._tallies, self._shares, 0.0, 0.0
        for kind in range(len(shares)):
            work = tallies[kind, 1] + _OVERHEAD
            shares[kind] = math.sqrt(tallies[kind, 2] / work)
            best = max(best, shares[kind] if kind < _ADAPTIVE else 0.0)
        for kind in range(len(shares)):
            work = (tallies[kind, 1] + _OVERHEAD) / (tallies[kind, 0] + 1.0)
            adapts = best > 0.0 and kind < _ADAPTIVE
            merit = max(shares[kind] / best, _LEAST_MERIT) if adapts else 1.0
            shares[kind] = self._wanted[kind] * merit / work
            total += shares[kind]
            for column in range(3):
                tallies[kind, column] *= _MEMORY
        kind, reach = 0, shares[0]
        self._lessons += 1
        offset = self._lessons * 0.6180339887 % 1.0 * 0.999
        for slot in range(_SLOTS):
            while reach <= (slot + offset) * total / _SLOTS:
                kind += 1
                reach += shares[kind]
            self._wheel[slot] = kind
