"""The start and the moves of Kim, Bae, Kim and Son (2007). docs/paper.md gives our reading."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
from numpy.typing import NDArray

from metaro import Neighbourhood, Random, Solution, compiled
from metaro_problems._time_limit import FEW, TimeUpError, awaited, out_of_time
from metaro_problems.reliability._ropcc._replacement import Changes, Replacement

if TYPE_CHECKING:
    from metaro_problems.reliability._ropcc._state import SeriesState
    from metaro_problems.reliability._ropcc._system import SeriesSystem

_NOTHING = np.zeros(0, np.int64)
_DRAWS = 5


def _ladder(problem: SeriesSystem) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The paper numbers alternatives by cost: the alternative at each rank, and each row's rank."""
    owners = np.repeat(np.arange(len(problem.sizes)), problem.sizes)
    keys = problem.value, problem.usage @ problem._per_unit, owners
    try:
        order = awaited(lambda: np.lexsort(keys), len(owners))
    except TimeUpError:
        # No move follows, and a start needs only the lightest alternative in its place.
        order, first = np.arange(len(owners)), problem.starts[:-1]
        lightest = np.flatnonzero(keys[1] == np.minimum.reduceat(keys[1], first)[owners])
        lightest = lightest[lightest.searchsorted(first)]
        order[first], order[lightest] = lightest, first
    ranks = np.empty_like(order)
    ranks[order] = np.arange(len(order))
    return order - problem.starts[owners], ranks - problem.starts[owners]


def random_start(problem: SeriesSystem, rng: Random) -> Solution:
    """A random design, with random subsystems stepped down until it is within the limits."""
    ladder, _ = _ladder(problem)
    generator, first = rng.numpy(), problem.starts[:-1]
    ranks = generator.integers(problem.sizes)
    steps = generator.permutation(np.repeat(np.arange(len(ranks)), ranks))

    def after(count: int) -> Solution:
        design: Solution = ladder[first + ranks - np.bincount(steps[:count], minlength=len(ranks))]
        return design

    too_few, enough = -1, len(steps)
    while enough - too_few > 1 and not (len(steps) >= FEW and out_of_time()):
        middle = (too_few + enough) // 2
        fits = (problem.usage[first + after(middle)].sum(axis=0) <= problem.capacity).all()
        too_few, enough = (too_few, middle) if fits else (middle, enough)
    return after(enough)


class _Unguided(Replacement):
    """The paper knows no Lagrangian guide."""

    guide = Neighbourhood.guide


@compiled
@attrs.frozen(eq=False)
class SwapAndRedraw(_Unguided):
    """Swap two subsystems' ranks and redraw one. After five infeasible draws, take the best
    feasible pair of one step up and one step down.
    """

    _ladder: NDArray[np.int64] = attrs.field(default=_NOTHING, repr=False)
    _ranks: NDArray[np.int64] = attrs.field(default=_NOTHING, repr=False)
    # The best pair takes long to find and often stays the same: the design it is for, and the pair.
    _scanned: NDArray[np.int64] = attrs.field(default=_NOTHING, repr=False)
    _pair: NDArray[np.int64] = attrs.field(default=_NOTHING, repr=False)

    def bind(self, problem: SeriesSystem) -> SwapAndRedraw:
        return SwapAndRedraw(*_ladder(problem), np.full(len(problem.sizes), -1), np.full(2, -1))

    def sample(self, problem: SeriesSystem, state: SeriesState, rng: Random) -> Changes | None:
        for _ in range(_DRAWS):
            move = self._draw(problem, state, rng)
            if self.violation(problem, state, move) == 0.0:
                return move
        if self._has_moved(state):
            self._find_best_pair(problem, state)
        up, down = self._pair[0], self._pair[1]
        if up < 0:
            return move
        return (
            (up, state.solution[up]),
            self._step(problem, state, up, 1),
            self._step(problem, state, down, -1),
        )

    def _draw(self, problem: SeriesSystem, state: SeriesState, rng: Random) -> Changes:
        count = len(state.solution)
        first = rng.below(count)
        second = rng.other(count, first)
        third = rng.below(count)
        # Where the redraw hits a swapped subsystem, the swap leaves that one as it is.
        one = self._rank(problem, state, first if third == first else second)
        other = self._rank(problem, state, second if third == second else first)
        redrawn = third, rng.below(problem.sizes[third])
        return self._at(problem, first, one), self._at(problem, second, other), redrawn

    def _rank(self, problem: SeriesSystem, state: SeriesState, subsystem: int) -> Any:
        return self._ranks[problem.starts[subsystem] + state.solution[subsystem]]

    def _at(self, problem: SeriesSystem, subsystem: int, rank: int) -> tuple[int, int]:
        """The alternative of this rank, or of the nearest that the subsystem has."""
        nearest = min(max(rank, 0), problem.sizes[subsystem] - 1)
        return subsystem, self._ladder[problem.starts[subsystem] + nearest]

    def _step(
        self, problem: SeriesSystem, state: SeriesState, subsystem: int, step: int
    ) -> tuple[int, int]:
        return self._at(problem, subsystem, self._rank(problem, state, subsystem) + step)

    def _has_moved(self, state: SeriesState) -> bool:
        moved = False
        for subsystem in range(len(state.solution)):
            moved |= self._scanned[subsystem] != state.solution[subsystem]
            self._scanned[subsystem] = state.solution[subsystem]
        return moved

    def _find_best_pair(self, problem: SeriesSystem, state: SeriesState) -> None:
        ups, downs = self._gains(problem, state, 1), self._gains(problem, state, -1)
        mildest = max(downs)
        best = -math.inf
        self._pair[0] = -1
        for up in range(len(ups)):
            if ups[up] + mildest <= best:
                continue
            raised = self._step(problem, state, up, 1)
            for down in range(len(downs)):
                if ups[up] + downs[down] > best and up != down:
                    move = raised, self._step(problem, state, down, -1)
                    if self.violation(problem, state, move) == 0.0:
                        best = ups[up] + downs[down]
                        self._pair[0], self._pair[1] = up, down

    def _gains(self, problem: SeriesSystem, state: SeriesState, step: int) -> NDArray[np.float64]:
        """What a step gains in each subsystem: minus infinity at the end of the ladder."""
        gains = np.empty(len(state.solution))
        for subsystem in range(len(gains)):
            pick = self._step(problem, state, subsystem, step)
            gain = problem._sign * self.delta(problem, state, (pick,))
            gains[subsystem] = -math.inf if pick[1] == state.solution[subsystem] else gain
        return gains


@compiled
@attrs.frozen(eq=False)
class ChangeAtCost(_Unguided):
    """Any other alternative in one subsystem. It is tabu only at the total cost it was left at."""

    _subsystems: NDArray[np.int64] = attrs.field(default=_NOTHING, repr=False)

    def bind(self, problem: SeriesSystem) -> ChangeAtCost:
        return ChangeAtCost(np.repeat(np.arange(len(problem.sizes)), problem.sizes))

    def size(self, problem: SeriesSystem, state: SeriesState) -> int:
        return len(self._subsystems)

    def move(self, problem: SeriesSystem, state: SeriesState, index: int) -> Changes | None:
        subsystem = self._subsystems[index]
        alternative = index - problem.starts[subsystem]
        return ((subsystem, alternative),) if alternative != state.solution[subsystem] else None

    def added(self, problem: SeriesSystem, state: SeriesState, move: Changes) -> tuple[Any]:
        return ((move[0], self._used(problem, state, move, 0) if len(state.used) else 0),)

    def dropped(self, problem: SeriesSystem, state: SeriesState, move: Changes) -> tuple[Any]:
        subsystem = move[0][0]
        return (((subsystem, state.solution[subsystem]), state.used[0] if len(state.used) else 0),)


BY_NAME = {"kim-sa": SwapAndRedraw(), "kim-ts": ChangeAtCost()}
