"""Lays out a mesh: each junction is a bus line, and each link runs straight from bus to bus.

The buses stand in order from the entry to the exit. The links are stacked in lanes beside each
other, in an order that a short search picks so that few of them cross a bus.
"""

from __future__ import annotations

import itertools
import math
import random
from collections.abc import Sequence

import numpy as np

from metaro._interfaces.picture import Link
from metaro._results.render.diagram.shapes import GAP, Point, Shape

_EFFORT = 400_000  # about the number of times that a link is held against a bus
_HOP = 3.5

_Span = tuple[int, int]


def mesh(
    links: Sequence[Link], level: Sequence[Shape], upright: Sequence[Shape], room: float
) -> Shape:
    """From left to right with the `level` parts if that fits, or downwards if that is narrower."""
    place = _places(links)
    links = [link._replace(tail=place[link.tail], head=place[link.head]) for link in links]
    spans = [(min(link[:2]), max(link[:2])) for link in links]
    lanes = _lanes(spans, len(place))
    across = _drawn(links, spans, lanes, level, downwards=False)
    if across.width <= room:
        return across
    down = _drawn(links, spans, lanes, upright, downwards=True)
    return min(across, down, key=lambda shape: shape.width)


def _places(links: Sequence[Link]) -> dict[int, int]:
    """Junctions in the order of their voltages, were the links resistors, but after those that
    have a one-way link to them."""
    count = max(max(link[:2]) for link in links) + 1
    laplacian = np.zeros((count, count))
    for tail, head, _, _ in links:
        laplacian[[tail, head], [tail, head]] += 1
        laplacian[[tail, head], [head, tail]] -= 1
    voltages = np.linalg.solve(laplacian[2:, 2:], -laplacian[2:, 1]).round(9)
    waiting, order = (np.argsort(voltages, kind="stable") + 2).tolist(), [0]
    while waiting:
        later = {link.head for link in links if link.one_way and link.tail in waiting}
        order.append(next((one for one in waiting if one not in later), waiting[0]))
        waiting.remove(order[-1])
    return {junction: at for at, junction in enumerate([*order, 1])}


def _lanes(spans: Sequence[_Span], count: int) -> list[int]:
    """Anneals the order in which the links are stacked."""
    generator = random.Random(0)
    steps = min(_EFFORT // sum(last - first + 2 for first, last in spans), 4 * len(spans) ** 2)
    order = min(_first_orders(spans, count), key=lambda one: _stacked(spans, one, count)[0])
    best = cost, _ = _stacked(spans, order, count)
    for step in range(steps):
        other = order.copy()
        other.insert(generator.randrange(len(order)), other.pop(generator.randrange(len(order))))
        found = _stacked(spans, other, count)
        if found[0] - cost <= 6 * (1 - step / steps) * generator.expovariate(1):
            order, cost, best = other, found[0], min(best, found)
    return best[1]


def _first_orders(spans: Sequence[_Span], count: int) -> list[list[int]]:
    """The links as given, by length, and from side to side in the mesh's slowest vibrations."""
    ends = np.array(spans)
    incidence = np.eye(count)[ends[:, 0]] - np.eye(count)[ends[:, 1]]
    modes = np.linalg.eigh(incidence.T @ incidence)[1].T[1:4].round(9)
    keys = [np.arange(len(spans)), ends[:, 1] - ends[:, 0], *modes[:, ends].sum(axis=2)]
    return [np.argsort(key, kind="stable").tolist() for key in keys]


def _stacked(spans: Sequence[_Span], order: Sequence[int], count: int) -> tuple[float, list[int]]:
    """How untidy it is when each link in turn drops onto those before it, and each link's lane."""
    filled, lanes = [0] * count, [0] * len(spans)
    for link in order:
        first, last = spans[link]
        lanes[link] = lane = max(filled[first:last])
        filled[first:last] = [lane + 1] * (last - first)
    low, high = _buses(spans, lanes, count)
    crossings = sum(
        low[bus] < lane < high[bus]
        for (first, last), lane in zip(spans, lanes, strict=True)
        for bus in range(first + 1, last)
    )
    return 20 * crossings + 8 * max(filled) + (sum(high) - sum(low)) / 2, lanes


def _buses(spans: Sequence[_Span], lanes: Sequence[int], count: int) -> tuple[list[int], list[int]]:
    """The first and the last lane that each bus reaches."""
    low, high = [len(spans)] * count, [0] * count
    for span, lane in zip(spans, lanes, strict=True):
        for bus in span:
            if lane < low[bus]:
                low[bus] = lane
            if lane > high[bus]:
                high[bus] = lane
    return low, high


def _drawn(
    links: Sequence[Link],
    spans: Sequence[_Span],
    lanes: Sequence[int],
    parts: Sequence[Shape],
    *,
    downwards: bool,
) -> Shape:
    """Works in distances along the links and across them."""

    def point(along: float, across: float) -> Point:
        return (across, along) if downwards else (along, across)

    def extent(part: Shape) -> tuple[float, float, float]:
        """Its length, and how far it reaches to either side of its wire."""
        if downwards:
            return part.height, part.width / 2, part.width / 2
        return part.width, -part.top, part.bottom

    count = max(last for _, last in spans) + 1
    low, high = _buses(spans, lanes, count)
    sizes = [(0, 3, 3) if link.part is None else extent(parts[link.part]) for link in links]
    # A link's part lies before the first bus that it meets.
    met = [
        [bus for bus in range(first + 1, last + 1) if low[bus] <= lane <= high[bus]]
        for (first, last), lane in zip(spans, lanes, strict=True)
    ]
    buses = [0.0 if downwards else GAP / 2]
    for bus in range(1, count):
        needs = (
            buses[spans[at][0]] + sizes[at][0] + (3 if link.one_way else 2) * GAP
            for at, link in enumerate(links)
            if met[at][0] == bus
        )
        buses.append(max([buses[-1] + GAP, *needs]))
    middles, edge = [], GAP / 2
    for lane in range(max(lanes) + 1):
        own = [size for size, its in zip(sizes, lanes, strict=True) if its == lane]
        middles.append(edge + max(size[1] for size in own))
        edge = middles[-1] + max(size[2] for size in own) + 0.75 * GAP

    shape = Shape()
    for link, (first, last), lane, size, ahead in zip(links, spans, lanes, sizes, met, strict=True):
        side, way = middles[lane], 1 if link.tail == first else -1
        start = (buses[first] + buses[ahead[0]] - size[0] - way * GAP * link.one_way) / 2
        end = start + size[0]
        before = [(buses[first], side), (start, side)]
        after = [(end, side), *_hops([buses[bus] for bus in ahead[:-1]], side), (buses[last], side)]
        for wire in [before + after] if link.part is None else [before, after]:
            shape.wire(*itertools.starmap(point, wire))
        if link.part is not None:
            part = parts[link.part]
            shape.put(part, *((side - size[1], start - part.top) if downwards else (start, side)))
        if link.one_way:
            tip = end + 1.1 * GAP if way > 0 else start - 1.1 * GAP
            shape.arrows.append((point(tip, side), point(way, 0)))
        shape.dots += [point(buses[bus], side) for bus in (first, last) if 0 < bus < count - 1]
    for bus, at in enumerate(buses):
        shape.wire(point(at, middles[low[bus]]), point(at, middles[high[bus]]))
    if downwards:
        entry, shape.exit = 0.0, buses[-1]
        shape.wire((0, 0), (middles[low[0]], 0))
        shape.wire((middles[high[-1]], shape.exit), (edge, shape.exit))
    else:
        entry, shape.exit = ((middles[low[bus]] + middles[high[bus]]) / 2 for bus in (0, -1))
        shape.wire((0, entry), (buses[0], entry))
        shape.wire((buses[-1], shape.exit), (buses[-1] + GAP / 2, shape.exit))
    return shape.entered_at(entry)


def _hops(buses: Sequence[float], side: float) -> list[Point]:
    """Half circles over these buses."""
    angles = [math.pi * step / 7 for step in range(8)]
    return [
        (bus - _HOP * math.cos(angle), side - _HOP * math.sin(angle))
        for bus in buses
        for angle in angles
    ]
