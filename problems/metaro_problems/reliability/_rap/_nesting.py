"""Builds a decision diagram straight from nested blocks.

A block is built on top of the two nodes that are to follow it, if it fails and if it works. So
series and parallel blocks take one node a subsystem, and a vote k (n - k + 1) copies of its parts.
Only a subsystem that is named twice can ask for more.
"""

from __future__ import annotations

import itertools
from collections.abc import Generator, Iterator
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from metaro_problems.reliability._rap._network import FAILED, WORKING, Network
from metaro_problems.reliability._rap._sketch import Nesting

_EFFORTS = 20_000, 200_000, 2_000_000  # steps, each of which makes at most one node

_Call: TypeAlias = Generator[Any, int, int]
"""Yields the calls that it makes, and gets their results. So no depth exhausts Python's stack."""


class _Vote(NamedTuple):
    k: int
    parts: list[_Vote | int]
    size: int


class _TooLargeError(Exception):
    pass


def from_nesting(nesting: Nesting) -> Network | None:
    """None if the diagram is too large."""
    root = _tree(nesting)
    named = list(_subsystems(root))
    orders = dict.fromkeys(map(tuple, _orders(named)))
    for effort in _EFFORTS:
        for order in orders:
            try:
                return _Diagram(order, effort).network(root)
            except _TooLargeError:
                continue
    return None


def _size(block: _Vote | int) -> int:
    return 1 if isinstance(block, int) else block.size


def _tree(nesting: Nesting) -> _Vote | int:
    done: list[_Vote | int] = []
    for step in nesting:
        if isinstance(step, int):
            done.append(step)
            continue
        k, count = step
        parts = done[-count:]
        if 1 < k < count:  # The first part is built only once.
            parts.sort(key=_size, reverse=True)
        done[-count:] = [_Vote(k, parts, sum(map(_size, parts)))]
    return done[0]


def _subsystems(root: _Vote | int) -> Iterator[int]:
    waiting = [root]
    while waiting:
        if isinstance(block := waiting.pop(), int):
            yield block
        else:
            waiting += block.parts[::-1]


def _orders(named: list[int]) -> Iterator[list[int]]:
    """Each subsystem where it is first named, where it is last named, and between its fellows.

    They are the same unless a name comes twice. The last follows each subsystem at once by those
    that are named beside it and nowhere else.
    """
    yield (first := list(dict.fromkeys(named)))
    yield list(dict.fromkeys(named[::-1]))[::-1]
    beside: dict[int, list[int]] = {one: [] for one in first}
    for one, other in itertools.pairwise(named):
        beside[one].append(other)
        beside[other].append(one)
    near = ([one, *(other for other in beside[one] if len(beside[other]) <= 2)] for one in first)
    yield list(dict.fromkeys(itertools.chain(*near)))


class _Diagram:
    """A node is its level, and the nodes that follow if that subsystem fails and if it works."""

    def __init__(self, order: tuple[int, ...], effort: int) -> None:
        self._order, self._effort = order, effort
        self._level = {subsystem: level for level, subsystem in enumerate(order)}
        self._nodes = [(len(order), FAILED, FAILED), (len(order), WORKING, WORKING)]
        self._numbers: dict[tuple[int, int, int], int] = {}

    def network(self, root: _Vote | int) -> Network:
        needed = {FAILED, WORKING, top := self._run(self._block(root, FAILED, WORKING))}
        for node in range(top, WORKING, -1):
            if node in needed:
                needed.update(self._nodes[node][1:])
        kept = sorted(needed, key=lambda node: (-self._nodes[node][0], node))
        numbers = np.zeros(len(self._nodes), np.int64)
        numbers[kept] = np.arange(len(kept))
        levels, low, high = np.array([self._nodes[node] for node in kept]).T
        return Network(np.array([*self._order, 0], np.int64)[levels], numbers[low], numbers[high])

    def _run(self, call: _Call) -> int:
        calls: list[_Call] = [call]
        result: Any = None
        while calls:
            try:
                calls.append(calls[-1].send(result))
            except StopIteration as end:
                calls.pop()
                result = end.value
                continue
            result, self._effort = None, self._effort - 1
            if self._effort < 0:
                raise _TooLargeError
        return int(result)

    def _block(self, block: _Vote | int, low: int, high: int) -> _Call:
        if isinstance(block, int):
            return self._choice(self._level[block], low, high)
        return self._vote(block, low, high)

    def _vote(self, vote: _Vote, low: int, high: int) -> _Call:
        """`after[j]` is the node for when j more of the later parts must work."""
        count, after = len(vote.parts), {0: high}
        for at in range(count - 1, -1, -1):
            here = {0: high}
            for needed in range(max(vote.k - at, 1), min(vote.k, count - at) + 1):
                failed, working = after.get(needed, low), after[needed - 1]
                here[needed] = yield self._block(vote.parts[at], failed, working)
            after = here
        return after[vote.k]

    def _choice(self, level: int, low: int, high: int) -> _Call:
        """The node that is like `high` if the subsystem of this level works, or else like `low`."""
        if low == high:
            return low
        if (key := (level, low, high)) in self._numbers:
            return self._numbers[key]
        top = min(self._nodes[low][0], self._nodes[high][0], level)
        lows, highs = self._branches(low, top), self._branches(high, top)
        if top == level:
            low, high = lows[0], highs[1]
        else:
            low = yield self._choice(level, lows[0], highs[0])
            high = yield self._choice(level, lows[1], highs[1])
        if low != high and (top, low, high) not in self._numbers:
            self._numbers[top, low, high] = len(self._nodes)
            self._nodes.append((top, low, high))
        self._numbers[key] = low if low == high else self._numbers[top, low, high]
        return self._numbers[key]

    def _branches(self, node: int, level: int) -> tuple[int, int]:
        own, low, high = self._nodes[node]
        return (low, high) if own == level else (node, node)
