"""Finds a way to draw a module that is neither series, nor parallel, nor a vote."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence

from metaro._interfaces.picture import Link
from metaro_problems.reliability._rap._modules import Block, Module, upwards
from metaro_problems.reliability._rap._network import FAILED, WORKING, Network
from metaro_problems.reliability._rap._sketch import ENTRY, EXIT, Edge

_BRIDGE = (0, 1), (2, 3), (0, 4, 3), (2, 4, 1)


def minimal_paths(network: Network, most: int) -> list[frozenset[int]] | None:
    """None if there are more than `most`. No node has more of them than the root."""
    found: list[list[frozenset[int]]] = [[], [frozenset()]]
    nodes = (array[2:].tolist() for array in (network.asks, network.low, network.high))
    for asked, low, high in zip(*nodes, strict=True):
        needing = [path for path in found[high] if not any(map(path.issuperset, found[low]))]
        found.append([path | {asked} for path in needing] + found[low])
        if len(found[-1]) > most:
            return None
    return found[-1]


def as_bridge(paths: Iterable[frozenset[int]], order: Sequence[int]) -> tuple[int, ...] | None:
    """The parts of the upper arm, of the lower arm, and between, as near to `order` as can be."""
    wanted = set(paths)
    for a, c, e, b, d in itertools.permutations(order) if len(order) == 5 else ():
        parts = a, b, c, d, e
        if wanted == {frozenset(parts[at] for at in path) for path in _BRIDGE}:
            return parts
    return None


def links_of(module: Module, root: Block, edges: Sequence[Edge]) -> list[Link]:
    """The user's edges that join this module's parts.

    One subsystem stands for each part. All others are fixed as working or failed, such that the
    system works just if the module does, and each part just if its subsystem does. What is left
    of the user's diagram then has the module's structure.
    """
    standing = {_subsystems(part)[0]: at for at, part in enumerate(module.parts)}
    working = _helpers(root, module)
    for part, subsystem in zip(module.parts, standing, strict=True):
        working |= _helpers(part, subsystem)
    links = [
        Link(tail, head, None if one is None else standing.get(one), one_way)
        for tail, head, one, one_way in edges
        if one is None or one in standing or one in working
    ]
    return _numbered(_simplified(links))


def _subsystems(block: Block) -> list[int]:
    return [block] if isinstance(block, int) else block.subsystems()


def _helpers(outer: Block, inner: Block) -> set[int]:
    """Subsystems such that, if they work and the rest fail, `outer` works just if `inner` does."""
    working: set[int] = set()
    for module in upwards(outer):
        if isinstance(module, Module) and inner in module.parts:
            place = module.parts.index(inner)
            others = [at for at in range(len(module.parts)) if at != place]
            if module.network is not None:
                others = _critical(module.network, place)
            for at in others if module.kind != "parallel" else ():
                working.update(_subsystems(module.parts[at]))
            inner = module
    return working


def _critical(network: Network, part: int) -> list[int]:
    """Other parts such that, if they work and the rest fail, the network needs this one."""
    asks, low, high = network.asks.tolist(), network.low.tolist(), network.high.tolist()
    root = len(asks) - 1
    # Pairs of nodes, reached with the part failed and with it working, and who works on the way.
    ways: dict[tuple[int, int], list[int]] = {(root, root): []}
    waiting = [(root, root)]
    while (FAILED, WORKING) not in ways:
        pair = waiting.pop()
        asked = asks[max(pair)]
        for up in False, True:
            sides = (low, high) if asked == part else (high, high) if up else (low, low)
            failed, working = (
                side[node] if node > WORKING and asks[node] == asked else node
                for side, node in zip(sides, pair, strict=True)
            )
            if (failed, working) not in ways:
                ways[failed, working] = ways[pair] + [asked] * (up and asked != part)
                waiting += [(failed, working)] * (max(failed, working) > WORKING)
    return ways[FAILED, WORKING]


def _simplified(links: list[Link]) -> list[Link]:
    """Without the links that lead nowhere, and with as few bare wires as is easy."""
    links = _useful(links)
    while same := _mergers(links):
        links = _useful(
            Link(same.get(tail, tail), same.get(head, head), part, one_way)
            for tail, head, part, one_way in links
        )
    return links


def _arcs(links: Iterable[Link]) -> list[tuple[int, int]]:
    """The ways that a route can take, which never returns to the entry or leaves the exit."""
    ways = (link[:2][::way] for link in links for way in (1, -1)[: 2 - link.one_way])
    return [(tail, head) for tail, head in ways if head != ENTRY and tail != EXIT]


def _useful(some: Iterable[Link]) -> list[Link]:
    links = [link for link in dict.fromkeys(some) if link.tail != link.head]
    arcs = _arcs(links)
    reached, reaching = _reached(arcs, ENTRY), _reached([arc[::-1] for arc in arcs], EXIT)
    return [
        link
        for link in links
        if any(tail in reached and head in reaching for tail, head in _arcs([link]))
    ]


def _reached(arcs: Iterable[tuple[int, ...]], start: int) -> set[int]:
    leads: dict[int, list[int]] = {}
    for tail, head in arcs:
        leads.setdefault(tail, []).append(head)
    reached, waiting = {start}, [start]
    while waiting:
        waiting += (onward := set(leads.get(waiting.pop(), ())) - reached)
        reached |= onward
    return reached


def _mergers(links: Sequence[Link]) -> dict[int, int]:
    """Some junctions, each with another that can take its place without opening a route."""
    bare = _arcs(link for link in links if link.part is None)
    through_parts = _arcs(link for link in links if link.part is not None)
    for way, end in (1, ENTRY), (-1, EXIT):
        if joined := _reached([arc[::way] for arc in bare], end) - {end}:
            return dict.fromkeys(joined, end)
    for way in 1, -1:
        feeding: dict[int, set[int]] = {}
        for tail, head in (arc[::way] for arc in bare):
            feeding.setdefault(head, set()).add(tail)
            if head in feeding.get(tail, ()):
                return {head: tail}
        # A junction that only bare wires feed is as good as its one feeder, or as its twin.
        alike: dict[frozenset[int], int] = {}
        for head in sorted(feeding.keys() - {arc[::way][1] for arc in through_parts}):
            tails = frozenset(feeding[head])
            other = min(tails) if len(tails) == 1 else alike.setdefault(tails, head)
            if other != head:
                return {head: other}
    return {}


def _numbered(links: Sequence[Link]) -> list[Link]:
    """With junctions from 0, and one-way only where a route could go the other way."""
    numbers = {ENTRY: ENTRY, EXIT: EXIT}
    return [
        Link(
            numbers.setdefault(tail, len(numbers)),
            numbers.setdefault(head, len(numbers)),
            part,
            one_way and tail != ENTRY and head != EXIT,
        )
        for tail, head, part, one_way in links
    ]
