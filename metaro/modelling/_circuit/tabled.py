"""Arrays of which each element depends on at most two variables, and so is a table."""

from __future__ import annotations

import math
from collections.abc import Sequence

import attrs
import numpy as np

from metaro.modelling._circuit.circuit import Circuit
from metaro.modelling._circuit.sums import Sums
from metaro.modelling._graph.evaluation import operate
from metaro.modelling._graph.making import MOST_TERMS, require_size
from metaro.modelling._graph.node import Node
from metaro.modelling._graph.variables import Floats, Integers, Variable

_MOST_PAIRED = 4_000_000  # entries of the tables of one array of pairs


@attrs.frozen(eq=False)
class Tabled:
    """Element i is `tables[kinds[i]]`, indexed by the ranks at `positions[0][i]` and so on."""

    positions: tuple[Integers, ...]
    tables: Floats
    kinds: Integers

    @classmethod
    def constant(cls, values: Floats) -> Tabled:
        tables, kinds = np.unique(values.ravel(), return_inverse=True)
        return cls((), tables, kinds)

    @classmethod
    def variable(cls, array: Variable) -> Tabled:
        leasts, kinds = np.unique(array.least.ravel(), return_inverse=True)
        ranks = np.arange((array.most - array.least).max(initial=0) + 1)
        return cls((array.positions.ravel(),), (leasts[:, None] + ranks) / array.divisor, kinds)

    @classmethod
    def joined(cls, parts: Sequence[Tabled]) -> Tabled | None:
        """One part after the other, or None unless each depends on one variable."""
        if len(parts) == 1:
            return parts[0]
        if any(len(part.positions) != 1 for part in parts):
            return None
        ranks = np.arange(max(part.tables.shape[1] for part in parts))
        firsts = np.cumsum([0, *(len(part.tables) for part in parts[:-1])])
        return cls(
            (np.concatenate([part.positions[0] for part in parts]),),
            np.concatenate([part.tables.take(ranks, axis=1, mode="clip") for part in parts]),
            np.concatenate([part.kinds + first for part, first in zip(parts, firsts, strict=True)]),
        )

    def take(self, elements: Integers) -> Tabled:
        positions = tuple(one[elements] for one in self.positions)
        return Tabled(positions, self.tables, self.kinds[elements])


def compose(node: Node, parts: Sequence[Tabled]) -> Tabled | None:
    """The node's operator on arguments of its own size, or None if that is no table."""
    positions: list[Integers] = []
    axes = []
    for part in parts:
        axes.append([_axis(positions, one) for one in part.positions])
        if len(positions) > 2:
            return None
    sizes = [1] * len(positions)
    for part, own in zip(parts, axes, strict=True):
        for axis, size in zip(own, part.tables.shape[1:], strict=True):
            sizes[axis] = max(sizes[axis], size)
    examples, kinds = _combinations(parts)
    if len(examples) * math.prod(sizes) > (_MOST_PAIRED if len(sizes) == 2 else MOST_TERMS):
        return None
    ranks = np.ix_(np.arange(len(examples)), *map(np.arange, sizes))
    given = []
    for part, own in zip(parts, axes, strict=True):
        ends = zip(own, part.tables.shape[1:], strict=True)
        index = [np.minimum(ranks[1 + axis], size - 1) for axis, size in ends]
        given.append(part.tables[(part.kinds[examples][ranks[0]], *index)])
    with np.errstate(all="ignore"):
        tables = np.broadcast_to(operate(node, given), (len(examples), *sizes))
    return Tabled(tuple(positions), tables, kinds)


def _axis(known: list[Integers], positions: Integers) -> int:
    for axis, other in enumerate(known):
        if other is positions or np.array_equal(other, positions):
            return axis
    known.append(positions)
    return len(known) - 1


def _combinations(parts: Sequence[Tabled]) -> tuple[Integers, Integers]:
    """One element for each combination of the parts' kinds, and each element's combination."""
    kinds = np.zeros(len(parts[0].kinds), np.int64)
    examples = np.zeros(min(len(kinds), 1), np.int64)
    for part in parts:
        if len(part.tables) > 1:
            keys = kinds * len(part.tables) + part.kinds
            _, examples, kinds = np.unique(keys, return_index=True, return_inverse=True)
    return examples, kinds


def to_sums(tabled: Tabled, node: Node, circuit: Circuit, *, shift: bool = True) -> Sums:
    """With `shift`, a table's usual value may go into the constant, which saves entries."""
    count, kinds, tables = len(tabled.kinds), tabled.kinds, tabled.tables
    if not tabled.positions:
        return Sums.constant(tables[kinds])
    if len(tabled.positions) == 1:
        return _literals(tabled.positions[0], tables, kinds, circuit, shift)
    firsts, seconds = tabled.positions
    circuit.literals_of(np.concatenate(tabled.positions))
    level = (tables == tables[:, :1, :1]).all(axis=(1, 2))[kinds]
    single = level | (firsts == seconds)
    alone, paired = np.flatnonzero(single), np.flatnonzero(~single)
    detail = firsts[paired], seconds[paired], tables, kinds[paired]
    atoms = circuit.add("pair", node, paired, Sums.constant(()), detail)
    gates = Sums(np.arange(len(atoms) + 1), atoms, np.ones(len(atoms)), np.zeros(len(atoms)))
    if not len(alone):
        return gates
    ranks = np.arange(tables.shape[1])
    diagonals = tables[:, ranks, np.minimum(ranks, tables.shape[2] - 1)]
    order = np.empty(count, np.int64)
    order[np.concatenate([paired, alone])] = np.arange(count)
    rest = _literals(firsts[alone], diagonals, kinds[alone], circuit, shift)
    return Sums.joined([gates, rest]).take(order)


def _literals(
    positions: Integers, tables: Floats, kinds: Integers, circuit: Circuit, shift: bool
) -> Sums:
    usual = np.sort(tables, axis=1)[:, tables.shape[1] // 2]
    gains = (tables == usual[:, None]).sum(1) > np.maximum((tables == 0).sum(1), 1)
    usual = (tables[:, 0] if tables.shape[1] == 2 else usual * gains) * shift
    rows, ranks = np.nonzero(tables != usual[:, None])
    sums = Sums.of(rows, ranks, tables[rows, ranks] - usual[rows], usual).take(kinds)
    owners = sums.rows
    atoms = sums.atoms + circuit.literals_of(positions)[owners]
    return attrs.evolve(sums, atoms=atoms).keep(sums.atoms < circuit.sizes[positions][owners])


def grouped(keys: Tabled, weights: Tabled, node: Node, circuit: Circuit) -> Sums | None:
    """The sums by group, if each key and its weight depend on the same one variable."""
    if len(keys.positions) != 1 or len(weights.positions) > 1:
        return None
    positions, groups = keys.positions[0], node.shape[-1]
    if weights.positions and not np.array_equal(weights.positions[0], positions):
        return None
    require_size(circuit.sizes[positions].sum(), "this model")
    elements, ranks = np.nonzero(np.arange(keys.tables.shape[1]) < circuit.sizes[positions, None])
    group = keys.tables[keys.kinds[elements], ranks].astype(np.int64)
    factors = weights.tables[(weights.kinds[elements], ranks)[: weights.tables.ndim]]
    rows = elements // (len(positions) * groups // node.size) * groups + group
    atoms = circuit.literals_of(positions)[elements] + ranks
    return Sums.of(rows, atoms, factors * ((group >= 0) & (group < groups)), np.zeros(node.size))
