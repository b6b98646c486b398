"""The neighbourhoods of a design with redundancy. One class, so one program serves them all."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import attrs
import numpy as np

from metaro import Neighbourhood, Random, compiled
from metaro_problems.reliability._rap._shifts import (
    ADD,
    ANY,
    CONVERT,
    JUMP,
    NOTHING,
    REMOVE,
    REPLACE,
    STAY,
    Shift,
    Shifter,
)
from metaro_problems.reliability._rap._state import RedundantState
from metaro_problems.reliability._rap._subsystems import Floats, Integers

if TYPE_CHECKING:
    from metaro_problems.reliability._rap._system import RedundantSystem

Move: TypeAlias = tuple[tuple[Shift, Shift], float]
"""Shifts in two subsystems, the second perhaps STAY, and a network's new log reliability."""


@attrs.frozen
class _Recipes(Neighbourhood):
    """Each pair is equally likely, and names the kind of shift in either subsystem."""

    _pairs: Sequence[tuple[int, int]]

    def bind(self, problem: RedundantSystem) -> Neighbourhood:
        network = problem._measure.network
        values, saved = np.zeros(len(network.asks)), np.zeros((len(network.shares), 4))
        return Reallocation(np.array(self._pairs), Shifter.of(problem._plan), values, saved)


@compiled
@attrs.frozen(eq=False)
class Reallocation(Neighbourhood):
    """Changes the units of one subsystem or of two."""

    _pairs: Integers
    _shifter: Shifter
    _values: Floats
    _saved: Floats

    def size(self, problem: RedundantSystem, state: RedundantState) -> int:
        return 4 * len(self._shifter.rows)

    def sample(self, problem: RedundantSystem, state: RedundantState, rng: Random) -> Move | None:
        pair = rng.below(len(self._pairs))
        first = second = STAY
        for turn in range(1 if self._pairs[pair, 1] == NOTHING else 2):
            shift = self._shifter.draw(state, rng, self._pairs[pair, turn])
            if shift.subsystem < 0 or shift.subsystem == first.subsystem:
                return None
            first, second = (shift, second) if turn == 0 else (first, shift)
        if problem._measure.network.series:
            return (first, second), 0.0
        last = first if second.subsystem < 0 else second
        return (first, second), self._network_log(problem, state, first, last)

    def delta(self, problem: RedundantSystem, state: RedundantState, move: Move) -> float:
        measure, change = problem._measure, move[1] - state.log_reliability
        if measure.floored:
            return float(self._change(problem, state, move, len(state.used)))
        for shift in move[0]:
            if shift.subsystem >= 0 and measure.network.series:
                change += shift.log - state.logs[shift.subsystem]
        return change

    def violation(self, problem: RedundantSystem, state: RedundantState, move: Move) -> float:
        total = float(self._breaches(problem, state, move))
        for resource in range(len(state.used)):
            total += problem._measure.overrun(resource, self._used(problem, state, move, resource))
        return total

    def guide(self, problem: RedundantSystem, state: RedundantState, move: Move) -> float:
        total = 0.0
        for resource in range(len(state.used)):
            total += state.charge(problem, resource, self._used(problem, state, move, resource))
        return total

    def apply(self, problem: RedundantSystem, state: RedundantState, move: Move) -> None:
        state.breaches = self._breaches(problem, state, move)
        for resource in range(len(state.used)):
            state.used[resource] = self._used(problem, state, move, resource)
        state.log_reliability = move[1]
        for shift in move[0]:
            if shift.subsystem >= 0:
                self._shifter.make(state, shift)

    def added(self, problem: RedundantSystem, state: RedundantState, move: Move) -> Sequence[Any]:
        first, second = move[0]
        return first.key, first.key if second.subsystem < 0 else second.key

    def dropped(self, problem: RedundantSystem, state: RedundantState, move: Move) -> Sequence[Any]:
        first, second = move[0][0].subsystem, move[0][1].subsystem
        return state.keys[first], state.keys[first if second < 0 else second]

    def _breaches(self, problem: RedundantSystem, state: RedundantState, move: Move) -> int:
        subsystems, total = problem._measure.subsystems, state.breaches
        for shift in move[0]:
            if state.breaches > 0 and shift.subsystem >= 0:
                at = shift.subsystem
                total -= subsystems.breach(at, state.units[at], state.alternatives[at])
                total += subsystems.breach(at, shift.units, shift.alternatives)
        return total

    def _change(
        self, problem: RedundantSystem, state: RedundantState, move: Move, column: int
    ) -> int:
        total = 0
        for shift in move[0]:
            total += self._shifter.change(state, shift, problem._measure.amounts, column)
        return total

    def _used(
        self, problem: RedundantSystem, state: RedundantState, move: Move, resource: int
    ) -> int:
        measure = problem._measure
        used: int = state.used[resource]
        if resource > 0 or not measure.floored:
            return used + self._change(problem, state, move, resource)
        if not measure.network.series:
            return measure.risk(move[1])
        for shift in move[0]:
            if shift.subsystem >= 0:
                used += measure.risk(shift.log) - measure.risk(state.logs[shift.subsystem])
        return used

    def _network_log(
        self, problem: RedundantSystem, state: RedundantState, one: Shift, other: Shift
    ) -> float:
        """The new chances are swapped in for one pass over the decision diagram."""
        works, fails, saved, count = state.works, state.fails, self._saved, len(state.units)
        for level in range(len(saved)):
            i, j = level * count + one.subsystem, level * count + other.subsystem
            saved[level, 0], saved[level, 1] = works[i], fails[i]
            saved[level, 2], saved[level, 3] = works[j], fails[j]
        for shift in one, other:
            self._shifter.set_chances(state, shift)
        log = problem._measure.network.log_reliability(works, fails, self._values)
        for level in range(len(saved)):
            i, j = level * count + one.subsystem, level * count + other.subsystem
            works[i], fails[i] = saved[level, 0], saved[level, 1]
            works[j], fails[j] = saved[level, 2], saved[level, 3]
        return log


_STEPS = [(ANY, NOTHING), (ANY, NOTHING), (REMOVE, ADD), (ANY, ANY)]
_JUMPS = [(JUMP, NOTHING), (JUMP, JUMP)]

BY_NAME = {
    "add": _Recipes([(ADD, NOTHING)]),
    "remove": _Recipes([(REMOVE, NOTHING)]),
    "replace": _Recipes([(REPLACE, NOTHING), (CONVERT, NOTHING)]),
    "move": _Recipes([(REMOVE, ADD)]),
    "core": _Recipes(_JUMPS),
    "reallocate": _Recipes(_STEPS + 3 * _JUMPS),
}
