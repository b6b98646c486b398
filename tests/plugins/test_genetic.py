"""The memetic algorithm, and the crossovers that representations bring."""

import itertools
import pickle
from types import SimpleNamespace

import attrs
import numpy as np
import pytest

import metaro
from metaro import Evaluations, InputError, Iterations, Random, Seconds, Stall, Target
from metaro._solving import registry
from metaro_plugins import GeneticAlgorithm
from metaro_plugins._search.genetic.population import Population
from tests.engine.core.test_own_limit import Steps
from tests.engine.test_composition import Do
from tests.engine.test_hybrids import IDLE, PublicRun
from tests.plugins.small_problems import choice, counts, optimum, permutation

pytestmark = pytest.mark.usefixtures("interpreted")
SHAPES = metaro.Choice([4] * 9), metaro.Counts([9] * 9, least=-3), metaro.Permutation(9)
TINY = metaro.Choice([1]), metaro.Choice([2, 5]), metaro.Counts([0]), metaro.Permutation(1)


def solve(problem, solver="ga", stop=None, seed=1, **options):
    return metaro.solve(problem, solver, seed=seed, stop=stop or Iterations(600), **options)


def families(representation, name, alike=False):
    rng, crossover = Random(1), representation.crossovers()[name]
    for _ in range(60):
        first = representation.draw(rng)
        second = first if alike else representation.draw(rng)
        first.flags.writeable = second.flags.writeable = False
        yield first, second, representation.validate(crossover.cross(None, first, second, rng))


class Copy(metaro.Crossover):
    def cross(self, problem, first, second, rng):
        return first


class Recording(metaro.Crossover):
    def __init__(self):
        self.parents = []

    def cross(self, problem, first, second, rng):
        self.parents.append((first, second))
        return second


@pytest.mark.parametrize(
    ("shape", "name"), [(shape, name) for shape in SHAPES + TINY for name in shape.crossovers()]
)
def test_a_child_is_a_solution_and_equal_parents_breed_true(shape, name):
    assert all((child == first).all() for first, _, child in families(shape, name, alike=True))
    novel = [(c != a).any() and (c != b).any() for a, b, c in families(shape, name)]
    assert len(shape) < 9 or sum(novel) > 30


@pytest.mark.parametrize("name", ["uniform", "two-point"])
def test_each_value_comes_from_a_parent(name):
    assert all(((c == a) | (c == b)).all() for a, b, c in families(SHAPES[0], name))


def test_a_blend_lies_between_its_parents():
    assert all(((c - a) * (c - b) <= 0).all() for a, b, c in families(SHAPES[1], "blend"))


def test_groups_see_through_other_labels():
    first = np.array([0, 0, 1, 1, 2, 2, 3, 3, 3])
    groups = SHAPES[0].crossovers()["groups"]
    assert all((groups.cross(None, first, 3 - first, Random(s)) == first).all() for s in range(9))


def test_position_keeps_what_both_parents_have_in_the_same_place():
    assert all((c == a)[a == b].all() for a, b, c in families(SHAPES[2], "position"))


def test_precedence_keeps_what_comes_first_in_both_parents():
    def pairs(order):
        return set(itertools.combinations(order, 2))

    assert all(pairs(a) & pairs(b) <= pairs(c) for a, b, c in families(SHAPES[2], "precedence"))


def test_order_keeps_a_tour_that_the_parents_begin_at_different_places():
    shape, tour = SHAPES[2], SHAPES[2].draw(Random(1))
    order = shape.crossovers()["order"]
    assert all(
        (order.cross(None, tour, np.roll(tour, s), Random(s)) == tour).all() for s in range(9)
    )


def test_distances_count_positions_or_for_a_tour_broken_neighbours():
    others = np.array(
        [[0, 1, 2, 3, 4, 5], [2, 1, 0, 5, 4, 3], [0, 4, 3, 2, 1, 5], [3, 1, 2, 0, 4, 5]]
    )
    assert metaro.Choice([6] * 6).distances(others[0], others).tolist() == [0, 4, 4, 2]
    assert metaro.Permutation(6).distances(others[0], others).tolist() == [0, 0, 2, 2]


@pytest.mark.parametrize(("spacing", "kept"), [(0, [1, 2, 3]), (1, [1, 3, 4])])
def test_a_survivor_is_good_and_far_from_better_ones(spacing, kept):
    population = Population(metaro.Choice([9] * 3))
    solutions = {4: [2, 2, 2], 1: [0, 0, 0], 3: [1, 1, 1], 2: [0, 0, 1]}
    for cost, solution in solutions.items():
        assert population.add(SimpleNamespace(solution=np.array(solution), rank=(0, cost)))
    assert population.add(SimpleNamespace(solution=np.array([5, 5, 5]), rank=(1, 0)))
    assert not population.add(SimpleNamespace(solution=np.array([1, 1, 1]), rank=(0, 3)))
    population.thin(3, spacing)
    assert [member.rank for member in population.members] == [(0, cost) for cost in kept]


@pytest.mark.parametrize("sense", ["min", "max"])
@pytest.mark.parametrize("shape", [choice, counts, permutation])
def test_it_finds_what_brute_force_finds(shape, sense):
    best = optimum(problem := shape(sense))
    assert solve(problem, stop=Iterations(20_000) | Target(best)).objective == best


def test_crossover_joins_halves_that_no_mutation_would_find():
    left, right = np.array([7] * 6 + [0] * 6), np.array([0] * 6 + [7] * 6)
    problem = metaro.define(metaro.Choice([8] * 12), lambda x: -(x.reshape(2, 6) == 7).all(1).sum())

    def best(crossover):
        founders = itertools.cycle([left, right])
        solver = GeneticAlgorithm(
            IDLE, crossover=crossover, population=2, construction=lambda *_: next(founders)
        )
        return solve(problem, solver, Iterations(400)).objective

    assert (best("two-point"), best(Copy())) == (-2, -1)


def test_without_improvement_it_still_breeds_its_way_to_feasibility_and_the_optimum():
    problem = metaro.define(
        metaro.Choice([2] * 20), lambda x: float(x.sum()), violation=lambda x: 12.0 - x[:12].sum()
    )
    assert solve(problem, GeneticAlgorithm(IDLE), Iterations(1500) | Target(12)).objective == 12


def test_a_start_is_a_member_and_a_repeated_construction_is_not():
    crossover, start, starts = Recording(), [3] * 9, []
    note = Do(lambda run: starts.append((*run.solution, len(crossover.parents))))
    solver = GeneticAlgorithm(
        note, crossover=crossover, population=4, construction=lambda *_: [0] * 9
    )
    solve(metaro.define(SHAPES[0], lambda x: 0.0), solver, start=start)
    assert starts[:2] == [(*start, 0), (0,) * 10]
    assert len(set(starts[:4])) == 4
    assert [children for *_, children in starts[:6]] == [0, 0, 0, 0, 1, 2]


@pytest.mark.parametrize("spec", ["ga", "ga(ts)", "ga(descent>>sa)", "ga:improvement=ils"])
@pytest.mark.parametrize("limit", [1, 37, 500])
def test_counts_are_kept_exactly_with_any_improvement(spec, limit):
    assert solve(choice(), spec, Evaluations(limit)).evaluations == limit
    result = solve(permutation(size=4), spec, Iterations(limit))
    assert [(stage.solver, stage.iterations) for stage in result.stages] == [("ga", limit)]


def test_it_keeps_the_other_kinds_of_limit():
    flat = metaro.define(metaro.Permutation(3), lambda order: 1.0)
    assert solve(flat, stop=Stall(7000)).iterations == 7000
    assert solve(flat, stop=Steps(300)).iterations == 300
    assert solve(flat, stop=Seconds(0)).feasible
    assert solve(flat, stop=Iterations(0), start=[2, 1, 0]).design == [2, 1, 0]
    assert metaro.solve(flat, GeneticAlgorithm(IDLE, stop=Iterations(9))).iterations == 9
    assert solve(permutation(), stop=Target(best := optimum(permutation()))).objective == best


def test_a_seed_fixes_the_course_also_after_pickling():
    solvers = GeneticAlgorithm(), pickle.loads(pickle.dumps(GeneticAlgorithm())), "ga"
    results = [solve(permutation(size=12), solver, seed=1 + (solver == "ga")) for solver in solvers]
    # Not the trace, whose points fall where slices end, and so follow the clock.
    first, again, other = ((result.solution.tolist(), result.evaluations) for result in results)
    assert first == again != other


def test_it_needs_only_the_public_names_of_a_run():
    solver = Do(lambda run: GeneticAlgorithm().search(PublicRun(run)))
    assert solve(permutation(), solver).objective == solve(permutation()).objective


@pytest.mark.parametrize("shape", TINY)
def test_a_tiny_problem_is_solved(shape):
    assert solve(metaro.define(shape, lambda x: float(x.sum())), stop=Iterations(99)).objective == 0


def test_with_nothing_feasible_the_status_is_unknown():
    assert solve(attrs.evolve(choice(), budget=0)).status == "unknown"


def test_a_problems_own_crossover_is_the_default_and_a_plugins_has_a_name():
    own, plugged = Recording(), Recording()

    class Own(metaro.Problem):
        representation = SHAPES[0]

        def objective(self, solution):
            return float(solution.sum())

        def crossovers(self):
            return {"own": own}

    class Plugin:
        @metaro.hookimpl
        def metaro_crossovers(self):
            return {"plugged": plugged}

    metaro.register(plugin := Plugin())
    try:
        solve(Own())
        assert (bool(own.parents), bool(plugged.parents)) == (True, False)
        solve(Own(), "ga:crossover=plugged+uniform")
        assert plugged.parents
    finally:
        registry._manager().unregister(plugin)


def test_a_representation_without_crossovers_is_refused_before_any_stage():
    class Bits(metaro.Representation):
        def __len__(self):
            return 3

    with pytest.raises(metaro.UnsupportedError, match=r"ga needs a crossover.*Bits has none"):
        solve(metaro.define(Bits(), sum), "descent,ga")


def test_a_malformed_child_names_its_crossover_and_loses_nothing():
    class Twins(metaro.Crossover):
        def cross(self, problem, first, second, rng):
            return first * 0

    with pytest.raises(metaro.PluginError, match=r"Twins\.cross gave .* repeats 0") as failure:
        solve(permutation(), GeneticAlgorithm(crossover=Twins()))
    assert failure.value.result.feasible


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: "ga:crossover=order", "takes uniform, two-point, .*not 'order'"),
        (lambda: GeneticAlgorithm(crossover=Copy), "an instance of a subclass"),
        (lambda: GeneticAlgorithm(crossover=[]), "an instance of a subclass"),
        (lambda: GeneticAlgorithm(crossover=metaro.Crossover()), "has no cross"),
        (lambda: "ga:population=0", "population must be a whole number"),
        (lambda: "ga:effort=2", "effort must be a number between"),
        (lambda: "ga:improvement=3", "3 is not a solver"),
        (lambda: "ga:improvement=tabu", "no solver 'tabu'"),
        (lambda: "ga(sa,ts)", "ga takes one solver. Join several"),
        (lambda: "ga(scip)", "scip needs"),
    ],
)
def test_a_bad_setting_is_named(make, message):
    with pytest.raises(InputError, match=message):
        solve(metaro.define(SHAPES[0], sum), make())
