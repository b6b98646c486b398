"""The groups and options that prices leave in doubt, with what bounds a partial design."""

from __future__ import annotations

import math

import attrs
import numpy as np

from metaro import compiled
from metaro._base.knapsack import Knapsack, Prices
from metaro_plugins._exact.knapsack.limits import LARGEST
from metaro_plugins._exact.model import Floats, Integers


@compiled
@attrs.frozen(eq=False)
class Core:
    """Groups in the order of doubt, each with its options from `starts[g]` to `starts[g + 1] - 1`.

    Costs are counted from the base design's, and `variables` is -1 for the base's own options.
    If the groups after g keep the base, those up to g have `room[g]` of each resource. Those later
    groups add at least `fill[g]` of regret for a unit left over, and `free[g]` for a unit too many.
    This is the expanding core of Pisinger (1995), for any number of resources.
    """

    starts: Integers
    variables: Integers
    costs: Floats
    regrets: Floats
    weights: Integers
    capacities: Integers
    prices: Floats
    room: Integers
    fill: Floats
    free: Floats

    @classmethod
    def of(cls, knapsack: Knapsack, prices: Prices, gap: float) -> Core:
        """The core of all designs whose regrets add up to at most `gap`."""
        base, weights = prices.base, knapsack.weights
        group_of = np.arange(len(base)).repeat(knapsack.sizes)
        options = ((prices.regrets <= gap) & (knapsack.costs < math.inf)).nonzero()[0]
        bases = base[group_of[options]]
        changes = weights[:, options] - weights[:, bases]
        useful = (knapsack.costs[options] < knapsack.costs[bases]) | (changes < 0).any(axis=0)
        options, changes = options[useful], changes[:, useful]
        groups, regrets = group_of[options], prices.regrets[options]

        # First come the groups that can trade resources most nearly at their prices.
        certainty = np.full(len(base), math.inf)
        traded = prices.per_unit @ np.abs(changes)
        np.minimum.at(certainty, groups, regrets / np.maximum(regrets + traded, 1e-300))
        order = certainty.argsort(kind="stable")
        size = max(int((certainty < math.inf).sum()), 1)
        places = order.argsort()

        variables = np.concatenate([base[order[:size]], options])
        variables = variables[places[group_of[variables]].argsort(kind="stable")]
        bases = base[group_of[variables]]
        room = _room(knapsack.capacities, weights[:, base[order]].T)[:size]
        fill = _least_rates(regrets, changes, places[groups], size)
        return cls(
            starts=places[group_of[variables]].searchsorted(np.arange(size + 1)),
            variables=np.where(variables == bases, -1, variables),
            costs=knapsack.costs[variables] - knapsack.costs[bases],
            regrets=prices.regrets[variables],
            weights=weights.T[variables].ravel(),
            capacities=room[-1].copy(),
            prices=prices.per_unit,
            room=room.ravel(),
            fill=np.minimum(fill, prices.per_unit).ravel(),
            free=_least_rates(regrets, -changes, places[groups], size).ravel(),
        )


def _room(capacities: Integers, weights: Integers) -> Integers:
    """What the groups after each one leave of the capacities, or less of a lack if that is huge."""
    later = np.zeros_like(weights, order="C")
    later[:-1] = weights[:0:-1].cumsum(axis=0)[::-1]
    roughly = np.zeros(weights.shape)
    roughly[:-1] = weights[:0:-1].cumsum(axis=0, dtype=np.float64)[::-1]
    return np.where(roughly - capacities < LARGEST // 2, capacities - later, -LARGEST // 4)


def _least_rates(regrets: Floats, changes: Integers, places: Integers, size: int) -> Floats:
    """The least regret for a unit more of each resource, among the groups after each one."""
    rates = np.full((size + 1, len(changes)), math.inf)
    for resource, change in enumerate(changes):
        more = change > 0
        np.minimum.at(rates[:, resource], places[more], regrets[more] / change[more])
    least: Floats = np.minimum.accumulate(rates[:0:-1])[::-1]
    return least
