"""Iterated local search and variable neighbourhood search."""

import itertools

import numpy as np
import pytest

import metaro
from metaro_plugins import IteratedLocalSearch, VariableNeighbourhoodSearch
from tests.plugins.scripted import Judge, Steps, line, run


class Back(Steps):
    """A scan finds one move: a step back."""

    def __init__(self):
        super().__init__(-1)

    def size(self, problem, state):
        return int(state.solution[0] > 0)


def kicked(problem, iterations, descent=None, **settings):
    """Run with kicks of steps forward. The judge is first asked about the start's own descent."""
    kick = Steps(1)
    solver = IteratedLocalSearch(neighbourhood=descent or Steps(0), perturbation=kick, **settings)
    run(problem, solver, iterations)
    return kick


@pytest.mark.parametrize("strength", [1, 2, 5])
def test_a_kick_is_so_many_moves_whatever_they_cost(strength):
    judge = Judge(True)
    kicked(line(), 60, strength=strength, acceptance=judge)
    assert judge.changes[1:6] == [strength] * 5


def test_a_round_goes_on_from_what_the_rule_took_and_back_from_what_it_refused():
    judge = Judge(True, True, False, True, False, False, True)
    kicked(line(), 40, strength=3, acceptance=judge)
    assert judge.places[1:8] == [0, 3, 3, 6, 6, 6, 9]
    assert judge.changes[1:8] == [3] * 7


def test_the_rule_judges_the_local_optimum_and_not_the_kicked_solution():
    # Valleys at 0, 4, 8 ..., each 1 above the last. A kick of 6 lands 2 beyond the next.
    judge, saw = Judge(True), line(lambda place: place // 4 + 10 * (place % 4))
    kicked(saw, 60, Back(), strength=6, acceptance=judge)
    assert judge.places[1:5] == [0, 4, 8, 12]
    assert judge.changes[1:5] == [1] * 4


def test_a_kick_makes_no_move_that_the_constraints_forbid():
    fenced = line(violation=lambda x: float(x[0] > 2))
    judge = Judge(False)
    kicked(fenced, 600, strength=5, acceptance=judge, constraints="feasible")
    assert set(judge.changes[1:]) == {2}


def test_kicks_grow_while_descents_undo_them():
    places = kicked(line(length=9), 1000, Back()).last(1000)[0]
    strengths = np.diff(np.flatnonzero(places == 0))
    assert strengths[0] in (3, 4)
    assert set(strengths[-10:]) == {9 + 1}


def test_kicks_shrink_while_descents_do_not_undo_them():
    judge = Judge(False)
    kicked(line(length=9), 400, acceptance=judge)
    assert judge.changes[1] in (3, 4)
    assert set(judge.changes[-10:]) == {1}


def shakes(height, answer, kinds=(1, 100), depth=3):
    """The steps of each round, with one neighbourhood for each kind of step."""
    made = []
    mix = metaro.Mix(*(Steps(step, made=made) for step in kinds))
    judge = Judge(answer, marks=made)
    solver = VariableNeighbourhoodSearch(neighbourhood=mix, depth=depth, acceptance=judge)
    run(line(height), solver, 60)
    return [
        list(steps) for ends, steps in itertools.groupby(made, lambda it: it == "|") if not ends
    ]


def test_vns_shakes_with_each_neighbourhood_in_turn_and_ever_harder_up_to_its_depth():
    expected = [[1], [100], [1, 1], [100, 100], [1, 1, 1], [100, 100, 100], [1], [100]]
    assert shakes(float, False)[:8] == expected


@pytest.mark.parametrize("gain", [-5, 7], ids=["a new best", "better than the last round"])
def test_a_gain_starts_the_shaking_over(gain):
    rounds = shakes(lambda place: {0: 0, 1: 9, 3: gain}.get(place, 10 + place), True, kinds=[1])
    assert list(map(len, rounds[:5])) == [1, 2, 1, 2, 3]


def test_by_default_vns_goes_back_from_a_worse_solution():
    steps = Steps(1)
    run(line(), VariableNeighbourhoodSearch(neighbourhood=steps, depth=1), 400)
    assert set(steps.last(100)[0]) == {0}
