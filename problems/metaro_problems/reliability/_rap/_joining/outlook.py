"""The best that each module can do for each cell of the blended limit, and what it must do.

Only so much of a subsystem or a network is worked out as a good design may need. Past that `reach`,
its table takes it to be as reliable as it can ever be. So every table is a true bound, and a reach
is extended only when a wanted design might lie beyond it.

Under a demand curve each level has a row of its own, as if it could choose its own design. One more
row, the joint one, holds the levels together: the mean unreliability over the rarest level's share,
up to 1. No level fails more often than that, so the formula for a series bounds it from below.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import TypeAlias

import numpy as np

from metaro import Solution, run_compiled
from metaro_problems.reliability._rap._enumeration import Toll, enumerate_all
from metaro_problems.reliability._rap._joining.boxes import Wanted, explored
from metaro_problems.reliability._rap._joining.chances import failure
from metaro_problems.reliability._rap._joining.nodes import Node
from metaro_problems.reliability._rap._joining.scale import Scale
from metaro_problems.reliability._rap._measure import Measure
from metaro_problems.reliability._rap._network import Network
from metaro_problems.reliability._rap._subsystems import Floats, Integers

Tables: TypeAlias = dict[Node, Floats]
"""For each node, an unreliability for each level of demand and each cell."""

ANYTHING, NOTHING = 2.0, -1.0  # unreliabilities that allow every design, and none
MARGIN = 1e-11  # for rounding, as a share
# How many units past a good design a reach begins.
_SPARE_IN_PARALLEL, _SPARE_OTHERWISE, _SPARE_IN_NETWORK = 7, 2, 2
_GROWTH = 1.4
_STEPS_A_WORK = 8


class Outlook:
    """`every` holds each subsystem's configurations within its reach, and `best` the tables.

    If the system itself is a network, its table is not worked out, and says next to nothing.
    """

    def __init__(
        self,
        measure: Measure,
        nodes: Sequence[Node],
        scale: Scale,
        good: Solution,
        spend: Callable[[int], None],
        halted: Callable[[], bool],
    ) -> None:
        self.measure, self.nodes, self.scale, self.spend = measure, nodes, scale, spend
        self._halted, self._slack = halted, scale.slack()
        self._shares = measure.subsystems.shares
        subsystems, first = measure.subsystems, measure.subsystems.starts[:-1]
        self._utmost = np.array([subsystems.utmost(at)[1] for at in range(len(subsystems.shares))])
        spent = np.add.reduceat(scale.charges * good, first) - scale.least[:, -1]
        unit = np.maximum(np.minimum.reduceat(scale.charges, first), scale.size)
        spare = np.where(subsystems.parallel(), _SPARE_IN_PARALLEL, _SPARE_OTHERWISE)
        most = subsystems.most * np.maximum.reduceat(scale.charges, first) - scale.least[:, -1]
        self._reach: dict[Node, int] = {}
        self._most = {node: min(most[node.subsystems].sum(), self._slack[-2]) for node in nodes}
        for node in nodes:
            own = node.subsystems
            if not node.parts:
                self._reach[node] = max(spent[own[0]], 0) + int(spare[own[0]] * unit[own[0]])
            elif node.network and node is not nodes[-1]:
                extra = _SPARE_IN_NETWORK * unit[own].mean()
                self._reach[node] = int(1.3 * max(spent[own].sum(), 0) + extra)
        self._known: dict[tuple[object, ...], Floats] = {}
        self._list_configurations()
        self._fill()

    def lowest(self) -> Floats:
        """For each cell, an unreliability that no design of the system within it is below."""
        best = _padded(self.best[self.nodes[-1]], self._slack[-1] + 1) * (1 - MARGIN)
        mean = self._shares @ best[: len(self._shares)]
        return np.asarray(np.maximum(mean, best[-1] * self._shares.min()))

    def with_joint(self, fails: Floats) -> Floats:
        """The rows of a table, from the unreliabilities at each level."""
        if len(self._shares) == 1:
            return fails
        joint = np.tensordot(self._shares / self._shares.min(), fails, 1)
        return np.concatenate((fails, np.minimum(joint, 1.0)[None]))

    def allowed(self, bars: Floats) -> Tables | None:
        """How often each node may fail in each cell, if the system may fail as `bars` says.

        None if some reach was too short. It has then been extended, and the tables have risen.
        """
        root, shares, levels = self.nodes[-1], self._shares, len(self._shares)
        best = self.best[root]
        bars = bars[: best.shape[1]] * (1 + MARGIN)
        spare = bars - shares @ best[:levels] * (1 - MARGIN)
        rows = best[:levels] + spare / shares[:, None], bars / shares.min()
        tables = {root: np.where(spare >= 0, np.vstack(rows)[: len(best)], NOTHING)}
        short = []
        for node in self.nodes[::-1]:
            table = tables[node]
            table[:, (self.best[node] * (1 - MARGIN) > table).any(axis=0)] = NOTHING
            if self._is_cut(node) and table[0, -1] > NOTHING:
                short.append(node)
            for part, (offset, slope) in zip(node.parts, self._lines(node), strict=True):
                tables[part] = np.full(self.best[part].shape, NOTHING)
                for row, allowed in enumerate(tables[part]):
                    if row < levels or node.series:
                        steps = run_compiled(_allow, table[row], offset[row], slope[row], allowed)
                        self.spend(steps // _STEPS_A_WORK)
                    else:
                        allowed[:] = ANYTHING
        if not short:
            return tables
        for node in short:
            self._reach[node] = int(self._reach[node] * _GROWTH) + self.scale.size
        if not all(node.parts for node in short):
            self._list_configurations()
        self._fill()
        return None

    def _is_cut(self, node: Node) -> bool:
        return node in self._reach and self._reach[node] < self._most[node]

    def _width(self, node: Node) -> int:
        """Its number of cells, the last of which stands for all beyond a reach."""
        most = self._reach[node] + 1 if self._is_cut(node) else self._most[node]
        if node.parts and not self._is_cut(node):
            cells = sum(self.best[part].shape[1] - 1 for part in node.parts)
            most = min(most, cells * self.scale.size)
        return int(most // self.scale.size + 1)

    def _list_configurations(self) -> None:
        ceiling = np.zeros(len(self.scale.least))
        for node in self.nodes:
            if not node.parts:
                ceiling[node.subsystems] = min(self._reach[node], self._most[node])
        toll = Toll(
            self.scale.charges.astype(float), (ceiling + self.scale.least[:, -1]) * (1 + MARGIN)
        )
        every = enumerate_all(self.measure, toll, halted=self._halted).undominated()
        amounts = self.scale.amounts(every)
        fits = np.flatnonzero((amounts <= self._slack).all(axis=1))
        self.every, self.amounts = every.take(fits), amounts[fits]

    def _fill(self) -> None:
        self.best: Tables = {}
        starts = self.every.starts
        for node in self.nodes:
            width = self._width(node)
            if node.parts:
                self.best[node] = self._joined(node, width)
                continue
            own = slice(*starts[node.subsystems[0] : node.subsystems[0] + 2])
            cells, fails = self.amounts[own, -1], self.with_joint(self.every.levels[own, 1].T)
            table = self.best[node] = np.array([_stairs(width, cells, row) for row in fails])
            if self._is_cut(node):
                utmost = self.with_joint(self._utmost[:, node.subsystems[0]])
                table[:, -1] = np.minimum(table[:, -1], utmost)

    def _joined(self, node: Node, width: int) -> Floats:
        parts = [
            self.best[part][: None if node.series else len(self._shares)] for part in node.parts
        ]
        utmost = failure(node, [part[:, -1] for part in parts])
        if node.network and node is self.nodes[-1]:
            table = np.repeat(utmost[:, None], width, axis=1)
        else:
            table = np.array([self._row(node, width, *row) for row in zip(*parts, strict=True)])
        if self._is_cut(node):
            table[:, -1] = np.minimum(table[:, -1], utmost)
        return table if node.series else self.with_joint(table)

    def _row(self, node: Node, width: int, *parts: Floats) -> Floats:
        """The node's table at one level, from its parts'."""
        parts = tuple(part[:width] for part in parts)
        steps = [np.flatnonzero(np.diff(part, prepend=ANYTHING)) for part in parts]
        if node.network is None:
            row, few = np.ones(width), int(len(steps[1]) < len(steps[0]))
            run_compiled(_join, node.series, steps[few], parts[few], parts[1 - few], row)
            self.spend(len(steps[few]) * len(parts[1 - few]) // _STEPS_A_WORK)
            return np.minimum.accumulate(row)
        arrays = node.network.asks, node.network.low, node.network.high, *parts
        key = width, *(array.tobytes() for array in arrays)
        if key not in self._known:
            points = [
                (np.column_stack((1 - part[at], part[at]))[..., None], np.column_stack((at, at)))
                for part, at in zip(parts, steps, strict=True)
            ]
            wanted = Wanted(np.full(2, width - 1), np.ones(width), step=1)
            for _ in explored(node.network, points, wanted, self.spend):
                pass
            self._known[key] = wanted.bars
        return self._known[key]

    def _lines(self, node: Node) -> Iterable[tuple[Floats, Floats]]:
        """For each part, an offset and a slope. With so many cells left for the other parts, the
        node fails at least the offset + the slope x this part's unreliability.

        In a network, each of the others is granted all of those cells.
        """
        parts, width = [self.best[part] for part in node.parts], self.best[node].shape[1]
        if node.network is None:
            return [(one, 1 - one) if node.series else (0 * one, one) for one in parts[::-1]]
        fails = np.array([_padded(part[: len(self._shares)], width) for part in parts])
        # The tables fall in few steps, and only those need a pass over the diagram.
        steps = np.flatnonzero(np.diff(fails, prepend=ANYTHING).any(axis=(0, 1)))
        fails = fails[..., steps].T.copy()
        offsets, slopes = np.empty((2, *fails.shape))
        run_compiled(_tangents, node.network, fails, offsets, slopes)
        self.spend(fails[..., 0].size * len(node.network.asks))
        lengths = np.diff(steps, append=width)
        return zip(*(one.T.repeat(lengths, axis=2) for one in (offsets, slopes)), strict=True)


def _padded(table: Floats, width: int) -> Floats:
    return table[:, np.minimum(np.arange(width), table.shape[1] - 1)]


def _stairs(width: int, cells: Integers, fails: Floats) -> Floats:
    row = np.ones(width)
    np.minimum.at(row, cells[cells < width], fails[cells < width])
    return np.minimum.accumulate(row)


def _join(series: bool, steps: Integers, one: Floats, other: Floats, row: Floats) -> None:
    for cell in steps:
        offset, slope = (one[cell], 1 - one[cell]) if series else (0.0, one[cell])
        for rest in range(min(len(other), len(row) - cell)):
            row[cell + rest] = min(row[cell + rest], offset + slope * other[rest])


def _tangents(network: Network, fails: Floats, offsets: Floats, slopes: Floats) -> None:
    """The axes are the steps, the levels and the parts."""
    values, reach = np.empty(len(network.asks)), np.empty(len(network.asks))
    works = np.empty(fails.shape[2])
    for step in range(fails.shape[0]):
        for level in range(fails.shape[1]):
            own, slope = fails[step, level], slopes[step, level]
            for part in range(len(own)):
                works[part] = 1 - own[part]
            failing = network.gradient(works, own, values, reach, slope) * (1 - MARGIN)
            for part in range(len(own)):
                offsets[step, level, part] = max(failing - slope[part] * own[part], 0.0)


def _allow(whole: Floats, offset: Floats, slope: Floats, part: Floats) -> int:
    """Gives the number of steps taken."""
    steps = 0
    for cell in range(len(whole)):
        if whole[cell] > NOTHING:
            for own in range(max(cell - len(offset) + 1, 0), min(cell + 1, len(part))):
                room = whole[cell] * (1 + MARGIN) - offset[cell - own]
                if room >= 0.0 and room >= part[own] * slope[cell - own]:
                    is_free = room >= slope[cell - own]
                    part[own] = ANYTHING if is_free else room / slope[cell - own]
                steps += 1
    return steps
