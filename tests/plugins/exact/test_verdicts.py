"""No false `optimal`, `infeasible` or bound where the numbers are beyond a MIP solver."""

import functools
import itertools
import math
import random
from fractions import Fraction

import attrs
import numpy as np
import pytest

import metaro
from metaro import Constraint, Evaluations, LinearModel
from metaro_plugins._exact.mip import prover
from metaro_plugins._exact.rigorous import search
from tests.plugins.exact.scaled import Picks, Whole, badly_scaled, verdict

INF = math.inf
MIP_SOLVERS = ["scip", "cvxpy", "auto", "fix-and-optimise"]


def solve(problem, solver, seed=1, **settings):
    return metaro.solve(problem, solver, seed=seed, compiled=False, **settings)


@functools.cache
def cases():
    return [(problem, problem.optimum()) for problem in map(badly_scaled, range(250))]


@pytest.fixture
def no_exact_search(monkeypatch):
    """As on a model that is too large for it."""
    monkeypatch.setattr(search, "search", lambda programme, goal: iter(()))


@pytest.mark.parametrize("solver", ["scip", "cvxpy", "dp", "auto"])
def test_badly_scaled_models_are_proved_as_enumeration_has_them(solver):
    for number, (problem, optimum) in enumerate(cases()):
        if solver != "dp" or isinstance(problem, Picks):
            result = solve(problem, solver)
            assert verdict(problem, optimum, result) == "true proof", number
            assert optimum is None or problem.value(result.solution) == optimum, number


@pytest.mark.parametrize("solver", ["scip", "cvxpy", "fix-and-optimise"])
def test_a_search_that_is_cut_short_has_a_true_bound(solver):
    bounded = 0
    for number, (problem, optimum) in enumerate(cases()[:100]):
        result = solve(problem, solver, stop=Evaluations(4))
        assert verdict(problem, optimum, result) in ("true proof", "no proof"), number
        bounded += result.status != "optimal" and result.bound is not None
    assert bounded >= 10


def test_the_enumeration_of_wide_variables_agrees_with_trying_every_value():
    for rows in (
        [([7, 12, -9], 3001, 3001), ([1, 2, 1], -INF, 1900)],
        [([5, -6, 4], -37, -37), ([-9, 1, 3], 700, 2500)],
    ):
        problem = Whole("max", [5, 3, -2], [2, 1000, 1000], rows)
        points = np.indices((3, 1001, 1001)).reshape(3, -1).T
        for row, lower, upper in rows:
            points = points[(lower <= points @ row) & (points @ row <= upper)]
        assert problem.optimum() == (points @ problem.costs).max()


# fmt: off
ONCE_WRONG = {
    "an equality and a wide variable": Whole(
        "max", [-15052700000, 39395800000, -725138], [11, 9, 10**6],
        [([46243000000, 357180, 1], 416188656844, 416188656844)],
    ),
    "two inequalities and a wide variable": Whole(
        "min", [-16070500000000, 6323600000000, 190794], [3, 1, 10**9],
        [([-6, 10**8, 1], 711912945, INF), ([-523448, -307141, -388063], -237460773482676, INF)],
    ),
    "no rows": Whole("max", [10**12, -1, 1], [3, 5, 10**9], []),
    "a gain that dwarfs the rest": Whole(
        "max", [1, 2, 10**12], [1, 1, 10**6], [([1, 1, 0], 0, 1), ([0, 0, 1], 0, 10**6)]
    ),
    "costs that a float cannot tell apart": Whole(
        "max", [2**60 + 3, 2**60 + 1, -(2**60)], [1, 1, 1], [([1, 1, -1], 0, 0)]
    ),
    "coefficients past 2^63": Whole("max", [1, 2], [1, 1], [([2**63 + 2, 2**63], 1, 2**63 + 1)]),
}
# fmt: on


@pytest.mark.parametrize("solver", MIP_SOLVERS)
@pytest.mark.parametrize("name", ONCE_WRONG)
def test_the_last_unit_counts(name, solver):
    problem = ONCE_WRONG[name]
    result = solve(problem, solver)
    assert (result.status, problem.value(result.solution)) == ("optimal", problem.optimum())


@pytest.mark.parametrize("solver", ["dp", "auto", "scip"])
@pytest.mark.parametrize("large", [2**52, 2**60])
def test_choices_whose_sums_a_float_cannot_hold_are_told_apart(solver, large):
    rng = random.Random(0)
    for _ in range(10):
        costs = [sign * large + rng.randint(0, 9) for sign in [0, 1, 1, 0, -1, -1] * 2]
        balance, weights = [0, 1, 1, 0, -1, -1] * 2, [rng.randint(1, 9) for _ in costs]
        problem = Picks("max", costs, [2] * 4, [(balance, 0, 0), (weights, 0, 24)])
        result = solve(problem, solver)
        assert verdict(problem, problem.optimum(), result) == "true proof"


@pytest.mark.parametrize("solver", MIP_SOLVERS)
def test_a_huge_constant_hides_no_gain(solver):
    class Raised(Whole):
        def value(self, solution):
            return super().value(solution) + 2**52

        def linear_model(self):
            return attrs.evolve(super().linear_model(), offset=2**52)

    problem = Raised("max", [6, 5, 5, 1], [1] * 4, [([6, 5, 5, 4], 0, 10)])
    result = solve(problem, solver, start=[1, 0, 0, 1])
    assert (result.status, result.objective) == ("optimal", 2**52 + 10)


@pytest.mark.parametrize("solver", MIP_SOLVERS)
def test_small_real_costs_count_beside_a_gain_that_is_out_of_reach(solver):
    rows = [([2, 0, 0, 0], 0, 1), ([0, 3, 2, 2], 0, 4)]
    problem = Whole("max", [1e14, 0.003, 0.002, 0.002], [1] * 4, rows)
    result = solve(problem, solver, start=[0, 1, 0, 0])
    assert (result.status, result.objective) == ("optimal", 0.004)


@pytest.mark.parametrize("solver", MIP_SOLVERS)
def test_the_last_decimal_of_a_large_coefficient_is_not_dropped(solver):
    problem = Whole("min", [1, 1], [1, 1], [([999999999999.999, -1e12], -0.002, -0.0005)])
    result = solve(problem, solver, start=[0, 0])
    assert (result.status, result.objective) == ("optimal", 2)


class Unbounded(Whole):
    def linear_model(self):
        return attrs.evolve(super().linear_model(), upper=INF)


@pytest.mark.parametrize("solver", MIP_SOLVERS)
def test_small_coefficients_can_force_huge_values(solver):
    chain = [
        ([1000 * (at == row) - (at == row + 1) for at in range(6)], -7, -7) for row in range(5)
    ]
    problem = Unbounded("min", [0, 0, 0, 0, 0, 1], [2**53] * 6, [*chain, ([1] + [0] * 5, 1, INF)])
    result = solve(problem, solver)
    assert (result.status, result.objective) == ("optimal", 1_007_007_007_007_007)


@pytest.mark.parametrize("solver", MIP_SOLVERS)
def test_equalities_that_no_whole_numbers_meet_are_infeasible_without_bounds(solver):
    rows = [([10**9 + 1, -2, 0], 0, 0), ([10**9 + 3, 0, -2], 1, 1)]
    assert solve(Unbounded("min", [1, 1, 1], [2**53] * 3, rows), solver).status == "infeasible"


@attrs.frozen
class Plants(metaro.Problem):
    """Open some plants, which then meet a demand from the cheapest up. Amounts are continuous."""

    fixed: list
    rates: list
    capacities: list
    demand: float

    @property
    def representation(self):
        return metaro.Choice([2] * len(self.fixed))

    def amounts(self, solution):
        left, amounts = Fraction(self.demand), [0] * len(solution)
        for plant in np.argsort(self.rates):
            amounts[plant] = min(left, Fraction(self.capacities[plant]) * int(solution[plant]))
            left -= amounts[plant]
        return amounts

    def objective(self, solution):
        terms = zip([*self.fixed, *self.rates], [*solution, *self.amounts(solution)], strict=True)
        return float(sum(Fraction(cost) * Fraction(float(amount)) for cost, amount in terms))

    def violation(self, solution):
        return float(sum(self.amounts(solution)) < self.demand)

    def linear_model(self):
        count = len(self.fixed)
        rows = [Constraint([0] * count + [1] * count, lower=self.demand)]
        for plant, capacity in enumerate(self.capacities):
            rows.append(Constraint([-capacity, 1], variables=[plant, count + plant], upper=0))
        return LinearModel(
            [*self.fixed, *self.rates],
            rows,
            decode=lambda values: values[:count],
            encode=lambda solution: [*solution, *map(float, self.amounts(solution))],
            upper=[1] * count + [INF] * count,
            continuous=range(count, 2 * count),
        )


@pytest.mark.parametrize("solver", MIP_SOLVERS)
def test_continuous_amounts_under_huge_capacities_are_proved(solver):
    for rng in map(random.Random, range(20)):
        fixed, rates, capacities = (
            [10 ** rng.uniform(low, high) for _ in range(6)]
            for low, high in ((0, 9), (-3, 3), (0, 13))
        )
        problem = Plants(fixed, rates, capacities, sum(sorted(capacities)[:3]) * 0.999)
        designs = itertools.product([0, 1], repeat=6)
        best = min(problem.objective(each) for each in designs if not problem.violation(each))
        result = solve(problem, solver)
        assert (result.status, result.objective) == ("optimal", pytest.approx(best, rel=1e-9))


def test_weights_a_few_units_from_round_amounts_are_proved_in_a_large_model():
    rng = random.Random(0)
    extras, values = ([rng.randint(0, 99) for _ in range(100)] for _ in range(2))
    weights = [10**12 + extra for extra in extras]
    # Any 49 items fit, and 50 fit if their extras come to 1,500 at most.
    best = np.full((51, 1501), -INF)
    best[0] = 0
    for extra, value in zip(extras, values, strict=True):
        best[1:, extra:] = np.maximum(best[1:, extra:], best[:-1, : 1501 - extra] + 900 + value)
    values = [900 + value for value in values]
    problem = Whole("max", values, [1] * 100, [(weights, -INF, 50 * 10**12 + 1500)])
    result = solve(problem, "scip")
    assert result.status == "optimal"
    assert result.objective == max(best[50, 1500], sum(sorted(values)[-49:]))


@pytest.mark.parametrize("solver", MIP_SOLVERS)
@pytest.mark.usefixtures("no_exact_search")
def test_a_verdict_that_cannot_be_confirmed_is_withheld_and_the_constraint_named(solver):
    result = solve(ONCE_WRONG["an equality and a wide variable"], solver)
    assert result.status in ("feasible", "unknown")
    assert any("no proof here, as constraint 0" in note for note in result.notes)


@pytest.mark.parametrize("solver", ["scip", "cvxpy"])
@pytest.mark.usefixtures("no_exact_search")
def test_an_objective_too_fine_for_the_solver_is_named(solver):
    costs = [10**13 + at % 2 for at in range(12)]
    result = solve(Whole("min", costs, [1] * 12, [([1] * 12, 3, INF)]), solver)
    assert result.status == "feasible"
    assert result.bound <= 3 * 10**13
    assert any("as the objective has too many digits" in note for note in result.notes)


@pytest.mark.usefixtures("no_exact_search")
def test_scip_goes_on_after_a_refuted_solution_that_a_sound_one_follows():
    rows = [
        ([3000003, 1000002, 3000000, 3000001], 10000007, INF),
        ([-4, 1, -400000000009, -546491], -1639497, INF),
    ]
    costs = [641452512570, 828584255393, 666360187833, 862542216821]
    problem = Whole("min", costs, [6, 5, 1, 5], rows)
    for seed in range(30):
        result = solve(problem, "scip", seed)
        assert result.objective == problem.optimum()
        assert result.status == "optimal" or result.notes


@pytest.mark.usefixtures("no_exact_search")
def test_highs_keeps_the_only_solution_of_a_small_equality():
    costs, row = [6, 3002, 6000008, 3000, 7000003, 13, 8006], [91, 77, 14, 14, -17, -18, -97]
    result = solve(Whole("max", costs, [1] * 7, [(row, -18, -18)]), "cvxpy")
    assert (result.status, result.objective) == ("optimal", 13)


@pytest.mark.usefixtures("no_exact_search")
def test_real_costs_that_cancel_are_not_taken_for_equal():
    class Fussy(Whole):
        def violation(self, solution):
            return sum(solution) % 3 == 1

    problem = Fussy("min", [1e9 + 0.375, 1e9 + 0.625, -1e9 - 1, 1e9 + 0.25], [3, 3, 1, 1], [])
    result = solve(problem, "scip")
    assert verdict(problem, -0.75, result) in ("true proof", "no proof")
    assert not any("bound was dropped" in note for note in result.notes)


@pytest.mark.parametrize("start", [None, [0, 1, 0]])
def test_a_solver_that_slips_on_tame_numbers_is_overruled(start, monkeypatch):
    infeasible = prover.Answer(INF, finished=True)
    monkeypatch.setattr(prover, "consult", lambda backend, mip, referee: infeasible)
    problem = Whole("max", [4, 3, 2], [9, 9, 9], [([2, 5, 3], 5, 5)])
    result = solve(problem, "scip", start=start)
    assert (result.status, result.objective) == ("optimal", 6)
