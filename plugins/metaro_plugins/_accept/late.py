"""Late acceptance hill climbing (Burke and Bykov, 2017)."""

from __future__ import annotations

import math
from typing import ClassVar

import attrs
import numpy as np
from numpy.typing import NDArray

from metaro import Acceptance, LocalSearch, Moves, Search, Strategy, Walk, compiled
from metaro_plugins import _settings

_LONGEST = 2**20
_FIRST_LENGTH = 4
_MOST_GROWTH = 8.0
_MARGIN = 0.7  # of what is left of the limit, that the next pass is planned to take
_HEIGHT = 1.0
_PATIENCE = 0.05

_length = _settings.count_up_to(_LONGEST)


@attrs.frozen(kw_only=True)
class Late(Acceptance):
    """Take a move that is no worse, or that ends below the energy of `length` steps ago.

    The rule keeps a history of `length` energies, and looks at them in rotation, one for each move
    that it judges (Burke and Bykov, 2017). It then replaces that entry by the search's energy, if
    that is lower. When no entry has fallen for a while, the search is stuck. All entries are then
    set somewhat above the current energy, and a new pass begins.

    Args:
        length: How many steps back to look, from 1 to 1,048,576. A longer history searches more
            widely and takes longer to settle. By default short passes come first, and measure the
            length that fits the rest of the limit.
    """

    length: int | None = attrs.field(default=None, validator=_length)

    def start(self, search: Search) -> Acceptance:
        size = len(search.state.solution)
        height = _HEIGHT * math.sqrt(size) * float(np.median(search.uphill))
        shortest, longest = self.length or _FIRST_LENGTH, self.length or _LONGEST
        return _Late(np.empty(longest), shortest, height, patience=size)


@compiled
@attrs.define(eq=False, on_setattr=attrs.setters.NO_OP)
class _Late(Acceptance):
    _history: NDArray[np.float64]
    _shortest: int
    _height: float
    _patience: int
    _length: int = 0
    _slot: int = 0
    _steps: int = 0
    _idle: int = 0
    _began: float = 0.0

    def accept(self, change: float, search: Search) -> bool:
        if (
            self._idle >= max(self._length, _PATIENCE * self._steps) + self._patience
            or not self._length
        ):
            self._begin_pass(search)
        late = self._history[self._slot]
        taken = change <= 0.0 or search.energy + change < late
        energy = search.energy + change if taken else search.energy
        self._steps += 1
        self._idle += 1
        if energy < late:
            self._history[self._slot] = energy
            self._idle = 0
        self._slot = self._slot + 1 if self._slot + 1 < self._length else 0
        return taken

    def _begin_pass(self, search: Search) -> None:
        took, left = search.progress - self._began, 1.0 - search.progress
        fitting = _MARGIN * left / took if took > 0.0 else math.inf
        growth = (
            fitting if fitting < _MOST_GROWTH else min(_MOST_GROWTH, fitting / _MOST_GROWTH + 1.0)
        )
        self._length = min(max(int(self._length * growth), self._shortest), len(self._history))
        for slot in range(self._length):
            self._history[slot] = search.energy + self._height
        self._slot = self._steps = self._idle = 0
        self._began = search.progress


@attrs.frozen(kw_only=True)
class LateAcceptance(Strategy):
    """Late acceptance: take a sampled move that beats the solution of some steps ago.

    An iteration samples one move, and the rule `Late` judges it.

    Args:
        length: How many steps back to look, from 1 to 1,048,576. A longer history searches more
            widely and takes longer to settle. By default short passes come first, and measure the
            length that fits the rest of the limit.
    """

    name: ClassVar[str] = "late-acceptance"

    length: int | None = attrs.field(default=None, validator=_length)

    def walk(self, search: Search, moves: Moves) -> Walk:
        return LocalSearch(Late(length=self.length)).walk(search, moves)
