"""Tables on two variables: as conflicts if they must be 0, and otherwise as products."""

from __future__ import annotations

import collections
from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

import attrs
import numpy as np

from metaro.modelling._circuit.circuit import Circuit
from metaro.modelling._circuit.sums import Sums, ranges, starts_of
from metaro.modelling._graph.variables import Floats, Integers
from metaro.modelling._linear.batches import Batch
from metaro.modelling._linear.gates import Pressure, switched
from metaro.modelling._linear.programme import Forms, Programme
from metaro.modelling._linear.spans import Span

Translate: TypeAlias = Callable[[Sums], Forms]


@attrs.frozen(eq=False)
class Pairs:
    """`translate` turns sums of literals into forms."""

    programme: Programme
    circuit: Circuit
    translate: Translate

    def values(self, batch: Batch, press: Pressure) -> Forms:
        """A term in each variable alone, and a product for each distinct row of what is left."""
        firsts, seconds, kinds = batch.detail
        lead = batch.tables[:, :, 0]
        rest = batch.tables - lead[:, :, None]
        pivoted = rest - rest[:, :1]
        pivots = _weight(pivoted) <= _weight(rest)
        rest, top = np.where(pivots[:, None, None], pivoted, rest), rest[:, 0] * pivots[:, None]
        alone = self._on(lead - lead[:, :1], kinds, firsts) + self._on(top, kinds, seconds)
        members, rows, classes, lengths = _classes(rest, kinds)
        owners = np.arange(len(kinds)).repeat(lengths)
        span = Span.among(rows.ravel(), np.full(len(rows), rows.shape[1]))[classes]
        switches = self._on(members, classes, firsts[owners])
        forms = self._on(rows, classes, seconds[owners])
        products = switched(self.programme, switches, forms, span, press[owners])
        return alone + products.totals(lengths) + Forms.constant(lead[kinds, 0])

    def forbid(self, batch: Batch, names: Any) -> None:
        """Options that exclude the same options of the other variable share a row."""
        firsts, seconds, kinds = batch.detail
        sizes, (_, height, width) = self.circuit.sizes, batch.tables.shape
        ranks = np.arange(min(height, width))
        examples = np.zeros(len(batch.tables), np.int64)
        examples[kinds] = np.arange(len(kinds))
        banned = batch.tables != 0
        banned &= np.arange(height)[:, None] < sizes[firsts[examples], None, None]
        banned &= np.arange(width) < sizes[seconds[examples], None, None]
        diagonals = banned[:, ranks, ranks]
        clashes = (diagonals.sum(1) == banned.sum((1, 2)))[kinds]
        patterns, pattern = np.unique(diagonals, axis=0, return_inverse=True)
        for one in np.unique(pattern.ravel()[kinds[clashes]]):
            edges = clashes & (pattern.ravel()[kinds] == one)
            self._differ(firsts[edges], seconds[edges], ranks[patterns[one]], names[edges][0])
        members, rows, classes, lengths = _classes(banned * 1.0, kinds[~clashes])
        owners = np.flatnonzero(~clashes).repeat(lengths)
        both = self._on(members, classes, firsts[owners]) + self._on(rows, classes, seconds[owners])
        self.programme.require(both, upper=1, names=names[owners])

    def _differ(self, firsts: Integers, seconds: Integers, ranks: Integers, name: str) -> None:
        """In a clique of these edges, at most one position holds each of the ranks."""
        cliques = list(_cliques(firsts, seconds))
        members, lengths = np.concatenate(cliques), np.array([len(one) for one in cliques])
        atoms = (ranks[:, None] + self.circuit.literals[members]).ravel()
        starts = starts_of(np.tile(lengths, len(ranks)))
        sums = Sums(starts, atoms, np.ones(len(atoms)), np.zeros(len(starts) - 1))
        self.programme.require(self.translate(sums), upper=1, names=name)

    def _on(self, weights: Floats, kinds: Integers, positions: Integers) -> Forms:
        """For each position, its literals with the weights of its kind."""
        rows, ranks = np.nonzero(weights)
        sums = Sums.of(rows, ranks, weights[rows, ranks], np.zeros(len(weights))).take(kinds)
        owners = positions[sums.rows]
        exists = sums.atoms < self.circuit.sizes[owners]
        atoms = sums.atoms + self.circuit.literals[owners]
        return self.translate(attrs.evolve(sums, atoms=atoms).keep(exists))


def _weight(tables: Floats) -> Integers:
    """About how many nonzeros the products for each table have."""
    fresh = np.ones(tables.shape[:2], bool)
    fresh[:, 1:] = (tables[:, 1:] != tables[:, :-1]).any(2)
    weights: Integers = (fresh * ((tables != 0).sum(2) + 2 * tables.any(2))).sum(1)
    return weights


def _classes(tables: Floats, kinds: Integers) -> tuple[Floats, Floats, Integers, Integers]:
    """A class is a distinct row of a table, other than zeros.

    Returns:
        For each class, the ranks that have it and the row itself. Then the classes of the kinds,
        one kind after the other, and how many each has.
    """
    table, rank = np.nonzero(tables.any(2))
    keys = np.column_stack([table, tables[table, rank] + 0.0])
    keys, classes = np.unique(keys, axis=0, return_inverse=True)
    members = np.zeros((len(keys), tables.shape[1]))
    members[classes.ravel(), rank] = 1
    counts = np.bincount(keys[:, 0].astype(np.int64), minlength=len(tables))
    return members, keys[:, 1:], ranges(starts_of(counts)[kinds], counts[kinds]), counts[kinds]


def _cliques(firsts: Integers, seconds: Integers) -> Iterator[list[int]]:
    """Maximal cliques that cover the edges. Each grows greedily, by edges not yet covered."""
    near: dict[int, set[int]] = collections.defaultdict(set)
    for first, second in zip(firsts.tolist(), seconds.tolist(), strict=True):
        near[first].add(second)
        near[second].add(first)
    uncovered = {vertex: set(others) for vertex, others in near.items()}
    for vertex, waiting in uncovered.items():
        while waiting:
            clique = [vertex, waiting.pop()]
            common = near[vertex] & near[clique[1]]
            while common:
                fresh = common
                for member in clique:
                    fresh = (fresh & uncovered[member]) or fresh
                clique.append(min(fresh))
                common &= near[clique[-1]]
            for member in clique:
                uncovered[member].difference_update(clique)
            yield clique
