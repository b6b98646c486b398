"""Ways to fill subsystems, as a tree of units, and the figures of each."""

from __future__ import annotations

import functools
import time
from collections.abc import Callable, Sequence
from typing import NamedTuple

import attrs
import numpy as np

from metaro import Solution, run_compiled
from metaro_problems._time_limit import FEW, TimeUpError, out_of_time, require_time
from metaro_problems.reliability._goal import UNDERFLOW
from metaro_problems.reliability._rap._measure import Measure
from metaro_problems.reliability._rap._subsystems import (
    Floats,
    Integers,
    Mask,
    logarithm,
)
from metaro_problems.reliability._relaxation import undominated

_SLICE_SECONDS = 0.02
_MOST_WORK = 2 * 10**7  # of a slice, in the terms of `Subsystems.efforts`


class Tree(NamedTuple):
    """Node j adds `numbers[j]` units of `rows[j]` to node `parents[j]`, or to nothing if -1."""

    parents: Integers
    rows: Integers
    numbers: Integers


@attrs.frozen(eq=False)
class Configurations:
    """Some `nodes` of a tree, grouped by subsystem, with the figures of each.

    `usage` has the columns of `Measure.usage`, and the risk is that of a series system.
    `levels[c, 0]` and `levels[c, 1]` are the chances at each level of demand, of which `works` and
    `fails` are the means.
    """

    measure: Measure
    tree: Tree
    nodes: Integers
    owners: Integers
    works: Floats
    fails: Floats
    logs: Floats
    usage: Integers
    cost: Integers
    levels: Floats

    @classmethod
    def of(
        cls, measure: Measure, tree: Tree, nodes: Integers, halted: Callable[[], bool] = out_of_time
    ) -> Configurations:
        """Evaluates them in slices, and raises TimeUpError if `halted` says so between two."""
        owners = measure.subsystems.owners[tree.rows[nodes]]
        order = np.argsort(owners, kind="stable")
        nodes, efforts = nodes[order], measure.subsystems.efforts()
        logs, shares = np.empty(len(nodes)), measure.subsystems.shares
        levels = np.empty((len(nodes), 2, len(shares)))
        usage = np.zeros((len(nodes), len(measure.capacity)), np.int64)
        cost = np.zeros(len(nodes), np.int64)
        done, work = 0, float(FEW)
        while done < len(nodes):
            if done and halted():
                raise TimeUpError
            began = time.perf_counter()
            done = run_compiled(
                _evaluate, measure, *tree, nodes, levels, logs, usage, cost, efforts, done, work
            )
            growth = _SLICE_SECONDS / max(time.perf_counter() - began, _SLICE_SECONDS / 8)
            work = float(min(max(work * growth, FEW), _MOST_WORK))
        works, fails = (levels * shares).sum(axis=2).T.copy()
        return cls(measure, tree, nodes, owners[order], works, fails, logs, usage, cost, levels)

    @classmethod
    def joined(cls, parts: Sequence[Configurations]) -> Configurations:
        """All of these, of one measure. Within a subsystem they keep their order."""
        trees, columns, shift = [], [], 0
        for part in parts:
            _, tree, nodes, *figures = attrs.astuple(part, recurse=False)
            trees.append(
                tree._replace(parents=np.where(tree.parents < 0, -1, tree.parents + shift))
            )
            columns.append((nodes + shift, *figures))
            shift += len(tree.rows)
        tree = Tree(*map(np.concatenate, zip(*trees, strict=True)))
        whole = cls(parts[0].measure, tree, *map(np.concatenate, zip(*columns, strict=True)))
        return whole.take(np.argsort(whole.owners, kind="stable"))

    @property
    def starts(self) -> Integers:
        return np.searchsorted(self.owners, np.arange(len(self.measure.subsystems.starts)))

    @property
    def profit(self) -> Floats:
        """What each adds to the objective of a series system, signed so that more is better."""
        return -self.cost.astype(np.float64) if self.measure.floored else self.logs

    def net(self, prices: Floats) -> Floats:
        """The profit, less the price of what each uses."""
        return self.profit - self.usage @ prices

    def slack(self, chosen: Integers) -> Integers:
        """What these leave of each resource in a series system: negative if they do not fit."""
        slack: Integers = self.measure.capacity - self.usage[chosen].sum(axis=0)
        return slack

    def take(self, kept: Integers | Mask) -> Configurations:
        _, _, *arrays = attrs.astuple(self, recurse=False)
        return Configurations(self.measure, self.tree, *(array[kept] for array in arrays))

    def undominated(self) -> Configurations:
        """Without those that another matches in everything; the most reliable come first."""
        columns = self.usage, self.cost, weaknesses(self.levels)
        return self.take(front(self.owners, self.logs, np.column_stack(columns)))

    def design(self, chosen: Integers) -> Solution:
        """The counts, by row, of these configurations together."""
        counts = np.zeros(len(self.measure.usage), np.int64)
        nodes = self.nodes[chosen]
        while len(nodes):
            np.add.at(counts, self.tree.rows[nodes], self.tree.numbers[nodes])
            nodes = self.tree.parents[nodes]
            nodes = nodes[nodes >= 0]
        return counts

    def total(self, amounts: Integers) -> Integers:
        """Each one's sum of an amount that goes by row."""
        totals = np.zeros(len(self.nodes), np.int64)
        places, nodes = np.arange(len(self.nodes)), self.nodes
        while len(nodes):
            totals[places] += amounts[self.tree.rows[nodes]] * self.tree.numbers[nodes]
            nodes = self.tree.parents[nodes]
            places, nodes = places[nodes >= 0], nodes[nodes >= 0]
        return totals

    def find(self, solution: Solution) -> Integers | None:
        """The inverse of `design`, or None if the design holds a configuration that is not here."""
        subsystems = self.measure.subsystems
        salts = salts_for(len(solution))
        wanted = np.add.reduceat(salts * solution, subsystems.starts[:-1])
        matches = np.flatnonzero(self.total(salts) == wanted[self.owners])
        chosen = matches[np.unique(self.owners[matches], return_index=True)[1]]
        whole = len(chosen) == len(wanted) and (self.design(chosen) == solution).all()
        return chosen if whole else None


@functools.lru_cache(maxsize=4)
def salts_for(rows: int) -> Integers:
    """A fixed random number a row. Their sum over a subsystem's units, wrapped, identifies it."""
    return np.random.default_rng(0).integers(2**62, size=rows)


def _evaluate(
    measure: Measure,
    parents: Integers,
    rows: Integers,
    numbers: Integers,
    nodes: Integers,
    levels: Floats,
    logs: Floats,
    usage: Integers,
    cost: Integers,
    efforts: Floats,
    first: int,
    work: float,
) -> int:
    """From the node at `first` on, until so much work is done. Gives where to go on."""
    subsystems = measure.subsystems
    counts = np.zeros(len(subsystems.owners), np.int64)
    for at in range(first, len(nodes)):
        if work <= 0.0:
            return at
        node = nodes[at]
        owner = subsystems.owners[rows[node]]
        while node >= 0:
            row, number = rows[node], numbers[node]
            counts[row] += number
            work -= number * efforts[owner] * len(subsystems.shares)
            cost[at] += number * measure.cost[row]
            for resource in range(usage.shape[1]):
                usage[at, resource] += number * measure.usage[row, resource]
            node = parents[node]
        own = counts[subsystems.starts[owner] : subsystems.starts[owner + 1]]
        works = fails = 0.0
        for level in range(len(subsystems.shares)):
            levels[at, 0, level], levels[at, 1, level] = subsystems.chances_at(owner, own, level)
            works += subsystems.shares[level] * levels[at, 0, level]
            fails += subsystems.shares[level] * levels[at, 1, level]
        own.fill(0)
        work -= len(own)
        logs[at] = logarithm(works, fails)
        if measure.floored:
            usage[at, 0] = measure.risk(logs[at])
    return len(nodes)


def logarithms(works: Floats, fails: Floats) -> Floats:
    """`logarithm`, for arrays."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.maximum(np.where(fails < 0.5, np.log1p(-fails), np.log(works)), UNDERFLOW)


def weaknesses(levels: Floats) -> Integers:
    """Under a demand curve, a column for each level in which less is more reliable. Else none."""
    levels = levels[..., : 0 if levels.shape[2] == 1 else None]
    # Floats of 0 or more are in the order of their bits.
    return np.abs(logarithms(levels[:, 0], levels[:, 1])).view(np.int64)


def front(owners: Integers, profit: Floats, usage: Integers) -> Integers:
    """Each pass compares near neighbours only, and brings farther ones within reach of the next."""
    kept, usage = np.arange(len(owners)), usage[:, usage.any(axis=0)]
    while len(kept):
        require_time(len(kept))
        before = len(kept)
        kept = kept[undominated(owners[kept], profit[kept], usage[kept])]
        if len(kept) > 0.9 * before:
            break
    return kept
