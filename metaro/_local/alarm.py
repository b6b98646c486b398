"""Lets a search hear its limits and Ctrl-C in the middle of a step, such as a long scan.

The search counts each evaluation before it makes it. When the count reaches the alarm's mark it
calls Python, even from machine code. That changes nothing in the search unless the run has ended.
"""

from __future__ import annotations

import contextlib
from collections.abc import Iterator

from metaro._base.threads import Ticker
from metaro._local.slice import NEVER, Slice
from metaro._solving.ledger import Ledger

# Longer than a slice, so that a search with short steps never sets the alarm off.
_PATIENCE_SECONDS = 0.05
_MOST_GROWTH = 32
_ticker = Ticker(_PATIENCE_SECONDS)


class Halt(BaseException):
    """The run ended within a step. Like Ctrl-C, this passes through `except Exception`."""


class Alarm:
    """Its mark follows the pace of the evaluations, by the run's own clock."""

    def __init__(self, slice_: Slice, ledger: Ledger) -> None:
        self._slice, self._ledger = slice_, ledger
        self._wound_at = ledger.evaluations
        self._ticked_at: int | None = None
        self._sample_began = ledger.evaluations, ledger.seconds
        self._rate = self._stride = self._reach = 1.0

    @contextlib.contextmanager
    def armed(self) -> Iterator[None]:
        self._slice.ear = id(self)
        try:
            self.wind(self._wound_at, self._ledger.pause().evaluations)
            _ticker.add(self.tick)
            yield
        finally:
            _ticker.discard(self.tick)
            self._slice.alarm[0] = NEVER

    def wind(self, evaluations: int, most: float) -> None:
        """Set the mark, at `most` if that comes sooner."""
        seconds = self._ledger.seconds
        made, lapse = evaluations - self._sample_began[0], seconds - self._sample_began[1]
        # A shorter sample, such as the rest of a step, would time little but this very call.
        if made >= self._stride or (made and lapse >= _PATIENCE_SECONDS):
            self._rate, self._reach = made / max(lapse, 1e-9), _MOST_GROWTH * made
            self._sample_began = evaluations, seconds
        ahead = self._rate * min(_PATIENCE_SECONDS, self._ledger.seconds_left)
        self._stride, self._wound_at = max(min(ahead, self._reach), 1.0), evaluations
        self._slice.alarm[0] = int(min(evaluations + self._stride, most))

    def __call__(self, evaluations: int) -> None:
        ledger = self._ledger
        ledger.count(evaluations=evaluations - ledger.evaluations)
        if ledger.should_stop():
            raise Halt
        self.wind(evaluations, ledger.pause().evaluations)

    def tick(self) -> None:
        """Ring if nothing has wound it since the last tick, as when evaluations turn slow."""
        if self._ticked_at == self._wound_at:
            self._slice.alarm[0] = 0
        self._ticked_at = self._wound_at
