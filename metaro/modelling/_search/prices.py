"""What the linear relaxation says of a model that is nothing but costs and limits on sums."""

from __future__ import annotations

import math

import attrs
import numpy as np

from metaro._base.deadline import seconds_left
from metaro._base.threads import in_background
from metaro.modelling._graph.variables import Floats, Mask
from metaro.modelling._search.network import HARD, LOWER, TO_COST, TOTAL, UPPER, WEIGHT, Network

_MOST_ENTRIES = 500_000
_MOST_SHARE = 0.2  # of the time that is left
_MOST_SECONDS = 10.0
# Favoured literals beyond each variable's best: one for each rule, and these.
_SPARE, _LEAST_SPARE = 2, 30  # for each variable of many options, and in all
_FLOOR = 0.5  # what a rule with no price weighs, beside the mean price


@attrs.frozen(eq=False)
class Prices:
    """The guide and the favour of each literal, the first weight of each gate, and a least cost.

    `seconds` is the time that the relaxation was given, if that was too little.
    """

    guides: Floats
    favoured: Mask
    weights: Floats
    bound: float = -math.inf
    seconds: float = math.inf

    def deserves_retry(self) -> bool:
        return _allowance() > 2 * self.seconds

    @classmethod
    def none(cls, network: Network, seconds: float = math.inf) -> Prices:
        count, weights = len(network.owners), network.cells[:, WEIGHT]
        return cls(np.zeros(count + 1), np.ones(count, bool), weights, seconds=seconds)


def _allowance() -> float:
    return min(_MOST_SHARE * seconds_left(), _MOST_SECONDS)


def prices(network: Network, allowed: Mask) -> Prices:
    cells, costs, owners = network.cells, network.gains[:-1, TO_COST], network.owners
    fits = network.is_flat and 0 < len(network.atoms) <= _MOST_ENTRIES and cells[:, HARD].all()
    if not (fits and costs.any()):
        return Prices.none(network)
    seconds = _allowance()
    if (duals := in_background(lambda: _duals(network, allowed, seconds))) is None:
        return Prices.none(network, seconds)
    limits = np.where(duals > 0, cells[:, LOWER], cells[:, UPPER]) - cells[:, TOTAL]
    duals = np.where(np.isfinite(limits), duals, 0.0)
    worth = float(duals[duals != 0] @ limits[duals != 0])
    charges = -np.bincount(
        network.atoms, network.factors * np.repeat(duals, np.diff(network.starts)), len(owners)
    )
    reduced = np.where(allowed, costs + charges, math.inf)
    lowest = np.zeros(len(network.bases))
    lowest[owners] = math.inf
    np.minimum.at(lowest, owners, reduced)
    regrets = reduced - lowest[owners]
    sizes = abs(network.base_cost) + abs(worth) + np.abs(lowest).sum()
    bound = network.base_cost + worth + lowest.sum() - 1e-9 * sizes

    choices = np.bincount(owners, allowed)
    count = (choices > 0).sum() + _SPARE * (choices > 2).sum() + len(cells) + _LEAST_SPARE
    favoured = regrets <= np.sort(regrets)[min(int(count), len(regrets) - 1)]
    # A price is in units of the total, and the first weights in those of a usual step.
    usual = np.abs(duals) / cells[:, WEIGHT]
    mean = usual.mean() or 1.0
    weights = cells[:, WEIGHT] * (usual / mean + _FLOOR)
    return Prices(np.append(charges, 0.0), favoured, weights, float(bound))


def _duals(network: Network, allowed: Mask, seconds: float) -> Floats | None:
    import highspy

    cells, owners = network.cells, network.owners
    solver = highspy.Highs()  # type: ignore[no-untyped-call]
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("time_limit", seconds)
    count, firsts = len(owners), np.flatnonzero(np.diff(owners, prepend=-1))
    solver.addVars(count, np.zeros(count), allowed.astype(float))
    solver.changeColsCost(count, np.arange(count), network.gains[:-1, TO_COST].copy())
    lower, upper = (cells[:, end] - cells[:, TOTAL] for end in (LOWER, UPPER))
    entries = len(network.atoms), network.starts[:-1], network.atoms, network.factors
    solver.addRows(len(cells), lower, upper, *entries)
    ones = np.ones(len(firsts))
    solver.addRows(len(firsts), ones, ones, count, firsts, np.arange(count), np.ones(count))
    solver.run()
    if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    return np.array(solver.getSolution().row_dual[: len(cells)])
