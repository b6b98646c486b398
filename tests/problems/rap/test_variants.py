"""The variants' formulas against independent ones, and what users are told of them."""

import csv
import json
import math
import pickle

import attrs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

import metaro
from metaro._cli import main
from metaro_problems.reliability import Redundancy, RedundantSystem
from tests.problems.rap import formulas
from tests.problems.rap.formulas import Unit

pytestmark = pytest.mark.filterwarnings("ignore:--switching", "ignore:.*every reliability is below")


def system_of(units, repaired=False, **options):
    when = {"availability": True} if repaired else {"mission_time": 1}
    return RedundantSystem.read(formulas.columns([units], repaired), **when, **options)


def chances(units, counts, **options):
    """That it works and that it fails, each with its own digits."""
    subsystems = system_of(units, **options)._measure.subsystems
    return subsystems.chances(0, np.array(counts))


def close(expected, digits=11):
    return pytest.approx(expected, rel=10.0**-digits, abs=0)


def fillings(most=3, **traits):
    def named(drawn):
        units = [Unit(f"a{at}", **fields) for at, (fields, _) in enumerate(drawn)]
        counts = [count for _, count in drawn]
        return units, counts, [one for one, n in zip(units, counts, strict=True) for _ in range(n)]

    hazard = st.integers(1, 90).map(lambda whole: whole / 100)
    fields = {name: st.sampled_from(values) for name, values in traits.items()}
    pair = st.tuples(st.fixed_dictionaries({"hazard": hazard, **fields}), st.integers(1, 3))
    return st.lists(pair, min_size=1, max_size=most).map(named)


@given(fillings(beta=[0, 0.1, 1]), st.integers(1, 4), st.booleans())
def test_common_cause_matches_the_states_and_the_markov_chain(filling, k, repaired):
    units, counts, spelt = filling
    works, _ = chances(units, counts, k=k, repaired=repaired)
    assert works == close(formulas.active(spelt, k, repaired=repaired))


@given(
    fillings(beta=[0, 0.2], capacity=[0.1, 0.2, 0.25, 0.7]),
    st.integers(1, 3),
    st.sampled_from([0.3, 0.45, 0.8, 1]),
    st.booleans(),
)
def test_capacity_matches_the_states(filling, k, demand, repaired):
    units, counts, spelt = filling
    works, fails = chances(units, counts, k=k, demand=demand, repaired=repaired)
    assert works == close(formulas.active(spelt, k, demand, repaired))
    assert works + fails == close(1)


def test_capacities_add_up_as_their_decimals_do():
    tenths = [Unit("a", 0.1, capacity=0.1), Unit("b", 0.1, capacity=0.7)]
    assert chances(tenths, [1, 1], demand=0.8)[0] == close(math.exp(-0.2))
    assert chances([Unit("a", 0.1, capacity=33.3)], [3], demand=100)[0] == 0
    assert chances([Unit("a", 0.1, capacity=100 / 3)], [3], demand=100)[0] == close(math.exp(-0.3))


def test_the_published_designs_of_weighted_units_have_their_values(data):
    with (data / "capacity" / "components.csv").open() as file:
        rows = list(csv.DictReader(file))
    table = {name: [row[name] for row in rows] for name in rows[0]} | {"subsystem": ["s"] * 3}
    with (data / "capacity" / "designs.csv").open() as file:
        designs = [one for one in csv.DictReader(file) if one["verified"] == "yes"]
    assert len(designs) == 25
    for one in designs:
        counts = np.array([int(one[name]) for name in ("n1", "n2", "n3")])
        found = RedundantSystem.read(table, demand=one["demand"]).measures(counts)
        assert found["reliability"] == pytest.approx(float(one["published"]), abs=5.1e-5)
        assert found["reliability"] == pytest.approx(float(one["evaluated"]), abs=5.1e-9)


@given(fillings(1, beta=[0, 0.3]), st.integers(1, 3), st.integers(0, 3))
def test_standby_with_repair_matches_the_markov_chain(filling, k, spares):
    units = filling[0]
    works, _ = chances(units, [k + spares], k=k, repaired=True, redundancy="standby")
    assert works == close(formulas.standby(units * (k + spares), k, repaired=True))
    if not spares:
        assert works == close(chances(units, [k], k=k, repaired=True)[0])


@given(fillings(stages=[1, 2, 4]), st.sampled_from([0.9, 1]), st.sampled_from(["each", "once"]))
def test_mixed_erlang_units_on_standby_match_the_markov_chain(filling, switch, switching):
    units, counts, spelt = filling
    works, _ = chances(units, counts, redundancy="standby", switch=switch, switching=switching)
    assert works == close(formulas.standby(spelt, switch=switch, once=switching == "once"))


@pytest.mark.parametrize("switching", ["each", "once"])
@pytest.mark.parametrize(
    ("unit", "options"),
    [
        (Unit("a", 1.5, stages=3), {"k": 2}),
        (Unit("a", 0.6, shape=2.5), {"k": 3}),
        (Unit("a", 0.4, beta=0.2), {"k": 2}),
        (Unit("a", 0.4, beta=0.2, capacity=40), {"demand": 100}),
    ],
)
def test_several_units_running_beside_spares(unit, options, switching):
    rules = {"redundancy": "standby", "switch": 0.9, "switching": switching}
    expected = formulas.standby([unit] * 5, switch=0.9, once=switching == "once", **options)
    assert chances([unit], [5], **rules, **options)[0] == close(expected)


@pytest.mark.parametrize(("rate", "count"), [(1e-5, 4), (300, 2), (40, 30)])
def test_erlang_units_keep_the_digits_of_both_tails(rate, count):
    found = chances([Unit("a", rate, stages=3)], [count], redundancy="standby")
    assert found == close(
        (stats.poisson.cdf(3 * count - 1, rate), stats.poisson.sf(3 * count - 1, rate))
    )


@pytest.mark.parametrize("shape", [0.3, 0.7, 1.5, 4, 10])
@pytest.mark.parametrize("hazard", [1e-6, 0.5])
def test_weibull_units_fail_as_the_power_series_says(shape, hazard):
    units = [Unit("a", hazard, shape=shape), Unit("b", 0.2, shape=0.5)]
    subsystems = system_of(units, redundancy="standby")._measure.subsystems
    for a, b in (2, 0), (6, 0), (1, 1), (3, 2):
        expected = formulas.weibull_sum([units[0]] * a + [units[1]] * b)
        assert subsystems.chances(0, np.array([a, b]))[1] == close(expected, 9)


@pytest.mark.parametrize(("shape", "hazard"), [(0.3, 6), (0.7, 15), (3, 6.5), (3, 300), (10, 900)])
def test_two_frail_weibull_units_last_as_the_integral_says(shape, hazard):
    def other_lasts(spent):
        return math.exp(-spent - hazard * (1 - (spent / hazard) ** (1 / shape)) ** shape)

    half = hazard / 2**shape
    one_early = integrate.quad(other_lasts, 0, half, epsabs=0, epsrel=1e-12, limit=200)[0]
    works, _ = chances([Unit("a", hazard, shape=shape)], [2], redundancy="standby")
    assert works == close(2 * one_early + math.exp(-2 * half), 9)


def test_the_convolution_follows_the_poisson_over_hundreds_of_units():
    subsystems = system_of(
        [Unit("a", 12, shape=1 + 1e-14)], redundancy="standby"
    )._measure.subsystems
    for count in 2, 3, 12, 40, 200:
        expected = stats.poisson.cdf(count - 1, 12), stats.poisson.sf(count - 1, 12)
        assert subsystems.chances(0, np.array([count])) == close(expected, 9)


def test_a_unit_of_several_erlang_parts_is_convolved():
    table = formulas.columns([[Unit("a", 1.2, stages=2)]]) | {"quantity": [3]}
    system = RedundantSystem.read(table, mission_time=1, redundancy="standby")
    part = stats.gamma(2, scale=1 / 1.2)
    later = integrate.quad(
        lambda t: 3 * part.pdf(t) * (part.sf(t) ** 2 * part.sf(1 - t) ** 3), 0, 1
    )
    assert system.measures(np.array([2]))["reliability"] == close(part.sf(1) ** 3 + later[0], 9)


A, B = Unit("a", 0.1), Unit("b", 0.2)


@pytest.mark.parametrize("redundancy", ["standby", "either"])
@pytest.mark.parametrize(
    ("units", "options", "message"),
    [
        ([A, B], {"repaired": True, "switch": 1}, "availability on standby needs.*--no-mixing"),
        ([A], {"repaired": True}, "a switch that can fail.*--redundancy active"),
        ([A._replace(shape=2, beta=0.1)], {}, "common cause on standby with Weibull"),
        ([A._replace(beta=0.1), B], {}, "standby with common cause.*--no-mixing"),
        ([A._replace(capacity=2), B], {"demand": 2}, "standby with capacities.*--no-mixing"),
        ([A._replace(capacity=2)], {"demand": "2:0.5,4:0.5"}, "demand curve.*one demand"),
        ([A._replace(shape=2), B], {"k": 2}, "k above 1 needs identical units"),
        ([A._replace(shape=20)], {}, "shapes from 0.2 to 12"),
        ([Unit("a", 20, shape=0.5)], {}, "at most 50 lifetimes"),
        ([Unit("a", 8, shape=5), Unit("b", 9, shape=5)], {}, "cannot mix.*--no-mixing"),
    ],
)
def test_a_combination_with_no_exact_formula_is_refused(units, options, message, redundancy):
    with pytest.raises(metaro.InputError, match=f"subsystem 's0': .*{message}"):
        system_of(units, redundancy=redundancy, **{"switch": 0.9, **options})


@pytest.mark.parametrize(
    ("more", "message"),
    [({"redundancy": ["standby"]}, "on standby with Weibull"), ({"ccf": [0.1]}, "common cause")],
)
def test_repair_refuses_ageing_where_the_mean_life_does_not_settle_it(more, message):
    table = formulas.columns([[A]], repaired=True) | {"weibull_shape": [2]}
    found = RedundantSystem.read(table, availability=True).measures(np.array([2]))
    assert found["unavailability"] == close(1 / 11**2)
    with pytest.raises(metaro.InputError, match=message):
        RedundantSystem.read(table | more, availability=True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"demand": "100:0.2,80:0.7"}, "add up to 0.9"),
        ({"demand": "100:0.2,80"}, "cannot read the demand"),
        ({"demand": -3}, "a number above 0"),
        ({"demand": "much"}, "a number above 0"),
        ({"demand": {100: 0.2, 80: 0.8}}, r"no subsystem '100'.*A curve is like"),
        ({"demand": 100, "max_units": 1}, "cannot meet a demand of 100"),
        ({"demand": 100, "switching": "twice"}, "'each' or 'once'"),
    ],
)
def test_a_bad_demand_or_switching_is_named(options, message):
    with pytest.raises(metaro.InputError, match=message):
        system_of([A._replace(capacity=60)], **options)


@attrs.frozen
class Weakest(Redundancy):
    def chances(self, units):
        return units.reliability.min(), units.unreliability.max()


@pytest.mark.parametrize(
    ("unit", "options", "message"),
    [
        (A, {"switching": "once"}, "nothing is on standby"),
        (A, {"switching": "once", "redundancy": "standby"}, "the switch never fails"),
        (A, {"redundancy": "either"}, "nothing to weigh"),
        (A, {"demand": 3}, "--demand changes nothing"),
        (A._replace(beta=0.1), {"redundancy": Weakest()}, "Weakest may leave out common_cause"),
    ],
)
def test_what_changes_nothing_gives_a_warning_and_a_note(unit, options, message):
    with pytest.warns(UserWarning, match=message):
        system = system_of([unit], budget=2, **options)
    assert message in str(metaro.solve(system).notes)


def test_fingerprints_tell_the_variants_apart_and_survive_pickling():
    unit, rules = Unit("a", 0.3, capacity=50, shape=2), {"switch": 0.9, "demand": 100}
    systems = [
        system_of([unit], demand=100),
        system_of([unit], demand=90),
        system_of([unit], demand=[(100, 0.5), (50, 0.5)]),
        system_of([unit], demand=[(100, 0.4), (50, 0.6)]),
        system_of([unit], redundancy="standby", **rules),
        system_of([unit._replace(shape=4)], redundancy="standby", **rules),
        system_of([unit], redundancy="standby", switching="once", **rules),
        system_of([unit], redundancy="either", **rules),
    ]
    assert len({system.fingerprint() for system in systems}) == len(systems)
    for system in systems:
        again = pickle.loads(pickle.dumps(system))
        assert again.fingerprint() == system.fingerprint()
        assert again.measures(np.array([3])) == system.measures(np.array([3]))


def test_another_time_keeps_the_choice_that_a_design_made():
    system, design = system_of([A], redundancy="either", switch=0.9), np.array([3])
    later = [A._replace(hazard=2.0)] * 3
    assert system._arrangements(design) == ["active"]
    assert system._at(20, design).measures(design)["reliability"] == close(formulas.active(later))
    free = system._at(20).measures(design)["reliability"]
    assert free == close(formulas.standby(later, switch=0.9))


def test_the_command_line_says_what_either_chose_and_reads_it_back(tmp_path, capsys):
    parts, design = tmp_path / "parts.csv", tmp_path / "design.csv"
    parts.write_text("subsystem,alternative,reliability,cost\npump,old,0.5,1\nvalve,new,0.99,1\n")
    options = ["--max-units", "2", "--budget", "4", "--redundancy", "either", "--switch", "0.95"]
    options += ["--switching", "once", "--json"]
    assert main(["solve", "rap", str(parts), *options, "--output", str(design)]) == 0
    solved = json.loads(capsys.readouterr().out)
    assert [one["redundancy"] for one in solved["solution"]] == ["standby", "active"]
    assert solved["objective"] == close((0.5 + 0.95 * 0.5 * math.log(2)) * 0.9999)
    assert solved["assumptions"]["switch"] == "0.95 once for the mission"
    assert main(["evaluate", "rap", str(parts), str(design), *options]) == 0
    assert json.loads(capsys.readouterr().out)["objective"] == solved["objective"]

    system = RedundantSystem.read(parts, redundancy="either", switch=0.95)
    design.write_text(design.read_text().replace("cold standby", "active"))
    with pytest.warns(UserWarning, match="'pump' is evaluated as standby"):
        system.read_solution(design)


def test_the_table_names_arrangements_only_beyond_plain_parallel():
    assert "arrangement" not in system_of([A]).table(np.array([2])).columns
    table = system_of([A._replace(capacity=50)], repaired=True, demand=100).table(np.array([3]))
    assert table.columns[-3:] == (
        "subsystem availability",
        "share of unavailability",
        "arrangement",
    )
    assert table.rows[0][-1] == "capacity 150 for 100"
