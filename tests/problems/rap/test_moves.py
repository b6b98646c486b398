"""Moves on a design with redundancy: broken rules, the guide and tabu attributes."""

import numpy as np
import pytest

from metaro_problems.reliability import RedundantSystem
from tests.problems.moves import after, attributes, bound, sampled, state_at
from tests.problems.rap.cases import generated


@pytest.mark.parametrize("units", [(0, 0), (4, 0), (1, 1)], ids=["too few", "too many", "mixed"])
def test_a_move_that_mends_the_one_broken_rule_is_priced_as_feasible(units):
    system, design = generated(2, 2, seed=1, units=9, max_units=3, mixing=False), (*units, 2, 0)
    source, state = bound(system, "reallocate"), state_at(system, design)
    moves = sampled(system, source, design, 100)
    truths = [system.violation(np.array(after(system, source, design, move))) for move in moves]
    assert [source.violation(system, state, move) for move in moves] == truths
    assert set(truths) == {0, 1}


def test_the_guide_charges_for_an_overrun_and_credits_four_fifths_of_that_for_slack():
    system = RedundantSystem.from_arrays([[0.6], [0.7]], [[2], [3]], budget=12)
    under, at, over = (state_at(system, (units, 2)).guide(system) for units in (2, 3, 4))
    assert over > at == 0
    assert under == pytest.approx(-0.8 * over)


def test_a_move_adds_and_drops_one_attribute_for_each_filling_that_it_changes():
    system, design = generated(3, 2, seed=1), (1, 1, 2, 0, 0, 3)
    source, sizes = bound(system, "reallocate"), set()
    keys = set(state_at(system, design).keys)
    for move in sampled(system, source, design, 60):
        changed = after(system, source, design, move)
        new_keys = set(state_at(system, changed).keys)
        assert attributes(system, source, design, move) == (new_keys - keys, keys - new_keys)
        subsystems = np.not_equal(changed, design).reshape(3, 2).any(axis=1).sum()
        assert len(keys - new_keys) == subsystems
        sizes.add(subsystems)
    assert sizes == {1, 2}
