"""Limits, refusals, and models that are not what they seem."""

import concurrent.futures
import itertools
import math

import attrs
import numpy as np
import pytest

import metaro
from metaro import Constraint, Iterations, LinearModel
from metaro_plugins import Cvxpy, DynamicProgramme, FixAndOptimise, Scip
from metaro_plugins._exact.mip import scip as scip_module
from tests.plugins.exact.models import Integers, Options, knapsack

MIP_SOLVERS = ["scip", "cvxpy", "fix-and-optimise"]
SMALL = knapsack(6, 4, 3)
HARD = knapsack(40, 8, 10)


def solve(problem, solver, **settings):
    return metaro.solve(problem, solver, seed=1, compiled=False, **settings)


def solvers_of(result):
    return [stage.solver for stage in result.stages]


@attrs.frozen
class Facilities(metaro.Problem):
    """Open some sites, and serve each customer from the nearest. Service is continuous."""

    fixed: np.ndarray
    distances: np.ndarray

    @property
    def representation(self):
        return metaro.Choice([2] * len(self.fixed))

    def objective(self, solution):
        return self.fixed @ solution + self.distances[:, solution > 0].min(1, initial=999).sum()

    def violation(self, solution):
        return float(not solution.any())

    def linear_model(self):
        customers, sites = self.distances.shape
        serves = sites + np.arange(customers * sites).reshape(customers, sites)
        rows = [Constraint([1] * sites, variables=row, lower=1, upper=1) for row in serves]
        for (_, site), variable in np.ndenumerate(serves):
            rows.append(Constraint([1, -1], variables=[variable, site], upper=0))

        def encode(solution):
            nearest = np.where(solution, self.distances, np.inf).argmin(axis=1)
            return np.append(solution, np.eye(sites)[nearest])

        return LinearModel(
            np.append(self.fixed, self.distances),
            rows,
            decode=lambda values: values[:sites],
            encode=encode,
            continuous=serves.ravel(),
        )


@pytest.mark.parametrize("solver", ["auto", "scip", "cvxpy", "fix-and-optimise:size=2"])
def test_a_model_with_continuous_variables_is_proved(solver):
    rng = np.random.default_rng(0)
    problem = Facilities(rng.uniform(20, 40, 8), rng.uniform(0, 50, (12, 8)))
    designs = itertools.product([0, 1], repeat=8)
    result = solve(problem, solver)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(min(problem.objective(np.array(x)) for x in designs))


class Fussy(Options):
    """Refuses designs that its linear model allows."""

    def violation(self, solution):
        return super().violation(solution) + (sum(solution) > 2)


@pytest.mark.parametrize("solver", ["auto", *MIP_SOLVERS])
def test_designs_that_the_problem_refuses_are_cut_off(solver):
    problem = Fussy([2, 2], [0, 1, 5, 0, 2, 4], [])
    result = solve(problem, solver)
    assert (result.status, result.objective) == ("optimal", 5)


def test_dp_proves_nothing_if_the_problem_refuses_its_optimum():
    with pytest.raises(metaro.UnsupportedError, match="refutes"):
        solve(Fussy([2, 2], [0, 1, 5, 0, 2, 4], []), "dp")


class Misvalued(Options):
    def objective(self, solution):
        return 2 * super().objective(solution) + 1


@pytest.mark.parametrize("solver", ["auto", *MIP_SOLVERS])
def test_a_model_that_disagrees_with_its_problem_is_named(solver):
    with pytest.raises(metaro.PluginError, match="Misvalued's linear model gives"):
        solve(Misvalued(SMALL.most, SMALL.values, SMALL.rows), solver, start=[0] * 6)


class TooTight(Options):
    def constraints(self):
        return [attrs.evolve(row, upper=1) for row in super().constraints()]


@pytest.mark.parametrize("solver", ["auto", "scip", "fix-and-optimise"])
def test_a_model_that_rules_out_a_feasible_start_is_named(solver):
    problem = TooTight([2], [1, 2, 3], [([1, 2, 3], -math.inf, 3)])
    with pytest.raises(metaro.PluginError, match=r"rules out a feasible solution.*constraint row0"):
        solve(problem, solver, start=[1])


def test_an_encoding_of_the_wrong_length_is_named():
    class Short(Options):
        def linear_model(self):
            return attrs.evolve(super().linear_model(), encode=list)

    with pytest.raises(metaro.PluginError, match=r"`encode` .* gives 6 values.* 24 variables"):
        solve(Short(SMALL.most, SMALL.values, SMALL.rows), "scip", start=[0] * 6)


class Endless(Integers):
    def linear_model(self):
        return attrs.evolve(super().linear_model(), upper=math.inf)


@pytest.mark.parametrize("solver", ["scip", "cvxpy"])
def test_an_unbounded_model_is_named(solver):
    with pytest.raises(metaro.PluginError, match="unbounded"):
        solve(Endless([10**9, 10**9], [1, 1], [([1, -1], 0, 0)]), solver)


@pytest.mark.parametrize("solver", ["dp", *MIP_SOLVERS])
def test_a_problem_with_no_model_is_refused_before_any_stage(solver):
    with pytest.raises(metaro.UnsupportedError, match=f"{solver} needs a linear model") as refusal:
        solve(metaro.define(metaro.Choice([3]), sum), f"sa,{solver}")
    assert not refusal.value.result.stages


def test_auto_searches_a_problem_with_no_model():
    result = solve(metaro.define(metaro.Choice([3, 3]), sum), "auto", stop=Iterations(300))
    assert (result.status, result.objective, result.bound) == ("feasible", 0, None)
    assert (set(solvers_of(result)), result.notes) == ({"sa", "ts", "ils"}, ())


def test_auto_searches_and_says_why_if_the_model_is_past_a_cap():
    class Huge(Options):
        def linear_model(self):
            raise metaro.UnsupportedError("too many configurations.")

    result = solve(Huge([2], [1, 3, 2], []), "auto", stop=Iterations(300))
    assert (result.status, result.objective, result.bound) == ("feasible", 3, None)
    assert result.notes == ("too many configurations.",)


def test_dp_at_its_cap_says_so_and_keeps_its_design_and_bound():
    with pytest.raises(metaro.UnsupportedError, match=r"cap of 2 states.*max_states") as refusal:
        solve(SMALL, DynamicProgramme(max_states=2))
    result = refusal.value.result
    assert result.status == "feasible"
    assert result.objective <= SMALL.optimum() <= result.bound


def test_auto_goes_on_with_scip_past_the_cap_of_dp():
    result = metaro.solve(HARD, stop=Iterations(10), seed=1)
    assert solvers_of(result) == ["dp", "scip"]
    assert result.status == "feasible"
    assert 0 < result.gap < 0.02


@pytest.mark.parametrize("solver", ["dp", "auto", *MIP_SOLVERS])
def test_a_tiny_limit_never_loses_the_start(solver):
    start = solve(HARD, "fix-and-optimise", stop=Iterations(1))
    result = metaro.solve(HARD, solver, start=start, stop=metaro.Seconds(0.05))
    assert result.status == "feasible"
    assert result.objective >= start.objective


def test_scip_stops_at_a_gap():
    result = solve(HARD, Scip(), stop=metaro.Gap(0.05))
    assert result.status == "feasible"
    assert 0 < result.gap <= 0.05


def test_a_stop_between_presolving_and_solving_is_no_failure(capfd):
    from pyscipopt import SCIP_STAGE, Eventhdlr

    stages = []

    class StopsAtTheWrongTime(Eventhdlr):
        def eventinitsol(self):
            stages.append(self.model.getStage())
            call._cancel()
            stages.append("cancelled")

    def configure(scip):
        scip.includeEventhdlr(StopsAtTheWrongTime(), "stop", "")

    def backend(run, nodes, mip, referee):
        nonlocal call
        call = scip_module.ScipCall(mip, referee, configure=configure)
        answer = call.answer(run)
        run.count(iterations=1)
        return answer

    call = None
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(scip_module, "_tree", backend)
        result = solve(HARD, Scip(), stop=Iterations(1))
    assert stages == [SCIP_STAGE.INITSOLVE, "cancelled"]
    assert result.status == "feasible"
    assert capfd.readouterr().err == ""


def test_a_seed_fixes_the_hybrid_and_it_closes_in_on_the_bound():
    one, other = (solve(HARD, FixAndOptimise(nodes=50), stop=Iterations(15)) for _ in range(2))
    assert (one.iterations, one.solution.tolist()) == (15, other.solution.tolist())
    assert one.status == "feasible"
    assert one.gap < 0.03


def test_the_hybrid_works_from_a_solution_that_the_model_left_out():
    class Partial(Options):
        def linear_model(self):
            return attrs.evolve(super().linear_model(), encode=lambda solution: None)

    problem = Partial(SMALL.most, SMALL.values, SMALL.rows)
    result = solve(problem, FixAndOptimise(size=3), start=[0] * 6)
    assert (result.status, result.objective) == ("optimal", SMALL.optimum())


@pytest.mark.parametrize("backend", ["highs", "scip", "scipy"])
def test_cvxpy_goes_on_from_rounds_that_were_too_short(backend, monkeypatch):
    monkeypatch.setattr("metaro_plugins._exact.mip.cvxpy_solver._FIRST_ROUND_SECONDS", 1e-6)
    result = solve(SMALL, Cvxpy(backend=backend))
    assert (result.status, result.objective) == ("optimal", SMALL.optimum())
    assert result.iterations > 1


def test_an_unknown_back_end_is_refused_with_the_installed_ones():
    with pytest.raises(metaro.UnsupportedError, match=r"no MIP back end abacus.*highs"):
        solve(SMALL, Cvxpy(backend="abacus"))


def test_solvers_run_on_several_threads_at_once():
    with concurrent.futures.ThreadPoolExecutor(4) as pool:
        results = pool.map(lambda solver: solve(SMALL, solver), ["dp", *MIP_SOLVERS] * 2)
    assert {(each.status, each.objective) for each in results} == {("optimal", SMALL.optimum())}
