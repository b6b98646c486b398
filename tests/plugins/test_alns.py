"""Adaptive destroy-and-repair: its rounds, its operators and the wheel that draws them."""

import itertools

import numpy as np
import pytest

import metaro
from metaro_plugins import Destroy, DestroyAndRepair, Repair
from tests.plugins.scripted import Judge, line, run
from tests.plugins.small_problems import choice, optimum, permutation


class Frees(Destroy):
    def __init__(self, *positions):
        self.positions, self.calls = np.array(positions), []

    def pick(self, search, solution, count):
        self.calls.append(count)
        return self.positions


class Shifts(Repair):
    """Gives a position the value that it had before the round, plus `step`."""

    def __init__(self, step):
        self.step, self.calls = step, []

    def place(self, search, solution, freed):
        self.calls.append((solution.tolist(), freed.tolist()))
        solution[freed[0]] = search.state.solution[freed[0]] + self.step


def rebuild(problem, iterations, start=None, **settings):
    return run(problem, DestroyAndRepair(descend=False, **settings), iterations, start)


def picks(destroy):
    """The positions that each round frees, of 6 and with a size of 4."""
    repair = Shifts(0)
    rebuild(line(length=6), 1500, destroy=destroy, repair=repair, size=4)
    freed = [[0]] + [freed for _, freed in repair.calls]
    return {tuple(sorted(one)) for last, one in itertools.pairwise(freed) if len(last) == 1}


def test_scatter_frees_any_positions_from_two_up_to_the_size():
    expected = {each for count in (2, 3, 4) for each in itertools.combinations(range(6), count)}
    assert picks("scatter") == expected


def test_stretch_frees_any_run_of_positions_from_two_up_to_the_size():
    runs = {tuple(range(at, at + count)) for count in (2, 3, 4) for at in range(7 - count)}
    assert picks("stretch") == runs


def test_a_round_gives_the_freed_positions_random_values_and_settles_them_in_order():
    repair, problem = Shifts(0), metaro.define(metaro.Choice([3] * 4), sum)
    rebuild(problem, 300, destroy=Frees(3, 1), repair=repair)
    assert [freed for _, freed in repair.calls[:4]] == [[3, 1], [1], [3, 1], [1]]
    drafts = {tuple(draft) for draft, _ in repair.calls[::2]}
    assert drafts == set(itertools.product([0], range(3), [0], range(3)))


def repaired(problem, start, destroy, repair, iterations=60):
    """The objective that each round reaches, when all are refused and so begin at the start."""
    judge = Judge(False)
    rebuild(problem, iterations, start, destroy=destroy, repair=repair, acceptance=judge)
    return problem.objective(np.array(start)) + np.array(judge.changes[1:])


@pytest.mark.parametrize("best", [1, 3, 5])
def test_greedy_repair_takes_the_best_value(best):
    problem = metaro.define(metaro.Choice([6]), lambda x: abs(x[0] - best))
    assert set(repaired(problem, [0], Frees(0), "greedy")) == {0}


def test_blinking_repair_overlooks_three_values_in_ten():
    problem = metaro.define(metaro.Choice([9]), lambda x: x[0])
    found = repaired(problem, [8], Frees(0), "blinking", 2000)
    assert [np.mean(found == 0), np.mean(found == 1)] == pytest.approx([0.7, 0.21], abs=0.04)


def test_greedy_repair_gives_each_place_of_a_permutation_the_best_freed_element():
    problem = metaro.define(metaro.Permutation(5), lambda x: int("".join(map(str, x))))
    assert set(repaired(problem, [4, 3, 2, 1, 0], Frees(0, 2, 3), "greedy")) == {13240}


@pytest.mark.parametrize("position", range(7))
def test_insertion_moves_an_element_to_its_best_place(position):
    problem, others = permutation(), [each for each in range(7) if each != position]
    best = min(problem.objective([*others[:at], position, *others[at:]]) for at in range(7))
    assert set(repaired(problem, list(range(7)), Frees(position), "insertion")) == {best}


@pytest.mark.parametrize(
    ("steps", "answer", "reaction", "share"),
    [
        pytest.param((0, -1), True, 0.9, 0.5 / (0.5 + 30), id="unchanged or a new best"),
        pytest.param((0, 1), True, 0.9, 0.5 / (0.5 + 4), id="unchanged or accepted"),
        pytest.param((0, 1), False, 0.9, 0.5 / (0.5 + 1), id="unchanged or refused"),
        pytest.param((0, -1), True, 1e-9, 0.5, id="no reaction"),
    ],
)
def test_repairs_are_drawn_in_proportion_to_their_scores(steps, answer, reaction, share):
    idle, other = map(Shifts, steps)
    settings = {"repair": [idle, other], "reaction": reaction, "acceptance": Judge(answer)}
    rebuild(line(), 6000, [10**6], destroy=Frees(0), **settings)
    assert len(idle.calls) / 3000 == pytest.approx(
        share, abs=3 * (share * (1 - share) / 3000) ** 0.5
    )


def test_destroys_are_drawn_by_their_scores_too():
    idle, gaining = Frees(1), Frees(0)
    rebuild(
        line(length=2), 1000, [999, 999], destroy=[gaining, idle], repair=Shifts(-1), reaction=0.9
    )
    assert 0 < len(idle.calls) < len(gaining.calls) / 20


@pytest.mark.parametrize(("descend", "best"), [(False, 5), (True, 0)])
def test_only_the_descent_reaches_what_no_destroy_frees(descend, best):
    problem = metaro.define(metaro.Choice([9] * 3), sum)
    solver = DestroyAndRepair(destroy=Frees(0, 1), descend=descend)
    assert run(problem, solver, 200, [5, 5, 5]).design == [0, 0, best]


@pytest.mark.parametrize("repair", ["greedy", "blinking", "insertion"])
@pytest.mark.parametrize("destroy", ["scatter", "stretch"])
def test_each_pair_of_operators_solves_a_permutation_without_descent(destroy, repair):
    best = optimum(permutation())
    solver = f"alns:destroy={destroy}:repair={repair}:descend=false"
    stop = metaro.Iterations(2000) | metaro.Target(best)
    assert metaro.solve(permutation(), solver, seed=1, stop=stop, compiled=False).objective == best


def test_a_destroy_that_picks_outside_the_solution_is_reported():
    with pytest.raises(metaro.PluginError, match="a Destroy picked a position outside"):
        rebuild(choice(), 10, destroy=Frees(7))
