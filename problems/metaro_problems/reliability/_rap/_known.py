"""The facts that the kinds vouch for, gathered into arrays over a whole system."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import attrs
import numpy as np

from metaro_problems.reliability._rap._redundancy import Facts, Redundancy

if TYPE_CHECKING:
    from metaro_problems.reliability._rap._subsystems import Floats, Integers, Mask, Subsystems

# Far more than any rounding, so that what surely falls short is all that is ruled out.
MARGIN = 1e-9
_MOST_COMPARED = 1000  # alternatives of a subsystem, each with each


@attrs.frozen(eq=False)
class Known:
    """`monotone`, `parallel`, `efforts` and `least_fails` go by subsystem, and the others by row.

    `merits` is NaN for a row that is compared with no other, and `capacities` where there is none.
    `fewest[level, row]` units of that row alone are the least that can meet that level of demand.
    """

    monotone: Mask
    parallel: Mask
    efforts: Floats
    least_fails: Floats
    merits: Floats
    enough: Floats
    capacities: Floats
    fewest: Floats

    @classmethod
    def of(cls, subsystems: Subsystems) -> Known:
        mixes, peaks = subsystems.mixes().tolist(), subsystems.demands.max(axis=0).tolist()
        sound, stated = [_vouches(kind) for kind in subsystems.kinds], []
        for subsystem, number in enumerate(subsystems.kind_of.tolist()):
            kind, units = subsystems.kinds[number], subsystems.blank(subsystem)
            stated.append(
                kind.facts(units, mixes[subsystem], peaks[subsystem]) if sound[number] else Facts()
            )

        owners, starts = subsystems.owners, subsystems.starts.tolist()
        widths = np.array([len(facts.merits) for facts in stated])
        merits = np.zeros((len(owners), max(widths.max(), 1)))
        enough, capacities = np.full(len(owners), math.inf), np.full(len(owners), math.nan)
        for facts, first, end in zip(stated, starts, starts[1:], strict=False):
            for column, merit in enumerate(facts.merits):
                merits[first:end, column] = merit
            if facts.enough is not None:
                enough[first:end] = facts.enough
            if facts.capacities is not None:
                capacities[first:end] = facts.capacities
        merits[(widths == 0)[owners] | np.isnan(merits).any(axis=1)] = math.nan
        with np.errstate(divide="ignore", over="ignore"):
            fewest = np.ceil(subsystems.demands[:, owners] / capacities * (1 - MARGIN))
        return cls(
            monotone=widths > 0,
            parallel=np.array([facts.parallel for facts in stated], np.bool_),
            efforts=np.array([facts.effort for facts in stated], np.float64),
            least_fails=np.array([facts.least_unreliability for facts in stated], np.float64),
            merits=merits,
            enough=np.maximum(np.ceil(enough), np.maximum(subsystems.least, subsystems.k)[owners]),
            capacities=capacities,
            fewest=np.fmax(fewest, 0),
        )

    def unbeaten(self, subsystems: Subsystems) -> Integers:
        """In order, the rows of monotone subsystems that no other replaces, whatever they use."""
        starts, merits = subsystems.starts, self.merits
        order = np.lexsort((*-merits.T[::-1], subsystems.owners))
        best = order[starts[:-1]]
        kept = ~np.asarray((merits <= merits[best[subsystems.owners]]).all(axis=1))
        for subsystem in np.unique(subsystems.owners[kept & ~np.isnan(merits[:, 0])]).tolist():
            rows = order[starts[subsystem] : starts[subsystem + 1]][:_MOST_COMPARED]
            beats = (merits[rows, None] >= merits[rows]).all(axis=2)
            kept[rows[np.triu(beats, 1).any(axis=0)]] = False
        kept[best] = True
        return np.flatnonzero(kept & self.monotone[subsystems.owners])


def _vouches(kind: Redundancy) -> bool:
    """Whether its `facts` were written for its own formula, and not for a parent's."""
    for ancestor in type(kind).__mro__:
        if "facts" in vars(ancestor):
            return callable(vars(ancestor)["facts"])
        if vars(ancestor).keys() & {"chances", "chances_at"}:
            break
    return False
