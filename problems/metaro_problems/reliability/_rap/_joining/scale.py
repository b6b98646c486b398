"""All of a system's limits blended into one, and measured in whole cells."""

from __future__ import annotations

import attrs
import numpy as np

from metaro_problems.reliability._rap._configurations import Configurations
from metaro_problems.reliability._rap._measure import Measure
from metaro_problems.reliability._rap._subsystems import Floats, Integers

_BLEND_UNITS = 2**40
_MOST_CELLS = 2**15


@attrs.frozen(eq=False)
class Scale:
    """Amounts are what is used above the `least` that each subsystem needs.

    Their columns are the cost, the limited resources, the charge and the cell. The charge is the
    blend of those before it, and the cell is the charge in steps of `size`. Both are rounded down,
    so a design that is within the limits is within the `slack` of these two as well.
    """

    room: Integers
    blend: Floats
    charges: Integers  # by row
    least: Integers
    size: int

    @classmethod
    def of(cls, measure: Measure, prices: Floats, most_cost: int, cells: int) -> Scale:
        """`prices` go by column. There are about so many `cells` for each subsystem."""
        subsystems, first = measure.subsystems, measure.subsystems.starts[:-1]
        amounts = np.column_stack((measure.cost, measure.usage[:, measure.floored :]))
        most = subsystems.most @ np.maximum.reduceat(amounts, first)
        room = np.minimum([most_cost, *measure.capacity[measure.floored :]], most)
        blend = prices * (room > 0)
        if not blend.any():
            blend = (room > 0) / np.maximum(room, 1)
        if np.count_nonzero(blend) == 1:
            blend, charges = np.sign(blend), amounts[:, blend.argmax()]
        else:
            blend = blend * (_BLEND_UNITS / max(float(blend @ room), 1e-290))
            charges = np.minimum(amounts @ blend, 2 * _BLEND_UNITS).astype(np.int64)
        least = np.minimum.reduceat(np.column_stack((amounts, charges)), first)
        scale = cls(room, blend, charges, least * subsystems.least[:, None], 1)
        step = max(int(np.gcd.reduce(charges)), 1)
        cells = min(cells * len(first), _MOST_CELLS)
        return attrs.evolve(scale, size=step * (max(scale.slack()[-1], 0) // step // cells + 1))

    def slack(self, cost: int | None = None) -> Integers:
        """What a design may use of each column, if it costs at most so much."""
        room = np.array([self.room[0] if cost is None else cost, *self.room[1:]])
        blended = np.count_nonzero(self.blend) != 1
        charge = int(room @ self.blend) + 2 if blended else room[self.blend.argmax()]
        slack = np.append(room, charge) - self.least.sum(axis=0)
        return np.append(slack, slack[-1] // self.size)

    def amounts(self, some: Configurations) -> Integers:
        used = some.cost, some.usage[:, some.measure.floored :], some.total(self.charges)
        above = np.column_stack(used) - self.least[some.owners]
        return np.column_stack((above, above[:, -1] // self.size))
