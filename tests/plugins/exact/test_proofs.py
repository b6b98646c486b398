"""Each step of a proof against enumeration, on cases where that step decides the answer."""

import itertools
import math
import random

import attrs
import numpy as np
import pytest

import metaro
from metaro._base.deadline import counting_down
from metaro_plugins import DynamicProgramme, frontier_of
from metaro_plugins._exact.mip import prover
from metaro_plugins._exact.model import ModelSolver
from metaro_plugins._exact.rigorous import search, tree
from tests.plugins.exact.scaled import Picks, Whole, verdict

INF = math.inf

pytestmark = pytest.mark.usefixtures("interpreted")


def picks(seed, groups=5, options=3, resources=3):
    """Small whole numbers, so that exact fits and gains of one unit are common."""
    rng, count = random.Random(seed), groups * options
    rows = [[rng.randint(0, 9) for _ in range(count)] for _ in range(resources)]
    values = [sum(column) + rng.randint(0, 6) for column in zip(*rows, strict=True)]
    limits = [(row, -INF, rng.randint(4 * groups, 5 * groups)) for row in rows]
    return Picks("max", values, [options - 1] * groups, limits)


def amounts(seed, kind=Whole):
    rng = random.Random(seed)
    most = [rng.randint(1, 6) for _ in range(3)]
    point, rows = [rng.randint(0, each) for each in most], []
    for _ in range(rng.randint(1, 2)):
        row = [rng.randint(-7, 7) for _ in most]
        total = int(np.dot(row, point)) + rng.choice([0, 0, 0, 1])
        rows.append((row, *rng.choice([(-INF, total), (total, INF), (total, total + 2)])))
    return kind("min", [rng.randint(-3, 3) for _ in most], most, rows)


def outcome(problem, solver, **settings):
    try:
        return metaro.solve(problem, solver, seed=1, **settings)
    except metaro.UnsupportedError as refusal:
        return refusal.result


@pytest.mark.parametrize("resources", [1, 2, 3])
@pytest.mark.parametrize("max_states", [1, 2, None])
def test_dp_claims_only_what_is_true_however_few_states_it_may_keep(resources, max_states):
    verdicts = set()
    for problem in (picks(seed, resources=resources) for seed in range(25)):
        result = outcome(problem, DynamicProgramme(max_states=max_states))
        verdicts.add(verdict(problem, problem.optimum(), result))
    assert verdicts == ({"true proof", "no proof"} if max_states else {"true proof"})


def test_dp_proves_nothing_if_the_problem_values_its_optimum_otherwise():
    class Clashing(Picks):
        def value(self, solution):
            return super().value(solution) - 9 * (list(solution) == [1, 1])

    with pytest.raises(metaro.UnsupportedError, match="refutes"):
        metaro.solve(Clashing("max", [0, 5, 0, 3], [1, 1], []), "dp", start=[0, 0])


class Typed(Picks):
    """Adds its rows as floats, and rounds the sum as a user's code would."""

    def violation(self, solution):
        taken = self.variables(solution)
        return sum(round(np.dot(row, taken) - upper, 14) > 0 for row, _, upper in self.rows)


@pytest.mark.parametrize("solver", ["dp", "exact"])
@pytest.mark.parametrize(
    ("weights", "limit"),
    [([0.1, 0.19], 0.29), ([1 / 3, 1 / 7], 10 / 21), ([0.7 / 3, 0.2], 1.3 / 3)],
)
def test_real_weights_that_add_up_to_their_limit_fit(solver, weights, limit):
    problem = Typed("max", [0, 1, 0, 1], [1, 1], [([0, weights[0], 0, weights[1]], -INF, limit)])
    result = outcome(problem, ExactSearch() if solver == "exact" else solver, start=[0, 0])
    assert (result.status, result.objective) == ("optimal", 2)


def test_thousands_of_tiny_real_weights_are_not_rounded_past_their_limit():
    """Each is far below the unit that dp counts in, which is about 1e-17 of the limit."""
    count = 20_000
    row = [0, 1 / 3] + [0, 1e-25 / 3] * count

    class Crumbs(Typed):
        def variables(self, solution):
            return np.eye(2, dtype=int)[solution].ravel()

        def value(self, solution):
            return int(np.sum(solution))

    problem = Crumbs("max", [0, 1] * (count + 1), [1] * (count + 1), [(row, -INF, 1 / 3)])
    result = outcome(problem, "dp")
    assert (result.status, result.objective) == ("optimal", count + 1)


def curve(problem):
    """Every non-dominated pair of the first row's sum and the value."""
    designs = itertools.product(*(range(most + 1) for most in problem.most))
    pairs = {
        (int(np.dot(problem.rows[0][0], problem.variables(design))), problem.value(design))
        for design in designs
        if not problem.violation(design)
    }
    beaten = {a for a in pairs for b in pairs if a != b and b[0] <= a[0] and b[1] >= a[1]}
    return sorted(pairs - beaten)


def frontier(problem, **settings):
    model = problem.linear_model()
    rows = [attrs.evolve(row, name=str(at)) for at, row in enumerate(model.constraints)]
    return frontier_of(problem, attrs.evolve(model, constraints=rows), "0", **settings)


@pytest.mark.parametrize("resources", [1, 2, 3])
def test_a_frontier_is_whole_or_refused_whatever_its_cap(resources):
    refused = 0
    for problem in (picks(seed, groups=4, resources=resources) for seed in range(6)):
        expected = curve(problem)
        for cap in 2, 4, 8, 100:
            try:
                found = frontier(problem, max_states=cap)
            except metaro.UnsupportedError:
                refused += 1
            else:
                assert list(zip(found.amounts, found.objectives, strict=True)) == expected
    assert 0 < refused <= 18


def test_a_sampled_frontier_holds_only_designs_that_keep_every_limit():
    """The design that is lightest on the whole breaks the second limit."""
    rows = [([0, 9, 0, 9], -INF, 10), ([3, 0, 3, 0], -INF, 5)]
    problem = Picks("max", [1, 2, 1, 3], [1, 1], rows)
    with counting_down(lambda: 0.0):
        sample = frontier(problem)
    assert not sample.proved
    assert not any(map(problem.violation, sample.solutions))


@attrs.frozen
class ExactSearch(ModelSolver):
    """The search in exact arithmetic, with no other solver's help."""

    def _solve(self, run, model):
        most = np.broadcast_to(model.upper, model.objective.shape).astype(float)
        search.Rigorous(run, model, np.zeros(len(most)), most).finish()


class Fussy(Whole):
    """Refuses solutions that its model allows."""

    def violation(self, solution):
        return super().violation(solution) + (sum(solution) % 3 == 0)


@pytest.mark.parametrize("kind", [Whole, Fussy])
@pytest.mark.parametrize("head_start", [INF, -INF], ids=["by variables", "in thin directions"])
def test_each_exact_tree_alone_agrees_with_enumeration(kind, head_start, monkeypatch):
    monkeypatch.setattr(tree, "_HEAD_START", head_start)
    # So little work a window that they must narrow.
    monkeypatch.setattr(tree, "_FIRST_TRY", 20)
    monkeypatch.setattr(tree, "_NARROWING_BITS", 1)
    monkeypatch.setattr(tree, "_SEARCH_TO_SET_UP", 0)
    for seed in range(100):
        problem = amounts(seed, kind)
        result = outcome(problem, ExactSearch())
        assert verdict(problem, problem.optimum(), result) == "true proof", seed


def test_a_solution_too_large_to_hand_over_is_not_taken_for_none():
    class Vast(Whole):
        def linear_model(self):
            return attrs.evolve(super().linear_model(), upper=[9, 2.0**60])

    problem = Vast("min", [1, 0], [9, 2**60], [([-(2**54), 1], 1, 1), ([1, 0], 1, INF)])
    assert problem.violation([1, 2**54 + 1]) == 0
    assert outcome(problem, ExactSearch()).status == "unknown"


@pytest.fixture
def no_exact_search(monkeypatch):
    """As on a model that is too large for it."""
    monkeypatch.setattr(search, "search", lambda programme, goal: iter(()))


@pytest.mark.usefixtures("no_exact_search")
@pytest.mark.parametrize("resources", [1, 3])
def test_scip_alone_keeps_the_optimum_among_the_options_that_prices_leave(resources):
    for problem in (picks(seed, resources=resources) for seed in range(25)):
        assert verdict(problem, problem.optimum(), outcome(problem, "scip")) == "true proof"


@pytest.mark.usefixtures("no_exact_search")
def test_weights_too_long_for_a_solver_still_fill_their_limit_exactly():
    weights = [31_415_926_535, 27_182_818_285, 14_142_135_623, 16_180_339_887]
    problem = Whole("max", [3, 3, 1, 1], [1] * 4, [(weights, -INF, sum(weights[:2]))])
    assert outcome(problem, "scip", start=[0] * 4).objective == 6


def answering(monkeypatch, answer):
    """Replace the MIP solver with one that finds nothing, and gives this answer."""
    monkeypatch.setattr(prover, "consult", lambda backend, mip, referee: answer(mip))


@pytest.mark.usefixtures("no_exact_search")
def test_a_bound_counts_for_nothing_on_numbers_beyond_the_solver(monkeypatch):
    answering(monkeypatch, lambda mip: prover.Answer((7 - mip.constant) * mip.scale, True))
    problem = Whole("min", [1, 1], [9, 10**9], [([10**9 + 7, 1], 2 * 10**9, INF)])
    result = outcome(problem, "scip", start=[2, 10**8])
    assert result.bound is None or result.bound <= problem.optimum()


@pytest.mark.usefixtures("no_exact_search")
def test_a_bound_one_unit_below_the_best_solution_is_no_proof(monkeypatch):
    answering(monkeypatch, lambda mip: prover.Answer((4 - mip.constant) * mip.scale, True))
    problem = Whole("min", [2, 3], [9, 9], [([3, 4], 6, INF)])
    result = outcome(problem, "scip", start=[1, 1])
    assert (problem.optimum(), result.objective, result.status) == (4, 5, "feasible")


@pytest.mark.usefixtures("no_exact_search")
def test_a_solver_that_finds_nothing_among_very_many_values_is_not_believed(monkeypatch):
    answering(monkeypatch, lambda mip: prover.Answer(INF, finished=True))
    problem = Whole("min", [1, 1], [10**7] * 2, [([7, -5], 1, 1)])
    result = outcome(problem, "scip", start=[0, 0])
    assert result.status == "unknown"
    assert any("too large an `upper`" in note for note in result.notes)
