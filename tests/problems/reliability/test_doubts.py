"""Nothing is left aside in silence, and what a user has settled is not asked again."""

import io
import math
import re
import shlex

import attrs
import pytest
from openpyxl import Workbook

import metaro
from metaro_problems.reliability import Catalogue, Redundancy, RedundantSystem, SeriesSystem

pytestmark = [pytest.mark.filterwarnings("error"), pytest.mark.usefixtures("interpreted")]


def source(columns, *rows):
    lines = (f"s,{number},1,{row}" for number, row in enumerate(rows))
    return io.StringIO("\n".join([f"subsystem,alternative,cost,{columns}", *lines]))


@pytest.mark.parametrize(
    ("problem", "columns", "cells", "option"),
    [
        ("rap", "MTBF,MTTR (h)", "900,4", "--availability"),
        ("rap", "MTBF,Availability", "900,0.99", "--availability"),
        ("rap", "MTBF,beta", "900,0.1", "--column beta=common_cause"),
        ("rap", "lambda,k", "0.001,2", "--column k=shape"),
        ("rap", "reliability,Weibull shape", "0.9,2", "--mission-time"),
        ("rap", "MTBF,Reliability,shape", ",0.9,2", "--column shape=shape"),
        ("rap", "reliability,Capacity (kW)", "0.9,30", "--demand"),
        ("rap", "reliability,Demand", "0.9,30", "capacity"),
        ("rap", "reliability,N", "0.9,3", "--column N=quantity"),
        ("rap", "reliability,Voting,Qty", "0.9,2oo3,3", "--column Qty=quantity"),
        ("rap", "reliability,Unreliability", "0.9,0.2", "--column reliability=ignore"),
        ("rap", "reliability,Duty", "0.9,intermittent", "--column Duty=ignore"),
        ("rap", "MTBF,Proof test interval (h)", "900,8760", "=ignore"),
        ("rap", "MTBF,Diagnostic coverage", "900,0.9", "=ignore"),
        ("rap", "MTBF,Dormant failure rate", "900,1e-6", "=ignore"),
        ("rap", "MTBF,Duty (h/day)", "900,8", "=ROLE"),
        ("rap", "MTBF,Qty per channel", "900,2", "=ROLE"),
        ("rap", "MTBF,Redundancy level", "900,2", "=ROLE"),
        ("rap", "MTBF,Derating factor", "900,0.5", "=ignore"),
        ("ropcc", "reliability,k", "0.9,2", "rap"),
        ("ropcc", "reliability,Voting", "0.9,2oo3", "rap"),
        ("ropcc", "reliability,Redundancy", "0.9,standby", "rap"),
        ("ropcc", "reliability,Capacity (%)", "0.9,50", "rap"),
    ],
)
def test_a_doubtful_column_is_named_with_an_option_that_settles_it(problem, columns, cells, option):
    options = {"budget": 9} | ({} if "reliability" in columns else {"mission_time": 10})
    with pytest.warns(UserWarning, match=re.escape(option)) as caught:
        system = metaro.load(problem, source(columns, cells), **options)
    (doubt,) = [str(warning.message) for warning in caught]
    assert repr(columns.split(",")[-1]) in doubt
    assert list(system._doubts()) == [doubt]

    settling = shlex.split(doubt.rpartition("--column")[2].removesuffix("."))
    assert not metaro.load(problem, source(columns, cells), column=settling, **options)._doubts()


@pytest.mark.parametrize(
    "text",
    [
        "Subsystem,Component,Reliability,Cost\nfuel,motor,0.9,1\nfuel,pump,0.8,1\n",
        "Module,Part,Qty,Reliability,Cost\nA,X-1,4,0.9,1\nA,Y-7,1,0.8,1\n",
        "Board,Part,Ref Des,Reliability,Cost\nA,X-1,U1,0.9,1\nA,Y-7,U2,0.8,1\n",
    ],
)
def test_rows_that_look_like_parts_are_doubted_until_the_user_says(text):
    with pytest.warns(UserWarning, match="--rows parts"):
        SeriesSystem.read(io.StringIO(text))
    for rows, count in ("alternatives", 1), ("parts", 2):
        assert len(SeriesSystem.read(io.StringIO(text), rows=rows).sizes) == count


@pytest.mark.parametrize(
    "text",
    [
        "subsystem,part,reliability,price\npump,basic,0.9,1\npump,sealed,0.99,2\n"
        "logic,relay,0.9,1\nlogic,plc,0.99,2\n",
        "Subsystem,Part,Qty,Reliability,Cost\ncaps,plain,40,0.999,1\ncaps,screened,40,0.9999,2\n",
        "subsystem,alternative,reliability,cost,Shape,Availability,Standby (W),Duty (kW),ETA,"
        "Order qty\n"
        "pump,a,0.9,1,round,in stock,3,40,7,50\n",
        "subsystem,alternative,reliability,cost,k,max_units\npump,a,0.9,1,1,3\n",
    ],
)
@pytest.mark.parametrize("problem", [SeriesSystem, RedundantSystem])
def test_a_plain_catalogue_raises_no_doubt(problem, text):
    assert not problem.read(io.StringIO(text), budget=200)._doubts()


def test_the_assumptions_state_the_objective_the_mission_and_each_column():
    table = source("FIT,N,Colour", "50,4,red")
    system = SeriesSystem.read(table, mission_time="5y", columns={"N": "quantity"})
    stated = dict(system._assumptions())
    assert stated["objective"] == "the highest reliability"
    assert stated["mission time"] == "43800 h (5 y)"
    assert "FIT as failure rate, N as quantity" in stated["columns"]
    assert stated["not used"] == "Colour"


@pytest.mark.parametrize("separator", ",;\t")
def test_columns_rescue_a_table_of_unknown_headers(separator):
    text = "Survey\nWo,Was,Leben (years),Geld\npump,A,10,5\n".replace(",", separator)
    roles = ["wo=subsystem", "Was=alternative", "Leben=mtbf", "Geld=cost"]
    system = metaro.load("ropcc", io.StringIO(text), column=roles, mission_time="1y", budget=5)
    measures = system.measures(system.parse({"pump": "A"}))
    assert (measures["reliability"], measures["cost"]) == (pytest.approx(math.exp(-0.1)), 5)


@pytest.mark.parametrize(
    "header",
    ["Capacity (%)", "Qty", "duty", "demand", "MTTR", "required", "standby", "CCF", "shape"],
)
@pytest.mark.parametrize("problem", [SeriesSystem, RedundantSystem])
def test_a_limited_column_is_a_resource_like_any_other(problem, header):
    def system(name):
        catalogue = Catalogue.read(source(f"mtbf,{name}", "50,1", "90,3"), mission_time=10)
        assert catalogue.column(name).tolist() == [1, 3]
        return problem(catalogue, budget=9, limits={name: 2})

    limited, plain = metaro.solve(system(header)), metaro.solve(system("volume"))
    assert (limited.design, limited.objective) == (plain.design, plain.objective)


@attrs.frozen
class Shared(Redundancy):
    """One unit's chance, times a column of the user's own."""

    header: str
    factor: float = 1.0

    def bind(self, catalogue):
        return attrs.evolve(self, factor=float(catalogue.column(self.header)[0]))

    def chances(self, units):
        works = units.reliability[0] * self.factor
        return works, 1 - works


@pytest.mark.parametrize("header", ["duty", "quantity", "beta", "ccf", "coverage", "required"])
def test_a_column_that_a_users_kind_reads_is_left_to_it(header):
    table = source(f"reliability,{header}", "0.8,0.5")
    system = RedundantSystem.read(table, budget=1, redundancy=Shared(header))
    measures = system.measures(system.parse({"s": "0"}))
    assert (measures["reliability"], measures["cost"]) == (pytest.approx(0.4), 1)


def test_a_fingerprint_changes_with_a_trait_only_where_the_answer_can():
    def mark(columns, cells):
        return RedundantSystem.read(
            source(f"reliability{columns}", f"0.9{cells}"), budget=5
        ).fingerprint()

    assert mark("", "") == mark(",qty,duty,ccf", ",1,1,0")
    assert len({mark("", ""), mark(",ccf", ",0.1"), mark(",ccf", ",0.2")}) == 3


def as_workbook(path):
    book, stream = Workbook(), io.BytesIO()
    for line in path.read_text(encoding="utf-8").splitlines():
        cells = line.split(",")
        book.active.append([float(c) if re.fullmatch(r"[\d.e-]+", c) else c for c in cells])
    book.save(stream)
    return io.BytesIO(stream.getvalue())


@pytest.mark.parametrize("save", [lambda path: path, as_workbook], ids=["csv", "xlsx"])
def test_a_parts_list_is_solved_as_by_hand(tmp_path, save):
    path = tmp_path / "parts.csv"
    path.write_text(
        "Assembly,Part,Qty,MTBF (h),Duty (%),Voting,Unit cost\n"
        "cooling,fan,2,20000,50,,10\ncooling,probe,1,50000,100,2oo3,5\n"
    )
    system = metaro.load("rap", save(path), rows="parts", mission_time="1y", budget=60)
    fan, probe = math.exp(-8760 / 20000), math.exp(-8760 / 50000)
    expected = (1 - (1 - fan) ** 2) * (3 * probe**2 - 2 * probe**3)
    assert metaro.solve(system).objective == pytest.approx(expected, rel=1e-12)
