"""No cap of our own and no dropped digit decides a verdict. Answers come from decimals."""

import decimal
import io
import math
from decimal import Decimal

import pytest

import metaro
from metaro_problems.reliability import RedundantSystem, SeriesSystem

pytestmark = [pytest.mark.usefixtures("interpreted"), pytest.mark.filterwarnings("error")]


@pytest.mark.parametrize(
    ("dear", "cheap", "little"),
    [(8000000005, 10**9, 0.000035), (8 * 10**13 + 5, 10**5, 0.25), (2 * 10**15 + 1, 7, 0.5)],
)
def test_exact_amounts_do_not_widen_the_limit(dear, cheap, little):
    for budget, best in (dear, 0.1), (Decimal(dear) + Decimal(str(little)), 0.9):
        system = SeriesSystem.from_arrays(
            [[0.9, 0.1], [1]], [[dear, cheap], [little]], budget=budget
        )
        result = metaro.solve(system)
        assert (result.status, result.objective) == ("optimal", pytest.approx(best))


@pytest.mark.parametrize("goal", [{"budget": 110}, {"min_reliability": 0.99}])
@pytest.mark.parametrize(
    ("kind", "costs"), [(RedundantSystem, [10.99, 1e14]), (SeriesSystem, [10.9900004, 1e12])]
)
def test_a_huge_amount_that_takes_the_digits_of_another_is_refused(kind, costs, goal):
    with pytest.raises(metaro.InputError, match=r"is 10\.99.* exclude '2' in subsystem '1'"):
        kind.from_arrays([[0.5, 0.9]], [costs], **goal)


def test_to_exclude_the_huge_amount_gives_the_digits_back():
    arrays, exclude = ([[0.5, 0.9]], [[10.99, 1e14]]), {"1": "2"}
    system = RedundantSystem.from_arrays(*arrays, budget=110, exclude=exclude)
    assert system.measures(metaro.solve(system).solution)["cost"] == 109.9
    single = SeriesSystem.from_arrays(
        [[0.5, 0.9]], [[10.9900004, 1e12]], budget=10.99, exclude=exclude
    )
    assert metaro.solve(single).status == "infeasible"


def test_digits_dropped_from_an_amount_with_no_limit_warn_and_rule_out_a_frontier():
    with pytest.warns(UserWarning, match="totals have room only for 10"):
        system = RedundantSystem.from_arrays([[0.5, 0.9]], [[10.99, 1e14]], max_units=2)
    with pytest.raises(metaro.InputError, match="totals have room only for 10"):
        system.frontier()


@pytest.mark.parametrize("costs", [[[8000000005], [3.5e-9]], [[2.0**53 + 2], [0]]])
def test_digits_dropped_at_the_edge_of_a_float_are_reported(costs):
    with pytest.warns(UserWarning, match="totals have room only for"):
        SeriesSystem.from_arrays([[0.9], [0.9]], costs, budget=costs[0][0])


@pytest.mark.parametrize(
    "settings", [{}, {"max_units": 30_000}, {"paths": [[1], [2]], "min_reliability": 0.99}]
)
def test_the_cap_on_units_proves_nothing(settings):
    assert 1 - 0.9999**23025 >= 0.9
    count = 2 if "paths" in settings else 1
    settings = {"min_reliability": 0.9} | settings
    system = RedundantSystem.from_arrays([[0.0001]] * count, [[1]] * count, **settings)
    assert system.infeasibility() is None
    if count == 1:
        result = metaro.solve(system, seed=1, stop=metaro.Iterations(5))
        assert result.status == "unknown"
        assert "10,000 units" in result.notes[0]


def test_a_cap_that_the_user_set_does_prove():
    system = RedundantSystem.from_arrays([[0.0001]], [[1]], min_reliability=0.9, max_units=10_000)
    assert f"{1 - 0.9999**10_000:.6f}" in system.infeasibility()


def test_a_floor_beyond_the_least_unreliability_is_refused():
    with pytest.raises(metaro.InputError, match="cannot tell unreliabilities below"):
        RedundantSystem.from_arrays([[0.9]], [[1]], min_reliability="0." + "9" * 250)


def test_a_floor_keeps_its_digits_as_a_percentage_and_in_any_decimal_context():
    with decimal.localcontext(prec=3):
        system = RedundantSystem.from_arrays([[0.9]], [[1]], min_reliability="99." + "9" * 38 + "%")
        pair = SeriesSystem.from_arrays([[0.9], [0.9]], [[1], [1]], min_reliability=0.8099)
    assert metaro.solve(system).objective == 40
    assert metaro.solve(pair).status == "optimal"


@pytest.mark.parametrize("switch", ["0.999999", "0.99999999", "0.9999999997"])
def test_a_switch_keeps_the_digits_of_its_failures(switch):
    with decimal.localcontext(prec=60):
        unit = Decimal("0.999999999999")
        failing = 1 - unit * (1 - Decimal(switch) * unit.ln())
        floors = [1 - failing * (1 + margin) for margin in (Decimal("1e-11"), Decimal("-1e-11"))]
    settings = {"redundancy": "standby", "switch": float(switch), "max_units": 2}
    systems = (
        RedundantSystem.from_arrays([[float(unit)]], [[1]], min_reliability=floor, **settings)
        for floor in floors
    )
    assert [metaro.solve(system).status for system in systems] == ["optimal", "infeasible"]


def test_a_switch_with_more_digits_than_a_float_is_refused():
    text = "subsystem,alternative,reliability,cost,switch\npump,a,0.9,1,0." + "9" * 20
    with pytest.raises(metaro.InputError, match=r"row 2, column switch: .* more digits"):
        RedundantSystem.read(io.StringIO(text), budget=3)


def test_a_frontier_begins_at_its_floor_however_near_1_that_is():
    floor = "0." + "9" * 20
    system = RedundantSystem.from_arrays([[0.999999]], [[1]], max_units=5, min_reliability=floor)
    rows = (f"pump,{nines},0.{'9' * nines},{nines}" for nines in (17, 19, 21, 23))
    text = "\n".join(["subsystem,alternative,reliability,cost", *rows])
    single = SeriesSystem.read(io.StringIO(text), min_reliability=floor)
    for problem, cheapest in (system, math.ceil(20 / 6)), (single, 21):
        frontier = problem.frontier()
        assert (frontier.proved, frontier.amounts[0]) == (True, cheapest)
        assert frontier.problem.measures(frontier.solutions[0])["cost"] == cheapest
