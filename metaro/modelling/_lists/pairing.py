"""Puts a node into a sketch with an eye on its mate, such as a pickup's delivery."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from metaro._interfaces.random import Random
from metaro._jit import compiled, not_inlined, unchecked
from metaro.modelling._lists.guide import Guide
from metaro.modelling._lists.insertion import Insertion
from metaro.modelling._lists.layout import BENCH, Layout
from metaro.modelling._lists.sketch import OUT

_TRIALS, _MOST_ALIKE = 6, 2  # places: in all, and in one list


@compiled
@unchecked
class Pairing(Insertion):
    """The node is tried at a few of its best places, and each time the mate seeks its own."""

    def __init__(self, layout: Layout, guide: Guide) -> None:
        super().__init__(layout, guide)
        self._trials, self._prices = np.zeros((_TRIALS, 2), np.int64), np.zeros(_TRIALS)

    def insert(self, state: Any, node: int, forced: bool, rng: Random) -> None:
        """A node that is in already has come with its mate."""
        homes, partner = state._sketch.homes, OUT
        if homes[node] != OUT:
            return
        for mate in self._guide.mates[node]:
            partner = mate if mate >= 0 and homes[mate] == OUT else partner
        least = math.inf
        for attempt in range(2 * (partner != OUT)):
            if least == math.inf:
                least = self._look_ahead(state, node, partner, attempt > 0, forced, rng)
        optional = self._layout.spans[self._layout.families[node], BENCH] >= 0
        if least >= (0.0 if optional and not forced else math.inf):
            self.seek(state, node, forced, rng)
        self.put(state, node)
        if partner != OUT:
            super().insert(state, partner, forced, rng)

    @not_inlined
    def _look_ahead(
        self, state: Any, node: int, mate: int, last: bool, forced: bool, rng: Random
    ) -> float:
        """Choose the node's place and give the cost of both, or infinity if that breaks a rule.

        With `last` it tries only the ends of lists, where a load leaves most room for a pair.
        """
        sketch, figures = state._sketch, state._figures
        self.survey(state, node, rng)
        for index in range(self.count * last):
            if sketch.afters[self.befores[index]] < self._layout.count:
                self.costs[index] = math.inf
        least, best = sketch.harm / 2, -1
        for trial in range(self._shortlist()):
            number, before = self._trials[trial, 0], self._trials[trial, 1]
            cost = self._prices[trial]
            if cost >= least and best >= 0:
                break
            cost += figures.scans.rate(sketch, number, before, node, sketch.afters[before])
            sketch.move(figures, node, number, before)
            self.seek(state, mate, forced, rng)
            sketch.move(figures, node, number, OUT)
            if cost + self.least < least:
                least, best = cost + self.least, trial
        if best < 0:
            return math.inf
        self.list, self.before = self._trials[best, 0], self._trials[best, 1]
        return float(least)

    def _shortlist(self) -> int:
        """Take the cheapest offers in rising order, but only a few from each list."""
        taken = 0
        while taken < _TRIALS:
            best, least, alike = -1, math.inf, 0
            for index in range(self.count):
                if self.costs[index] < least:
                    best, least = index, self.costs[index]
            if best < 0:
                break
            for trial in range(taken):
                alike += self._trials[trial, 0] == self.lists[best]
            self._trials[taken, 0], self._trials[taken, 1] = self.lists[best], self.befores[best]
            self._prices[taken], self.costs[best] = least, math.inf
            taken += alike < _MOST_ALIKE
        return taken


def inserter(layout: Layout, guide: Guide) -> Insertion:
    return (Pairing if guide.mates.size else Insertion)(layout, guide)
