"""What `solve` promises, whatever the solver does."""

import itertools
import math

import numpy as np
import pytest

import metaro
from metaro import InputError, Iterations, PluginError
from metaro_plugins import SimulatedAnnealing
from tests.engine.core.toys import Script, knapsack, offering, sorting

BEST, WORSE, TOO_HEAVY = [0, 1, 1, 0, 0], [1, 0, 0, 0, 1], [1, 1, 1, 1, 1]


@pytest.mark.parametrize("solver", ["sa", "ts", "auto"])
@pytest.mark.parametrize("sense", ["min", "max"])
def test_an_objective_alone_is_enough(solver, sense):
    stop = Iterations(30 if solver == "ts" else 3000) | metaro.Target(0)
    result = metaro.solve(sorting(sense=sense), solver, seed=1, stop=stop)
    assert result.design == list(range(7))
    assert (result.status, result.bound, result.compiled) == ("feasible", None, False)


@pytest.mark.parametrize("policy", ["feasible", "penalty"])
@pytest.mark.parametrize("solver", ["sa", "ts"])
def test_both_policies_work_their_way_in_from_an_infeasible_start(solver, policy):
    spec = f"{solver}:constraints={policy}"
    result = metaro.solve(knapsack(), spec, start=TOO_HEAVY, seed=1, stop=Iterations(400))
    assert result.objective == 14


@pytest.mark.parametrize(("policy", "crosses"), [("feasible", False), ("penalty", True)])
def test_only_a_penalty_lets_a_search_cross_infeasible_solutions(policy, crosses):
    violations = []

    class Watching(metaro.Acceptance):
        def accept(self, change, search):
            violations.append(search.violation)
            return True

    solver = metaro.LocalSearch(Watching(), constraints=policy)
    metaro.solve(knapsack(), solver, start=WORSE, seed=1, stop=Iterations(200))
    assert any(violations) == crosses


def test_counts_stay_within_their_limits():
    problem = metaro.define(metaro.Counts([5, 5, 9], least=[2, 0, 4]), lambda x: x[0] - x[1] + x[2])
    assert metaro.solve(problem, "ts", seed=1, stop=Iterations(20)).design == [2, 5, 4]


def test_finding_nothing_feasible_is_not_called_infeasible():
    result = metaro.solve(knapsack(capacity=-1), "sa", seed=1, stop=Iterations(100))
    assert (result.status, result.solution, result.objective) == ("unknown", None, None)


def test_the_best_offer_is_kept_and_an_infeasible_one_is_not():
    result = metaro.solve(knapsack(), offering(WORSE, BEST, TOO_HEAVY, WORSE))
    assert result.design == BEST
    assert [point.objective for point in result.trace] == [11, 14]


def test_a_result_is_never_worse_than_its_start():
    first = metaro.solve(knapsack(), offering(BEST))
    assert metaro.solve(knapsack(), offering(WORSE), start=first).design == BEST


def test_a_solution_that_meets_the_bound_is_optimal():
    result = metaro.solve(knapsack(), Script(lambda run: run.prove_bound(14)) >> offering(BEST))
    assert (result.status, result.bound, result.gap) == ("optimal", 14, 0)


@pytest.mark.parametrize(
    "claim",
    [
        lambda run: run.prove(WORSE),
        lambda run: run.prove(TOO_HEAVY),
        lambda run: run.prove_bound(12),
        lambda run: run.prove_infeasible("None fits."),
    ],
)
def test_a_proof_that_the_full_evaluation_refutes_is_dropped_with_a_note(claim):
    result = metaro.solve(knapsack(), Script(claim), start=BEST)
    assert (result.status, result.design, result.bound) == ("feasible", BEST, None)
    assert len(result.notes) == 1


def test_a_stage_that_raises_leaves_the_earlier_result():
    with pytest.raises(PluginError, match=r"ZeroDivisionError.*test_solve\.py, line") as caught:
        metaro.solve(knapsack(), offering(BEST) >> Script(lambda run: 1 / 0))
    assert caught.value.result.design == BEST


def test_an_interrupt_in_the_middle_of_a_move_leaves_the_best_so_far():
    calls, seen = itertools.count(), []

    def objective(order):
        if next(calls) == 1500:
            raise KeyboardInterrupt
        seen.append(sorting().objective(order))
        return seen[-1]

    with pytest.raises(metaro.Interrupted) as caught:
        metaro.solve(metaro.define(metaro.Permutation(7), objective), "sa", seed=1)
    assert caught.value.result.interrupted
    assert caught.value.result.objective == min(seen[1001:])


def test_a_drawn_seed_is_reported_and_repeats_the_run():
    first = metaro.solve(sorting(30), "sa", stop=Iterations(200))
    assert (
        metaro.solve(sorting(30), "sa", seed=first.seed, stop=Iterations(200)).design
        == first.design
    )


def test_an_observer_sees_each_improvement_and_the_end():
    class Log(metaro.Observer):
        def improved(self, progress, solution):
            events.append(progress.objective)

        def finished(self, result):
            events.append(result.status)

    events = []
    metaro.solve(knapsack(), offering(WORSE, WORSE, BEST), observers=[Log()])
    assert events == [11, 14, "feasible"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"start": [0, 1]}, "has 7 numbers, not 2"),
        ({"start": [0, 0, 1, 2, 3, 4, 5]}, "repeats 0 and lacks 6"),
        ({"start": [0.5] * 7}, "whole numbers"),
        ({"stop": 5}, r"metaro.Seconds\(5\)"),
        ({"seed": 1.5}, "whole number"),
        ({"workers": 0}, "from 1"),
        ({"solver": SimulatedAnnealing}, r"Add \(\)"),
        ({"solver": "sa:neighbourhood=swop"}, "Did you mean 'swap'"),
        ({"solver": "scip"}, "linear model"),
    ],
)
def test_a_bad_argument_is_refused_with_its_remedy(arguments, message):
    with pytest.raises(InputError, match=message):
        metaro.solve(sorting(), **arguments)


@pytest.mark.parametrize("value", [math.nan, None, "7"])
def test_an_objective_that_is_no_number_is_blamed_on_the_problem(value):
    with pytest.raises(PluginError, match="must be numbers"):
        metaro.solve(metaro.define(metaro.Permutation(3), lambda order: value), "sa")


def test_a_move_that_breaks_the_representation_never_reaches_a_result():
    class Overwrite(metaro.Neighbourhood):
        def sample(self, problem, state, rng):
            return rng.below(7)

        def apply(self, problem, state, move):
            state.solution[move] = 0

    problem = metaro.define(metaro.Permutation(7), lambda order: float(order.sum()))
    with pytest.raises(PluginError, match="malformed solution") as caught:
        metaro.solve(problem, SimulatedAnnealing(neighbourhood=Overwrite()), stop=Iterations(50))
    assert np.sort(caught.value.result.solution).tolist() == list(range(7))


def test_a_solver_may_count_by_adding_to_the_run():
    def act(run):
        while not run.should_stop():
            run.iterations += 1
            run.evaluations += 2

    (stage,) = metaro.solve(knapsack(), Script(act), stop=metaro.Iterations(5)).stages
    assert (stage.iterations, stage.evaluations) == (5, 10)
