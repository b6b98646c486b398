"""Files that earlier releases wrote still open, and those of later ones are refused."""

import json
import pickle
from pathlib import Path

import openpyxl
import pytest

import metaro
from metaro._results.document import VERSIONS
from tests.engine.cli import toy

FIXTURES = Path(__file__).parents[2] / "fixtures" / "results"
OPENERS = {
    "result": metaro.Result.load,
    "frontier": metaro.Frontier.load,
    "evaluation": lambda path, problem: metaro.evaluate(problem, path),
    "checkpoint": lambda path, problem: metaro.solve(problem, toy.Offer(digit=0), checkpoint=path),
}


def edited(name, **changes):
    keys = json.loads((FIXTURES / name).read_text()) | changes
    Path(name).write_text(json.dumps({key: keys[key] for key in keys if keys[key] != "drop"}))
    return name


def test_every_version_of_every_format_has_a_fixture():
    for kind, newest in VERSIONS.items():
        for version in range(1, newest + 1):
            stated = json.loads((FIXTURES / f"{kind}-{version}.json").read_text())
            assert (stated["format"], stated["version"]) == (f"metaro-{kind}", version)


@pytest.mark.parametrize(
    "name",
    ["result-1.json", "result-1.csv", "result-1.xlsx", "evaluation-1.json", "checkpoint-1.json"],
)
def test_a_stored_design_opens(parts, name):
    assert metaro.evaluate(parts, FIXTURES / name).objective == pytest.approx(0.99 * 0.8)


def test_a_stored_result_frontier_and_checkpoint_open(parts):
    result = metaro.Result.load(FIXTURES / "result-1.json", parts)
    assert (result.status, result.seed, result.solution.tolist()) == ("optimal", 1, [1, 0])
    assert [stage.solver for stage in result.stages] == ["sa", "dp"]
    assert result.trace[-1].objective == pytest.approx(0.792)
    frontier = metaro.Frontier.load(FIXTURES / "frontier-1.json", parts)
    assert [row[0:1] + row[3:] for row in frontier.table().rows] == [(5, "A", "A"), (9, "B", "A")]
    resumed = OPENERS["checkpoint"](edited("checkpoint-1.json"), parts)
    assert resumed.objective == pytest.approx(0.792)


@pytest.mark.parametrize("kind", VERSIONS)
def test_a_newer_version_is_refused_and_a_new_key_is_not(parts, kind):
    OPENERS[kind](edited(f"{kind}-1.json", later="key"), parts)
    with pytest.raises(metaro.InputError, match=r"from a newer metaro.*version 99.*Upgrade"):
        OPENERS[kind](edited(f"{kind}-1.json", version=99), parts)


def test_a_newer_workbook_is_refused(parts):
    book = openpyxl.load_workbook(FIXTURES / "result-1.xlsx")
    next(row for row in book["summary"] if row[0].value == "version")[1].value = 2
    book.save("newer.xlsx")
    with pytest.raises(metaro.InputError, match="from a newer metaro"):
        metaro.evaluate(parts, "newer.xlsx")


@pytest.mark.parametrize("kind", ["result", "frontier", "checkpoint"])
def test_another_instance_is_refused(kind):
    name = edited(f"{kind}-1.json")
    before = Path(name).read_bytes()
    with pytest.raises(metaro.InputError, match="of another instance"):
        OPENERS[kind](name, metaro.load("ropcc", "parts.csv", budget=11))
    assert Path(name).read_bytes() == before


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"objective": 0.9}, "was changed"),
        ({"stages": "drop"}, "lacks 'stages'"),
        ({"seed": None}, "is damaged"),
        ({"status": "great"}, "is damaged"),
        ({"version": "one"}, "is damaged"),
        ({"format": "other"}, "is not a result"),
    ],
)
def test_a_damaged_result_is_refused(parts, changes, complaint):
    with pytest.raises(metaro.InputError, match=complaint):
        metaro.Result.load(edited("result-1.json", **changes), parts)


def test_what_is_saved_loads_as_it_was(parts):
    result = metaro.solve(parts, "ts,sa:cooling=linear", seed=4, stop=metaro.Iterations(100))
    result.save("result.json")
    loaded = metaro.Result.load("result.json", parts)
    assert (loaded.to_dict(), loaded.trace) == (result.to_dict(), result.trace)
    assert loaded.settings["stop"] == {"type": "Iterations", "count": 100}
    frontier = parts.frontier()
    frontier.save("frontier.json")
    assert metaro.Frontier.load("frontier.json", parts).to_dict() == frontier.to_dict()


def test_a_pickled_result_of_a_lambda_can_still_be_saved():
    result = metaro.solve(metaro.define(metaro.Choice([9, 9]), lambda x: x.sum()), toy.Offer())
    copy = pickle.loads(pickle.dumps(result))
    copy.save("result.json")
    assert copy.to_dict() == result.to_dict()


def test_json_is_strict_though_the_objective_is_infinite():
    problem = metaro.define(metaro.Choice([9]), lambda x: float("inf"))
    metaro.solve(problem, toy.Offer()).save("result.json")
    assert "Infinity" not in Path("result.json").read_text()
    assert metaro.Result.load("result.json", problem).objective == float("inf")


def test_a_frontier_loads_with_the_floored_problem_that_made_it():
    problem = metaro.load("ropcc", "parts.csv", min_reliability=0.8)
    problem.frontier().save("frontier.json")
    loaded = metaro.Frontier.load("frontier.json", problem)
    assert list(loaded.amounts) == [11, 15]
    assert loaded.table().columns[:2] == ("cost", "reliability")
