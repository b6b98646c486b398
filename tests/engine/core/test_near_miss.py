"""A run that finds nothing feasible says how close it came."""

import json
import pickle

import openpyxl
import pytest

import metaro
from tests.engine.core.toys import knapsack

# The digits reach 6 at most, and must reach 10.
SHORT = metaro.define(
    metaro.Choice([3] * 3), lambda digits: 2 * digits.sum(), violation=lambda x: 10 - x.sum()
)


@pytest.fixture
def missed():
    return metaro.solve(SHORT, "sa", seed=1, stop=metaro.Iterations(500))


def test_the_least_violating_solution_is_given_apart_from_the_solution(missed):
    assert (missed.status, missed.solution, missed.objective) == ("unknown", None, None)
    assert (missed.design, missed.table()) == (None, None)
    near = missed.near_miss
    assert (near.design, near.violation, near.objective, near.feasible) == ([2, 2, 2], 4, 12, False)


def test_a_feasible_result_has_none():
    result = metaro.solve(knapsack(), "sa", seed=1, stop=metaro.Iterations(500))
    assert result.feasible
    assert result.near_miss is result.to_dict()["near_miss"] is None


def test_it_is_printed_as_not_feasible(missed):
    lines = [line.split() for line in str(missed).splitlines()]
    assert ["3", "2"] in lines
    assert ["violation", "4"] in lines
    assert ["near", "miss", "not", "feasible:"] in [line[:4] for line in lines]
    assert "near miss" in missed._repr_html_()


def test_it_is_saved_and_comes_back(missed, tmp_path):
    missed.save(tmp_path / "run.json")
    keys = json.loads((tmp_path / "run.json").read_text())
    assert keys["solution"] is None
    assert keys["near_miss"] == {
        "objective": 12,
        "violation": 4,
        "solution": [2, 2, 2],
        "measures": {},
    }
    for again in (
        metaro.Result.load(tmp_path / "run.json", SHORT),
        pickle.loads(pickle.dumps(missed)),
    ):
        assert again.to_dict() == missed.to_dict()
        assert str(again) == str(missed)


def test_no_file_passes_it_off_as_a_design(missed, tmp_path):
    missed.save(tmp_path / "run.xlsx")
    assert openpyxl.load_workbook(tmp_path / "run.xlsx").sheetnames[:2] == ["summary", "near miss"]
    missed.save(tmp_path / "run.html")
    assert "<h2>near miss</h2>" in (tmp_path / "run.html").read_text(encoding="utf-8")
    with pytest.raises(metaro.InputError, match="no solution"):
        missed.save(tmp_path / "run.csv")


def test_a_later_run_can_go_on_from_it(missed):
    again = metaro.solve(SHORT, "sa", start=missed.near_miss, stop=metaro.Iterations(0))
    assert again.near_miss.violation == 4
