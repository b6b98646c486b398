"""A model that is one choice a group, as a multiple-choice knapsack."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence

import attrs
import numpy as np

from metaro import Constraint, LinearModel, Solution, UnsupportedError
from metaro._base.knapsack import Knapsack
from metaro_plugins._exact.knapsack.limits import LARGEST, Limit, limits_of, total
from metaro_plugins._exact.model import Integers

MOST_RESOURCES = 32


@attrs.frozen(eq=False, kw_only=True)
class ModelKnapsack(Knapsack):
    """The model's cost is `constant` more than the knapsack's. There is always a first resource."""

    model: LinearModel
    constant: float
    limits: Sequence[Limit]

    @classmethod
    def of(
        cls,
        model: LinearModel,
        sign: float,
        limits: Sequence[Limit],
        heed: Callable[[], None] = lambda: None,
    ) -> ModelKnapsack | None:
        """None if some group has no option that fits. `heed` is called often, and may raise."""
        groups, count = groups_of(model), len(model.objective)
        starts, sizes = groups[:-1], groups[1:] - groups[:-1]
        given, limits = limits or [Limit(starts[:0], starts[:0], 0)], []
        fits = np.full(count, model.upper >= 1)
        for limit in given:
            heed()
            limits.append(limit.spread(count).above_lightest(groups))
            fits &= limits[-1].weights <= limits[-1].capacity
        costs = np.where(fits, sign * model.objective, math.inf)
        least = np.minimum.reduceat(costs, starts)
        if least.max() == math.inf:
            return None
        rows: list[Integers] = []
        capacities = []
        for limit in limits:
            heed()
            weights = limit.weights * fits
            heaviest = total(np.maximum.reduceat(weights, starts))
            if heaviest > limit.capacity or not rows:
                rows.append(weights)
                capacities.append(min(limit.capacity, heaviest))
        if max(capacities) > LARGEST:
            raise UnsupportedError("dp adds in 64 bits, and a limit of this model is past 2^62.")
        return cls(
            model=model,
            starts=starts,
            sizes=sizes,
            costs=costs - least.repeat(sizes),
            constant=float(least.sum()) + sign * model.offset,
            magnitude=float(np.abs(least).sum()) + abs(model.offset),
            limits=limits,
            weights=np.array(rows),
            capacities=np.array(capacities),
        )

    def within(self, cost: float) -> ModelKnapsack:
        """Without the options that alone cost more than this."""
        return attrs.evolve(self, costs=np.where(self.costs <= cost, self.costs, math.inf))

    def undominated(self) -> ModelKnapsack:
        """With one resource, without the options that another matches in both cost and weight."""
        if len(self.weights) > 1:
            return self
        groups = np.arange(len(self.sizes)).repeat(self.sizes)
        order = np.lexsort((self.costs, self.weights[0], groups))
        # Each group's ranks lie below all earlier ones, so that one running minimum serves all.
        ranks = np.unique(self.costs, return_inverse=True)[1][order] - groups * len(order)
        costs = self.costs.copy()
        costs[order[1:][ranks[1:] >= np.minimum.accumulate(ranks)[:-1]]] = math.inf
        return attrs.evolve(self, costs=costs)

    def solution(self, design: Integers) -> Solution:
        """The problem's solution for a design, which lists one variable a group."""
        values = np.zeros(len(self.costs))
        values[design] = 1.0
        return self.model.decode(values)


def is_choice(model: LinearModel) -> bool:
    """Whether the model is one choice a group, under few enough constraints."""
    groups = model.groups
    return (
        groups is not None
        and (groups[0], groups[-1]) == (0, len(model.objective))
        and (model.continuous is None or not len(model.continuous))
        and len(model.constraints) <= MOST_RESOURCES
    )


def groups_of(model: LinearModel) -> Integers:
    if model.groups is None or not is_choice(model):
        raise UnsupportedError(
            "dp needs a linear model that is one choice a group, with no other variables and "
            f"at most {MOST_RESOURCES} constraints. In a Model, those are limits on sums of "
            "boolean or choice variables. scip takes any linear model."
        )
    return model.groups


def resources_of(
    model: LinearModel, constraints: Iterable[Constraint], heed: Callable[[], None] = lambda: None
) -> list[Limit]:
    """The limits of a choice model's constraints, which whole numbers can always express."""
    groups_of(model)
    bounded = model if model.upper.max() <= 1 else attrs.evolve(model, upper=1.0)
    limits: list[Limit] = []
    for row in constraints:
        heed()
        limits += limits_of(row, bounded) or ()
    return limits
