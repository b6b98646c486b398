"""Builds a decision diagram from path sets, or from the arrows of a block diagram.

Subsystems are decided one after another. What is left of the system is a hashable residue, and
equal residues share a node, so the work follows the diagram's size and not the 2^n states.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Generator, Sequence
from functools import partial
from typing import Any

import attrs
import numpy as np

from metaro_problems.reliability._rap._network import FAILED, WORKING, Network
from metaro_problems.reliability._rap._orders import by_company, with_the_flow
from metaro_problems.reliability._rap._residues import ArrowResidues, PathResidues, Residues

_FIRST_EFFORT = 20_000
_MOST_EFFORT = 20_000_000
_EFFORT_A_NODE = 20


def from_paths(paths: Sequence[Sequence[int]], count: int) -> Network | None:
    """None if the diagram is too large."""
    by_path = list(dict.fromkeys(one for path in sorted(paths, key=len) for one in path))
    orders = range(count), by_place(paths, count), by_path
    return _smallest(partial(PathResidues, paths), orders, lambda: by_company(paths, count))


def by_place(paths: Sequence[Sequence[int]], count: int) -> list[int]:
    """The subsystems, by how far along their paths they stand on average."""
    places: list[list[float]] = [[] for _ in range(count)]
    for path in paths:
        for at, subsystem in enumerate(path):
            places[subsystem].append((at + 0.5) / len(path))
    return sorted(range(count), key=lambda one: sum(places[one]) / (len(places[one]) or 1))


def from_arrows(arrows: Sequence[set[int]], count: int) -> Network | None:
    """`arrows[v]` are the points that v leads to. None if the diagram is too large.

    The first `count` points are subsystems, the next two the source and the sink, and the rest
    junctions, which never fail.
    """
    leads = [_through_junctions(arrows, point, count) for point in range(count + 1)]
    orders = range(count), _visits(leads, deque.popleft), _visits(leads, deque.pop)
    return _smallest(partial(ArrowResidues, leads), orders, lambda: with_the_flow(arrows, count))


def _smallest(
    rules: Callable[[Sequence[int]], Residues],
    orders: Sequence[Sequence[int]],
    reserve: Callable[[], Sequence[int]] | None = None,
) -> Network | None:
    """The size depends on the order, at times exponentially, so several get the same effort.

    The order is part of a stored result's fingerprint, so the `reserve` counts only where the
    others are slow and it is quicker. Their diagram is then built only to match an older file.
    """
    builds = [_Build(rules(order), order) for order in dict.fromkeys(map(tuple, orders))]
    effort, last = _FIRST_EFFORT, None
    while effort <= _MOST_EFFORT:
        found = [network for build in builds if (network := build.within(effort))]
        if found:
            return min(found, key=lambda network: len(network.asks))
        if reserve and effort > _FIRST_EFFORT:
            last = last or _Build(rules(order := reserve()), order)
            if network := last.within(effort):
                return attrs.evolve(network, former=partial(_smallest, rules, orders))
        effort *= 10
    return None


class _Build:
    """A diagram under construction, which goes on whenever it is granted more effort."""

    def __init__(self, rule: Residues, order: Sequence[int]) -> None:
        self._steps, self._needed = _steps(rule, order), 0

    def within(self, effort: int) -> Network | None:
        try:
            while self._needed <= effort:
                self._needed = next(self._steps)
        except StopIteration as end:
            network: Network = end.value
            return network
        if self._needed > _MOST_EFFORT:
            self._steps.close()  # frees its memory
        return None


def _steps(rule: Residues, order: Sequence[int]) -> Generator[int, None, Network]:
    """Before each level, yields the least effort that the diagram takes."""
    levels: list[list[int]] = []
    residues = [rule.whole]
    effort = rule.size(residues) + _EFFORT_A_NODE
    for _ in order:
        yield effort
        below: dict[Any, int] = {FAILED: FAILED, WORKING: WORKING}
        levels.append([])
        for children in rule.split(residues):
            levels[-1] += [below.setdefault(child, len(below)) for child in children]
            if effort + _EFFORT_A_NODE * (len(below) - 2) > _MOST_EFFORT:
                yield _MOST_EFFORT + 1
        residues = list(below)[2:]
        effort += rule.size(residues) + _EFFORT_A_NODE * len(residues)

    nodes = {(0, FAILED, FAILED): FAILED, (0, WORKING, WORKING): WORKING}
    numbers = [FAILED, WORKING] + [FAILED] * len(residues)
    for subsystem, children in zip(order[::-1], levels[::-1], strict=True):
        ends = [numbers[child] for child in children]
        numbers = [FAILED, WORKING] + [
            low if low == high else nodes.setdefault((subsystem, low, high), len(nodes))
            for low, high in zip(ends[::2], ends[1::2], strict=True)
        ]
    asks, low, high = np.array(list(nodes), np.int64).T.copy()
    return Network(asks, low, high)


def _through_junctions(arrows: Sequence[set[int]], point: int, count: int) -> set[int]:
    """The subsystems that a point leads to with only junctions between, and the sink if it does."""
    seen, waiting = set(arrows[point]), list(arrows[point])
    while waiting:
        if (junction := waiting.pop()) > count + 1:
            waiting += arrows[junction] - seen
            seen |= arrows[junction]
    return {other for other in seen if other < count or other == count + 1} - {point}


def _visits(leads: Sequence[set[int]], take: Callable[[deque[int]], int]) -> list[int]:
    """The subsystems that the source reaches, breadth first or depth first."""
    count = len(leads) - 1
    seen: dict[int, None] = {}
    waiting = deque(sorted(leads[count]))
    while waiting:
        if (point := take(waiting)) < count and point not in seen:
            seen[point] = None
            waiting += sorted(leads[point])
    return list(seen)
