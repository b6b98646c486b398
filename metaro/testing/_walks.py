"""Walks through one neighbourhood: twice over to compare, and once with every move audited."""

from __future__ import annotations

import numbers
from collections.abc import Callable, Iterator
from typing import Any

from metaro._base.arrays import Solution
from metaro._checking import Audit, case, fault, fresh_state, show
from metaro._interfaces.neighbourhood import overrides
from metaro._interfaces.random import Random
from metaro.testing._instance import RANDOMNESS

_REPLAYED = 6
_LISTED = 12
_DRAWN = 4
_STEPS = 16
_MOST_DRAWS = 20  # for one move


def check_replay(audits: tuple[Audit, Audit], start: Solution, seed: int) -> None:
    """Two runs of one neighbourhood from one seed must give the same answers."""
    first, second = (list(_answers(audit, start, seed)) for audit in audits)
    for (method, one, where), (_, other, _) in zip(first, second, strict=False):
        if repr(one) != repr(other):
            text = f"gives {show(one)} and then {show(other)} from one seed. {RANDOMNESS}"
            raise fault(audits[0].source, method, text, case(**where))


def _answers(audit: Audit, start: Solution, seed: int) -> Iterator[tuple[str, Any, dict[str, Any]]]:
    state, rng = fresh_state(audit.problem, start), Random(seed)
    drawn_by = "sample" if overrides(audit.source, "sample") else "move"
    for _ in range(_REPLAYED):
        before = state.solution.tolist()
        move = audit.ask("sample", state, rng)
        yield drawn_by, move, {"solution": before}
        if move is not None:
            where = {"solution": before, "move": move}
            for method in audit.prices:
                yield method, audit.ask(method, state, move), where
            audit.advance(state, move)
            yield "apply", state.solution.tolist(), where


def check_moves(
    audit: Audit, start: Solution, seed: int, verify: Callable[[Any, Any], None]
) -> int:
    """Verify moves from the start, where a fault is simplest, and then along a walk. Count them."""
    state, rng = fresh_state(audit.problem, start), Random(seed)
    count = 0
    for move in _first_moves(audit, state, rng):
        if move is not None:
            verify(state, move)
            count += 1
    for _ in range(_STEPS):
        draws = (audit.ask("sample", state, rng) for _ in range(_MOST_DRAWS))
        move = next((move for move in draws if move is not None), None)
        if move is None:
            break
        verify(state, move)
        audit.advance(state, move)
        count += 1
    return count


def _first_moves(audit: Audit, state: Any, rng: Random) -> Iterator[Any]:
    size = audit.ask("size", state)
    if not isinstance(size, numbers.Integral) or int(size) < 0:
        text = f"gives {show(size)}, not a whole number from 0."
        raise fault(audit.source, "size", text, case(solution=state.solution))
    if overrides(audit.source, "move"):
        for index in _indices(int(size), rng):
            yield audit.ask("move", state, index)
    for _ in range(_DRAWN):
        yield audit.ask("sample", state, rng)


def _indices(size: int, rng: Random) -> list[int]:
    """All of a few indices. Of many, some at random and those at the ends, where mistakes are."""
    if size <= _LISTED:
        return list(range(size))
    return [0, 1, size - 2, size - 1, *(rng.below(size) for _ in range(_LISTED - 4))]
