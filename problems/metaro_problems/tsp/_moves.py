"""2-opt and Or-opt, which join a city to one on its neighbour list, and the double bridge."""

from __future__ import annotations

from typing import Any, TypeAlias

import attrs

from metaro import Neighbourhood, Random, compiled
from metaro_problems.tsp._tour import Edge, Tour, edge

Flip: TypeAlias = tuple[int, int, int, int]
Shift: TypeAlias = tuple[int, int, int, int, int, int]
Bridge: TypeAlias = tuple[int, int, int, int, int, int, int, int]

_LONGEST_SEGMENT = 3
_LONGEST_WALK = 50  # steps from one cut of a double bridge to the next


@compiled
@attrs.frozen
class TwoOpt(Neighbourhood):
    """Turn a stretch of the tour round (Croes, 1958).

    A move (before, first, last, after) trades the edges before-first and last-after for
    before-last and first-after.
    """

    def bind(self, problem: Any) -> Neighbourhood:
        return _DirectedTwoOpt() if problem._distances.directed else self

    def size(self, problem: Any, state: Tour) -> int:
        size: int = 2 * problem.neighbours.size
        return size

    def move(self, problem: Any, state: Tour, index: int) -> Flip | None:
        rank, first = divmod(index >> 1, len(state.solution))
        after, direction = problem.neighbours[first, rank], 1 if index & 1 else -1
        before, last = state.ahead(first, -direction), state.ahead(after, -direction)
        return None if after == before or last == first else (before, first, last, after)

    def added(self, problem: Any, state: Tour, move: Flip) -> tuple[Edge, Edge]:
        before, first, last, after = move
        return edge(before, last), edge(first, after)

    def dropped(self, problem: Any, state: Tour, move: Flip) -> tuple[Edge, Edge]:
        before, first, last, after = move
        return edge(before, first), edge(last, after)

    def delta(self, problem: Any, state: Tour, move: Flip) -> float:
        before, first, last, after = move
        gained: float = problem.distance(before, last) + problem.distance(first, after)
        lost: float = problem.distance(before, first) + problem.distance(last, after)
        return gained - lost

    def apply(self, problem: Any, state: Tour, move: Flip) -> None:
        state.reverse(move[0], move[1], move[2])
        for city in move:
            state.note_change(city)


@compiled
@attrs.frozen
class OrOpt(Neighbourhood):
    """Move one to three cities in a row elsewhere, either way round (Or, 1976).

    A move (before, first, last, after, near, far) takes first to last from between `before` and
    `after`, and puts `first` next to `near` and `last` next to `far`.
    """

    def bind(self, problem: Any) -> Neighbourhood:
        return _DirectedOrOpt() if problem._distances.directed else self

    def size(self, problem: Any, state: Tour) -> int:
        size: int = 4 * _LONGEST_SEGMENT * problem.neighbours.size
        return size if len(state.solution) > _LONGEST_SEGMENT + 1 else 0

    def move(self, problem: Any, state: Tour, index: int) -> Shift | None:
        entry, span = divmod(index >> 2, _LONGEST_SEGMENT)
        rank, first = divmod(entry, len(state.solution))
        direction, side = 1 if index & 1 else -1, 1 if index & 2 else -1
        near = problem.neighbours[first, rank]
        far = state.ahead(near, side)
        if min(state.steps(first, near, direction), state.steps(first, far, direction)) <= span:
            return None
        before, last = state.ahead(first, -direction), state.ahead(first, span * direction)
        return before, first, last, state.ahead(last, direction), near, far

    def delta(self, problem: Any, state: Tour, move: Shift) -> float:
        before, first, last, after, near, far = move
        gained: float = problem.distance(near, first) + problem.distance(last, far)
        lost: float = problem.distance(before, first) + problem.distance(last, after)
        mended: float = problem.distance(before, after) - problem.distance(near, far)
        return gained - lost + mended

    def apply(self, problem: Any, state: Tour, move: Shift) -> None:
        before, first, last, after, near, far = move
        direction = 1 if state.ahead(before, 1) == first else -1
        sooner = near if state.ahead(near, direction) == far else far
        state.reverse(before, first, sooner)
        state.reverse(before, sooner, after)
        if sooner == near:
            state.reverse(near, last, first)
        for city in move:
            state.note_change(city)

    def added(self, problem: Any, state: Tour, move: Shift) -> tuple[Edge, Edge, Edge]:
        before, first, last, after, near, far = move
        return edge(before, after), edge(near, first), edge(last, far)

    def dropped(self, problem: Any, state: Tour, move: Shift) -> tuple[Edge, Edge, Edge]:
        before, first, last, after, near, far = move
        return edge(before, first), edge(last, after), edge(near, far)


@compiled
@attrs.frozen
class _DirectedTwoOpt(TwoOpt):
    """Every leg of the stretch changes, so the price takes as many steps as that has."""

    def delta(self, problem: Any, state: Tour, move: Flip) -> float:
        before, first, last, after = move
        if state.ahead(before, 1) != first:
            after, last, first, before = move
        gained: float = problem.distance(before, last) + problem.distance(first, after)
        lost: float = problem.distance(before, first) + problem.distance(last, after)
        return gained - lost + _turning(problem, state, first, last)


@compiled
@attrs.frozen
class Turn(_DirectedTwoOpt):
    """2-opt as a kick on a directed tour, whose chains never turn a stretch round."""

    def bind(self, problem: Any) -> Neighbourhood:
        return self

    def apply(self, problem: Any, state: Tour, move: Flip) -> None:
        state.reverse(move[0], move[1], move[2])
        for city in move:
            state.note_kick(city)


@compiled
@attrs.frozen
class _DirectedOrOpt(OrOpt):
    def delta(self, problem: Any, state: Tour, move: Shift) -> float:
        before, first, last, after, near, far = move
        if state.ahead(before, 1) != first:
            after, last, first, before, far, near = move
        lost: float = problem.distance(before, first) + problem.distance(last, after)
        turned = 0.0
        if state.ahead(near, 1) != far:
            turned = _turning(problem, state, first, last)
            first, last, near, far = last, first, far, near
        gained: float = problem.distance(near, first) + problem.distance(last, far)
        mended: float = problem.distance(before, after) - problem.distance(near, far)
        return gained - lost + mended + turned


def _turning(problem: Any, state: Tour, first: int, last: int) -> float:
    """How much longer the stretch from `first` on to `last` is the other way round."""
    change = 0.0
    while first != last:
        following = state.ahead(first, 1)
        change += problem.distance(following, first) - problem.distance(first, following)
        first = following
    return change


@compiled
@attrs.frozen
class DoubleBridge(Neighbourhood):
    """A kick that turns the stretches A B C D into A D C B (Martin, Otto and Felten, 1991).

    No sequential exchange undoes it. The four cuts lie along a random walk on the neighbour lists,
    so the damage is local. A move lists the cities before and after each cut, in the tour's order.
    """

    def sample(self, problem: Any, state: Tour, rng: Random) -> Bridge | None:
        if len(state.solution) < 4:
            return None
        first = rng.below(len(state.solution))
        steps = 1 + rng.below(_LONGEST_WALK)
        second = _wander(problem, first, steps, rng)
        third = _wander(problem, second, steps, rng)
        fourth = _wander(problem, third, steps, rng)
        if state.steps(first, second, 1) > state.steps(first, third, 1):
            second, third = third, second
        if state.steps(first, third, 1) > state.steps(first, fourth, 1):
            third, fourth = fourth, third
        if state.steps(first, second, 1) > state.steps(first, third, 1):
            second, third = third, second
        if first == second or second == third or third == fourth:
            return None
        front = first, state.ahead(first, 1), second, state.ahead(second, 1)
        back = third, state.ahead(third, 1), fourth, state.ahead(fourth, 1)
        return front + back

    def delta(self, problem: Any, state: Tour, move: Bridge) -> float:
        change = 0.0
        for cut in range(0, 8, 2):
            change += problem.distance(move[cut], move[(cut + 5) % 8])
            change -= problem.distance(move[cut], move[cut + 1])
        return change

    def apply(self, problem: Any, state: Tour, move: Bridge) -> None:
        a_last, b_first, b_last, c_first, c_last, d_first, d_last, _ = move
        state.reverse(a_last, b_first, d_last)
        state.reverse(a_last, d_last, d_first)
        state.reverse(d_last, c_last, c_first)
        state.reverse(c_last, b_last, b_first)
        for city in move:
            state.note_kick(city)

    def added(self, problem: Any, state: Tour, move: Bridge) -> list[Edge]:
        return [edge(move[cut], move[(cut + 5) % 8]) for cut in range(0, 8, 2)]

    def dropped(self, problem: Any, state: Tour, move: Bridge) -> list[Edge]:
        return [edge(move[cut], move[cut + 1]) for cut in range(0, 8, 2)]


def _wander(problem: Any, city: int, steps: int, rng: Random) -> int:
    for _ in range(steps):
        city = problem.neighbours[city, rng.below(problem.neighbours.shape[1])]
    return city
