"""Lagrangian prices against a linear programme, and the starts that come from them."""

import math

import numpy as np
import pytest
from scipy.optimize import linprog

import metaro
from metaro._base.knapsack import Knapsack, best_prices
from metaro_problems.reliability import SeriesSystem


def knapsack_of(costs, weights, capacities):
    """From a row of costs for each group, and such a table of weights for each resource."""
    groups, options = costs.shape
    return Knapsack(
        starts=options * np.arange(groups),
        sizes=np.full(groups, options),
        costs=costs.ravel(),
        magnitude=0.0,
        weights=weights.reshape(len(capacities), -1),
        capacities=np.array(capacities),
    )


@pytest.mark.parametrize("resources", [1, 2, 5])
def test_the_floor_is_the_optimum_of_the_linear_relaxation(resources):
    rng = np.random.default_rng(resources)
    weights = rng.integers(0, 100, (resources, 15, 6))
    costs = 1 / (1 + weights.sum(axis=0)) + rng.random((15, 6)) / 1000
    knapsack = knapsack_of(costs, weights, [600] * resources)
    one_each = np.eye(15).repeat(6, axis=1)
    relaxed = linprog(knapsack.costs, knapsack.weights, knapsack.capacities, one_each, [1] * 15)
    assert best_prices(knapsack, lambda: False)[0].floor == pytest.approx(relaxed.fun, rel=1e-9)


def test_a_price_is_found_across_a_hundred_orders_of_magnitude():
    """With 10^-n for n units, the 101st unit would save the second group 9e-101."""
    units = np.tile(np.arange(120), (2, 1))
    prices, _ = best_prices(knapsack_of(10.0**-units, 2 * units, [403]), lambda: False)
    assert prices.per_unit == pytest.approx([9e-101 / 2], rel=1e-9, abs=0)


def test_with_no_room_at_all_the_price_deters_the_best_bargain():
    costs, weights = np.array([[3.0, 0.0], [8.0, 0.0]]), np.array([[0, 1], [0, 4]])
    prices, fitting = best_prices(knapsack_of(costs, weights, [0]), lambda: False)
    assert (prices.per_unit, fitting.tolist()) == (pytest.approx([3]), [0, 2])


@pytest.mark.parametrize("resources", [1, 2, 4])
def test_a_start_fits_and_is_near_the_optimum(resources):
    for rng in map(np.random.default_rng, range(5)):
        amounts = {f"r{at}": rng.integers(1, 100, (30, 6)) for at in range(resources)}
        risks = rng.uniform(0.8, 1.2, (30, 6)) / sum(amounts.values()) / 10
        problem = SeriesSystem.from_arrays(
            np.exp(-risks), resources=amounts, limits=dict.fromkeys(amounts, 1350)
        )
        start, model = problem.construct(metaro.Random(0)), problem.linear_model()
        rows = [row.coefficients for row in model.constraints]
        one_each = np.eye(30).repeat(6, axis=1)
        least = linprog(risks.ravel(), rows, [1350] * resources, one_each, [1] * 30).fun
        assert problem.violation(start) == 0
        assert -problem.objective(start) <= (1 + 0.015 * resources) * least < math.inf
