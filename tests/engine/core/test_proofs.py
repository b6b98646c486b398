"""What a run makes of its solvers' claims. The knapsack's optimum is 14."""

import pytest

import metaro
import metaro.testing
from tests.engine.core.toys import Script, knapsack, sorting

BEST, POOR, HEAVY = [0, 1, 1, 0, 0], [1, 0, 0, 0, 0], [1, 1, 1, 1, 1]


def after(*calls, problem=None):
    def act(run):
        for method, argument in calls:
            getattr(run, method)(argument)

    return metaro.solve(problem or knapsack(), Script(act))


@pytest.mark.parametrize("bounds", [(20, 15), (15, 20), (15, float("inf")), (float("nan"), 15)])
def test_the_tightest_bound_of_a_maximum_is_kept(bounds):
    result = after(("offer", POOR), *(("prove_bound", bound) for bound in bounds))
    assert (result.status, result.bound) == ("feasible", 15)


def test_the_tightest_bound_of_a_minimum_is_kept():
    assert after(("prove_bound", -1), ("prove_bound", -5), problem=sorting()).bound == -1


def test_a_solution_just_short_of_the_bound_is_not_optimal():
    assert after(("offer", BEST), ("prove_bound", 14 + 1e-7)).status == "feasible"


@pytest.mark.parametrize("order", [1, -1])
def test_a_bound_and_a_solution_that_meet_are_a_proof_in_either_order(order):
    assert after(*[("offer", BEST), ("prove_bound", 14)][::order]).status == "optimal"


@pytest.mark.parametrize("order", [1, -1])
def test_a_bound_that_a_solution_beats_is_dropped_in_either_order(order):
    result = after(*[("offer", BEST), ("prove_bound", 13.999)][::order])
    assert (result.status, result.bound) == ("feasible", None)


def test_an_infeasible_solution_neither_meets_nor_refutes_a_bound():
    result = after(("offer", HEAVY), ("prove_bound", 15), ("offer", POOR))
    assert (result.status, result.bound, result.notes) == ("feasible", 15, ())


def test_an_infeasible_solution_is_no_optimum():
    assert after(("prove", HEAVY), ("offer", POOR)).status == "feasible"


def test_a_known_solution_refutes_infeasibility_and_a_near_miss_does_not():
    assert after(("offer", POOR), ("prove_infeasible", "No.")).notes != ("No.",)
    assert after(("offer", HEAVY), ("prove_infeasible", "No.")).status == "infeasible"


def test_a_proved_optimum_replaces_one_that_is_only_as_good():
    assert after(("offer", BEST), ("prove", [1, 0, 0, 1, 0])).design == [1, 0, 0, 1, 0]


def test_a_fresh_stage_cannot_prove_what_an_earlier_stage_has_beaten():
    def act(run):
        run.offer(BEST)
        run.stage(Script(lambda inner: inner.prove(POOR)), fresh=True)

    result = metaro.solve(knapsack(), Script(act))
    assert (result.status, result.objective) == ("feasible", 14)


def test_the_checker_goes_by_refutations_and_not_by_the_words_of_a_note():
    def chatty(run):
        run.note("No optimum is claimed.")
        run.offer(POOR)

    def boastful(run):
        run.offer(BEST)
        run.prove(POOR)

    metaro.testing.check(knapsack(), solver=Script(chatty), examples=2)
    with pytest.raises(metaro.PluginError, match="gave a false proof"):
        metaro.testing.check(knapsack(), solver=Script(boastful), examples=2)
