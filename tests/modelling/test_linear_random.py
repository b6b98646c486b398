"""The derived linear model and its proofs, against the full evaluation of random models."""

import re

import numpy as np
import pytest
from hypothesis import given, reject, settings
from scipy import optimize

import metaro
from metaro.modelling._linear.deriving import linear_size
from tests.modelling.random_models import (
    brute_force,
    close,
    drawn_problem,
    programs,
    solutions_of,
)

pytestmark = pytest.mark.usefixtures("interpreted")


def linear_model_of(problem):
    try:
        return problem.linear_model()
    except metaro.UnsupportedError:
        assert linear_size(problem._circuit, problem.sense) > 5e6
        reject()


def rows_of(model):
    matrix = np.zeros((len(model.constraints), len(model.objective)))
    for row, one in zip(matrix, model.constraints, strict=True):
        row[slice(None) if one.variables is None else one.variables] = one.coefficients
    limits = [(one.lower, one.upper) for one in model.constraints]
    return matrix, *np.reshape(limits, (-1, 2)).T


def breach_of(model, rows, values):
    matrix, lower, upper = rows
    sums = matrix @ values
    return np.max([0, *(lower - sums), *(sums - upper), *-values, *(values - model.upper)])


@settings(max_examples=40)
@given(programs())
def test_the_linear_model_gives_every_solution_its_objective_and_its_feasibility(program):
    problem = drawn_problem(program)
    model = linear_model_of(problem)
    rows, whole = rows_of(model), np.ones(len(model.objective), bool)
    whole[[] if model.continuous is None else model.continuous] = False
    for solution in solutions_of(problem):
        values, violation = model.encode(solution), problem.violation(solution)
        assert (values[whole] % 1 == 0).all()
        assert model.decode(values).tolist() == solution.tolist()
        assert close(model.objective @ values + model.offset, problem.objective(solution))
        # A strict comparison of decimals may be broken by no more than its slack.
        if violation == 0 or violation > 1e-6:
            assert (breach_of(model, rows, values) < 1e-8) == (violation == 0)


@settings(max_examples=30)
@given(programs(most_solutions=40))
def test_no_other_values_of_the_auxiliary_variables_do_better(program):
    problem = drawn_problem(program)
    model = linear_model_of(problem)
    if model.auxiliary is None:
        reject()
    sign, whole = 1 if problem.sense == "min" else -1, np.ones(len(model.objective))
    whole[[] if model.continuous is None else model.continuous] = 0
    rows = [optimize.LinearConstraint(*rows_of(model))] if model.constraints else []
    solutions = solutions_of(problem)
    for solution in solutions[:: len(solutions) // 6 + 1]:
        least, most = model.encode(solution), np.minimum(model.encode(solution), model.upper)
        least[model.auxiliary], most[model.auxiliary] = 0, model.upper[model.auxiliary]
        if (least > most).any():
            continue
        bounds, options = optimize.Bounds(least, most), {"mip_rel_gap": 0, "presolve": False}
        best = optimize.milp(
            sign * model.objective,
            constraints=rows,
            integrality=whole,
            bounds=bounds,
            options=options,
        )
        if problem.violation(solution) == 0:
            found = sign * best.fun + model.offset
            assert found == pytest.approx(problem.objective(solution), rel=1e-5, abs=1e-4)
        elif problem.violation(solution) > 1e-6:
            assert not best.success


def require_proof(program, solver):
    problem = drawn_problem(program)
    linear_model_of(problem)
    try:
        result = metaro.solve(problem, solver, seed=1)
    except metaro.UnsupportedError:
        assert solver == "dp"
        reject()
    if (best := brute_force(problem)) is None:
        assert result.status == "infeasible"
    else:
        assert result.status == "optimal", result.notes
        assert close(problem.objective(result.solution), best)


@settings(max_examples=30)
@given(programs())
def test_scip_proves_what_brute_force_finds(program):
    require_proof(program, "scip")


@pytest.mark.parametrize("solver", ["dp", "cvxpy", "auto", "fix-and-optimise:size=2:stall=999"])
@settings(max_examples=6)
@given(program=programs(most_solutions=50))
def test_the_other_solvers_prove_what_brute_force_finds(solver, program):
    require_proof(program, solver)


@settings(max_examples=15)
@given(programs(most_solutions=100, first="st"))
def test_a_proof_on_continuous_variables_is_no_worse_than_brute_force_on_a_coarse_grid(program):
    best = brute_force(drawn_problem(program))
    problem = drawn_problem(re.sub(r", step=[\d.]+", "", program))
    try:
        result = metaro.solve(problem, "scip", seed=1, stop=metaro.Iterations(3))
    except metaro.UnsupportedError:
        reject()
    # Where a jump lies just at the optimum, there may be no proof.
    if best is None or result.status not in ("optimal", "infeasible"):
        reject()
    assert result.status == "optimal"
    found = problem.objective(result.solution)
    assert close(found, best) or (found < best) == (problem.sense == "min")
