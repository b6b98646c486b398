"""When tabu search descends: at the start, and from its best solution when it has strayed."""

from __future__ import annotations

from metaro import Search, compiled

# Candidates for each position of a solution, as a scan of sampled moves may miss a gain.
_LEAST_IDLE = 25


@compiled
class Descents:
    """A descent lasts until a whole scan has found no better solution.

    The next comes after `patience` iterations with none. The patience doubles with each return that
    brings nothing, so that a long run is free to go far, and so does the descent's own.
    """

    def __init__(self, search: Search, wanted: bool, patience: int) -> None:
        self._wanted = self._descending = wanted
        self._least_idle = _LEAST_IDLE * len(search.state.solution)
        self._first_patience = self._patience = patience
        self._idle = self._ended_at = 0

    def is_due(self, search: Search) -> bool:
        """Whether this iteration is part of a descent. It may first go back to the best."""
        if self._wanted and not self._descending:
            if search.stalled == 0:
                self._patience = self._first_patience
            if min(search.stalled, search.iterations - self._ended_at) >= self._patience:
                search.return_to_best()
                self._descending, self._idle, self._patience = True, 0, 2 * self._patience
        return self._descending

    def count(self, search: Search, candidates: int, size: int) -> None:
        """An iteration of a descent has looked at these candidates, of a scan of this size."""
        self._idle = 0 if search.stalled < 0 else self._idle + max(candidates, 1)
        least = self._least_idle * self._patience // self._first_patience
        self._descending = self._idle < max(size, least)
        self._ended_at = search.iterations
