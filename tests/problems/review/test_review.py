"""The figures of a design review, against closed forms and enumeration."""

import io
import itertools
import math
import re

import numpy as np
import openpyxl
import pytest

import metaro
from metaro._cli import main
from metaro_problems.reliability import Redundancy, RedundantSystem, SeriesSystem
from metaro_problems.reliability._review import _lifetime, _upgrades
from metaro_problems.reliability._review._lifetime import mean_life

pytestmark = pytest.mark.usefixtures("interpreted")

RATES = "subsystem,alternative,failure_rate,cost\npump,A,0.001,1\n"
PLANT = """\
subsystem,alternative,failure_rate,cost,weight
pump,A,0.002,20,5
pump,B,0.001,45,4
valve,A,0.0005,7,1
valve,B,0.0001,16,3
fan,A,0.001,11,2
"""


@pytest.fixture(autouse=True)
def _no_time_limit(monkeypatch):
    monkeypatch.setattr(_lifetime, "_MOST_SECONDS", 1e6)
    monkeypatch.setattr(_upgrades, "_SECONDS", 1e6)
    monkeypatch.setattr(_upgrades, "_SECONDS_A_SOLVE", 1e6)


def rap(text, **settings):
    return RedundantSystem.read(io.StringIO(text), **settings)


def sections(problem, solution):
    return {one.name: one for one in problem._review(np.array(solution))}


def headlines(problem, solution):
    found = sections(problem, solution).values()
    return {one.label: one.value for section in found for one in section.headlines}


@pytest.mark.parametrize(
    ("mission", "settings", "units", "mttf"),
    [
        (0.001, {}, 1, 1000),
        (1e6, {}, 3, 1000 * (1 + 1 / 2 + 1 / 3)),
        (100, {"k": 2}, 3, 1000 * (1 / 2 + 1 / 3)),
        (1e5, {"redundancy": "standby"}, 3, 3000),
        (1, {"redundancy": "standby", "switch": 0.9}, 3, 1000 * (1 + 0.9 + 0.81)),
    ],
)
@pytest.mark.filterwarnings("ignore:.*every reliability is below")
def test_the_mttf_is_the_closed_form_whatever_the_mission(mission, settings, units, mttf):
    system = rap(RATES, mission_time=mission, **settings)
    assert headlines(system, [units])["MTTF"] == pytest.approx(mttf, rel=1e-8)


@pytest.mark.parametrize("shape", [0.3, 1, 3.5, 25])
def test_the_mttf_and_b10_life_of_a_weibull_part(shape):
    text = f"subsystem,alternative,shape,scale,cost\nbearing,A,{shape},500,1\n"
    assert headlines(SeriesSystem.read(io.StringIO(text), mission_time=400), [0]) == pytest.approx(
        {
            "MTTF": 500 * math.gamma(1 + 1 / shape),
            "B10 life": 500 * (-math.log(0.9)) ** (1 / shape),
        },
        rel=1e-8,
    )


def test_the_mttf_of_a_bridge_is_49_sixtieths_of_a_parts():
    text = RATES.replace("pump", "a") + "".join(f"{name},A,0.001,1\n" for name in "bcde")
    system = rap(text, mission_time=50, paths=[[*"ab"], [*"cd"], [*"aed"], [*"ceb"]])
    assert headlines(system, [1] * 5)["MTTF"] == pytest.approx(1000 * 49 / 60, rel=1e-8)


def test_the_mean_life_of_lifetimes_that_are_far_apart_or_endless():
    def log_at(time):
        return float(np.logaddexp(math.log(0.999) - time, math.log(0.001) - time / 1e7))

    assert mean_life(log_at, 1.0) == pytest.approx(0.999 + 1e4, rel=1e-8)
    assert mean_life(lambda time: 0.0, 1.0) == math.inf
    assert mean_life(lambda time: -math.inf, 1.0) == 0


@pytest.mark.parametrize(("mission", "mttf"), [(50, 1500), (5000, 1800)])
def test_the_curve_keeps_the_choice_between_active_and_standby(mission, mttf):
    # With this switch, a second unit is best active on a short mission, and spare on a long one.
    system = rap(RATES, mission_time=mission, redundancy="either", switch=0.8)
    assert headlines(system, [2])["MTTF"] == pytest.approx(mttf, rel=1e-8)


def test_the_curve_is_the_reliability_at_each_time_and_marks_the_mission():
    lifetime = sections(rap(RATES, mission_time=100), [2])["lifetime"]
    times, values, _ = np.transpose(lifetime.table.rows)
    assert values == pytest.approx(1 - np.expm1(-times / 1000) ** 2)
    assert values.min() == pytest.approx(0.02)
    for curve in lifetime.curves:
        assert curve.marks[0][:2] == pytest.approx((100, 1 - math.expm1(-0.1) ** 2))


def test_without_lifetimes_there_is_no_curve_and_the_review_says_why():
    (lifetime, _) = SeriesSystem.from_arrays([[0.9]], [[1]])._review(np.array([0]))
    assert (lifetime.curves, lifetime.headlines) == ((), ())
    assert "failure rate" in lifetime.sentences[0]


def test_under_repair_the_downtime_a_year_takes_the_place_of_the_curve():
    system = rap("subsystem,alternative,mtbf,mttr,cost\npump,A,990,10,1\n", availability=True)
    assert headlines(system, [2]) == {"downtime a year": pytest.approx(8760 * 0.01**2)}
    assert "availability" in sections(system, [2])["importance"].table.columns


@pytest.mark.parametrize(
    ("make", "solution", "works"),
    [
        (SeriesSystem.from_arrays, [0, 0, 0], lambda a, b, c: a * b * c),
        (RedundantSystem.from_arrays, [1, 1, 1], lambda a, b, c: a * b * c),
        (
            lambda *given: RedundantSystem.from_arrays(*given, paths=[["1", "2"], ["1", "3"]]),
            [1, 1, 1],
            lambda a, b, c: a * (b + c - b * c),
        ),
    ],
)
@pytest.mark.parametrize("chances", [(0.9, 0.7, 0.8), (0.9, 0.0, 0.8)])
def test_importances_are_as_defined(make, solution, works, chances):
    system = make([[chance] for chance in chances], [[1]] * 3)
    rows = sections(system, solution)["importance"].table.rows
    for name, criticality, birnbaum, *_ in rows:
        at = int(name) - 1
        down, up = (works(*chances[:at], state, *chances[at + 1 :]) for state in (0, 1))
        assert birnbaum == pytest.approx(up - down)
        assert criticality == pytest.approx(1 - (1 - up) / (1 - works(*chances)))
    assert [row[1] for row in rows] == sorted((row[1] for row in rows), reverse=True)


def designs():
    """The cost, the weight and the reliability of each design of the plant, by enumeration."""
    failing = -np.expm1(-100 * np.array([0.002, 0.001, 0.0005, 0.0001, 0.001]))
    for counts in itertools.product(range(4), repeat=5):
        if all(1 <= units <= 3 for units in np.add.reduceat(counts, [0, 2, 4])):
            works = 1 - np.multiply.reduceat(failing**counts, [0, 2, 4])
            yield np.dot(counts, [20, 45, 7, 16, 11]), np.dot(counts, [5, 4, 1, 3, 2]), works.prod()


@pytest.mark.parametrize("goal", [{"budget": 80}, {"min_reliability": 0.95}])
def test_each_upgrade_is_the_best_design_for_its_cost_and_the_first_is_the_next(goal):
    result = metaro.solve(rap(PLANT, mission_time=100, max_units=3, limits={"weight": 22}, **goal))
    figures = result.to_dict()["measures"]
    allowed = [(cost, works) for cost, weight, works in designs() if weight <= 22]
    rows = result.review()["upgrades"].rows
    assert len(rows) == 5
    assert rows[0][1] == min(
        cost for cost, works in allowed if works > figures["reliability"] + 1e-9
    )
    assert [row[1] for row in rows] == sorted({row[1] for row in rows})
    for extra, cost, _, reliability, gain, cut, proved, _ in rows:
        assert reliability == pytest.approx(max(works for spent, works in allowed if spent <= cost))
        assert (extra, proved) == (cost - figures["cost"], "yes")
        assert gain == pytest.approx(reliability - figures["reliability"])
        assert cut == pytest.approx(gain / figures["unreliability"])


def upgrades(design, **goal):
    system = SeriesSystem.read(io.StringIO(PLANT), mission_time=100, **goal)
    chosen = dict(zip(("pump", "valve", "fan"), design, strict=True))
    return metaro.evaluate(system, chosen).review()["upgrades"]


def test_an_upgrade_says_what_changes():
    table = upgrades("AAA")
    assert [(row[0], row[-1]) for row in table.rows] == [
        (9, "valve: A → B"),
        (25, "pump: A → B"),
        (34, "pump: A → B; valve: A → B"),
    ]
    assert "numbers of units allow no more" in str(table)


@pytest.mark.parametrize(
    ("design", "weight", "said"),
    [
        ("BAA", 8, "It would take a higher limit on weight"),
        ("BBA", 9, "numbers of units allow no more"),
        ("BBA", 8, "breaks a rule or a limit"),
    ],
)
def test_where_money_buys_nothing_the_review_says_why(design, weight, said):
    table = upgrades(design, limits={"weight": weight})
    assert (table.rows, said in str(table)) == ((), True)


def test_a_catalogue_without_costs_has_no_upgrades():
    table = metaro.solve(SeriesSystem.from_arrays([[0.9, 0.8]])).review()["upgrades"]
    assert (table.rows, "no column 'cost'" in str(table)) == ((), True)


def test_the_report_and_the_workbook_hold_the_review_and_the_design_reads_back(tmp_path):
    system = rap(PLANT, mission_time=100, max_units=2, budget=60)
    result = metaro.solve(system)
    result.save(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert re.findall("<h2>(.*?)</h2>", page)[:6] == [
        *("assumptions", "block diagram", "design", "reliability over time"),
        *("importance of each subsystem", "what more budget would buy"),
    ]
    for name in "design.xlsx", "design.csv":
        result.save(tmp_path / name)
        assert metaro.evaluate(system, tmp_path / name).design == result.design
    assert "Mission time: 100" in (tmp_path / "design.csv").read_text(encoding="utf-8")
    book = openpyxl.load_workbook(tmp_path / "design.xlsx")
    for name, table in result.review().items():
        headings, *rows = book[name].values
        assert (headings, len(rows)) == (table.columns, len(table.rows))
    titles = [axes.get_title("left") for axes in result.plot().axes]
    assert titles[:2] == ["Block diagram", "Reliability over the mission"]


def test_without_the_frontier_nothing_is_solved_again(tmp_path, monkeypatch):
    result = metaro.solve(rap(PLANT, mission_time=100, max_units=2, budget=60))
    monkeypatch.setattr(_upgrades, "solve", None)
    result.save(tmp_path / "design.xlsx", frontier=False)
    names = openpyxl.load_workbook(tmp_path / "design.xlsx").sheetnames
    assert ("importance" in names, "upgrades" in names) == (True, False)


def test_an_interrupt_in_the_search_for_upgrades_keeps_the_rest_of_the_review(
    tmp_path, monkeypatch
):
    def interrupt(*given, **more):
        raise KeyboardInterrupt

    monkeypatch.setattr(_upgrades, "solve", interrupt)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "plant.csv").write_text(PLANT)
    line = "solve ropcc plant.csv --mission-time 100 --budget 60 --output design.xlsx"
    assert main(line.split()) == 130
    assert {"design", "lifetime"} <= set(openpyxl.load_workbook("design.xlsx").sheetnames)


def test_the_curve_of_a_users_own_kind_says_what_it_assumes():
    class Single(Redundancy):
        def chances(self, units):
            return units.reliability[0], units.unreliability[0]

    lifetime = sections(rap(RATES, mission_time=100, redundancy=Single()), [2])["lifetime"]
    assert lifetime.headlines[0].value == pytest.approx(1000, rel=1e-8)
    assert "Single, is taken to depend on time only through" in lifetime.sentences[-1]


def test_under_a_demand_curve_the_mttf_is_the_mean_over_the_levels():
    text = "subsystem,alternative,failure_rate,capacity,cost\npump,A,0.001,50,1\n"
    system = rap(text, mission_time=100, demand="100:0.3,50:0.7")
    assert headlines(system, [2])["MTTF"] == pytest.approx(0.3 * 500 + 0.7 * 1500, rel=1e-8)


def test_a_curve_that_takes_too_long_is_left_out(monkeypatch):
    monkeypatch.setattr(_lifetime, "_MOST_SECONDS", -1)
    lifetime = sections(rap(RATES, mission_time=100), [2])["lifetime"]
    assert (lifetime.curves, "take more than" in lifetime.sentences[0]) == ((), True)
