"""Quantities, lifetimes, repair and votes, against values worked out by hand."""

import datetime
import math
import pickle

import pytest
from scipy import stats

from metaro import InputError, UnsupportedError
from metaro_problems.reliability import Catalogue, SeriesSystem
from tests.problems.reliability.catalogue.samples import read, workbook

pytestmark = pytest.mark.filterwarnings("error")


def table(columns, *rows):
    return "\n".join(
        [f"subsystem,alternative,{columns}", *(f"s{i},a,{r}" for i, r in enumerate(rows))]
    )


def costs(catalogue):
    cost = catalogue.resource("cost")
    return [cost.to_amount(units) for units in cost.units]


@pytest.mark.parametrize(
    ("columns", "cells", "time", "reliability"),
    [
        ("reliability,Qty", "0.9,3", None, 0.729),
        ("reliability,Qty per assembly", "0.9,2 pcs", None, 0.81),
        ("reliability,Duty cycle (%)", "0.81,50", None, 0.9),
        ("Failure probability", "1e-3", None, 0.999),
        ("Unreliability (%)", "0.5", None, 0.995),
        ("AFR (%)", "0.8", "2y", 0.992**2),
        ("Annualized failure rate", "0.02", 4380, 0.98**0.5),
        ("FIT,Quantity", "50,40", "10y", math.exp(-50e-9 * 40 * 87600)),
        ("FIT (per 10^9 h)", "50", 1e6, math.exp(-0.05)),
        ("Total FIT,Quantity", "2000,40", "10y", math.exp(-2000e-9 * 87600)),
        ("Unit failure rate,Failure rate,Qty", "1e-5,4e-5,4", 100, math.exp(-4e-3)),
        ("λp (F/10^6 hrs)", "10", "30d", math.exp(-10e-6 * 720)),
        ("Failures per million hours", "10", "2w", math.exp(-10e-6 * 336)),
        ("MTBF (years)", "4", "8760h", math.exp(-0.25)),
        ("MTBF (years)", "4", 1, math.exp(-0.25)),
        ("MTBF", "17520", "1y", math.exp(-0.5)),
        ("MTBF (h),Mission time (years)", "87600,2", None, math.exp(-0.2)),
        ("MTBF (h),duty", "1000,25%", 400, math.exp(-0.1)),
        ("β,η (h)", "2,1000", 500, math.exp(-0.25)),
        ("Weibull shape,Characteristic life,duty,qty", "2,1000,0.5,3", 500, math.exp(-3 / 16)),
        ("MTTF,shape", "1000,2", 500, math.exp(-math.pi / 16)),
        ("Distribution,MTTF,beta", "Weibull,1000,2", 500, math.exp(-math.pi / 16)),
        ("erlang_rate,erlang_shape", "0.01,2", 100, 2 / math.e),
        ("distribution,MTTF,shape,qty", "Erlang,300,3,2", 100, (2.5 / math.e) ** 2),
    ],
)
def test_a_unit_has_the_reliability_of_its_formula(columns, cells, time, reliability):
    catalogue = read(table(columns, cells), mission_time=time)
    assert catalogue.reliability[0] == pytest.approx(reliability, rel=1e-13)
    assert catalogue.unreliability[0] == pytest.approx(1 - reliability, rel=1e-10)
    assert not catalogue.resources


@pytest.mark.parametrize(
    ("columns", "cells", "availability"),
    [
        ("MTBF (h),MTTR (h)", "990,10", 0.99),
        ("MTBF (years),MDT (days)", "1,5", 365 / 370),
        ("MTBF,Repair time in minutes", "99.5,30", 0.995),
        ("failure_rate,repair_rate", "0.001,0.099", 0.99),
        ("MTBF,MTTR,Qty,Duty", "1000,10,4,0.5", 1 / 1.02),
        ("scale,shape,MTTR", "1000,0.5,20", 2000 / 2020),
        ("Availability (%),Qty", "99,2", 0.9801),
        ("Unavailability", "1e-4", 0.9999),
    ],
)
def test_a_repaired_unit_has_its_steady_state_availability(columns, cells, availability):
    catalogue = read(table(columns, cells), availability=True)
    assert catalogue.reliability[0] == pytest.approx(availability, rel=1e-13)


def test_a_floor_on_availability_implies_repair_and_names_the_measures():
    parts = {"subsystem": ["p", "p"], "alternative": ["slow", "quick"], "cost": [1, 2]}
    parts |= {"mtbf": [990, 999], "mttr": [10, 1]}
    for system in (
        SeriesSystem.read(parts, min_availability=0.995),
        SeriesSystem(Catalogue.read(parts, mission_time=5), min_availability=0.995),
    ):
        slow, quick = (system.parse({"p": name}) for name in parts["alternative"])
        assert system.violation(slow) > 0 == system.violation(quick)
        expected = {"cost": 2, "availability": 0.999, "unavailability": 0.001}
        assert system.measures(quick) == pytest.approx(expected)
        assert system.frontier_problem().objective_name == "availability"


@pytest.mark.parametrize(
    ("columns", "cells"),
    [
        ("Unit cost", "0.1"),
        ("Extended cost", "0.3"),
        ("Total price", "0.3"),
        ("Unit price,Total cost", "0.1,0.3"),
        ("Unit cost,Cost", "0.1,0.3"),
    ],
)
def test_a_cost_is_multiplied_exactly_unless_it_is_a_total(columns, cells):
    catalogue = read(table(f"reliability,Qty,{columns}", f"0.9,3,{cells}"))
    assert costs(catalogue) == [0.3]
    assert catalogue.column(columns.split(",")[0])[0] == float(cells.split(",")[0])


def test_traits_come_from_arrays_too():
    traits = {"quantity": [[2, 1]], "capacity": [[50, 100]], "common_cause": [[0.1, 0]]}
    catalogue = Catalogue.from_arrays([[0.9, 0.8]], cost=[[3, 4]], traits=traits)
    assert catalogue.reliability.tolist() == pytest.approx([0.81, 0.8])
    assert costs(catalogue) == [6, 4]
    assert {name: [values.tolist()] for name, values in catalogue.traits.items()} == traits


@pytest.mark.parametrize(
    ("column", "cell", "k", "units", "kind"),
    [
        ("Voting", "2oo3", 2, 3, None),
        ("MooN", "2-out-of-4", 2, 4, None),
        ("Architecture", "1oo2", 1, 2, None),
        ("k-out-of-n", "2 of 3", 2, 3, None),
        ("Redundancy", "2/3", 2, 3, None),
        ("Redundancy", "TMR", 2, 3, None),
        ("Redundancy", "3 x 50%", 2, 3, None),
        ("Redundancy", "3+1 (Standby - Cold)", 3, 4, "standby"),
        ("Required,Redundancy", "4,N+2", 4, 6, None),
        ("Redundancy", "Hot standby", None, None, "active"),
        ("Required", "2", 2, None, None),
        ("Standby", "Yes", None, None, "standby"),
        ("Standby?", "FALSE", None, None, "active"),
        ("Hot standby", "yes", None, None, "active"),
    ],
)
def test_engineers_words_become_settings(column, cell, k, units, kind):
    settings = read(table(f"reliability,{column}", f"0.9,{cell}")).settings
    found = [settings[name][0] for name in ("k", "min_units", "max_units", "redundancy")]
    assert found == [k, units, units, kind]


@pytest.mark.parametrize("date", [datetime.date(2024, 2, 3), datetime.date(2024, 3, 2), "3-Feb"])
def test_a_vote_that_a_spreadsheet_made_a_date_is_recovered(date):
    rows = [["subsystem", "alternative", "reliability", "voting"], ["s", "a", 0.9, date]]
    with pytest.warns(UserWarning, match="is a date, which is read as 2oo3"):
        settings = read(workbook(Parts=rows)).settings
    assert (settings["k"], settings["max_units"]) == ((2,), (3,))


def test_percentages_read_alike_as_text_under_a_header_and_as_formats():
    header = ["subsystem", "alternative", "AFR (%)", "Duty (%)", "CCF (%)", "Capacity (%)"]

    def as_percentages(book):
        for cell in book["Parts"][2][2:]:
            cell.number_format = "0.0%"

    for source in (
        workbook(as_percentages, Parts=[header, ["s", "a", 0.008, 0.5, 0.05, 1.5]]),
        workbook(Parts=[header, ["s", "a", 0.8, 50, 5, 150]]),
        workbook(Parts=[header, [None, None, *"%%%%"], ["s", "a", 0.8, 50, 5, 150]]),
        table("AFR,Duty,CCF,Capacity", "0.8%,50%,5%,150%"),
    ):
        catalogue = read(source, mission_time="2y")
        assert catalogue.reliability[0] == pytest.approx(0.992)
        assert (catalogue.traits["common_cause"][0], catalogue.traits["capacity"][0]) == (0.05, 150)
        assert catalogue.settings["demand"] == (100,)


def test_parts_become_subsystems_with_their_own_settings_or_their_headings():
    catalogue = read(
        "Assembly,Description,Reliability,Voting,Cost\n"
        "cooling,,,1oo2,\n,fan,0.9,,1\n,probe,0.8,2oo3,2\n,fan,0.7,,3\n,Subtotal,0.504,,6\n"
        "power,cell,0.6,,4\nTotal,,,,10\n",
        rows="parts",
    )
    assert catalogue.subsystems == ("cooling/fan", "cooling/probe", "cooling/fan-2", "power")
    assert catalogue.reliability.tolist() == [0.9, 0.8, 0.7, 0.6]
    assert catalogue.settings["max_units"] == (2, 3, 2, None)


@pytest.mark.parametrize(
    "content",
    [
        "Component,MTBF,Cost\nfan,100,1\ncell,200,2\n",
        "Item,Description,MTBF,Price\n1,fan,100,1\n2,cell,200,2\n,Total,66.7,3\n",
        '{"fan": {"mtbf": 100, "cost": 1}, "cell": {"mtbf": 200, "cost": 2}}',
    ],
)
def test_a_table_with_one_column_of_names_has_one_part_a_row(content):
    catalogue = read(content, mission_time=10)
    assert catalogue.subsystems == ("fan", "cell")
    assert catalogue.log_reliability.tolist() == [-0.1, -0.05]
    assert list(catalogue.resources) == ["cost"]


def test_a_catalogue_goes_before_a_parts_list_on_another_sheet():
    parts = [["Part", "MTBF"], ["fan", 100]]
    choices = [["subsystem", "alternative", "reliability"], ["pump", "A", 0.9]]
    assert read(workbook(Stock=parts, Choices=choices)).subsystems == ("pump",)


def test_the_wide_layout_has_these_columns_as_rows():
    catalogue = read("Unit,,A,B\npump,Failure probability,0.1,0.2\n,Qty,2,1\n,Voting,2oo3,\n")
    assert catalogue.reliability.tolist() == pytest.approx([0.81, 0.8])
    assert catalogue.settings["k"] == (2,)


def test_at_another_time_each_row_follows_its_own_law():
    rows = "exponential,,,400,", "weibull,300,2.5,,", "erlang,,3,600,", ",,,,0.9"
    whole = read(table("distribution,scale,shape,mttf,reliability", *rows), mission_time=100)
    with pytest.raises(UnsupportedError, match="every part's lifetime"):
        whole.at(48)
    timed = pickle.loads(
        pickle.dumps(read(table("distribution,scale,shape,mttf", *rows[:3]), mission_time=1))
    )
    laws = stats.expon(scale=400), stats.weibull_min(2.5, scale=300), stats.erlang(3, scale=200)
    later = timed.at("2d")
    assert later.unreliability.tolist() == pytest.approx([law.cdf(48) for law in laws], rel=1e-12)
    assert (later.mission_time, later.traits["stage_hazard"][2]) == (48, pytest.approx(0.24))
    assert timed.at(0).reliability.tolist() == [1, 1, 1]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (table("reliability,Qty", "0.9,2", "0.9,AR"), {}, "row 3, column Qty.*Qty=ignore"),
        (table("reliability,Qty", "0.9,0"), {}, "column Qty: 0 must be above 0"),
        (table("reliability,duty", "0.9,50"), {}, "50 is above 1.*50%"),
        (table("reliability,voting", "0.9,3oo2"), {}, "at most all"),
        (table("reliability,voting", "0.9,1oo2D"), {}, "Diagnostics are not modelled"),
        (table("reliability,redundancy", "0.9,N+1"), {}, "does not say what N is"),
        (table("reliability,k,voting", "0.9,1,2oo3"), {}, "contradicts the column 'k'"),
        (table("mtbf,distribution", "9,Lognormal"), {"mission_time": 1}, "not one of exponential"),
        (table("mtbf,k", "9,2"), {"mission_time": 1, "distribution": "weibull"}, "k=shape"),
        (table("mtbf,Erlang shape", "9,1.5"), {"mission_time": 1}, "a whole number"),
        (table("reliability", "0.9"), {"distribution": "weibull"}, "needs lifetimes"),
        (table("mtbf (cycles)", "9"), {"mission_time": "5y"}, "years cannot be converted"),
        (table("mtbf", "9"), {"mission_time": "5 fortnights"}, "h, d, w or y"),
        (table("afr", "0.1"), {}, "--mission-time"),
        (table("mtbf", "9"), {"availability": True}, "needs a column mttr"),
        (table("mtbf,mttr", "9,1", "9,"), {"availability": True}, "row 3, column mttr"),
        (table("availability", "0.9"), {"min_reliability": 0.5}, "give --min-availability"),
        (table("reliability", "0.9"), {"rows": "all"}, "--rows must be"),
        (table("reliability", "0.9"), {"columns": ["Qty=quantity"]}, "'Qty', which is not among"),
        (table("reliability,N", "0.9,2"), {"columns": ["N=quantty"]}, "Did you mean 'quantity'"),
        ("Component,Reliability\npump,0.9\npump,0.8\n", {}, "--rows parts"),
    ],
)
def test_a_fault_is_named(tmp_path, text, options, message):
    (tmp_path / "parts.csv").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=message):
        SeriesSystem.read(tmp_path / "parts.csv", **options)
