"""Tables as engineers keep them give the right figure, or a doubt whose remedy works."""

import io
import math
import re
import shlex

import pytest

import metaro
from metaro_problems.reliability import RedundantSystem

pytestmark = [pytest.mark.filterwarnings("error"), pytest.mark.usefixtures("interpreted")]

YEAR = 8760
BOARD = "{},board,2,,\n{},capacitor,3,500,1\n{},regulator,1,5000,2\n{},fan,1,2000,5"


def read(text, **options):
    return RedundantSystem.read(io.StringIO(text), budget=99, mission_time="1y", **options)


def hazard(text, **options):
    return -read(text, **options).catalogue.log_reliability.sum()


@pytest.mark.parametrize(
    ("header", "marks"),
    [("Level", "1 2 2 1"), ("BOM level", "0 .1 .1 0"), ("Item No.", "1 1.1 1.2 2")],
)
def test_an_assembly_of_an_indented_list_multiplies_its_parts(header, marks):
    text = f"{header},Description,Qty Per,FIT,Cost\n" + BOARD.format(*marks.split())
    catalogue = read(text).catalogue
    assert catalogue.subsystems == ("capacitor", "regulator", "fan")
    assert catalogue.traits["quantity"].tolist() == [6, 2, 1]
    assert hazard(text) == pytest.approx(15000e-9 * YEAR)


def test_assemblies_nest_and_may_name_the_subsystem():
    text = (
        "Level,Assembly,Part,Qty,FIT,Cost\n1,rack,,2,,\n2,,card,3,,\n3,,chip,4,10,1\n"
        "2,,fan,1,1000,1\n1,desk,screen,1,7,1"
    )
    assert hazard(text, rows="parts") == pytest.approx((240 + 2000 + 7) * 1e-9 * YEAR)


def test_totals_within_several_assemblies_are_refused():
    with pytest.raises(metaro.InputError, match="for one assembly or for all"):
        read("Level,Description,Qty,FIT,Total cost\n" + BOARD.format(1, 2, 2, 1))


@pytest.mark.parametrize(
    ("header", "cell", "expected"),
    [
        ("MTBF (khrs)", 20, YEAR / 2e4),
        ("MTBF ('000 h)", 20, YEAR / 2e4),
        ("MTBF (x1000 h)", 20, YEAR / 2e4),
        ("MTBF (million hours)", 2, YEAR / 2e6),
        ("MTBF (ans)", 20, 0.05),
        ("Ausfallrate (1/Jahr)", 0.02, 0.02),
        ("Failure rate (per 100 years)", 2, 0.02),
        ("Failure rate (occ/yr)", 0.02, 0.02),
        ("Failure rate p.a.", 0.02, 0.02),
        ("Yearly failure rate", 0.02, 0.02),
        ("Steady-state FIT", 2000, 2e-6 * YEAR),
    ],
)
def test_the_unit_in_a_header_is_applied(header, cell, expected):
    assert hazard(f"Part,{header},Cost\na,{cell},1") == pytest.approx(expected)


def test_a_rate_that_is_given_its_role_keeps_the_period_in_its_header():
    text = "Part,Annual trips,Cost\na,0.02,1"
    assert hazard(text, columns={"Annual trips": "failure_rate"}) == pytest.approx(0.02)


@pytest.mark.parametrize("header", ["MTBF (per million h)", "MTBF (h/yr)"])
def test_a_time_is_no_rate_and_no_share(header):
    with pytest.raises(metaro.InputError, match="not understood"):
        read(f"Part,{header},Cost\na,2,1")


@pytest.mark.parametrize(
    ("header", "cell"),
    [("Running hours per year", 2190), ("Duty (h/day)", 6), ("Annual operating hours", 2190)],
)
def test_a_running_time_serves_as_a_duty(header, cell):
    text = f"Part,MTBF (y),{header},Cost\na,1,{cell},1"
    assert hazard(text, columns={header: "duty"}) == pytest.approx(0.25)


def test_a_yearly_downtime_serves_as_an_unavailability():
    text = io.StringIO("Part,Downtime (h/yr),Cost\na,87.6,1")
    system = RedundantSystem.read(text, budget=1, columns={"Downtime": "unavailability"})
    assert metaro.solve(system).objective == pytest.approx(0.99)


def test_a_demand_in_percent_needs_capacities_in_percent():
    text = "Part,FIT,Capacity ({}),Cost\na,5,50,1"
    with pytest.raises(metaro.InputError, match="--demand is in %"):
        read(text.format("MW"), demand="100%:0.3,50%:0.7")
    assert not read(text.format("%"), demand="100%:0.3,50%:0.7")._doubts()
    assert not read(text.format("MW"), demand="100:30%,50:70%")._doubts()


@pytest.mark.parametrize(
    "headers",
    [",,,Cost,\nPart,Qty,MTBF (h),Unit,Total", "Part,Qty,MTBF (h),Cost,\n,,,Unit,Total"],
)
def test_unit_and_total_under_one_title_are_costs(headers):
    result = metaro.solve(read(f"{headers}\na,2,90000,40,80"))
    assert result.solution.tolist() == [1]


def test_a_column_of_distributions_is_told_by_its_cells():
    with pytest.raises(metaro.InputError, match="'Lognormal' is not one of"):
        read("Part,Life model,MTTF (h),Cost\na,Lognormal,20000,1")


@pytest.mark.parametrize(
    ("cell", "kind"),
    [("2 duty + 1 standby", "standby"), ("2W+1S", "standby"), ("2 duty / 1 assist", "active")],
)
def test_duty_and_standby_units_are_counted(cell, kind):
    own, plain = (
        metaro.solve(read(f"Part,MTBF (h),Redundancy,Cost\na,20000,{text},1")).objective
        for text in (cell, f"2oo3 {kind}")
    )
    assert own == plain


@pytest.mark.parametrize(
    ("headers", "cells", "remedy"),
    [
        ("Topology", "2+1", "--column Topology=redundancy"),
        ("Configuration", "2N", "Add a column redundancy"),
        ("Operation", "duty/standby", "Add a column redundancy"),
        ("Remarks", "1 duty + 1 standby", "Add a column redundancy"),
        ("No. installed", "3", "=quantity"),
        ("Amount", "3", "--column Amount=quantity"),
        ("Usage", "40%", "--column Usage=duty"),
        ("Slope", "2", "--column Slope=shape"),
        ("Shape,Location", "2,300", "start new"),
        ("Pi E", "4", "taken as they stand"),
        ("Mode ratio", "0.3", "does not model it"),
        ("Fitted", "no", "not fitted"),
        ("Status", "DNP", "not fitted"),
        ("Ref Des", "R1-R10", "Add a column quantity"),
        ("Rating (kVA),Load (kVA)", "50,100", '=demand" --column "Rating (kVA)=capacity"'),
        ("Downtime (h/yr)", "8", "=unavailability"),
        ("Qty,Capacity (%)", "3,50", "counts the redundant units"),
        ("Duty,Standby", "1,1", "counts the spares"),
    ],
)
def test_a_telling_column_is_doubted_until_it_is_settled(headers, cells, remedy):
    text = f"Part,MTBF (h),Cost,{headers}\na,20000,1,{cells}"
    with pytest.warns(UserWarning, match=re.escape(remedy)):
        (doubt,) = read(text)._doubts()
    settling = shlex.split(doubt.rpartition("--column")[2].removesuffix("."))
    assert not read(text, columns=settling)._doubts()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Rates in FIT\nPart,Failure rate,Cost\na,1e-5,1", "note 'Rates in FIT' is not applied"),
        ("Part,MTBF,Cost\na,9000,1\nNote: MTBF in days", "is not applied"),
        ("Part,MTBF,Unit,Cost\na,20,years,1\nb,9000,h,1", "column 'Unit' are not applied"),
        ("Part,Failure rate (%),Cost\na,0.003,1", "a percentage an hour"),
        ("Part,FIT,Cost\na,2,1\nb,3,1\nSystem,5,2", "call it Total"),
        ("Level,Part,FIT,Cost\n1,board,5,2\n2,a,2,1\n2,b,3,1", "looks like an assembly"),
        ("Level,Part,FIT,Voting,Cost\n1,board,,1oo2,\n2,a,2,,1", "only a heading"),
        ("Subsystem,Option,Qty,FIT,Cost\nboard,,2,,\n,a,1,5,1", "only a heading"),
        ("System,Equipment,FIT,Cost\ndeck,winch,5,1\ndeck,crane,5,1", "--rows parts"),
    ],
)
def test_what_stands_beside_the_cells_is_not_dropped_in_silence(text, words):
    with pytest.warns(UserWarning, match=re.escape(words)):
        assert len(read(text)._doubts()) == 1


@pytest.mark.parametrize(
    "text",
    [
        "Rates in FIT\nPart,FIT,Cost\na,2,1",
        "Part,FIT,Cost,Notes\na,2,1,2N2222 for the standby generator",
        "Part,FIT,Cost,Usage (kW),Load (kg),Amount\na,2,1,3,4,1200",
        "Level,Part,FIT,Cost\n3,a,2,1\n1,b,2,1\n2,c,2,1",
        "Part,MTBF,Unit,Cost\na,90000,pcs,1",
        "Part,FIT,Cost,Ref Des\na,2,1,R1",
    ],
)
def test_an_ordinary_table_draws_no_doubt(text):
    assert not read(text)._doubts()
    assert math.isfinite(hazard(text))


@pytest.mark.parametrize("header", ["Cost per 100", "Price (per 1,000)", "Cost (EUR/100)"])
def test_a_price_in_bulk_is_doubted_before_it_is_multiplied_by_the_quantity(header):
    text = f'Part,Qty,FIT,"{header}"\nresistor,4,2,5'
    with pytest.warns(UserWarning, match="is read as the amount of one part"):
        read(text)
    assert read(text, columns={header: "cost"}).catalogue.resource("cost").units.tolist() == [20]
