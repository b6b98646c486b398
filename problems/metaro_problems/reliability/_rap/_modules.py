"""Splits a structure into modules: groups of subsystems that the rest sees only as up or down.

The system's reliability F is a polynomial in those of its subsystems. A group is a module if the
ratios of its members' importances dF/da do not depend on any subsystem k outside it, that is, if
(d2F/da dk) / (dF/da) is the same for each member a (Birnbaum and Esary, 1965). These figures are
worked out exactly, modulo a prime, at one arbitrary point. Chance could make two of them equal, so
the modules count only if they give back F at another point, modulo a far larger prime.
"""

from __future__ import annotations

import itertools
import random
from collections.abc import Iterator, Sequence
from typing import Literal, TypeAlias

import attrs
import numpy as np

from metaro_problems._time_limit import require_time
from metaro_problems.reliability._rap._network import FAILED, WORKING, Network
from metaro_problems.reliability._rap._subsystems import Integers

_PRIME, _LARGE_PRIME = 2**31 - 1, 2**127 - 1
_MOST_NODES, _MOST_WORK = 50_000, 5 * 10**7  # The work is nodes x subsystems.
_BATCH = 2 * 10**6  # nodes x points

Block: TypeAlias = "Module | int"
"""A module, or the number of a subsystem."""
_Group: TypeAlias = "list[_Group] | int"


@attrs.frozen(eq=False)
class Module:
    """Two or more `parts`, in the order of their first subsystems.

    In a "vote", `k` of them must work. Any structure that cannot be split further is a "network",
    whose decision diagram asks for the parts by their places.
    """

    kind: Literal["series", "parallel", "vote", "network"]
    parts: tuple[Block, ...]
    k: int = 0
    network: Network | None = None

    def subsystems(self) -> list[int]:
        return [block for block in upwards(self) if isinstance(block, int)]


def upwards(root: Block) -> list[Block]:
    """Every block within this one, each after its parts, and the subsystems from first to last."""
    found, waiting = [], [root]
    while waiting:
        found.append(block := waiting.pop())
        waiting += block.parts if isinstance(block, Module) else ()
    return found[::-1]


def modules_of(network: Network, count: int) -> Block:
    """The structure of `count` subsystems as nested modules. A huge diagram stays in one piece.

    Raises TimeUpError.
    """
    if network.series:
        return Module("series", tuple(range(count))) if count > 1 else 0
    if len(network.asks) <= min(_MOST_NODES, _MOST_WORK // count):
        for seed in range(3):
            ratios = _ratios(network, np.random.default_rng(seed).integers(2, _PRIME, count))
            root = _Quotients(network, count).module(_groups(ratios))
            if root is not None and _agrees(root, network, count):
                return root
    return Module("network", tuple(range(count)), network=network)


def _ratios(network: Network, point: Integers) -> Integers:
    """[a, k] is dF/da with subsystem k's reliability raised by 1, over dF/da."""
    count = len(point)
    points = point[:, None] + np.eye(count, count + 1, dtype=np.int64)
    width = _BATCH // len(network.asks) + 1
    slopes = np.hstack(
        [_slopes(network, points[:, at : at + width]) for at in range(0, count + 1, width)]
    )
    inverses = [pow(slope, _PRIME - 2, _PRIME) for slope in slopes[:, -1].tolist()]
    return np.asarray(slopes[:, :-1] * np.array(inverses)[:, None] % _PRIME)


def _slopes(network: Network, points: Integers) -> Integers:
    """F's gradient at each column of `points`. The nodes that ask for one subsystem go together."""
    asks, low, high = network.asks, network.low, network.high
    require_time(len(asks) * len(points))
    cuts = [2, *(np.flatnonzero(np.diff(asks[2:])) + 3).tolist(), len(asks)]
    levels = [(asks[first], slice(first, end)) for first, end in itertools.pairwise(cuts)]
    values, reach = np.zeros((2, len(asks), points.shape[1]), np.int64)
    values[WORKING] = reach[-1] = 1
    for asked, nodes in levels:
        below = values[low[nodes]]
        values[nodes] = (below + points[asked] * (values[high[nodes]] - below)) % _PRIME
    slopes = np.zeros_like(points)
    for asked, nodes in levels[::-1]:
        here = reach[nodes] % _PRIME
        slopes[asked] += (here * (values[high[nodes]] - values[low[nodes]]) % _PRIME).sum(axis=0)
        onward = here * points[asked] % _PRIME
        np.add.at(reach, high[nodes], onward)
        np.add.at(reach, low[nodes], here - onward)
    return slopes % _PRIME


def _groups(ratios: Integers) -> _Group:
    """Nested lists of subsystems, after Ehrenfeucht, Gabow, McConnell and Sullivan (1994)."""
    top: list[_Group] = [0]
    waiting = [(top, 0, np.arange(len(ratios)))]
    while waiting:
        holder, place, members = waiting.pop()
        group: _Group = int(members[0])
        for ring in _rings(ratios, members) if len(members) > 1 else ():
            group = [group] * (1 + len(ring))
            waiting += [(group, at, some) for at, some in enumerate(ring, start=1)]
        holder[place] = group
    return top[0]


def _rings(ratios: Integers, members: Integers) -> Iterator[list[Integers]]:
    """The modules around the first member, from the inside out, each as those that it adds."""
    modules, waiting = [], [members[1:]]
    while waiting:
        require_time(len(ratios) ** 2)
        some = waiting.pop()
        seen = ratios[np.ix_(some, np.setdiff1d(members, some, assume_unique=True))]
        alike = (seen == seen[0]).all(axis=1)
        if alike.all():
            modules.append(some)
        else:
            waiting += some[alike], some[~alike]
    firsts = np.array([some[0] for some in modules])
    # A module with the first member and a in it also holds each k that tells those two apart.
    holds = ratios[np.ix_(firsts, firsts)] != ratios[members[0], firsts]
    np.fill_diagonal(holds, True)
    for via in range(len(firsts)):
        holds[holds[:, via]] |= holds[via]
    sizes = holds.sum(axis=1)
    for size in np.unique(sizes):
        yield [modules[at] for at in np.flatnonzero(sizes == size)]


class _Quotients:
    """Finds how the parts of each group combine, by letting one subsystem stand for each part."""

    def __init__(self, network: Network, count: int) -> None:
        self._nodes = list(
            zip(network.asks.tolist(), network.low.tolist(), network.high.tolist(), strict=True)
        )
        self._count = count
        self._asking = {asked: node for node, (asked, _, _) in enumerate(self._nodes) if node > 1}
        self._level = {asked: level for level, asked in enumerate(self._asking)}
        self._parent = {
            child: (node, up)
            for node, (_, *children) in enumerate(self._nodes)
            for up, child in enumerate(children)
        }

    def module(self, top: _Group) -> Block | None:
        order, waiting = [], [top]
        while waiting:
            order.append(group := waiting.pop())
            waiting += group if isinstance(group, list) else ()
        done: list[tuple[list[int], Block]] = []
        for group in order[::-1]:
            if isinstance(group, int):
                done.append(([group], group))
                continue
            members, parts = zip(*sorted(done[-len(group) :], key=lambda d: d[0]), strict=True)
            if (module := self._joined(members, parts)) is None:
                return None
            done[-len(group) :] = [(sorted(itertools.chain(*members)), module)]
        return done[0][1]

    def _joined(self, members: Sequence[list[int]], parts: tuple[Block, ...]) -> Module | None:
        require_time(len(self._nodes) * self._count)
        state = self._critical(members[0][0])
        for some in members[1:]:
            own = self._critical(some[0])
            for subsystem in some:
                state[subsystem] = own[subsystem]
        if len(parts) == 2:
            state[members[0][0]], state[members[1][0]] = 1, 0
            return _flat("parallel" if self._outcome(state) == WORKING else "series", parts)
        network = self._restricted(state, {some[0]: at for at, some in enumerate(members)})
        if network is None:
            return None
        point = _point(len(parts))
        value = _value(network, point)
        for k, chance in enumerate(_at_least(point)):
            if chance == value and 1 < k < len(parts):
                return Module("vote", parts, k, network)
        return Module("network", parts, network=network)

    def _critical(self, subsystem: int) -> list[int]:
        """A state of the others in which the system works just if this one does."""
        state, node = [0] * self._count, self._asking[subsystem]
        _, failed, working = self._nodes[node]
        while node in self._parent:
            node, up = self._parent[node]
            state[self._nodes[node][0]] = up
        while max(failed, working) > WORKING:
            inner = (self._nodes[one][0] for one in (failed, working) if one > WORKING)
            asked = max(inner, key=self._level.__getitem__)
            left, right = (self._branches(one, asked) for one in (failed, working))
            state[asked] = up = int(left[0] == right[0])
            failed, working = left[up], right[up]
        return state

    def _branches(self, node: int, asked: int) -> tuple[int, int]:
        own, low, high = self._nodes[node]
        return (low, high) if node > WORKING and own == asked else (node, node)

    def _outcome(self, state: list[int]) -> int:
        node = len(self._nodes) - 1
        while node > WORKING:
            asked, low, high = self._nodes[node]
            node = high if state[asked] else low
        return node

    def _restricted(self, state: list[int], places: dict[int, int]) -> Network | None:
        """The diagram in which only the subsystems of `places` are still open."""
        needed = {len(self._nodes) - 1}
        for node in range(len(self._nodes) - 1, WORKING, -1):
            if node in needed:
                asked, *children = self._nodes[node]
                needed.update(children if asked in places else [children[state[asked]]])
        nodes = {(0, FAILED, FAILED): FAILED, (0, WORKING, WORKING): WORKING}
        numbers = {FAILED: FAILED, WORKING: WORKING}
        for node in sorted(needed - {FAILED, WORKING}):
            asked, *children = self._nodes[node]
            if asked not in places:
                numbers[node] = numbers[children[state[asked]]]
                continue
            low, high = numbers[children[0]], numbers[children[1]]
            numbers[node] = (
                low if low == high else nodes.setdefault((places[asked], low, high), len(nodes))
            )
        if len(nodes) == 2:
            return None
        return Network(*np.array(list(nodes), np.int64).T.copy())


def _flat(kind: Literal["series", "parallel"], parts: Sequence[Block]) -> Module:
    flat: list[Block] = []
    for part in parts:
        flat += part.parts if isinstance(part, Module) and part.kind == kind else [part]
    return Module(kind, tuple(sorted(flat, key=_first)))


def _first(block: Block) -> int:
    while isinstance(block, Module):
        block = block.parts[0]
    return block


def _point(count: int) -> list[int]:
    generator = random.Random(count)
    return [generator.randrange(_LARGE_PRIME) for _ in range(count)]


def _value(network: Network, point: Sequence[int]) -> int:
    values = [0, 1]
    nodes = (array[2:].tolist() for array in (network.asks, network.low, network.high))
    for asked, low, high in zip(*nodes, strict=True):
        values.append((values[low] + point[asked] * (values[high] - values[low])) % _LARGE_PRIME)
    return values[-1]


def _at_least(point: Sequence[int]) -> list[int]:
    """For each k from 0, the chance that k or more of these work."""
    chances = [1] + [0] * len(point)
    for works in point:
        chances[1:] = [
            (same + works * (fewer - same)) % _LARGE_PRIME
            for fewer, same in itertools.pairwise(chances)
        ]
    return chances


def _agrees(root: Block, network: Network, count: int) -> bool:
    point, values = _point(count + 1), []
    for block in upwards(root):
        if isinstance(block, int):
            values.append(point[block])
            continue
        own = values[-len(block.parts) :]
        if block.network is not None:
            value = _value(block.network, own)
        else:
            value = _at_least(own)[1 if block.kind == "parallel" else -1]
        values[-len(own) :] = [value]
    return values[0] == _value(network, point)
