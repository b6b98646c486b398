"""What a unit of each resource is worth."""

import numpy as np

import metaro


def spread_of(weights):
    """For each resource, how far the items of a group typically differ. Never 0."""
    return np.maximum(np.ptp(weights, axis=1).mean(axis=0), 1e-9)


def lagrangian_prices(values, weights, capacities, rounds=400):
    """Prices at which each group's best item, net of its weights, about fills the capacities.

    By subgradient steps: a price rises while its resource is overloaded, and falls otherwise.
    At the time limit, the prices are those reached so far.
    """
    weights = weights.astype(np.float64)
    groups = np.arange(len(values))
    spread = spread_of(weights)
    step = np.ptp(values, axis=1).mean() / spread
    prices = np.zeros(len(capacities))
    for _ in range(rounds):
        if metaro.seconds_left() == 0:
            break
        best = (values - weights @ prices).argmax(axis=1)
        overload = (weights[groups, best].sum(axis=0) - capacities) / spread
        prices = np.maximum(prices + step * overload / (np.linalg.norm(overload) or 1.0), 0.0)
        step *= 0.975
    return prices
