"""What holds for every strategy. Each family has a file for what makes it that one."""

import math
import pickle

import attrs
import numpy as np
import pytest

import metaro
from metaro import InputError, Iterations, UnsupportedError
from metaro_plugins import (
    AntSystem,
    DestroyAndRepair,
    IteratedLocalSearch,
)
from tests.plugins.small_problems import choice, counts, optimum, permutation

GLOBAL = ["late-acceptance", "threshold", "deluge", "ils", "vns", "alns", "ants"]
ALL = ["descent", *GLOBAL]


def solve(problem, solver, iterations=3000, seed=1, **options):
    stop = Iterations(iterations)
    return metaro.solve(problem, solver, seed=seed, stop=stop, **{"compiled": False, **options})


def pairs(solvers, shapes=(choice, permutation)):
    return [(s, shape) for s in solvers for shape in shapes if s != "ants" or shape is choice]


def course(result):
    return result.solution.tolist(), result.objective, result.iterations, result.evaluations


@pytest.mark.parametrize("sense", ["min", "max"])
@pytest.mark.parametrize(("solver", "shape"), pairs(GLOBAL, (choice, counts, permutation)))
def test_a_strategy_finds_what_brute_force_finds(solver, shape, sense):
    problem = shape(sense)
    best = optimum(problem)
    result = metaro.solve(
        problem, solver, seed=1, stop=Iterations(20_000) | metaro.Target(best), compiled=False
    )
    assert (result.status, result.objective) == ("feasible", best)
    assert problem.violation(result.solution) == 0


@pytest.mark.parametrize(("solver", "shape"), pairs(ALL))
def test_a_seed_fixes_the_course_of_a_run(solver, shape):
    first, again, other = (solve(shape(), solver, 400, seed) for seed in (1, 1, 2))
    assert course(first) == course(again)
    assert [first.trace[0].objective, course(first)] != [other.trace[0].objective, course(other)]


@pytest.mark.parametrize(
    ("solver", "shape"),
    [("late-acceptance", permutation), ("alns:acceptance=deluge", choice), ("ants", choice)],
)
def test_compiled_and_interpreted_runs_agree(solver, shape):
    fast, slow = (solve(shape(), solver, 600, compiled=mode) for mode in (True, False))
    assert (fast.compiled, slow.compiled) == (True, False)
    assert course(fast) == course(slow)


@pytest.mark.parametrize(
    ("solver", "stop"), [("sa", Iterations(6000)), ("ts", metaro.Evaluations(20_000))]
)
def test_the_defaults_take_the_same_path_compiled_and_interpreted(solver, stop):
    # It is too large to be solved by then, so that another path would have another end.
    costs, extras = np.random.default_rng(3).integers(1, 1000, (2, 40, 4))
    problem = attrs.evolve(
        choice(),
        representation=metaro.Choice([4] * 40),
        values=costs + extras / 8,
        costs=costs,
        budget=int(costs.min(axis=1).sum()) + 3000,
    )
    fast, slow = (
        metaro.solve(problem, solver, seed=1, stop=stop, compiled=mode) for mode in (True, False)
    )
    assert (fast.compiled, slow.compiled, fast.status) == (True, False, "feasible")
    assert course(fast) == course(slow)


@pytest.mark.parametrize("solver", ALL)
def test_the_scale_of_the_objective_does_not_matter(solver):
    plain, tiny = (solve(choice("max", scale), solver, 600) for scale in (1.0, 2.0**-70))
    assert course(plain)[0::2] == course(tiny)[0::2]


@pytest.mark.parametrize("solver", ALL)
def test_a_problem_with_one_solution_is_solved(solver):
    problem = metaro.define(metaro.Choice([1]), lambda solution: 3.0)
    assert solve(problem, solver, 50).objective == 3.0


@pytest.mark.parametrize("solver", ALL)
def test_an_infinite_objective_does_not_trap_a_search(solver):
    problem = metaro.define(metaro.Choice([3] * 4), lambda x: math.inf if x[0] else float(x.sum()))
    assert solve(problem, solver, 500, start=[1, 2, 2, 2]).objective == 0


@pytest.mark.parametrize("solver", ALL)
def test_with_nothing_feasible_the_status_is_unknown(solver):
    assert solve(attrs.evolve(choice(), budget=0), solver, 300).status == "unknown"


class Idle(metaro.Neighbourhood):
    """Changes nothing, and counts how often it is drawn."""

    def __init__(self):
        self.draws = []

    def sample(self, problem, state, rng):
        self.draws.append(1)
        return 1

    def apply(self, problem, state, move):
        pass


def test_adaptive_weights_leave_a_neighbourhood_that_never_gains():
    def draws(adaptive):
        idle = Idle()
        mix = metaro.Mix("swap", idle, adaptive=adaptive)
        solve(permutation(size=12), metaro.LocalSearch(Always(), neighbourhood=mix), 16_000)
        return len(idle.draws)

    class Always(metaro.Acceptance):
        def accept(self, change, search):
            return True

    assert draws(True) < 0.7 * draws(False)


@pytest.mark.parametrize("rule", ["improving", "metropolis", "threshold", "deluge", "late"])
def test_any_rule_can_judge_local_optima(rule):
    result = solve(choice(), f"ils:acceptance={rule}", 4000)
    assert result.objective == optimum(choice())


class Bits(metaro.Representation):
    def __len__(self):
        return 3


@pytest.mark.parametrize(
    ("solver", "representation", "missing"),
    [("ants", metaro.Permutation(3), "Choice.*Permutation"), ("alns", Bits(), "Counts.*Bits")],
)
def test_a_strategy_names_what_a_problem_lacks(solver, representation, missing):
    with pytest.raises(UnsupportedError, match=f"{solver} needs.*{missing}"):
        solve(metaro.define(representation, sum), f"descent,{solver}")


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("descent:candidates=0", "candidates must be a whole number"),
        ("late-acceptance:length=1.5", "length must be a whole number"),
        ("threshold:initial_acceptance=2", "initial_acceptance must be a number between"),
        ("deluge:final_acceptance=0.9", "final_acceptance must not be above"),
        ("ils:acceptance=lax", "acceptance is one of improving"),
        ("ils:perturbation=swop", "no neighbourhood 'swop'"),
        ("vns:depth=-1", "depth must be a whole number"),
        ("alns:repair=insertion", "repair takes greedy, blinking or"),
        ("alns:destroy=3", "destroy takes scatter, stretch or"),
        ("ants:evaporation=1", "evaporation must be a number between"),
    ],
)
def test_a_bad_setting_is_named(spec, message):
    with pytest.raises(InputError, match=message):
        solve(choice(), spec)


@pytest.mark.parametrize("kind", [IteratedLocalSearch, DestroyAndRepair, AntSystem])
def test_a_strategy_can_be_reused_and_pickled(kind):
    solver = kind()
    first = solve(choice(), solver, 500)
    assert course(solve(choice(), pickle.loads(pickle.dumps(solver)), 500)) == course(first)
