"""Random changes to the units of one subsystem, each drawn with the figures that it leads to."""

from __future__ import annotations

from typing import NamedTuple

import attrs
import numpy as np

from metaro import Part, Random, compiled
from metaro_problems.reliability._rap._configurations import salts_for
from metaro_problems.reliability._rap._plan import Plan
from metaro_problems.reliability._rap._state import KEY_MASK, RedundantState
from metaro_problems.reliability._rap._subsystems import Floats, Integers, Subsystems, logarithm

ADD, REMOVE, REPLACE, CONVERT, ANY, JUMP, NOTHING = range(7)
_SLOTS = 2**14


class Shift(NamedTuple):
    """A subsystem loses `removed` units of the row `old` and gains `added` of `new` or, if `pick`
    is 0 or more, takes that configuration of the core. The other fields are its figures afterwards,
    at the first level of demand.
    """

    subsystem: int
    pick: int
    old: int
    removed: int
    new: int
    added: int
    units: int
    alternatives: int
    key: int
    works: float
    fails: float
    log: float


STAY = Shift(-1, -1, 0, 0, 0, 0, 0, 0, 0, 0.0, 0.0, 0.0)


@compiled
@attrs.frozen(eq=False, kw_only=True)
class Shifter(Part):
    """Draws shifts for one search. None of them adds to a breach of a subsystem's rules."""

    _subsystems: Subsystems
    rows: Integers
    _bounds: Integers
    # The core's configurations: subsystem, units, alternatives and key; and counts by alternative.
    _core: Integers
    _core_counts: Integers
    # Log reliability and chances: of configurations that were met before, by key, so that a costly
    # kind is not asked again; and after those, of the core. Chances at further levels follow.
    _met: Integers
    _figures: Floats

    @classmethod
    def of(cls, plan: Plan) -> Shifter:
        core, subsystems = plan.core, plan.core.measure.subsystems
        counts = np.zeros((len(core.owners), np.diff(subsystems.starts).max()), np.int64)
        for pick, owner in enumerate(core.owners.tolist()):
            own = core.design(np.array([pick]))[slice(*subsystems.starts[owner : owner + 2])]
            counts[pick, : len(own)] = own
        keys = core.total(salts_for(len(subsystems.owners))) & KEY_MASK
        figures = np.zeros((_SLOTS + len(keys), 1 + 2 * len(subsystems.shares)))
        figures[_SLOTS:, :3] = np.column_stack((core.logs, core.works, core.fails))
        return cls(
            subsystems=subsystems,
            rows=plan.rows,
            bounds=plan.bounds,
            core=np.column_stack((core.owners, counts.sum(axis=1), (counts > 0).sum(axis=1), keys)),
            core_counts=counts,
            met=np.full(_SLOTS, -1),
            figures=figures,
        )

    def draw(self, state: RedundantState, rng: Random, kind: int) -> Shift:
        """A shift of that kind, or STAY if this draw found none."""
        if kind == JUMP and len(self._core) > 0:
            return self._jump(state, rng.below(len(self._core)))
        return self._step(state, rng, rng.below(ANY) if kind >= ANY else kind)

    def change(self, state: RedundantState, shift: Shift, amounts: Integers, column: int) -> int:
        """What a shift adds to the total of one column of amounts."""
        total = shift.added * amounts[shift.new, column]
        total -= shift.removed * amounts[shift.old, column]
        if shift.pick >= 0:
            first = self._subsystems.starts[shift.subsystem]
            for row in range(first, self._subsystems.starts[shift.subsystem + 1]):
                more = self._core_counts[shift.pick, row - first] - state.solution[row]
                total += more * amounts[row, column]
        return int(total)

    def make(self, state: RedundantState, shift: Shift) -> None:
        """Change the counts, and the state's figures of that subsystem."""
        subsystem = shift.subsystem
        self.set_chances(state, shift)
        state.solution[shift.old] -= shift.removed
        state.solution[shift.new] += shift.added
        if shift.pick >= 0:
            first = self._subsystems.starts[subsystem]
            for row in range(first, self._subsystems.starts[subsystem + 1]):
                state.solution[row] = self._core_counts[shift.pick, row - first]
        state.units[subsystem], state.alternatives[subsystem] = shift.units, shift.alternatives
        state.keys[subsystem], state.logs[subsystem] = shift.key, shift.log

    def set_chances(self, state: RedundantState, shift: Shift) -> None:
        """Give the state the chances that a shift leads to, which must not have been made yet."""
        subsystem = shift.subsystem
        state.works[subsystem], state.fails[subsystem] = shift.works, shift.fails
        for level in range(1, len(self._subsystems.shares)):
            slot, at = self._slot(state, shift), level * len(state.units) + subsystem
            state.works[at] = self._figures[slot, 1 + 2 * level]
            state.fails[at] = self._figures[slot, 2 + 2 * level]

    def _jump(self, state: RedundantState, pick: int) -> Shift:
        subsystem, key = self._core[pick, 0], self._core[pick, 3]
        if key == state.keys[subsystem]:
            return STAY
        units, alternatives = self._core[pick, 1], self._core[pick, 2]
        works, fails, log = self._recall(_SLOTS + pick)
        return Shift(subsystem, pick, 0, 0, 0, 0, units, alternatives, key, works, fails, log)

    def _step(self, state: RedundantState, rng: Random, kind: int) -> Shift:
        subsystems, counts = self._subsystems, state.solution
        subsystem = rng.below(len(state.units))
        first, units = subsystems.starts[subsystem], state.units[subsystem]
        old, drawn = first, rng.below(units)
        while units > 0 and drawn >= counts[old]:
            drawn -= counts[old]
            old += 1
        # The square favours the rows of most promise, which come first.
        begin, share = self._bounds[subsystem], rng.random()
        new = self.rows[begin + int(share * share * (self._bounds[subsystem + 1] - begin))]

        removed, added = int(kind != ADD), int(kind != REMOVE)
        if kind == ADD and units > 0 and (not subsystems.mixing or rng.random() < 0.5):
            new = old
        elif kind == REPLACE and not subsystems.mixing:
            removed = added = counts[old]
        elif kind == CONVERT:
            some = subsystems.mixing and rng.random() < 0.5
            removed = 1 + rng.below(counts[old]) if some else counts[old]
            added = max(removed + rng.below(3) - 1, 1)
        if removed > counts[old] or (new == old and removed > 0 and added > 0):
            return STAY

        alternatives = state.alternatives[subsystem]
        breach = subsystems.breach(subsystem, units, alternatives)
        units += added - removed
        alternatives += int(added > 0 and counts[new] == 0) - int(0 < removed == counts[old])
        if subsystems.breach(subsystem, units, alternatives) > breach:
            return STAY
        key = state.rekeyed(state.rekeyed(state.keys[subsystem], old, -removed), new, added)
        bare = Shift(subsystem, -1, old, removed, new, added, 0, 0, key, 0.0, 0.0, 0.0)
        works, fails, log = self._recall(self._slot(state, bare))
        return Shift(
            subsystem, -1, old, removed, new, added, units, alternatives, key, works, fails, log
        )

    def _slot(self, state: RedundantState, shift: Shift) -> int:
        """Where the figures after a shift are, which are worked out if they are not there."""
        subsystems, slot = self._subsystems, shift.key % _SLOTS
        if self._met[slot] != shift.key:
            first = subsystems.starts[shift.subsystem]
            trial = state.solution[first : subsystems.starts[shift.subsystem + 1]].copy()
            trial[shift.old - first] -= shift.removed
            trial[shift.new - first] += shift.added
            for level in range(len(subsystems.shares)):
                works, fails = subsystems.chances_at(shift.subsystem, trial, level)
                self._figures[slot, 1 + 2 * level] = works
                self._figures[slot, 2 + 2 * level] = fails
            self._figures[slot, 0] = logarithm(self._figures[slot, 1], self._figures[slot, 2])
            self._met[slot] = shift.key
        return slot

    def _recall(self, slot: int) -> tuple[float, float, float]:
        return self._figures[slot, 1], self._figures[slot, 2], self._figures[slot, 0]
