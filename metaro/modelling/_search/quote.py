"""What the move in hand would do."""

from __future__ import annotations

import numpy as np

from metaro._jit import compiled, unchecked
from metaro.modelling._graph.variables import Floats
from metaro.modelling._search.network import COST, VALUE, WEIGHT

_SLIGHT = 1e-30  # what harm to the cost counts for, beside harm to a hard rule


@compiled
@unchecked
class Quote:
    """The changes in the state's totals, and the first `count` of `gates` with their new figures.

    The strain is the weighted violation. The violation has two parts: that `of_gates`, of which
    `broken` more would be broken, and that of literals and pairs, which is `tabled`.
    """

    def __init__(self, size: int) -> None:
        self.cost = self.of_gates = self.tabled = self.strain = self.guide = 0.0
        self.broken = self.count = 0
        self.gates = np.zeros(size, np.int64)
        self.totals, self.values, self.residues = np.zeros(size), np.zeros(size), np.zeros(size)

    def worst(self, cells: Floats) -> int:
        """The index of the gate that is harmed most, or -1."""
        worst, most = -1, 0.0
        for index in range(self.count):
            gate = self.gates[index]
            rise = self.values[index] - cells[gate, VALUE]
            harm = rise * (cells[gate, WEIGHT] + _SLIGHT * cells[gate, COST])
            if harm > most:
                worst, most = index, harm
        return worst
