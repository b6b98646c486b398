"""The running totals of a model, and the one routine that prices any change of its variables."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

from metaro._base.arrays import Solution
from metaro._interfaces.weighted import WeightedState
from metaro._jit import compiled, not_inlined, unchecked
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
from metaro.modelling._search.partners import MOST_WEIGHT, Partners
from metaro.modelling._search.prices import Prices
from metaro.modelling._search.quote import Quote
from metaro.modelling._search.sets import Changes, Members
from metaro.modelling._search.waves import Wave

_Sums: TypeAlias = tuple[float, float, float, int]  # cost, strain, violation and broken gates
_NIL: _Sums = 0.0, 0.0, 0.0, 0
_TINY = 1e-300
_FALL = 1e-3  # of a summed violation, after which few of its digits may be left
_BARRED = 4.0  # the weight of a forbidden number, in those of the heaviest gate
# Weights fade by this share of their logarithm for each power of e that they could have grown.
_FADE = 0.02
_FADE_AFTER, _FADE_WORK = 0.2, 5  # so much growth, and so many times the work of a fade
# The part of the prices that the guide leaves out, at the start of a run and at its end.
_FIRST_DOUBT, _LAST_DOUBT = 0.02, 0.4


@compiled
@unchecked
class ModelState(WeightedState):
    """To price a move, put it into `_changes` and call `_weigh`. To make it, call `_make`.

    `_gains` holds what each literal would add, given the other variables, and `_broken` the hard
    gates that are broken. `Quote` explains the totals.
    """

    def __init__(self, solution: Solution, network: Network, prices: Prices) -> None:
        super().__init__(solution)
        self._network = network
        self._cells, self._gains = network.cells.copy(), network.gains.copy()
        self._cells[:, WEIGHT] = self._first_weights = prices.weights.copy()
        self._gains[:, TO_GUIDE] = prices.guides
        self._barred = _BARRED * float(prices.weights.max(initial=1.0))
        self._gains[:, TO_STRAIN] *= self._barred
        # Where literals have only a cost, the narrower table stays in the processor's cache.
        self._costs_only = not (self._gains[:, 1:].any() or len(network.hard.others))
        self._gains = self._gains[:, : 1 if self._costs_only else None].copy()
        self._held = np.zeros(len(self._gains), bool)  # for each literal
        self._partners, self._wave = Partners(network, self._gains), Wave(network)
        self._broken = Members(len(self._cells))
        self._changes, self._quote = Changes(len(solution)), Quote(len(self._cells))
        self._touched = np.zeros(2 * len(network.readers), np.int64)
        self._ticket = -1  # of the derived move that is in hand and priced
        self._of_gates = self._peak = self._tabled = self._strain = self._guide = 0.0
        self._trust = 1.0 - _FIRST_DOUBT
        self._grown, self._faded_at = 0.0, 0
        held = len(network.atoms) * len(solution) // len(self._gains)
        tables = len(self._gains) // (1 if self._partners.arcs else 16)
        self._size = held + tables + 2 * self._partners.arcs + len(self._cells) + 8 * network.deep

    def guide(self, problem: Any) -> float:
        return self._trust * self._guide

    def weighted_violation(self, problem: Any) -> float:
        return self._strain

    def _refresh_work(self) -> int:
        return self._size

    def refresh(self, problem: Any) -> None:
        network, solution, cells = self._network, self.solution, self._cells
        self._wave.clear()
        network.fill(solution, cells, self._wave.residues)
        _, self._of_gates, self._tabled = network.figures(solution, cells)
        self._peak, self._ticket, self._broken.count = self._of_gates, -1, 0
        self._guide = 0.0
        self._strain = self._partners.refresh(solution) if self._partners.arcs else 0.0
        for gate in range(len(cells)):
            if cells[gate, HARD] > 0.0 and cells[gate, VALUE] > 0.0:
                self._broken.add(gate)
                self._strain += cells[gate, WEIGHT] * cells[gate, VALUE]
        for literal in range(len(self._held)):
            self._held[literal] = False
        for position in range(len(solution)):
            literal = network.literal(position, solution[position])
            self._held[literal] = True
            self._strain += self._barred * network.gains[literal, TO_STRAIN]
            self._guide += 0.0 if self._costs_only else self._gains[literal, TO_GUIDE]

    @not_inlined
    def reweigh(self, problem: Any, growth: float, progress: float) -> None:
        cells = self._cells
        self._ticket = -1
        self._trust = 1.0 - _FIRST_DOUBT * math.exp(progress * math.log(_LAST_DOUBT / _FIRST_DOUBT))
        self._grown += growth
        rested = self._changes.work - self._faded_at > _FADE_WORK * self._refresh_work()
        if growth < 0.0 or (rested and self._grown > _FADE_AFTER):
            self._fade(0.0 if growth < 0.0 else math.exp(-_FADE * self._grown))
            self.refresh(problem)
        if growth > 0.0:
            self._strain += self._partners.reweigh(self.solution, growth)
            for slot in range(self._broken.count):
                gate = self._broken.items[slot]
                if cells[gate, WEIGHT] < MOST_WEIGHT:
                    self._strain += growth * cells[gate, WEIGHT] * cells[gate, VALUE]
                    cells[gate, WEIGHT] *= 1.0 + growth

    def _fade(self, kept: float) -> None:
        """Let each weight fall back toward its first, and keep their mean where it was."""
        cells, firsts = self._cells, self._first_weights
        arcs, first_arcs = self._partners.weights, self._partners.first_weights
        total = count = 0.0
        for gate in range(len(cells)):
            if firsts[gate] > 0.0:
                cells[gate, WEIGHT] = math.pow(cells[gate, WEIGHT] / firsts[gate], kept)
                total, count = total + cells[gate, WEIGHT], count + 1.0
        for arc in range(len(arcs)):
            arcs[arc] = math.pow(arcs[arc] / first_arcs[arc], kept)
            total, count = total + 0.5 * arcs[arc], count + 0.5
        for gate in range(len(cells)):
            if firsts[gate] > 0.0:
                cells[gate, WEIGHT] *= firsts[gate] * count / total
        for arc in range(len(arcs)):
            arcs[arc] *= first_arcs[arc] * count / total
        self._grown, self._faded_at = 0.0, self._changes.work

    def _prices(self) -> tuple[float, float, float, float]:
        """The quote, as `appraise` gives it. A feasible solution comes out as 0."""
        network, quote = self._network, self._quote
        of_gates, tabled = self._of_gates + quote.of_gates, self._tabled + quote.tabled
        violation = of_gates if of_gates > _TINY else _TINY
        violation *= float(self._broken.count + quote.broken > 0)
        violation += tabled if tabled > 0.5 * network.least_breach else 0.0
        guide = self._trust * (self._guide + quote.guide)
        return network.sign * quote.cost, violation, guide, quote.strain

    def _is_void(self) -> bool:
        return self._changes.count == 0

    def _attributes(self, new: bool) -> Sequence[Any]:
        """The first and the last change, each with its new number or its old."""
        changes, last = self._changes, max(self._changes.count - 1, 0)
        one, other = changes.items[0], changes.items[last]
        if new:
            return (one, changes.targets[0]), (other, changes.targets[last])
        return (one, self.solution[one]), (other, self.solution[other])

    def _weigh(self) -> None:
        """Price the changes."""
        network, changes, quote, gains = self._network, self._changes, self._quote, self._gains
        cost = tabled = strain = guide = 0.0
        left = taken = old = new = 0  # the literals of the first change and of the last
        for slot in range(changes.count):
            position = changes.items[slot]
            old = network.literal(position, self.solution[position])
            new = network.literal(position, changes.targets[slot])
            if slot == 0:
                left, taken = old, new
            cost += gains[new, TO_COST] - gains[old, TO_COST]
            if not self._costs_only:
                tabled += gains[new, TO_VIOLATION] - gains[old, TO_VIOLATION]
                strain += gains[new, TO_STRAIN] - gains[old, TO_STRAIN]
                guide += gains[new, TO_GUIDE] - gains[old, TO_GUIDE]
        quote.tabled, quote.guide = tabled, guide
        changes.work += changes.count
        if self._has_two_buckets(left, taken, old, new):
            factors, swaps = network.bucket_factors, changes.count - 1
            sums = self._add(0, network.buckets[left], swaps * factors[new] - factors[left], _NIL)
            sums = self._add(1, network.buckets[taken], factors[taken] - swaps * factors[old], sums)
            quote.cost, quote.strain = cost + sums[0], strain + sums[1]
            quote.of_gates, quote.broken, quote.count = sums[2], sums[3], 2
            changes.work += 2
        else:
            quote.cost, quote.strain = cost, strain
            if len(self._cells):
                self._weigh_gates()
        if self._partners.arcs and changes.count > 1:
            self._partners.join(self.solution, changes, quote)

    def _has_two_buckets(self, left: int, taken: int, old: int, new: int) -> bool:
        """Whether one item moves between two sums, or two trade places. That needs no gathering."""
        buckets, count = self._network.buckets, self._changes.count
        if len(buckets) == 0 or buckets[left] == buckets[taken]:
            return False
        trade = count == 2 and buckets[old] == buckets[taken] and buckets[new] == buckets[left]
        return bool(count == 1 or trade)

    def _add(self, index: int, gate: int, amount: float, sums: _Sums) -> _Sums:
        """Put a gate that is not deep into the quote, and add what it changes to the sums."""
        cells, quote = self._cells, self._quote
        total, old, hard = cells[gate, TOTAL] + amount, cells[gate, VALUE], cells[gate, HARD]
        new = self._network.shallow(gate, total, cells)
        cost, strain = (new - old) * cells[gate, COST], (new - old) * cells[gate, WEIGHT]
        broken = int(new * hard > 0.0) - int(old * hard > 0.0)
        quote.gates[index], quote.totals[index], quote.values[index] = gate, total, new
        return sums[0] + cost, sums[1] + strain, sums[2] + (new - old) * hard, sums[3] + broken

    def _gather(self, literal: int, sign: float, touched: int) -> int:
        """Add a literal to the pending amounts of its gates, where several may cancel."""
        network = self._network
        for entry in range(network.reader_starts[literal], network.reader_starts[literal + 1]):
            self._touched[touched] = gate = network.readers[entry]
            self._cells[gate, PENDING] += sign * network.reader_factors[entry]
            touched += 1
        return touched

    @not_inlined
    def _weigh_gates(self) -> None:
        """Gather the changes in the gates, and then add each of those to the quote once."""
        network, changes, cells, quote = self._network, self._changes, self._cells, self._quote
        sums, touched, count = _NIL, 0, 0
        for slot in range(changes.count):
            position = changes.items[slot]
            touched = self._gather(
                network.literal(position, self.solution[position]), -1.0, touched
            )
            touched = self._gather(network.literal(position, changes.targets[slot]), 1.0, touched)
        changes.work += touched
        for index in range(touched):
            gate = self._touched[index]
            pending = cells[gate, PENDING]
            if pending == 0.0:
                continue
            cells[gate, PENDING] = 0.0
            if gate < network.deep:
                self._wave.stir(network, cells, gate, pending)
            else:
                sums, count = self._add(count, gate, pending, sums), count + 1
        quote.cost, quote.strain = quote.cost + sums[0], quote.strain + sums[1]
        quote.of_gates, quote.broken, quote.count = sums[2], sums[3], count
        if network.deep:
            self._wave.weigh(network, cells, self.solution, changes, quote)

    def _make(self) -> None:
        """Make the changes, which must have been priced last."""
        network, changes, quote, solution = self._network, self._changes, self._quote, self.solution
        self._of_gates += quote.of_gates
        self._tabled += quote.tabled
        self._strain += quote.strain
        self._guide += quote.guide
        self._ticket = -1
        if quote.count:
            self._make_gates()
        for slot in range(changes.count):
            position, new = changes.items[slot], changes.targets[slot]
            if self._partners.arcs and new != solution[position]:
                self._partners.tell(solution, position, new)
            self._held[network.literal(position, solution[position])] = False
            self._held[network.literal(position, new)] = True
            solution[position] = new
        if self._tabled < 0.5 * network.least_breach:
            self._tabled = 0.0
            if self._broken.count == 0:
                self._strain = 0.0

    @not_inlined
    def _make_gates(self) -> None:
        cells, quote, broken = self._cells, self._quote, self._broken
        for index in range(quote.count):
            gate, new = quote.gates[index], quote.values[index]
            if (cells[gate, VALUE] == 0.0) != (new == 0.0) and cells[gate, HARD] > 0.0:
                if new == 0.0:
                    broken.remove(gate)
                else:
                    broken.add(gate)
            cells[gate, TOTAL], cells[gate, VALUE] = quote.totals[index], new
            if gate < self._network.deep:
                self._wave.residues[gate] = quote.residues[index]
        self._peak = max(self._peak, self._of_gates)
        if self._of_gates < _FALL * self._peak:
            total = 0.0
            for slot in range(broken.count):
                total += cells[broken.items[slot], HARD] * cells[broken.items[slot], VALUE]
            self._of_gates = self._peak = total
