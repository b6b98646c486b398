"""The base of every move on a series design."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

from metaro import Neighbourhood

if TYPE_CHECKING:
    from metaro_problems.reliability._ropcc._state import SeriesState
    from metaro_problems.reliability._ropcc._system import SeriesSystem

Changes: TypeAlias = tuple[tuple[int, int], ...]


class Replacement(Neighbourhood):
    """The base class for moves that replace alternatives in a `SeriesSystem`.

    A subclass only says what changes, by writing `sample`, or `size` and `move`. Each move is a
    tuple of pairs (subsystem, alternative), both numbered from 0, that changes no subsystem twice.
    This class prices the move, makes it, and names its attributes for tabu search.
    """

    __slots__ = ()

    def delta(self, problem: SeriesSystem, state: SeriesState, move: Changes) -> float:
        """The change in the log reliability or, with `min_reliability`, in the cost's units."""
        change = 0.0
        for subsystem, alternative in move:
            start = problem.starts[subsystem]
            present = problem.value[start + state.solution[subsystem]]
            change += problem.value[start + alternative] - present
        return change

    def violation(self, problem: SeriesSystem, state: SeriesState, move: Changes) -> float:
        """How far the design would be over its limits after the move, or 0 if within all."""
        total = 0.0
        for resource in range(len(state.used)):
            total += problem.overrun(resource, self._used(problem, state, move, resource))
        return total

    def guide(self, problem: SeriesSystem, state: SeriesState, move: Changes) -> float:
        """The charge for going over the limits after the move, less the credit for slack."""
        total = 0.0
        for resource in range(len(state.used)):
            total += state._charge(problem, resource, self._used(problem, state, move, resource))
        return total

    def apply(self, problem: SeriesSystem, state: SeriesState, move: Changes) -> None:
        """Put the alternatives in place, and bring the totals in `state.used` up to date."""
        for resource in range(len(state.used)):
            state.used[resource] = self._used(problem, state, move, resource)
        for subsystem, alternative in move:
            state.solution[subsystem] = alternative

    def added(self, problem: SeriesSystem, state: SeriesState, move: Changes) -> Sequence[Any]:
        """The pairs (subsystem, alternative) that the move brings in."""
        return move

    def dropped(self, problem: SeriesSystem, state: SeriesState, move: Changes) -> Sequence[Any]:
        """The pairs (subsystem, alternative) that the move replaces."""
        return [(subsystem, state.solution[subsystem]) for subsystem, _ in move]

    def _used(self, problem: SeriesSystem, state: SeriesState, move: Changes, resource: int) -> int:
        used: int = state.used[resource]
        for subsystem, alternative in move:
            start = problem.starts[subsystem]
            present = problem.usage[start + state.solution[subsystem], resource]
            used += problem.usage[start + alternative, resource] - present
        return used
