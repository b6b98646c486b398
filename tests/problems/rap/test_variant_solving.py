"""Solving with the variants, against brute force over independent formulas."""

import csv
import functools
import itertools
import math

import attrs
import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import metaro
from metaro_problems.reliability import Facts, Redundancy, RedundantSystem
from metaro_problems.reliability._rap._enumeration import enumerate_all, useful_rows
from tests.problems.rap import formulas
from tests.problems.rap.cases import over_states
from tests.problems.rap.formulas import Unit

pytestmark = pytest.mark.filterwarnings("ignore:--", "ignore:.*every reliability is below")

VARIANTS = [
    "active repaired",
    "standby repaired alike",
    "either repaired common alike",
    "standby erlang",
    "standby erlang alike",
    "either erlang once",
    "standby weibull",
    "either weibull once",
    "either weibull alike",
    "either",
    "active common",
    "active common repaired",
    "either common once alike",
    "active capacity",
    "active capacity curve",
    "active capacity common weibull",
    "active capacity repaired curve",
    "either capacity erlang alike",
]


class Case:
    def __init__(self, variant, seed):
        self.words = words = variant.split()
        generator = np.random.default_rng([seed, *variant.encode()])

        def draw(word, values, otherwise):
            return generator.choice(values).item() if word in words else otherwise

        self.paths = [None, None, [[0], [1]], [[0, 1], [2]]][generator.integers(4)]
        count = 3 if self.paths == [[0, 1], [2]] else 2
        self.subsystems = [
            [
                Unit(
                    f"a{j}",
                    round(generator.uniform(0.05, 0.9), 3),
                    draw("common", [0, 0.05, 0.3], 0),
                    draw("capacity", [33.3, 40, 50, 60, 100], 1),
                    draw("erlang", [1, 2, 3], 1),
                    draw("weibull", [0.5, 1, 2, 3.5], 1),
                )
                for j in range(2 if count == 3 else 3)
            ]
            for _ in range(count)
        ]
        self.amounts = generator.integers(1, 5, (2, count, 5 - count))
        self.most = 6 - count - ("weibull" in words and count == 2)
        may_vote = words[0] == "active" or "alike" in words
        self.k = [1 + int(may_vote and generator.random() < 0.3) for _ in range(count)]
        self.mixing = "alike" not in words and generator.random() < 0.8
        self.switch = 1 if "repaired" in words else generator.choice([0.8, 0.97, 1]).item()
        self.curve = (
            [(90, 0.3), (50, 0.7)] if "curve" in words else [(draw("capacity", [80, 99], 0), 1)]
        )
        self.limits = {
            name: int(generator.integers(4 * count, 10 * count))
            for name in ("cost", "weight")
            if generator.random() < 0.7
        }
        self.floor = generator.uniform(0.3, 0.95) if generator.random() < 0.35 else None

    def system(self):
        words, repaired = self.words, "repaired" in self.words
        table = formulas.columns(self.subsystems, repaired)
        table["cost"], table["weight"] = self.amounts.reshape(2, -1).tolist()
        return RedundantSystem.read(
            table,
            **({"availability": True} if repaired else {"mission_time": 1}),
            **{"min_availability" if repaired else "min_reliability": self.floor},
            redundancy=words[0],
            switch=self.switch,
            switching="once" if "once" in words else "each",
            demand=self.curve if "capacity" in words else None,
            k={f"s{at}": k for at, k in enumerate(self.k)},
            max_units=self.most,
            mixing=self.mixing,
            limits=self.limits,
            paths=self.paths and [[f"s{at}" for at in path] for path in self.paths],
        )

    def _chance(self, units, k, demand):
        given = units, k, demand, "repaired" in self.words
        chances = [] if self.words[0] == "standby" else [formulas.active(*given)]
        if self.words[0] != "active":
            chances.append(formulas.standby(*given, self.switch, "once" in self.words))
        return max(chances)

    def _fillings(self, at):
        for size in range(self.k[at], self.most + 1):
            offered = range(len(self.subsystems[at]))
            for picks in itertools.combinations_with_replacement(offered, size):
                if self.mixing or len(set(picks)) == 1:
                    units = [self.subsystems[at][j] for j in picks]
                    chances = [self._chance(units, self.k[at], level) for level, _ in self.curve]
                    yield chances, *self.amounts[:, at, picks].sum(axis=1).tolist()

    @functools.cached_property
    def designs(self):
        """The reliability and cost of every design that can work, within the limits and floor."""
        routes, found = [set(path) for path in self.paths or [range(len(self.k))]], []
        for parts in itertools.product(*map(self._fillings, range(len(self.k)))):
            chances, costs, weights = zip(*parts, strict=True)
            totals = {"cost": sum(costs), "weight": sum(weights)}
            if all(totals[name] <= most for name, most in self.limits.items()):
                works = sum(
                    share * over_states(level, lambda up: any(route <= up for route in routes))
                    for level, (_, share) in zip(
                        zip(*chances, strict=True), self.curve, strict=True
                    )
                )
                if works > (self.floor or 0):
                    found.append((works, totals["cost"]))
        return found


@pytest.mark.parametrize("variant", VARIANTS)
@settings(max_examples=3, phases=[Phase.generate])  # A smaller seed is no simpler.
@given(seed=st.integers(0, 10**6))
def test_auto_and_the_frontier_equal_brute_force(variant, seed):
    case = Case(variant, seed)
    try:
        system = case.system()
    except metaro.InputError as error:
        if "cannot meet a demand" not in str(error):
            raise
        return
    result = metaro.solve(system, seed=1)
    if not case.designs:
        assert result.status == "infeasible" or (result.status, result.objective) == ("optimal", 0)
        return
    best = max(case.designs)[0] if case.floor is None else min(cost for _, cost in case.designs)
    assert (result.status, result.objective) == ("optimal", pytest.approx(best, rel=1e-9))

    frontier = system.frontier()
    points = list(zip(frontier.objectives, frontier.amounts, strict=True))
    for budget in {cost for _, cost in case.designs}:
        found = max(works for works, cost in points if cost <= budget)
        expected = max(works for works, cost in case.designs if cost <= budget)
        assert found == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("redundancy", ["active", "standby", "either"])
@pytest.mark.parametrize(
    ("more", "options"),
    [
        ({"common_cause": [0] * 4}, {}),
        ({"weibull_shape": [1] * 4}, {}),
        ({"erlang_shape": [1] * 4}, {}),
        ({"capacity": [7.5] * 4}, {"demand": 7.5}),
    ],
)
def test_a_neutral_column_gives_what_plain_rap_gives(more, options, redundancy):
    table = formulas.columns([[Unit("a", 0.2), Unit("b", 0.1)], [Unit("a", 0.5), Unit("b", 0.3)]])
    table["cost"] = [2, 3, 1, 2]
    goal = {"mission_time": 1, "budget": 14, "redundancy": redundancy, "switch": 0.9}
    plain = metaro.solve(RedundantSystem.read(table, **goal))
    varied = metaro.solve(RedundantSystem.read(table | more, **goal, **options))
    assert (varied.design, varied.objective) == (
        plain.design,
        pytest.approx(plain.objective, rel=1e-14),
    )


def solved(units, costs=None, **goal):
    table = formulas.columns([units]) | ({"cost": costs} if costs else {})
    return metaro.solve(RedundantSystem.read(table, mission_time=1, **goal))


def test_a_worse_and_dearer_alternative_protects_against_common_cause():
    units = [Unit("good", 0.01, beta=0.1), Unit("poor", 0.02, beta=0.1)]
    assert solved(units, [1, 2], budget=30).solution.all()
    result = solved(units, [1, 2], min_reliability=1 - 2.1e-6)
    counts = itertools.product(range(7), repeat=2)
    costs = [
        a + 2 * b
        for a, b in counts
        if formulas.active([units[0]] * a + [units[1]] * b) >= 1 - 2.1e-6
    ]
    assert (result.status, result.objective) == ("optimal", min(costs))


@pytest.mark.parametrize(
    ("units", "options", "left"),
    [
        ([Unit("a", 0.01, beta=0.1)], {}, "1.0e-03"),
        ([Unit("a", 0.01, beta=0.1)], {"k": 3, "redundancy": "standby"}, "1.0e-03"),
        ([Unit("a", 0.01, beta=0.1), Unit("b", 0.2, beta=0.1)], {"mixing": False}, "1.0e-03"),
        ([Unit("a", 0.01, beta=0.1), Unit("b", 0.2, beta=0.1)], {}, "2.0e-05"),
        ([Unit("a", 0.01, beta=0.1, capacity=30)], {"demand": 100}, "1.0e-03"),
        (
            [Unit("a", 0.01, shape=2), Unit("b", 1, shape=0.5)],
            {"redundancy": "standby", "switch": 0.9},
            "1.0e-03",
        ),
    ],
)
def test_a_floor_beyond_what_no_spares_can_mend_is_infeasible_at_once(units, options, left):
    table = formulas.columns([units])
    system = RedundantSystem.read(table, mission_time=1, min_reliability=0.99999, **options)
    assert f"which leaves {left}" in system.infeasibility()
    assert metaro.solve(system).status == "infeasible"


def test_enumeration_ends_where_more_units_change_nothing():
    table = formulas.columns([[Unit("a", 0.01, beta=0.1), Unit("b", 0.02, beta=0.2)]])
    system = RedundantSystem.read(table, mission_time=1, budget=10**6)
    assert len(enumerate_all(system._measure).nodes) < 300
    left = -math.expm1(-0.001) * -math.expm1(-0.004)
    result = metaro.solve(system)
    assert result.status == "optimal"
    assert system.measures(result.solution)["unreliability"] == pytest.approx(left, rel=1e-9)


def test_a_budget_too_small_for_the_demand_says_what_it_takes():
    units = [Unit("small", 0.1, capacity=30), Unit("large", 0.1, capacity=70)]
    table = formulas.columns([units]) | {"cost": [4, 9]}
    for mixing, least in (True, 13), (False, 16):
        goal = {"mission_time": 1, "demand": 100, "mixing": mixing}
        lack = RedundantSystem.read(table, budget=least - 1, **goal).infeasibility()
        assert (
            f"meets the demand, even with all its units working: that takes at least {least}"
            in lack
        )
        assert metaro.solve(RedundantSystem.read(table, budget=least, **goal)).objective > 0.6


@pytest.mark.parametrize("solver", ["greedy start", "sa", "ts"])
@pytest.mark.parametrize("paths", [None, [["s0", "s1"], ["s0", "s2"]]])
def test_the_start_and_the_search_cross_the_designs_that_cannot_work(solver, paths):
    units = [Unit("small", 0.02, capacity=4), Unit("large", 0.02, capacity=100)]
    table = formulas.columns([units] * 3) | {"cost": [1, 90] * 3}
    system = RedundantSystem.read(table, mission_time=1, demand=100, budget=90, paths=paths)
    if solver == "greedy start":
        design = system.construct(metaro.Random(0))
    else:
        design = metaro.solve(system, solver, seed=1, stop=metaro.Iterations(20)).solution
    assert system.violation(design) == 0
    assert system.measures(design)["reliability"] > 0.99
    assert system.measures(system.representation.draw(metaro.Random(1)))["reliability"] > 0


@attrs.frozen
class Parallel(Redundancy):
    def chances(self, units):
        fails = np.prod(units.unreliability**units.counts)
        return 1 - fails, fails

    def facts(self, units, mixing, demand):
        return Facts(merits=(units.reliability,), parallel=True)


class Jealous(Parallel):
    def chances(self, units):
        works = super().chances(units)[0] * 0.5 ** units.counts[0]
        return works, 1 - works


def test_a_users_facts_prune_and_prove_but_do_not_pass_to_another_formula():
    arrays = [[0.9, 0.8]], [[1, 2]]
    system = RedundantSystem.from_arrays(
        *arrays, redundancy=Parallel(), max_units=2, min_reliability=0.999
    )
    assert useful_rows(system._measure).tolist() == [0]
    assert "the most reliable one has 0.99" in system.infeasibility()
    jealous = RedundantSystem.from_arrays(*arrays, redundancy=Jealous(), budget=4)
    assert metaro.solve(jealous).solution.tolist() == [0, 2]


def test_the_erlang_optima_are_proved(data):
    with (data / "erlang" / "optima.csv").open() as file:
        optima = list(csv.DictReader(file))
    for kind, known in zip(("active", "standby", "either"), optima, strict=True):
        system = RedundantSystem.read(
            data / "erlang" / "components.csv",
            mission_time=100,
            limits={"cost": known["cost_limit"], "weight": known["weight_limit"]},
            max_units=6,
            mixing=False,
            redundancy=kind,
            switch=0.99,
            switching="once",
        )
        result = metaro.solve(system)
        assert result.status == "optimal"
        assert result.objective == pytest.approx(float(known["optimum_computed"]), abs=5e-8)
        words = [
            f"{one.get('redundancy', kind)[0].upper()}{one['count']}x{one['alternative']}"
            for one in result.design
        ]
        assert " ".join(words) == known["design_computed"]


@pytest.mark.parametrize("k", [1, 3])
@pytest.mark.parametrize(
    ("unit", "redundancy"),
    [
        (Unit("a", 2, shape=0.5), "standby"),
        (Unit("a", 5, shape=3), "standby"),
        (Unit("a", 9, stages=2), "standby"),
        (Unit("a", 4), "standby"),
        (Unit("a", 1, beta=0.01), "standby"),
        (Unit("a", 1, beta=0.01), "active"),
    ],
)
def test_units_beyond_enough_change_nothing(unit, redundancy, k):
    rules = {"redundancy": redundancy, "switch": 0.99, "k": k}
    system = RedundantSystem.read(formulas.columns([[unit]]), mission_time=1, **rules)
    subsystems = system._measure.subsystems
    enough = subsystems.known.enough.astype(np.int64)
    assert subsystems.chances(0, 2 * enough) == pytest.approx(
        subsystems.chances(0, enough), rel=1e-13
    )
