"""Keeps the gains of each literal up to date with the variables that it is paired with."""

from __future__ import annotations

import numpy as np

from metaro._base.arrays import Solution
from metaro._jit import compiled, copy_into, not_inlined, unchecked
from metaro.modelling._graph.variables import Floats
from metaro.modelling._search.network import TO_COST, TO_STRAIN, TO_VIOLATION, Network
from metaro.modelling._search.pairs import Pairs
from metaro.modelling._search.quote import Quote
from metaro.modelling._search.sets import Changes, Members

_FEW_ARCS = 4  # for each change, up to which walking them is quicker than searching
MOST_WEIGHT = 1e100


@compiled
@unchecked
class Partners:
    """`clashes` has the lower arc of each broken hard pair, and `weights` is by hard arc."""

    def __init__(self, network: Network, gains: Floats) -> None:
        self._soft, self._hard, self._gains = network.soft, network.hard, gains
        self.arcs = len(self._soft.others) + len(self._hard.others)
        soft = self._soft
        two_valued = (soft.least == 0) & (soft.most == 1)
        self._booleans = bool(two_valued[soft.others].all() and not soft.widths.any())
        self._alone = gains[: None if self.arcs else 0].copy()
        factors = self._hard.factors
        self.first_weights = factors / (factors.mean() if len(factors) else 1.0)
        self.weights = np.array(self.first_weights)
        self.clashes = Members(len(factors))

    @not_inlined
    def refresh(self, solution: Solution) -> float:
        """Work out the gains afresh, and give the strain of the clashes."""
        soft, hard, gains, strain = self._soft, self._hard, self._gains, 0.0
        copy_into(gains, self._alone)
        self.clashes.count = 0
        for position in range(len(solution)):
            own = solution[position]
            for arc in range(soft.starts[position], soft.starts[position + 1]):
                soft.spread(arc, own, soft.factors[arc], gains, TO_COST)
            for arc in range(hard.starts[position], hard.starts[position + 1]):
                hard.spread(arc, own, hard.factors[arc], gains, TO_VIOLATION)
                hard.spread(arc, own, self.weights[arc], gains, TO_STRAIN)
                term = hard.term(arc, own, solution[hard.others[arc]])
                if term > 0.0 and arc < hard.twins[arc]:
                    self.clashes.add(arc)
                    strain += self.weights[arc] * term
        return strain

    def reweigh(self, solution: Solution, growth: float) -> float:
        """Give the strain that it adds."""
        hard, weights, strain = self._hard, self.weights, 0.0
        for slot in range(self.clashes.count):
            arc = self.clashes.items[slot]
            twin, rise = hard.twins[arc], growth * weights[arc]
            if rise < MOST_WEIGHT:
                own, other = solution[hard.others[twin]], solution[hard.others[arc]]
                weights[arc] = weights[twin] = weights[arc] + rise
                strain += rise * hard.term(arc, own, other)
                hard.spread(arc, own, rise, self._gains, TO_STRAIN)
                hard.spread(twin, other, rise, self._gains, TO_STRAIN)
        return strain

    @not_inlined
    def join(self, solution: Solution, changes: Changes, quote: Quote) -> None:
        """A pair of which both ends change was priced at each end as if the other stayed."""
        if len(self._soft.others):
            quote.cost += self._overlap(self._soft, self._soft.factors, solution, changes)[0]
        if len(self._hard.others):
            violation, strain = self._overlap(self._hard, self.weights, solution, changes)
            quote.tabled += violation
            quote.strain += strain

    def _overlap(
        self, pairs: Pairs, weights: Floats, solution: Solution, changes: Changes
    ) -> tuple[float, float]:
        plain = weighted = 0.0
        for slot in range(1, changes.count):
            position, new = changes.items[slot], changes.targets[slot]
            old, first, end = solution[position], pairs.starts[position], pairs.starts[position + 1]
            walking = end - first <= _FEW_ARCS * slot
            changes.work += min(end - first, _FEW_ARCS * slot)
            for earlier in range(1 if walking else slot):
                wanted = changes.items[earlier]
                for arc in range(first if walking else pairs.find(position, wanted), end):
                    other = pairs.others[arc]
                    if not walking and other != wanted:
                        break
                    if changes.holds(other) and changes.slots[other] < slot:
                        was, will = solution[other], changes.targets[changes.slots[other]]
                        both = pairs.term(arc, new, will) - pairs.term(arc, new, was)
                        both -= pairs.term(arc, old, will) - pairs.term(arc, old, was)
                        plain += pairs.factors[arc] * both
                        weighted += weights[arc] * both
        return plain, weighted

    def tell(self, solution: Solution, position: int, new: int) -> None:
        """The position is about to take another number."""
        soft, hard, gains, old = self._soft, self._hard, self._gains, solution[position]
        if self._booleans:
            # Only the difference between a boolean's two gains counts, so one takes both changes.
            rise = 2.0 * (new - old)
            for arc in range(soft.starts[position], soft.starts[position + 1]):
                gains[soft.bases[arc] + 1, TO_COST] += rise * soft.factors[arc]
        else:
            for arc in range(soft.starts[position], soft.starts[position + 1]):
                soft.shift(arc, old, new, soft.factors[arc], gains, TO_COST)
        for arc in range(hard.starts[position], hard.starts[position + 1]):
            hard.shift(arc, old, new, hard.factors[arc], gains, TO_VIOLATION)
            hard.shift(arc, old, new, self.weights[arc], gains, TO_STRAIN)
            other = solution[hard.others[arc]]
            was, will = hard.term(arc, old, other) > 0.0, hard.term(arc, new, other) > 0.0
            if was != will:
                clash = min(arc, hard.twins[arc])
                if not self.clashes.holds(clash):
                    self.clashes.add(clash)
                else:
                    self.clashes.remove(clash)
