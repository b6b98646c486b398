"""Moves on a series design: several limits, the guide, tabu attributes and the paper's rules."""

import itertools
import math

import numpy as np
import pytest

import metaro.testing
from metaro_problems.reliability import SeriesSystem
from tests.problems.moves import after, attributes, bound, listed, state_at

pytestmark = pytest.mark.usefixtures("interpreted")

COSTS = [[10, 20, 30], [5, 15, 25]]
PLANT = SeriesSystem.from_arrays([[0.8, 0.9, 0.95], [0.7, 0.9, 0.98]], COSTS, budget=35)


def test_a_move_is_priced_against_every_limit_at_once():
    reliability, cost, weight = np.random.default_rng(1).uniform(0.5, 1, (3, 4, 3)).round(2)
    goal = {"budget": 2.8, "limits": {"weight": 2.8}, "min_reliability": 0.4}
    problem = SeriesSystem.from_arrays(reliability, cost, resources={"weight": weight}, **goal)
    metaro.testing.check(problem, "change-two", compiled=False, examples=5)


def test_the_guide_charges_for_an_overrun_and_credits_four_fifths_of_that_for_slack():
    under, at, over = (state_at(PLANT, (pick, 1)).guide(PLANT) for pick in range(3))
    assert over > at == 0
    assert under == pytest.approx(-0.8 * over)


def test_a_change_adds_the_new_alternative_and_drops_the_old():
    found = attributes(PLANT, bound(PLANT, "change-two"), (0, 2), ((0, 2), (1, 1)))
    assert found == ({(0, 2), (1, 1)}, {(0, 0), (1, 2)})


def test_the_papers_tabu_entry_is_an_alternative_with_the_total_cost():
    source = bound(PLANT, "kim-ts")
    found = {
        after(PLANT, source, (0, 2), move): attributes(PLANT, source, (0, 2), move)
        for move in listed(PLANT, source, (0, 2))
    }
    assert found == {
        (1, 2): ({((0, 1), 45)}, {((0, 0), 35)}),
        (2, 2): ({((0, 2), 55)}, {((0, 0), 35)}),
        (0, 0): ({((1, 0), 15)}, {((1, 2), 35)}),
        (0, 1): ({((1, 1), 25)}, {((1, 2), 35)}),
    }


class AlwaysLast:
    """In place of a generator: each draw gives the last subsystem its last alternative."""

    def below(self, count):
        return count - 1

    def other(self, count, taken):
        return 0


@pytest.mark.parametrize("goal", [{"budget": 130}, {"min_reliability": 0.45}])
def test_after_infeasible_draws_the_paper_takes_the_best_step_up_with_a_step_down(goal):
    generator = np.random.default_rng(1)
    reliability = np.sort(generator.uniform(0.7, 0.99, (5, 4))).tolist()
    cost = generator.integers(3, 20, (5, 4)).cumsum(axis=1).tolist()
    # No feasible design has this alternative.
    arrays = [*reliability[:4], [*reliability[4], 0.01]], [*cost[:4], [*cost[4], 1000]]
    problem = SeriesSystem.from_arrays(*arrays, **goal)

    def merit(design):
        works = math.prod(row[pick] for row, pick in zip(reliability, design, strict=True))
        spent = sum(row[pick] for row, pick in zip(cost, design, strict=True))
        if "budget" in goal:
            return works if spent <= goal["budget"] else -math.inf
        return -spent if works >= goal["min_reliability"] else -math.inf

    source, compared = bound(problem, "kim-sa"), 0
    for design in generator.integers(4, size=(40, 5)):
        pairs = [design + up - down for up, down in itertools.permutations(np.eye(5, dtype=int), 2)]
        best = max(merit(one) for one in pairs if 0 <= one.min() <= one.max() < 4)
        if best > -math.inf:
            move = source.sample(problem, state_at(problem, design), AlwaysLast())
            assert merit(after(problem, source, design, move)) == best
            compared += 1
    assert compared > 10
