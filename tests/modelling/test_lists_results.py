"""Solutions with lists: as results show them, in files, and under pins."""

import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import metaro
from metaro import Breach
from metaro.modelling import Distances, Model

pytestmark = pytest.mark.usefixtures("interpreted")

STORED = Path(__file__).parents[1] / "fixtures/lists-1"
STOPS = ["Ely, north", 'the "Oak"', "=mill", "pier 2.0", "17"]
PLAN = {"routes": [[3, 0], [], [1, 2]]}


def deliveries():
    places = pd.DataFrame({"x": [0, 3, 0, -4, 3, 30], "y": [0, 4, 5, 3, 0, 0]}, ["hub", *STOPS])
    model, distance = Model("deliveries"), Distances(places, decimals=0)
    routes = model.lists("routes", STOPS, pd.Index(["a", "b", "c"], name="van"), optional=True)
    model.require(routes.sum([1, 2, 3, 4, 5]) <= 5, "load")
    model.require(routes.time_windows(distance, 0, 13, depot="hub").lateness <= 0, "on time")
    model.pin(routes.list_of["=mill"], "c")
    model.minimise(routes.arcs(distance, "hub").sum() + 20 * (~routes.included).sum(), "cost")
    return model


def test_a_result_has_an_array_for_each_list_and_a_row_for_each_in_use():
    found = metaro.evaluate(deliveries(), PLAN)
    assert found.objective == (3 + 4 + 5) + (5 + 4 + 5) + 20
    assert found.breaches == (Breach("on time", ("c",), 1),)
    found["routes"][0][0] = 4
    assert [route.tolist() for route in found["routes"]] == PLAN["routes"]
    assert {route.dtype.name for route in found["routes"]} == {"int64"}
    assert found.design == PLAN
    table = found.problem.table(found.solution)
    assert table.columns == ("van", "routes")
    assert table.rows == (
        ("a", 'pier 2.0, "Ely, north"'),
        ("c", '"the ""Oak""", =mill'),
        ("left out", "17"),
    )


def test_an_order_has_a_row_for_each_place():
    model = Model()
    model.order("tour", ["x", "y", "z"], optional=True)
    found = metaro.evaluate(model, {"tour": ["z", "x"]})
    assert found["tour"].tolist() == [2, 0]
    assert model.table(found.solution).rows == ((0, "z"), (1, "x"), ("left out", "y"))


SHAPES = {
    "labels": lambda model: model.lists("x", STOPS, ["a", "left out"], optional=True),
    "numbers": lambda model: model.lists("list", 12, 5),
    "numbers as labels": lambda model: model.lists("x", range(1, 6), range(7, 9)),
    "pairs": lambda model: model.lists("x", pd.MultiIndex.from_product([["a", "b"], [1, 2]]), 2),
    "order": lambda model: model.order("place", STOPS, optional=True),
    "repeats": lambda model: model.order("x", 3, repeats=2),
    "no items": lambda model: model.lists("x", 0, 2),
    "mixed": lambda model: [
        model.real("speed", 2, most=3),
        model.lists("routes", STOPS, 2, optional=True),
        model.order("order", 3, optional=True),
        model.choice("day", options=["mon", "tue"]),
        model.order("jobs", ["p", "q"], repeats=2),
    ],
}


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
def test_every_file_reads_back(tmp_path, shape, suffix):
    model = Model()
    SHAPES[shape](model)
    for seed in range(4):
        found = metaro.evaluate(model, model.representation.draw(metaro.Random(seed)))
        found.save(path := tmp_path / f"{seed}.{suffix}")
        assert metaro.evaluate(model, path).design == found.design


def test_a_list_that_is_too_long_for_one_cell_reads_back(tmp_path):
    model = Model()
    model.lists("routes", [f"{number:0100}" for number in range(400)], 2)
    found = metaro.evaluate(model, {"routes": [range(400)]})
    found.save(path := tmp_path / "long.xlsx")
    assert metaro.evaluate(model, path).design == found.design


def test_a_table_that_was_edited_is_read_or_its_fault_named(tmp_path):
    model, path = Model(), tmp_path / "plan.csv"
    model.order("tour", ["x", "y", "z"])
    path.write_text("tour;place\nx;2\nz;1,5\ny;0\n")
    assert metaro.evaluate(model, path).design == {"tour": [1, 2, 0]}
    for text, words in [
        ("place,tour\n0,x\n0,y", "the place '0' is no number, or comes twice"),
        ("place,tour\n0,x\n1,w", "'tour' cannot have 'w'"),
        ("van,routes\nd,17", "'routes' has no list 'd'"),
    ]:
        path.write_text(text)
        with pytest.raises(metaro.InputError, match=rf"plan\.csv: {words}"):
            metaro.evaluate(deliveries() if "van" in text else model, path)


def test_solution_files_of_cvrplib_count_customers_from_one(tmp_path):
    model, path = Model(), tmp_path / "best.sol"
    model.lists("routes", 4, 3)
    for text, routes in [
        ("Route #1: 3 1 \r\nRoute #2: 2\t4\r\nCost 27\r\n", [[2, 0], [1, 3], []]),
        ("Route #3: 4 3 2 1\nCost: 27.5", [[], [], [3, 2, 1, 0]]),
        ("Route 0 : 4\nRoute 1 :\nRoute 2 :\nRoute 3 : 1 2 3", [[3], [0, 1, 2], []]),
    ]:
        path.write_text(text)
        assert metaro.evaluate(model, path).design == {"routes": routes}
    for text, words in [
        ("Route #1: 0 1 2 3 4 0", "route 1 has '0', but the customers go from 1 to 4"),
        ("Route #1: 1 2 3", "'routes' lacks the item 3.*customer 1 is the first item"),
        ("".join(f"Route #{n}: {n}\n" for n in range(1, 5)), "'routes' has room for 3 lists"),
    ]:
        path.write_text(text)
        with pytest.raises(metaro.InputError, match=rf"best\.sol: {words}"):
            metaro.evaluate(model, path)
    model.boolean("extra")
    with pytest.raises(metaro.InputError, match="the model has other variables too"):
        metaro.evaluate(model, path)


def test_pins_and_forbidden_values_are_hard_rules():
    model = Model()
    order, routes = model.order("order", ["p", "q", "r"]), model.lists("routes", 3, 2, True)
    model.pin(order[0], "r")
    model.forbid(order[1:], "q")
    model.pin(routes.list_of[:2], [1, -1])
    model.forbid(routes.place_of, 1)
    model.pin(routes.included[2], True)
    found = metaro.evaluate(model, {"order": [2, 0, 1], "routes": [[1, 0]]})
    assert [(one.name, one.index) for one in found.breaches] == [
        ("forbidden order", (2,)),
        ("pinned routes.list_of", (0,)),
        ("pinned routes.list_of", (1,)),
        ("forbidden routes.place_of", (0,)),
        ("pinned routes.included", (2,)),
    ]
    found = metaro.evaluate(model, {"order": [1, 2, 0], "routes": [[2], [0]]})
    assert found.breaches == (Breach("pinned order", (0,), 1),)


def test_the_fingerprint_follows_all_that_is_said_of_lists():
    def said(lists=2, optional=False, depot=0, x=1, decimals=None, late=9, factor=2, data=3):
        model, distance = Model(), Distances([[0], [x], [5]], decimals=decimals)
        routes = model.lists("routes", 2, lists, optional)
        model.require(routes.time_windows(distance, 0, late, depot=depot).lateness <= 0, "timely")
        model.minimise(routes.scan(lambda s, p, i, d: factor * d[i], data=np.full(2, data)).sum())
        return model.fingerprint()

    changes = {
        "lists": 3,
        "optional": True,
        "depot": 1,
        "x": 2,
        "decimals": 1,
        "late": 8,
        "factor": 3,
        "data": 4,
    }
    assert len({said(), *(said(**{name: one}) for name, one in changes.items())}) == 9
    assert said() == said()
    prints = set()
    for figure in "list_of", "place_of":
        model = Model()
        model.minimise(getattr(model.lists("routes", 2, 2), figure).sum())
        prints.add(model.fingerprint())
    assert len(prints) == 2


def test_a_result_keeps_its_lists_if_its_step_cannot_be_pickled():
    model = Model()
    model.minimise(model.lists("routes", 4, 3).scan(lambda state, previous, item: item).sum())
    result = metaro.solve(model, "sa", seed=1, stop=metaro.Iterations(20))
    found = pickle.loads(pickle.dumps(result))
    assert [route.tolist() for route in found["routes"]] == result.design["routes"]


@pytest.mark.parametrize("name", ["result.json", "result.csv", "result.xlsx", "checkpoint.json"])
def test_stored_solutions_open(name):
    wanted = json.loads((STORED / "result.json").read_text())
    found = metaro.evaluate(deliveries(), STORED / name)
    assert (found.design, found.objective) == (wanted["solution"], wanted["objective"])


def test_a_stored_result_opens_whole():
    model, pickled = pickle.loads((STORED / "result.pickle").read_bytes())
    result = metaro.Result.load(STORED / "result.json", deliveries())
    assert model.fingerprint() == pickled.problem.fingerprint() == deliveries().fingerprint()
    assert pickled.design == result.design
    assert metaro.evaluate(model, PLAN).breaches == metaro.evaluate(deliveries(), PLAN).breaches


def test_a_run_goes_on_from_a_checkpoint_or_from_lists_by_name(tmp_path):
    path, stop = tmp_path / "run.json", metaro.Iterations(0)
    first = metaro.solve(
        deliveries(), "sa", start={"routes": {"c": ["=mill"]}}, stop=stop, checkpoint=path
    )
    again = metaro.solve(deliveries(), "sa", stop=stop, checkpoint=path)
    assert first.design == again.design == {"routes": [[], [], [2]]}


@pytest.mark.parametrize("solver", ["ga", "alns"])
def test_strategies_that_rebuild_solutions_take_lists_beside_other_variables(solver):
    model = Model()
    routes, size = model.lists("routes", 4, 2), model.integer("size", 2, most=9)
    model.require(routes.sum([1, 2, 3, 4]) <= size, "load")
    model.minimise(routes.arcs(Distances([[0], [1], [2], [-1], [-2]]), 0).sum() + size.max())
    stop = metaro.Target(15) | metaro.Evaluations(3000)
    result = metaro.solve(model, solver, seed=1, stop=stop)
    assert (result.objective, result.feasible) == (4 + 4 + 7, True)
