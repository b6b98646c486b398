"""The running totals of a model, and the one routine that prices any change of its variables."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from metaro._base.arrays import Solution
from metaro._interfaces.problem import State
from metaro._jit import compiled, copy_into, not_inlined, unchecked
from metaro._local.penalty import T
from metaro.modelling._graph.variables import Floats
from metaro.modelling._search.network import (
    COST,
    HARD,
    PENDING,
    TO_COST,
    TO_GUIDE,
    TO_STRAIN,
    TO_VIOLATION,
    TOTAL,
    VALUE,
    WEIGHT,
    Network,
)
from metaro.modelling._search.pairs import Pairs
from metaro.modelling._search.quote import Quote
from metaro.modelling._search.sets import Changes, Members
from metaro.modelling._search.waves import Wave

_TINY = 1e-300
_FALL = 1e-3  # of a summed violation, after which few of its digits may be left
_FADING, _FADE_WORK = 0.2, 5
_MOST_WEIGHT = 1e100
_FEW_ARCS = 4  # for each change, up to which walking them is quicker than searching


@compiled
@unchecked
class ModelState(State):
    """To price a move, put it into `_changes` and call `_weigh`. To make it, call `_make`.

    `_gains` holds what each literal would add, given the other variables. `_broken` has the hard
    gates that are broken, and `_clashes` the lower arc of each such pair.
    """

    _sealed = True

    def __init__(self, solution: Solution, network: Network, guides: Floats, weights: Floats):
        super().__init__(solution)
        self._network = network
        self._cells, self._gains = network.cells.copy(), network.gains.copy()
        self._cells[:, WEIGHT] = weights
        self._gains[:, TO_GUIDE] = guides
        self._gains[:, TO_STRAIN] *= 4 * weights.max(initial=1.0)
        self._alone = (
            self._gains.copy()
            if len(network.soft.others) + len(network.hard.others)
            else self._gains[:0]
        )
        self._arc_weights = network.hard.factors / (
            network.hard.factors.mean() if len(network.hard.factors) else 1.0
        )
        self._broken, self._clashes = Members(len(self._cells)), Members(len(self._arc_weights))
        self._changes, self._quote, self._wave = (
            Changes(len(solution)),
            Quote(len(self._cells)),
            Wave(network),
        )
        self._first_weights, self._first_arc_weights = weights.copy(), self._arc_weights.copy()
        self._grown, self._fade_after, self.t_fade = 0.0, 0, T("FADE", 0.02)
        self.t_a = T("U0", 0.02)
        self.t_b = math.log(T("U1", 0.4) / self.t_a)
        self._trust = 1.0 - self.t_a
        self._held = np.zeros(len(self._gains), bool)  # for each literal
        self._touched = np.zeros(2 * len(network.readers), np.int64)
        self._ticket = -1  # of the derived move that is in hand and priced
        self._work = 0  # entries that have been read, to tell dear moves from cheap ones
        self._of_gates = self._peak = self._tabled = self._strain = self._guide = 0.0

    def guide(self, problem: Any) -> float:
        return self._trust * self._guide

    def weighted_violation(self, problem: Any) -> float:
        return self._strain

    def _refresh_work(self) -> int:
        network = self._network
        arcs = len(network.soft.others) + len(network.hard.others)
        return len(network.atoms) + len(network.gains) + 2 * arcs

    def refresh(self, problem: Any) -> None:
        network, solution, cells, gains = self._network, self.solution, self._cells, self._gains
        self._wave.clear()
        network.fill(solution, cells)
        _, self._of_gates, self._tabled = network.figures(solution, cells)
        self._peak, self._ticket = self._of_gates, -1
        self._broken.count = self._clashes.count = 0
        self._strain = self._guide = 0.0
        for gate in range(len(cells)):
            if cells[gate, HARD] > 0.0 and cells[gate, VALUE] > 0.0:
                self._broken.add(gate)
                self._strain += cells[gate, WEIGHT] * cells[gate, VALUE]
        if len(self._alone):
            copy_into(gains, self._alone)
        for literal in range(len(gains)):
            self._held[literal] = False
        for position in range(len(solution)):
            literal = network.literal(position, solution[position])
            self._held[literal] = True
            self._strain += gains[literal, TO_STRAIN]
            self._guide += gains[literal, TO_GUIDE]
        if len(self._alone):
            self._spread_pairs()

    @not_inlined
    def _spread_pairs(self) -> None:
        soft, hard, solution = self._network.soft, self._network.hard, self.solution
        gains = self._gains
        for position in range(len(solution)):
            own = solution[position]
            for arc in range(soft.starts[position], soft.starts[position + 1]):
                soft.spread(arc, own, soft.factors[arc], gains, TO_COST)
            for arc in range(hard.starts[position], hard.starts[position + 1]):
                hard.spread(arc, own, hard.factors[arc], gains, TO_VIOLATION)
                hard.spread(arc, own, self._arc_weights[arc], gains, TO_STRAIN)
                term = hard.term(arc, own, solution[hard.others[arc]])
                if term > 0.0 and arc < hard.twins[arc]:
                    self._clashes.add(arc)
                    self._strain += self._arc_weights[arc] * term

    @not_inlined
    def reweigh(self, problem: Any, growth: float, progress: float) -> None:
        self._trust = 1.0 - self.t_a * math.exp(progress * self.t_b)
        cells, hard, solution = self._cells, self._network.hard, self.solution
        self._ticket = -1
        if growth < 0.0:
            self._fade(problem, 0.0)
            return
        self._grown += growth
        if self._grown > _FADING and self._work > self._fade_after:
            self._fade(problem, math.exp(-self.t_fade * self._grown))
        for slot in range(self._broken.count):
            gate = self._broken.items[slot]
            if cells[gate, WEIGHT] < _MOST_WEIGHT:
                self._strain += growth * cells[gate, WEIGHT] * cells[gate, VALUE]
                cells[gate, WEIGHT] *= 1.0 + growth
        for slot in range(self._clashes.count):
            arc = self._clashes.items[slot]
            twin, rise = hard.twins[arc], growth * self._arc_weights[arc]
            if rise < _MOST_WEIGHT:
                own, other = solution[hard.others[twin]], solution[hard.others[arc]]
                self._arc_weights[arc] = self._arc_weights[twin] = self._arc_weights[arc] + rise
                self._strain += rise * hard.term(arc, own, other)
                hard.spread(arc, own, rise, self._gains, TO_STRAIN)
                hard.spread(twin, other, rise, self._gains, TO_STRAIN)

    @not_inlined
    def _fade(self, problem: Any, kept: float) -> None:
        """Let each weight fall back toward its first, and keep their mean where it was."""
        cells, firsts, arcs = self._cells, self._first_weights, self._arc_weights
        total = count = 0.0
        for gate in range(len(cells)):
            if firsts[gate] > 0.0:
                cells[gate, WEIGHT] = math.pow(cells[gate, WEIGHT] / firsts[gate], kept)
                total, count = total + cells[gate, WEIGHT], count + 1.0
        for arc in range(len(arcs)):
            arcs[arc] = math.pow(arcs[arc] / self._first_arc_weights[arc], kept)
            total, count = total + 0.5 * arcs[arc], count + 0.5
        for gate in range(len(cells)):
            if firsts[gate] > 0.0:
                cells[gate, WEIGHT] *= firsts[gate] * count / total
        for arc in range(len(arcs)):
            arcs[arc] *= self._first_arc_weights[arc] * count / total
        self._grown = 0.0
        self._fade_after = self._work + _FADE_WORK * (len(self._network.atoms) + 4 * len(arcs))
        self.refresh(problem)

    def _prices(self) -> tuple[float, float, float, float]:
        """The quote, as `Neighbourhood.appraise` gives it. A feasible solution comes out as 0."""
        quote, violation = self._quote, 0.0
        if self._broken.count + quote.broken > 0:
            violation = max(self._of_gates + quote.of_gates, _TINY)
        tabled = self._tabled + quote.tabled
        if tabled > 0.5 * self._network.least_breach:
            violation += tabled
        return (
            self._network.sign * quote.cost,
            violation,
            self._trust * (self._guide + quote.guide),
            quote.strain,
        )

    def _weigh(self) -> None:
        """Price the changes."""
        network, changes, quote, gains = self._network, self._changes, self._quote, self._gains
        cost = tabled = strain = guide = 0.0
        for slot in range(changes.count):
            position = changes.items[slot]
            old = network.literal(position, self.solution[position])
            new = network.literal(position, changes.targets[slot])
            cost += gains[new, TO_COST] - gains[old, TO_COST]
            tabled += gains[new, TO_VIOLATION] - gains[old, TO_VIOLATION]
            strain += gains[new, TO_STRAIN] - gains[old, TO_STRAIN]
            guide += gains[new, TO_GUIDE] - gains[old, TO_GUIDE]
        quote.cost, quote.tabled, quote.strain, quote.guide = cost, tabled, strain, guide
        self._work += changes.count
        if changes.count > 1 and len(self._alone):
            self._join()
        if len(self._cells):
            self._weigh_gates()

    @not_inlined
    def _make(self) -> None:
        """Make the changes, which must have been priced last."""
        changes, quote, solution = self._changes, self._quote, self.solution
        self._of_gates += quote.of_gates
        self._tabled += quote.tabled
        self._strain += quote.strain
        self._guide += quote.guide
        self._ticket = -1
        if len(self._cells):
            self._make_gates()
            self._peak = max(self._peak, self._of_gates)
            if self._of_gates < _FALL * self._peak:
                self._recount()
        for slot in range(changes.count):
            position, new = changes.items[slot], changes.targets[slot]
            if len(self._alone) and new != solution[position]:
                self._tell_partners(position, solution[position], new)
            self._held[self._network.literal(position, solution[position])] = False
            self._held[self._network.literal(position, new)] = True
            solution[position] = new
        if self._tabled < 0.5 * self._network.least_breach:
            self._tabled = 0.0
            if self._broken.count == 0:
                self._strain = 0.0

    def _recount(self) -> None:
        total = 0.0
        for slot in range(self._broken.count):
            gate = self._broken.items[slot]
            total += self._cells[gate, HARD] * self._cells[gate, VALUE]
        self._of_gates = self._peak = total

    def _gather(self) -> int:
        """Add the changes to the gates' pending amounts, where several may cancel.

        Those gates are then the first of `_touched`, with repeats. It gives their number.
        """
        network, changes, solution, cells = self._network, self._changes, self.solution, self._cells
        starts, readers, factors = network.reader_starts, network.readers, network.reader_factors
        touched, count = self._touched, 0
        for slot in range(changes.count):
            position = changes.items[slot]
            old = network.literal(position, solution[position])
            new = network.literal(position, changes.targets[slot])
            for entry in range(starts[old], starts[old + 1]):
                touched[count] = gate = readers[entry]
                cells[gate, PENDING] -= factors[entry]
                count += 1
            for entry in range(starts[new], starts[new + 1]):
                touched[count] = gate = readers[entry]
                cells[gate, PENDING] += factors[entry]
                count += 1
        self._work += count
        return count

    @not_inlined
    def _weigh_gates(self) -> None:
        network, cells, quote = self._network, self._cells, self._quote
        cost, strain, violation = quote.cost, quote.strain, 0.0
        broken = count = 0
        for index in range(self._gather()):
            gate = self._touched[index]
            pending = cells[gate, PENDING]
            if pending == 0.0:
                continue
            cells[gate, PENDING] = 0.0
            if gate < network.deep:
                self._wave.stir(network, cells, gate, pending)
                continue
            total, old, hard = cells[gate, TOTAL] + pending, cells[gate, VALUE], cells[gate, HARD]
            new = network.shallow(gate, total, cells)
            quote.gates[count], quote.totals[count], quote.values[count] = gate, total, new
            count += 1
            cost += (new - old) * cells[gate, COST]
            strain += (new - old) * cells[gate, WEIGHT]
            violation += (new - old) * hard
            broken += int(new * hard > 0.0) - int(old * hard > 0.0)
        quote.cost, quote.strain, quote.of_gates = cost, strain, violation
        quote.broken, quote.count = broken, count
        if network.deep:
            self._work += self._wave.weigh(network, cells, self.solution, self._changes, quote)

    def _make_gates(self) -> None:
        cells, quote = self._cells, self._quote
        for index in range(quote.count):
            gate, new = quote.gates[index], quote.values[index]
            if (cells[gate, VALUE] == 0.0) != (new == 0.0) and cells[gate, HARD] > 0.0:
                if new == 0.0:
                    self._broken.remove(gate)
                else:
                    self._broken.add(gate)
            cells[gate, TOTAL], cells[gate, VALUE] = quote.totals[index], new
            if gate < self._network.deep:
                self._wave.residues[gate] = quote.residues[index]

    @not_inlined
    def _join(self) -> None:
        """A pair of which both ends change was priced at each end as if the other stayed."""
        soft, hard, quote = self._network.soft, self._network.hard, self._quote
        if len(soft.others):
            quote.cost += self._overlap(soft, soft.factors)[0]
        if len(hard.others):
            violation, strain = self._overlap(hard, self._arc_weights)
            quote.tabled += violation
            quote.strain += strain

    @not_inlined
    def _overlap(self, pairs: Pairs, weights: Floats) -> tuple[float, float]:
        changes, solution = self._changes, self.solution
        plain = weighted = 0.0
        for slot in range(1, changes.count):
            position, new = changes.items[slot], changes.targets[slot]
            old, first, end = solution[position], pairs.starts[position], pairs.starts[position + 1]
            walking = end - first <= _FEW_ARCS * slot
            self._work += min(end - first, _FEW_ARCS * slot)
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

    def _tell_partners(self, position: int, old: int, new: int) -> None:
        soft, hard, gains = self._network.soft, self._network.hard, self._gains
        factors = soft.factors
        for arc in range(soft.starts[position], soft.starts[position + 1]):
            soft.shift(arc, old, new, factors[arc], gains, TO_COST)
        for arc in range(hard.starts[position], hard.starts[position + 1]):
            hard.shift(arc, old, new, hard.factors[arc], gains, TO_VIOLATION)
            hard.shift(arc, old, new, self._arc_weights[arc], gains, TO_STRAIN)
            other = self.solution[hard.others[arc]]
            was, will = hard.term(arc, old, other) > 0.0, hard.term(arc, new, other) > 0.0
            if will and not was:
                self._clashes.add(min(arc, hard.twins[arc]))
            elif was and not will:
                self._clashes.remove(min(arc, hard.twins[arc]))
