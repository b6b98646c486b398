"""Terms on two variables that go straight into the cost or the violation."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from metaro._base.arrays import Solution
from metaro._jit import compiled, not_inlined, unchecked
from metaro.modelling._circuit.circuit import Circuit, Layer
from metaro.modelling._circuit.sums import starts_of
from metaro.modelling._graph.variables import Floats, Integers


@compiled
@unchecked
@attrs.frozen(eq=False)
class Pairs:
    """Each term is an arc from either position, and a position's arcs are sorted by the other end.

    An arc of width 0 adds its factor if both ends hold the same number. Any other adds its factor
    times `entries[offset + width * own number + other number]`.
    """

    starts: Integers
    others: Integers
    twins: Integers
    bases: Integers  # of the other end's literals
    factors: Floats
    widths: Integers
    offsets: Integers
    entries: Floats
    least: Integers  # for each position
    most: Integers

    def term(self, arc: int, own: int, other: int) -> float:
        """Without its factor."""
        width = self.widths[arc]
        if width == 0:
            return float(own == other)
        return float(self.entries[self.offsets[arc] + width * own + other])

    @not_inlined
    def total(self, solution: Solution) -> float:
        total = 0.0
        for position in range(len(solution)):
            for arc in range(self.starts[position], self.starts[position + 1]):
                other = self.others[arc]
                if other > position:
                    break
                total += self.factors[arc] * self.term(arc, solution[position], solution[other])
        return total

    def spread(self, arc: int, own: int, amount: float, gains: Floats, column: int) -> None:
        """Add `amount` times the arc's term, at its own number, to the gains of the other end."""
        base, width = self.bases[arc], self.widths[arc]
        if width == 0:
            gains[base + own, column] += amount
        else:
            entries, row, other = self.entries, self.offsets[arc] + width * own, self.others[arc]
            for number in range(self.least[other], self.most[other] + 1):
                gains[base + number, column] += amount * entries[row + number]

    def shift(
        self, arc: int, old: int, new: int, amount: float, gains: Floats, column: int
    ) -> None:
        """As `spread`, when the arc's own number changes."""
        base, width = self.bases[arc], self.widths[arc]
        if width == 0:
            gains[base + old, column] -= amount
            gains[base + new, column] += amount
        else:
            entries, offset, other = self.entries, self.offsets[arc], self.others[arc]
            left, taken = offset + width * old, offset + width * new
            for number in range(self.least[other], self.most[other] + 1):
                change = entries[taken + number] - entries[left + number]
                gains[base + number, column] += amount * change

    def find(self, position: int, other: int) -> int:
        """The position's first arc to this other end or a later one."""
        low: int = self.starts[position]
        high = self.starts[position + 1]
        while low < high:
            middle = (low + high) >> 1
            if self.others[middle] < other:
                low = middle + 1
            else:
                high = middle
        return low


def soft_pairs(
    terms: Sequence[tuple[Layer, Floats]], circuit: Circuit, bases: Integers, costs: Floats
) -> tuple[Pairs, float]:
    """Also a constant. What a table has for one variable alone is added to the literals' `costs`.

    That leaves only "both are the same" of most tables, and of all on two booleans.
    """
    parts, constant = [], 0.0
    for layer, factors in terms:
        used = np.flatnonzero(factors)
        firsts, seconds, tables, kinds = layer.detail
        firsts, seconds, kinds, factors = firsts[used], seconds[used], kinds[used], factors[used]
        alike = _are_alike(circuit, firsts, seconds)
        if tables.shape[1:] == (2, 2) and alike.all() and (circuit.sizes[firsts] == 2).all():
            (a, b), (c, d) = tables[kinds].transpose(1, 2, 0) * factors
            same = (a + d - b - c) / 2
            constant += (a - same).sum()
            for ends, rise in (firsts, c - a + same), (seconds, b - a + same):
                costs += np.bincount(circuit.literals[ends] + 1, rise, len(costs))
            parts.append((firsts, seconds, same, kinds, alike, tables))
            continue
        apart, same, simple = _diagonal(tables)
        simple = simple[kinds] & alike
        constant += (factors * apart[kinds])[simple].sum()
        factors = np.where(simple, factors * same[kinds], factors)
        parts.append((firsts, seconds, factors, kinds, simple, tables))
    return _pairs(parts, circuit, bases), constant


def hard_pairs(terms: Sequence[tuple[Layer, Floats]], circuit: Circuit, bases: Integers) -> Pairs:
    parts = []
    for layer, factors in terms:
        used = np.flatnonzero(factors)
        firsts, seconds, tables, kinds = layer.detail
        firsts, seconds, kinds, factors = firsts[used], seconds[used], kinds[used], factors[used]
        apart, same, simple = _diagonal(tables)
        simple = (simple & (apart == 0))[kinds] & _are_alike(circuit, firsts, seconds)
        factors = np.where(simple, factors * same[kinds], factors)
        parts.append((firsts, seconds, factors, kinds, simple, tables))
    return _pairs(parts, circuit, bases)


def _are_alike(circuit: Circuit, firsts: Integers, seconds: Integers) -> np.ndarray:
    least, most = circuit.variables.least, circuit.variables.most
    alike: np.ndarray = (least[firsts] == least[seconds]) & (most[firsts] == most[seconds])
    return alike


def _diagonal(tables: Floats) -> tuple[Floats, Floats, np.ndarray]:
    """Each table's value off its diagonal, how much more is on it, and whether that is all."""
    apart, on = tables[:, 0, -1], tables[:, 0, 0]
    shape = np.where(
        np.eye(tables.shape[1], tables.shape[2]) > 0, on[:, None, None], apart[:, None, None]
    )
    return apart, on - apart, (tables == shape).all(axis=(1, 2))


def _pairs(parts: Sequence[tuple[Any, ...]], circuit: Circuit, bases: Integers) -> Pairs:
    """A part has the two ends, factor, kind and simplicity of each term, and then its tables."""
    least, none = circuit.variables.least, np.zeros(0, np.int64)
    arcs: list[tuple[np.ndarray, ...]] = [(none, none, np.zeros(0), none, none, none)]
    entries, stored, count = [np.zeros(0)], 0, 0
    for firsts, seconds, factors, kinds, simple, tables in parts:
        size, tables = len(firsts), tables[: 0 if simple.all() else None]
        for own, other, table, twin in (
            (firsts, seconds, tables, count + size),
            (seconds, firsts, tables.transpose(0, 2, 1), count),
        ):
            height, width = table.shape[1:]
            offsets = stored + (kinds * height - least[own]) * width - least[other]
            arcs.append((own, other, factors, width * ~simple, offsets, twin + np.arange(size)))
            entries.append(table.ravel())
            stored += table.size
        count += 2 * size
    own, other, factors, widths, offsets, twins = map(np.concatenate, zip(*arcs, strict=True))
    del arcs  # A model of many pairs needs most of its memory here.
    order = np.argsort(own * len(least) + other, kind="stable")
    place = np.empty_like(order)
    place[order] = np.arange(len(order))
    return Pairs(
        starts_of(np.bincount(own, minlength=len(least))),
        other[order],
        place[twins[order]],
        bases[other[order]],
        factors[order],
        widths[order],
        offsets[order],
        np.concatenate(entries),
        least.copy(),
        circuit.variables.most.copy(),
    )
