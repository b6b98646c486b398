"""What the linear model of a series system leaves out."""

import attrs
import numpy as np
import pytest

from metaro_problems.reliability import RedundantSystem
from metaro_problems.reliability._rap._enumeration import enumerate_all
from metaro_problems.reliability._rap._model import contenders
from metaro_problems.reliability._relaxation import undominated


@pytest.mark.parametrize("resources", [0, 1, 3])
@pytest.mark.parametrize(("subsystems", "size"), [(3, 1), (4, 9), (60, 64)])
def test_a_row_stays_unless_another_of_its_subsystem_is_as_good(subsystems, size, resources):
    rng, owners = np.random.default_rng(size), np.arange(subsystems).repeat(size)
    profit, usage = rng.random(len(owners)), rng.integers(-3, 9, (len(owners), resources))
    kept = [
        row
        for row, owner in enumerate(owners)
        if not ((owners == owner) & (profit > profit[row]) & (usage <= usage[row]).all(1)).any()
    ]
    kept.sort(key=lambda row: (owners[row], -profit[row]))
    assert undominated(owners, profit, usage).tolist() == kept


def test_the_contenders_are_whole_though_the_plan_holds_only_its_start(interpreted):
    table = {
        "subsystem": list("aabbcc"),
        "alternative": list("xyxyxy"),
        "reliability": [0.7, 0.9, 0.6, 0.8, 0.75, 0.95],
        "cost": [2, 5, 1, 3, 3, 7],
    }
    plan = RedundantSystem.read(table, budget=30, max_units=4)._plan
    every = enumerate_all(plan.pool.measure).undominated()
    start, prices = plan.pool.take(plan.start), 5 * plan.prices
    found = contenders(attrs.evolve(plan, pool=start, start=np.arange(3), prices=prices))
    net = every.net(prices)
    best = np.maximum.reduceat(net, every.starts[:-1])
    gap = best.sum() + prices @ every.measure.capacity - start.profit.sum()
    assert found.logs.tolist() == pytest.approx(every.logs[net >= best[every.owners] - gap])
