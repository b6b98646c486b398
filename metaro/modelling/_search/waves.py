"""Passes a move's changes up through the deep gates, and takes them back if it is not made."""

from __future__ import annotations

import numpy as np

from metaro._jit import compiled
from metaro.modelling._graph.variables import Floats
from metaro.modelling._search.network import TOTAL, VALUE, Network
from metaro.modelling._search.sets import Members


@compiled
class Wave:
    """A gate that is `woken` waits with the others of its level, and its old figures are kept.

    Its total has a residue, which keeps the digits that a huge term would otherwise wipe out.
    """

    def __init__(self, network: Network) -> None:
        deep = network.deep
        self.woken = Members(deep)
        self.residues, self.saved = np.zeros(deep), np.zeros((deep, 3))
        self._heads = np.full(network.levels[:deep].max(initial=0) + 1, -1)
        self._links = np.zeros(deep, np.int64)
        self._lowest = 0

    def clear(self) -> None:
        self.woken.count = 0
        for gate in range(len(self.residues)):
            self.residues[gate] = 0.0
        for level in range(len(self._heads)):
            self._heads[level] = -1

    def wake(self, network: Network, cells: Floats, gate: int) -> None:
        if not self.woken.holds(gate):
            saved, slot, level = self.saved, self.woken.count, network.levels[gate]
            saved[slot, 0], saved[slot, 1] = cells[gate, VALUE], cells[gate, TOTAL]
            saved[slot, 2] = self.residues[gate]
            self._links[gate], self._heads[level] = self._heads[level], gate
            self._lowest = min(self._lowest, level) if slot else level
            self.woken.add(gate)

    def raise_by(self, cells: Floats, gate: int, amount: float) -> None:
        total = cells[gate, TOTAL]
        cells[gate, TOTAL] = rounded = total + amount
        taken = rounded - total
        self.residues[gate] += (total - (rounded - taken)) + (amount - taken)

    def run(self, network: Network, cells: Floats) -> None:
        """Give each woken gate its new value, and wake those that read it."""
        heads, starts, first = self._heads, network.reader_starts, len(network.gains)
        level, done = self._lowest, 0
        while done < self.woken.count:
            gate = heads[level]
            if gate < 0:
                level += 1
                continue
            heads[level], done = self._links[gate], done + 1
            old = cells[gate, VALUE]
            new = network.output(gate, cells[gate, TOTAL] + self.residues[gate], cells)
            if new != old:
                cells[gate, VALUE] = new
                for entry in range(starts[first + gate], starts[first + gate + 1]):
                    reader, factor = network.readers[entry], network.reader_factors[entry]
                    self.wake(network, cells, reader)
                    if factor != 0.0:
                        self.raise_by(cells, reader, factor * new)
                        self.raise_by(cells, reader, -factor * old)

    def undo(self, cells: Floats) -> None:
        saved = self.saved
        for slot in range(self.woken.count):
            gate = self.woken.items[slot]
            cells[gate, VALUE], cells[gate, TOTAL] = saved[slot, 0], saved[slot, 1]
            self.residues[gate] = saved[slot, 2]
