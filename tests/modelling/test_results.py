"""What a solved or evaluated model tells its user."""

import copy
import itertools
import math
import os
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import metaro
from metaro import Breach
from metaro.modelling import Model, all_different, count_by, runs, sum_by

pytestmark = pytest.mark.usefixtures("interpreted")

STAFF = pd.Index(["ann", "bob"], name="nurse")
DAYS = ["mon", "tue", "wed"]
PLAN = {"shift": [["night", "night", "day"], ["off", "night", "off"]]}


def roster():
    model = Model("roster")
    shift = model.choice("shift", (STAFF, DAYS), options=["off", "day", "night"])
    model.pin(shift["bob", "mon"], "day")
    model.forbid(shift[:, "wed"], "day")
    model.require(count_by(shift.T)[:, ["day", "night"]] <= 1, "crowded")
    limits = pd.Series({"bob": 3, "ann": 2})
    model.require(runs(shift != "off", most=limits), "stretch")
    hours = model.data(pd.Series({"night": 0.7, "off": 0, "day": 0.1}))[shift].sum(1)
    model.prefer(hours <= 1.2, "hours", weight=pd.Series({"bob": 1, "ann": 10}))
    model.maximise(hours.sum(), "work")
    return model


def test_breaches_have_names_labels_and_the_amounts_as_stated():
    found = metaro.evaluate(roster(), PLAN)
    assert found.breaches == (
        Breach("pinned shift", ("bob", "mon"), 1),
        Breach("forbidden shift", ("ann", "wed"), 1),
        Breach("crowded", ("tue", "night"), 1),
        Breach("stretch", ("ann", "wed"), 1),
        Breach("hours", ("ann",), 0.3, hard=False),
    )
    assert found.problem.objective_name == "work - penalty"
    assert found.objective == pytest.approx(2.2 - 3, abs=1e-14)
    assert found.problem.measures(found.solution) == pytest.approx({"work": 2.2, "hours": 3})
    assert found.table().columns == ("nurse", *DAYS)
    assert found.table().rows == (("ann", *PLAN["shift"][0]), ("bob", *PLAN["shift"][1]))


def test_a_breach_names_the_value_that_repeats_and_the_place_in_a_mask():
    model = Model()
    x = model.integer("x", (["p", "q"], 3), least=5, most=9)
    model.require(all_different(x), "twice")
    model.require(x[np.eye(2, 3) > 0] > 6, "high")
    model.require(~(x.sum() >= 30), "sum")
    model.require(x[0, 0] / 2 < 3.5, "strict")
    found = list(metaro.evaluate(model, {"x": [[7, 7, 7], [9, 5, 8]]}).breaches)
    assert found == [
        Breach("twice", ("p", 7), 2),
        Breach("high", ("q", 1), 2),
        Breach("sum", (), 14),
        Breach("strict", (), 0),
    ]


def test_data_in_another_order_is_paired_by_its_labels():
    cost = pd.DataFrame([[1, 2, 4], [10, 20, 40]], ["u", "v"], ["a", "b", "c"])
    size = pd.Series({"c": 300, "a": 100, "b": 200})
    model = Model()
    agent = model.choice("agent", ["b", "c", "a"], options=["v", "u"])
    some = model.integer("some", ["b", "c", "a"], most=size)
    figures = [
        (model.data(cost)[agent, np.arange(3)].sum(), 20 + 4 + 1),
        (sum_by(agent, size) @ pd.Series({"u": 1, "v": 1000}), 200_400),
        ((model.data(cost) @ some)["v"], 20 * 200 + 40 * 300 + 10 * 100),
        ((cost * some).sum(1)["u"], 2 * 200 + 4 * 300 + 100),
        (cost.loc["u"] @ some, 2 * 200 + 4 * 300 + 100),
        (some[size > 250].sum(), 300),
        (np.maximum(size, some).sum(), 600),
    ]
    for rank, (figure, _) in enumerate(figures, 1):
        model.minimise(figure, rank=rank)
    solution = model.parse({"agent": ["v", "u", "u"], "some": size})
    assert [model.objective(solution), *model._later_costs(solution)] == [one for _, one in figures]


def test_a_column_of_names_pairs_other_columns_by_their_rows():
    items = pd.DataFrame({"name": ["tent", "stove", "rope"], "worth": [100, 10, 1]})
    light = items.sort_values("worth")
    model = Model()
    x = model.integer("x", light["name"], most=9)
    model.maximise(items["worth"] @ x + (light["worth"] * x).sum())
    found = metaro.evaluate(model, [1, 2, 3])
    assert found.objective == 2 * 321
    assert found.table().rows == (("rope", 1), ("stove", 2), ("tent", 3))


def mixed(*shapes):
    model = Model()
    model.choice("c", shapes[0], options=["=x", "1", "é, z"])
    model.real("r", shapes[1], least=-1, most=1)
    return model


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "json"])
@pytest.mark.parametrize(
    "model",
    [
        roster(),
        mixed((), ()),
        mixed(3, (3, 2)),
        mixed((2, 2, 2), DAYS),
        mixed(0, pd.date_range("2020", periods=2)),
    ],
)
def test_a_saved_solution_reads_back(model, suffix, tmp_path):
    solution = model.representation.draw(metaro.Random(3))
    metaro.evaluate(model, solution).save(path := tmp_path / f"plan.{suffix}")
    assert metaro.evaluate(model, path).solution.tolist() == solution.tolist()


def test_a_table_may_be_sorted_but_must_be_whole(tmp_path):
    model, path = roster(), tmp_path / "plan.csv"
    path.write_text("wed;nurse;mon;tue\noff;bob;off;night\nday;ann;night;night\n")
    assert model.read_solution(path).tolist() == model.parse(PLAN).tolist()
    for text, words in [
        ("ann,off,off,off", "lacks the row 'bob'"),
        ("ann,off,off,off\nann,off,off,off", "'ann' comes twice"),
        ("ann,off,off,off\nbob,off,late,off", r"shift\[bob, tue\] cannot be 'late'"),
    ]:
        path.write_text(f"nurse,mon,tue,wed\n{text}")
        with pytest.raises(metaro.InputError, match=rf"plan\.csv: .*{words}"):
            metaro.evaluate(model, path)


def test_a_model_can_be_edited_after_a_solve_and_the_result_stays():
    model, worth = Model(), np.array([3, 5, 4])
    x = model.boolean("x", 3)
    model.require(x.sum() <= 2, "two")
    model.maximise(worth @ x)
    worth[:] = 0
    first = metaro.solve(model, "sa", seed=1, stop=metaro.Iterations(300))
    before = copy.copy(model)
    model.forbid(x[1], 1)
    model.pin(model.integer("y", most=3), 2)
    second = metaro.solve(model, "sa", seed=1, stop=metaro.Iterations(300))
    first = pickle.loads(pickle.dumps(first))
    assert (first.objective, first.design) == (9, {"x": [0, 1, 1]})
    assert first.problem.violation(first.solution) == before.violation(first.solution) == 0
    assert (second.objective, second.design) == (7, {"x": [1, 0, 1], "y": 2})


def test_later_ranks_only_break_ties():
    model = Model()
    x = model.integer("x", 3, most=3)
    model.minimise(x[0], "first", rank=3)
    model.maximise(np.minimum(0.1 * x.sum(), 0.5), "total")
    model.prefer(x[1:] <= 1, "small", weight=[1, 2], rank=2)
    result = metaro.solve(model, "sa", seed=1, stop=metaro.Iterations(3000))
    assert result.design == {"x": [3, 1, 1]}
    assert model.measures(result.solution) == {"penalty 2": 0, "small": 0, "first": 3}


@pytest.mark.parametrize("multiply", [np.prod, math.prod, lambda x: 2 * x.prod() / 1])
def test_a_product_of_positive_factors_reports_as_a_product(multiply):
    failing = np.array([0.3, 0.2, 0.4])
    model = Model()
    n = model.integer("n", 3, least=1, most=3)
    model.require(n.prod() <= 12, "room")
    model.require((1 - failing**n)[:2].prod() >= 0.9, "pair")
    model.maximise(multiply(1 - failing**n))
    plans = np.array(list(itertools.product((1, 2, 3), repeat=3)))
    fit = [one.prod() <= 12 and (1 - failing**one)[:2].prod() >= 0.9 for one in plans]
    assert [model.violation(one) == 0 for one in plans] == fit
    result = metaro.solve(model, "scip")
    assert result.status == "optimal"
    assert result.objective == pytest.approx(max(multiply(1 - failing**one) for one in plans[fit]))
    assert model.breaches(np.array([3, 3, 3])) == [Breach("room", (), 15)]


def test_a_product_of_whole_numbers_is_reported_whole():
    model = Model()
    model.minimise(model.integer("n", 4, least=1, most=9).prod())
    assert metaro.evaluate(model, [3, 5, 7, 9]).objective == 945


def test_the_fingerprint_follows_what_is_said_and_not_where(tmp_path):
    code = (
        "from metaro.modelling import *\n"
        "def model(limit=2, factor=3):\n"
        "    m = Model(); x = m.choice('x', ['a', 'b'], options=3)\n"
        "    m.require([1, 2] @ x <= limit, 'r')\n"
        "    m.minimise(apply(lambda row: factor * row[0], x)); return m\n"
    )
    exec(code, names := {"__name__": "__main__"})
    prints = [names["model"](*given).fingerprint() for given in [(), (1,), (2, 4)]]
    assert len(set(prints)) == 3
    (path := tmp_path / "other.py").write_text(f"\n\n{code}print(model().fingerprint())")
    ran = subprocess.run(
        [sys.executable, path],
        capture_output=True,
        text=True,
        env=os.environ | {"PYTHONHASHSEED": "5"},
    )
    assert ran.stdout.strip() == prints[0]


def test_a_model_that_an_earlier_release_pickled_opens_whole():
    model, evaluation = pickle.loads(
        (Path(__file__).parent / "fixtures/roster.1.pickle").read_bytes()
    )
    assert evaluation.breaches == metaro.evaluate(model, PLAN).breaches
    assert evaluation.breaches == metaro.evaluate(roster(), PLAN).breaches
    assert model.fingerprint() == evaluation.problem.fingerprint() == roster().fingerprint()
