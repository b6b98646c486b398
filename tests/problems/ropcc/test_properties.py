"""What must hold for every solver and neighbourhood that is registered, on any series system."""

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import metaro
import metaro.testing
from metaro import Iterations
from metaro._solving.registry import solvers
from tests.problems.ropcc.cases import EDGES, cases

_ANY = EDGES[0].system()
_COMPOSED = {"chain", "repeat", "restart", "portfolio", "fallback"}
SOLVERS = sorted({*solvers(), *_ANY.presets()} - _COMPOSED)
NEIGHBOURHOODS = sorted(metaro.neighbourhoods(_ANY))
SEEDS = st.integers(0, 2**31)


def with_edges(test):
    for case in EDGES:
        test = example(case=case, seed=0)(test)
    return test


def solve(case, solver, seed, iterations=30):
    stop = Iterations(iterations)
    return metaro.solve(case.system(), solver, seed=seed, stop=stop, compiled=False)


@pytest.mark.parametrize("solver", [*SOLVERS, "restart(ts,times=2)", "portfolio(sa,ts)"])
@settings(max_examples=12)
@with_edges
@given(case=cases(), seed=SEEDS)
def test_a_result_is_true_to_brute_force(solver, case, seed):
    result, optimum = solve(case, solver, seed), case.optimum()
    if result.solution is None:
        assert result.status == "unknown" or (result.status, optimum) == ("infeasible", None)
        return
    assert case.fits(result.solution)
    assert result.objective == pytest.approx(case.objective(result.solution), rel=1e-12, abs=0)
    assert not case.beats(result.objective, optimum)
    assert result.bound is None or not case.beats(optimum, result.bound)
    assert result.status == "feasible" or not case.beats(optimum, result.objective)


@pytest.mark.parametrize("solver", ["auto", "dp", "scip"])
@with_edges
@given(case=cases(), seed=SEEDS)
def test_an_exact_solver_proves_the_brute_force_answer(solver, case, seed):
    result, optimum = metaro.solve(case.system(), solver, seed=seed, compiled=False), case.optimum()
    assert result.status == ("infeasible" if optimum is None else "optimal")
    assert result.objective == (optimum and pytest.approx(optimum, rel=1e-12, abs=0))


@pytest.mark.parametrize("name", NEIGHBOURHOODS)
def test_deltas_equal_a_full_evaluation(name):
    systems = (st.sampled_from(EDGES) | cases()).map(lambda case: case.system())
    metaro.testing.check(systems, name, compiled=False, examples=15)


@pytest.mark.parametrize("chain", ["ts,sa", "kim-ts,kim-sa", "sa,scip"])
@settings(max_examples=10)
@given(case=cases(), seed=SEEDS)
def test_a_chain_is_never_worse_than_its_first_stage(chain, case, seed):
    result = solve(case, chain, seed)
    if result.stages and (first := result.stages[0].objective) is not None:
        assert not case.beats(first, result.objective)


@pytest.mark.parametrize("solver", SOLVERS)
@settings(max_examples=3)
@given(case=cases(), seed=SEEDS)
def test_a_seed_fixes_the_result(solver, case, seed):
    first, second = (solve(case, solver, seed) for _ in range(2))
    assert (first.design, first.evaluations) == (second.design, second.evaluations)


@with_edges
@given(case=cases(), seed=SEEDS)
def test_the_frontier_is_that_of_brute_force(case, seed):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("METARO_COMPILE", "0")
        frontier = case.system().frontier()
    expected = []
    for cost, reliability in sorted(
        (c, -r) for r, c, _ in map(case.totals, case.feasible_designs())
    ):
        if not expected or -reliability > expected[-1][1]:
            expected.append((cost, -reliability))
    assert list(frontier.amounts) == [float(cost) for cost, _ in expected]
    assert list(frontier.objectives) == pytest.approx([float(r) for _, r in expected], rel=1e-12)
    assert [case.totals(design)[1::-1] for design in frontier.solutions] == expected
