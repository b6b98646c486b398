"""Random nested systems, and every design of each, worked out with no code of the product's."""

import itertools
from typing import NamedTuple

import numpy as np
import pandas as pd

from metaro_problems.reliability import RedundantSystem

BRIDGE = [[0, 1], [2, 3], [0, 4, 3], [2, 4, 1]]
CHAIN = [[0, 1], [1, 2], [2, 3]]  # The smallest structure with no module that is not a vote.


def routes_of(generator, members):
    """The minimal paths of a random nest of series, parallels, votes and networks."""
    if len(members) == 1:
        return [set(members)]
    shapes = [[[0, 1]], [[0], [1]], [[0, 1], [0, 2], [1, 2]], CHAIN, BRIDGE]
    shapes = [shape for shape in shapes if max(map(max, shape)) < len(members)]
    shape = shapes[
        generator.integers(len(shapes)) if generator.random() < 0.5 else generator.integers(2)
    ]
    cuts = np.sort(generator.choice(range(1, len(members)), max(map(max, shape)), replace=False))
    parts = [routes_of(generator, some.tolist()) for some in np.split(np.array(members), cuts)]
    return [
        set().union(*picks)
        for path in shape
        for picks in itertools.product(*(parts[at] for at in path))
    ]


class Nested(NamedTuple):
    parts: pd.DataFrame
    routes: list
    max_units: int
    limits: dict
    curve: dict | None

    @classmethod
    def drawn(cls, seed, count, max_units=2, curve=None, routes=None):
        generator = np.random.default_rng(seed)
        size, digits = 2 * count, generator.integers(3)
        parts = pd.DataFrame(
            {
                "subsystem": np.arange(size) // 2,
                "alternative": np.arange(size) % 2,
                "reliability": generator.uniform(0.5, 0.99, size).round(2),
                "cost": generator.uniform(0.4, 5, size).round(digits),
                "weight": generator.uniform(1, 5, size).round(digits),
            }
        )
        if curve:
            parts["capacity"] = generator.integers(2, 5, size)
        routes = routes or routes_of(generator, generator.permutation(count).tolist())
        spent = generator.uniform(2.3, 1 + 1.8 * max_units, 2) * count
        limits = dict(zip(("cost", "weight"), spent.round().astype(int) + 0.005, strict=True))
        if generator.random() < 0.4:
            del limits["weight"]
        return cls(parts, routes, max_units, limits, curve)

    def system(self, **goal):
        if self.curve:
            goal["demand"] = ",".join(f"{level}:{share}" for level, share in self.curve.items())
        goal.setdefault("limits", self.limits)
        return RedundantSystem.read(self.parts, paths=self.routes, max_units=self.max_units, **goal)

    def _fillings(self, own):
        rows = [
            own.iloc[list(picks)]
            for size in range(1, self.max_units + 1)
            for picks in itertools.combinations_with_replacement(range(2), size)
        ]
        return np.array(
            [(units.cost.sum(), units.weight.sum(), *self._misses(units)) for units in rows]
        ).T

    def _misses(self, units):
        if not self.curve:
            return [(1 - units.reliability).prod()]
        up = np.array(list(itertools.product((0, 1), repeat=len(units))))
        chances = np.where(up, units.reliability, 1 - units.reliability).prod(axis=1)
        return [chances[up @ units.capacity.to_numpy() < level].sum() for level in self.curve]

    def designs(self):
        """The cost and the unreliability of every design within the limits that can work."""
        own = [self._fillings(rows) for _, rows in self.parts.groupby("subsystem")]
        count = len(own)
        fails = np.ones([2] * count)
        for route in self.routes:
            fails[tuple(1 if at in route else slice(None) for at in range(count))] = 0
        total = 0
        for level, share in enumerate((self.curve or {1: 1}).values(), start=2):
            table = fails
            for fillings in own:
                table = np.tensordot(table, [fillings[level], 1 - fillings[level]], (0, 0))
            total = total + share * table
        cost, weight = (sum(np.ix_(*(one[at] for one in own))) for at in (0, 1))
        fits = (cost <= self.limits["cost"]) & (weight <= self.limits.get("weight", np.inf))
        fits &= total < 1 - 1e-12
        return cost[fits].round(2), total[fits]
