"""Passes a move's changes up through the deep gates, level by level."""

from __future__ import annotations

import numpy as np

from metaro._base.arrays import Solution
from metaro._jit import compiled, not_inlined, unchecked
from metaro.modelling._graph.variables import Floats
from metaro.modelling._search.network import COST, HARD, TOTAL, VALUE, WEIGHT, Network, lost
from metaro.modelling._search.quote import Quote
from metaro.modelling._search.sets import Changes, Members

_WORK = 5  # of a deep gate, in entries


@compiled
@unchecked
class Wave:
    """A gate that is woken waits with the others of its level, and its old figures are kept.

    Its total has a residue, which keeps the digits that a huge term would otherwise wipe out.
    """

    def __init__(self, network: Network) -> None:
        deep = network.deep
        self._woken = Members(deep)
        self.residues, self._saved = np.zeros(deep), np.zeros((deep, 3))
        self._heads = np.full(network.levels[:deep].max(initial=0) + 1, -1)
        self._links = np.zeros(deep, np.int64)
        self._lowest = 0

    def clear(self) -> None:
        self._woken.count = 0
        for level in range(len(self._heads)):
            self._heads[level] = -1

    @not_inlined
    def stir(self, network: Network, cells: Floats, gate: int, amount: float) -> None:
        self._wake(network, cells, gate)
        self._raise(cells, gate, amount)

    def put(self, network: Network, cells: Floats, gate: int, total: float) -> None:
        """As `stir`, for a gate that reads nothing."""
        self._wake(network, cells, gate)
        cells[gate, TOTAL] = total

    def _wake(self, network: Network, cells: Floats, gate: int) -> None:
        if not self._woken.holds(gate):
            saved, slot, level = self._saved, self._woken.count, network.levels[gate]
            saved[slot, 0], saved[slot, 1] = cells[gate, VALUE], cells[gate, TOTAL]
            saved[slot, 2] = self.residues[gate]
            self._links[gate], self._heads[level] = self._heads[level], gate
            self._lowest = min(self._lowest, level) if slot else level
            self._woken.add(gate)

    def _raise(self, cells: Floats, gate: int, amount: float) -> None:
        self.residues[gate] += lost(cells[gate, TOTAL], amount)
        cells[gate, TOTAL] += amount

    @not_inlined
    def weigh(
        self, network: Network, cells: Floats, solution: Solution, changes: Changes, quote: Quote
    ) -> None:
        """Add the deep gates to the quote, and leave the cells as they were."""
        for slot in range(changes.count):
            position = changes.items[slot]
            if network.numbers[position] >= 0:
                rise = float(changes.targets[slot] - solution[position])
                self.stir(network, cells, network.numbers[position], rise)
        self._run(network, cells)
        saved, count = self._saved, self._woken.count
        for slot in range(count):
            gate, index = self._woken.items[slot], quote.count + slot
            old, new, hard = saved[slot, 0], cells[gate, VALUE], cells[gate, HARD]
            quote.gates[index], quote.values[index] = gate, new
            quote.totals[index], quote.residues[index] = cells[gate, TOTAL], self.residues[gate]
            quote.cost += (new - old) * cells[gate, COST]
            quote.strain += (new - old) * cells[gate, WEIGHT]
            quote.of_gates += (new - old) * hard
            quote.broken += int(new * hard > 0.0) - int(old * hard > 0.0)
            cells[gate, VALUE], cells[gate, TOTAL] = old, saved[slot, 1]
            self.residues[gate] = saved[slot, 2]
        quote.count += count
        self._woken.count = 0
        changes.work += _WORK * count

    def _run(self, network: Network, cells: Floats) -> None:
        """Give each woken gate its new value, and wake those that read it."""
        heads, level, done = self._heads, self._lowest, 0
        while done < self._woken.count:
            gate = heads[level]
            if gate < 0:
                level += 1
                continue
            heads[level], done = self._links[gate], done + 1
            old = cells[gate, VALUE]
            new = network.output(gate, cells[gate, TOTAL] + self.residues[gate], cells)
            if new != old:
                cells[gate, VALUE] = new
                self.tell(network, cells, gate, old, new)

    def tell(self, network: Network, cells: Floats, gate: int, old: float, new: float) -> None:
        """Wake the readers of a gate, and change their totals as its value changes."""
        atom = len(network.gains) + gate
        for entry in range(network.reader_starts[atom], network.reader_starts[atom + 1]):
            reader, factor = network.readers[entry], network.reader_factors[entry]
            self._wake(network, cells, reader)
            if factor != 0.0:
                self._raise(cells, reader, factor * new)
                self._raise(cells, reader, -factor * old)
