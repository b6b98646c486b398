"""Compiled searches on the paper's examples."""

import json

import numpy as np
import pytest
from hypothesis import given, settings

import metaro
from metaro import Evaluations, Iterations, Target
from metaro._cli import main
from metaro_problems.reliability import SeriesSystem
from tests.benchmarks._catalogues import ordinary
from tests.problems.ropcc.cases import OPTIMA, cases

pytestmark = pytest.mark.xdist_group("ropcc")


@pytest.mark.parametrize("solver", ["sa", "ts", "ts,sa"])
def test_the_generic_strategies_reach_every_published_optimum(solver):
    for example, budget, optimum in OPTIMA:
        stop = Evaluations(2_000_000) | Target(optimum - 1e-11)
        result = metaro.solve(SeriesSystem.read(example, budget=budget), solver, seed=1, stop=stop)
        assert result.objective == pytest.approx(optimum, abs=1e-11), (example, budget)
        assert (result.status, result.compiled) == ("feasible", True)


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_annealing_reaches_the_optimum_from_the_cheapest_design(seed):
    example, budget, optimum = next(row for row in OPTIMA if row[0] == "example6")
    problem = SeriesSystem.read(example, budget=budget)
    cheapest = [costs.argmin() for costs in np.split(problem.usage[:, 0], problem.starts[1:-1])]
    result = metaro.solve(problem, "sa", start=cheapest, seed=seed, stop=Iterations(2_000_000))
    assert result.trace[0].objective < optimum / 100
    assert result.objective == pytest.approx(optimum, abs=1e-11)


@pytest.mark.parametrize("solver", ["sa", "ts"])
def test_they_come_close_on_a_catalogue_with_decimal_costs(solver):
    problem = SeriesSystem.from_arrays(**ordinary(200, seed=7))
    optimum = metaro.solve(problem, "dp").objective
    found = metaro.solve(problem, solver, seed=1, stop=Evaluations(5_000_000)).objective
    assert -0.01 < 100 * (found - optimum) / (1 - optimum) < 1e-9


def path_of(problem, solver, iterations, compiled):
    result = metaro.solve(problem, solver, seed=3, stop=Iterations(iterations), compiled=compiled)
    return result.design, result.objective, result.evaluations


@pytest.mark.parametrize(
    ("solver", "iterations"), [("sa", 3000), ("ts", 30), ("kim-sa", 500), ("kim-ts", 40)]
)
def test_compiled_and_interpreted_runs_agree(solver, iterations):
    @settings(max_examples=5)
    @given(cases().map(lambda case: case.system()))
    def agree(problem):
        assert path_of(problem, solver, 50, True) == path_of(problem, solver, 50, False)

    agree()
    problem = SeriesSystem.from_arrays(**ordinary(30, seed=2))
    assert path_of(problem, solver, iterations, True) == path_of(problem, solver, iterations, False)


@pytest.mark.parametrize(
    ("solver", "iterations", "objective", "evaluations"),
    [("kim-sa", 4000, 0.7911534474011257, 5011), ("kim-ts", 150, 0.6541137878835799, 169_482)],
)
def test_the_papers_solvers_keep_their_path_whatever_the_defaults(
    solver, iterations, objective, evaluations
):
    # The figures are those of the first release.
    problem = SeriesSystem.read("example6", budget=14400)
    result = metaro.solve(problem, solver, seed=1, stop=Iterations(iterations))
    assert (result.objective, result.evaluations) == (pytest.approx(objective), evaluations)


def test_reproduce_matches_the_paper_on_as_many_budgets(capsys):
    assert main(["reproduce", "--json"]) == 0
    rows = json.loads(capsys.readouterr().out)["rows"]
    optima = {(example, budget): optimum for example, budget, optimum in OPTIMA}
    for row in rows:
        assert row["optimum"] == pytest.approx(optima[row["example"], row["budget"]], abs=1e-11)

    def solved(table, solver):
        return sum(
            row["hits"] > 0 for row in rows if (row["table"], row["solver"]) == (table, solver)
        )

    assert [row["hits"] for row in rows if row["table"] == 2 and "kim" in row["solver"]] == [10] * 4
    assert solved(3, "kim-sa") >= 2
    assert solved(3, "kim-ts") >= 6
    assert solved(4, "kim-ts,kim-sa") >= 6


def test_reproduce_counts_the_papers_own_hits_as_the_paper_does(capsys):
    assert main(["reproduce", "--table", "3", "--table", "4", "--seeds", "1"]) == 0
    lines = [line for line in capsys.readouterr().out.splitlines() if "in the paper" in line]
    assert [int(line.split()[-1]) for line in lines] == [2, 6, 0, 6]
