"""The representation of a design with redundancy."""

from __future__ import annotations

import attrs
import numpy as np

from metaro import Counts, Random, Solution
from metaro_problems.reliability._rap._subsystems import Subsystems

_DRAWN_SPARES = 3


@attrs.frozen(eq=False)
class _Allocation(Counts):
    """Counts by row, of which a random draw keeps to the subsystems' rules."""

    _subsystems: Subsystems = attrs.field(kw_only=True)

    def draw(self, rng: Random) -> Solution:
        subsystems, generator = self._subsystems, rng.numpy()
        most = np.minimum(subsystems.most, subsystems.least + _DRAWN_SPARES)
        units = generator.integers(subsystems.least, most, endpoint=True)
        first, end = subsystems.starts[:-1], subsystems.starts[1:]
        if subsystems.mixing:
            rows = generator.integers(first.repeat(units), end.repeat(units))
        else:
            rows = generator.integers(first, end).repeat(units)
        counts = np.bincount(rows, minlength=len(self))
        # With too little capacity no small change would help, so a row in use is topped up.
        fewest = subsystems.known.fewest.min(axis=0)
        with np.errstate(divide="ignore", invalid="ignore"):
            met = np.add.reduceat(np.where(counts > 0, counts / fewest, 0), first)
        for subsystem in np.flatnonzero((met < 1) & (units > 0)).tolist():
            row = first[subsystem] + counts[first[subsystem] : end[subsystem]].argmax()
            room = subsystems.most[subsystem] - units[subsystem]
            counts[row] += int(min(np.ceil((1 - met[subsystem]) * fewest[row]), room))
        return counts
