import math

import pytest

from metaro import InputError
from tests.problems.reliability.catalogue.samples import read

pytestmark = pytest.mark.filterwarnings("error")


def table(columns, *rows):
    return "\n".join([f"subsystem,alternative,{columns}", *rows])


@pytest.mark.parametrize(
    "columns",
    [
        "k,min_units,max_units,redundancy,switch",
        "Units required,Least units,Most units,Kind,Switch reliability",
        "K,Min. qty,Maximum number of units,Redundancy type,Switch (%)",
    ],
)
def test_a_subsystems_settings_may_stand_on_any_one_of_its_rows(columns):
    catalogue = read(
        table(f"reliability,{columns}", "a,1,0.9,2,2,,Standby,99%", "a,2,0.8,2,,5", "b,1,0.7")
    )
    assert catalogue.settings == {
        "k": (2, None),
        "min_units": (2, None),
        "max_units": (5, None),
        "redundancy": ("standby", None),
        "switch": (0.99, None),
        "demand": (None, None),
    }
    assert not catalogue.resources


def test_the_wide_layout_gives_a_setting_as_a_row():
    catalogue = read("Component,,1,2\na,Reliability,0.9,0.8\n,k,2,\nb,Reliability,0.9,0.8\n")
    assert catalogue.settings["k"] == (2, None)


def test_a_kind_of_part_is_not_a_kind_of_redundancy():
    catalogue = read(table("reliability,kind", "a,1,0.9,active", "a,2,0.9,passive"))
    assert catalogue.settings["redundancy"] == (None,)


@pytest.mark.parametrize(
    ("columns", "cells"),
    [
        ("failure_rate", "2e-5"),
        ("λ (1/h)", "0.00002"),
        ("Failure rate (per million hours)", "20"),
        ("Failure rate (10^-6/h)", "20"),
        ("Failure rate (FIT)", "20000"),
        ("FIT", "20000"),
        ("MTBF [h]", '"50,000"'),
        ("MTTF", "50000 h"),
        ("failure_rate,mtbf", "2e-5,50000"),
        ("reliability,mtbf", ",50000"),
    ],
)
def test_a_rate_over_the_mission_time_gives_the_exponential_reliability(columns, cells):
    catalogue = read(table(columns, f"a,1,{cells}"), mission_time=1000)
    assert catalogue.reliability[0] == pytest.approx(math.exp(-0.02), rel=1e-14)
    assert catalogue.log_reliability[0] == pytest.approx(-0.02, rel=1e-14)
    assert not catalogue.resources


def test_a_column_can_give_the_mission_time():
    catalogue = read(table("MTBF (h),Mission time (h)", "a,1,1000,100", "b,1,500"))
    assert catalogue.log_reliability.tolist() == [-0.1, -0.2]
    assert not catalogue.resources


@pytest.mark.parametrize(
    ("text", "time", "message"),
    [
        (table("reliability,k", "a,1,0.9,2", "a,2,0.9,3"), None, "row 3, column k.*contradicts"),
        (table("reliability,k", "a,1,0.9,1.5"), None, "row 2, column k.*whole number"),
        (table("reliability,max_units", "a,1,0.9,0"), None, "column max_units.*from 1"),
        (table("reliability,switch", "a,1,0.9,2"), None, "column switch: 2 is above 1"),
        (table("mtbf", "a,1,100"), None, "row 2, column mtbf.*--mission-time"),
        (table("mtbf", "a,1,0"), 1, "column mtbf: 0 must be above 0"),
        (table("failure_rate", "a,1,-1"), 1, "column failure_rate: -1 is negative"),
        (table("failure_rate (per fortnight)", "a,1,1"), 1, "unit.*not understood"),
        (table("reliability,mtbf", "a,1,0.5,1000"), 1, "column reliability: 0.5 is not what"),
        (table("failure_rate,mtbf", "a,1,0.5,1000"), 1, "not one over"),
        (table("mtbf,mission time", "a,1,1000,100"), 10, "100 is not the 10 of --mission-time"),
        (table("mtbf (years),λ (1/h)", "a,1,9,1e-5"), 100, "different units"),
    ],
)
def test_a_fault_is_named(text, time, message):
    with pytest.raises(InputError, match=message):
        read(text, mission_time=time)


@pytest.mark.parametrize(
    ("columns", "cell", "message"),
    [("reliability", 0.9, "changes nothing"), ("MTBF (years)", 10, "in the unit of time")],
)
def test_a_mission_time_that_cannot_be_meant_is_warned_of(columns, cell, message):
    with pytest.warns(UserWarning, match=message):
        read(table(columns, f"a,1,{cell}"), mission_time=8760)
