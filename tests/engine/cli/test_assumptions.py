"""Every output states what the instance was taken to mean, and where that is in doubt."""

import csv
import json
import pickle
import subprocess
import warnings
from pathlib import Path
from xml.etree import ElementTree

import attrs
import openpyxl
import pytest

import metaro
from tests.engine.cli import toy
from tests.engine.cli.conftest import ended
from tests.engine.cli.test_formats import FIXTURES

ASSUMED = [("rungs", "of <oak>"), ("wind", "none"), ("wind", "or little")]
DOUBT = "The wall may be wet."


class Assuming(toy.Ladder):
    def _assumptions(self):
        return ASSUMED

    def _doubts(self):
        return [DOUBT]

    def frontier(self):
        solutions = [self.representation.validate([digit] * self.rungs) for digit in (1, 2)]
        figures = {"amounts": [1, 2], "objectives": [2, 4], "solutions": solutions}
        return metaro.Frontier(problem=self, resource="effort", proved=True, **figures)


class Hopeless(Assuming):
    def infeasibility(self):
        return "There is no wall."


def load():
    """For the command line, to which this file is a model."""
    warnings.warn(DOUBT, stacklevel=1)
    return Assuming(2)


FINDINGS = {
    "result": lambda: metaro.solve(Assuming(2), toy.Offer()),
    "evaluation": lambda: metaro.evaluate(Assuming(2), [1, 2]),
    "frontier": lambda: Assuming(2).frontier(),
    "no solution": lambda: metaro.solve(Hopeless(2), toy.Offer()),
}


@pytest.mark.parametrize("kind", FINDINGS)
def test_each_output_states_the_assumptions_and_each_doubt_once(kind):
    found = FINDINGS[kind]()
    for ending in "json", "xlsx", "html":
        found.save(f"out.{ending}", frontier=False)
    for keys in found.to_dict(), json.loads(Path("out.json").read_text()):
        assert keys["assumptions"] == {"rungs": "of <oak>", "wind": "none; or little"}
        assert keys["notes"].count(DOUBT) == 1
    cells = str(list(openpyxl.load_workbook("out.xlsx")["summary"].values))
    for text in str(found), cells:
        assert ("of <oak>" in text, text.count(DOUBT)) == (True, 1)
    for page in Path("out.html").read_text(encoding="utf-8"), found._repr_html_():
        assert ("of &lt;oak&gt;" in page, page.count(DOUBT)) == (True, 1)


@pytest.mark.parametrize("kind", ["result", "frontier"])
def test_a_plot_has_them_as_its_caption_and_a_csv_file_as_its_last_column(kind):
    found, said = FINDINGS[kind](), f"Rungs: of <oak>. Wind: none. Wind: or little. Note: {DOUBT}"
    found.save("out.svg")
    assert said in {node.text for node in ElementTree.parse("out.svg").iter()}
    found.save("out.csv")
    with open("out.csv", newline="") as file:
        rows = list(csv.reader(file))
    assert [row[-1] for row in rows] == ["assumptions", said, ""]
    assert tuple(rows[0][:-1]) == found.table().columns


@pytest.mark.parametrize("ending", ["json", "csv", "xlsx"])
def test_a_design_stored_with_assumptions_opens(ending):
    FINDINGS["result"]().save(f"out.{ending}")
    for path in f"out.{ending}", FIXTURES / f"assuming-1.{ending}":
        assert metaro.evaluate(Assuming(2), path).design == [5, 5]


def test_a_result_that_is_loaded_or_unpickled_keeps_them():
    result = metaro.Result.load(FIXTURES / "assuming-1.json", Assuming(2))
    assert result.notes == (DOUBT,)

    class Local(Assuming):
        pass

    local = attrs.evolve(result, problem=Local(2))
    assert str(pickle.loads(pickle.dumps(local))) == str(result)


def test_a_problem_that_states_nothing_shows_nothing():
    result = metaro.solve(toy.Ladder(2), toy.Offer())
    result.save("out.csv")
    result.save("out.html")
    assert Path("out.csv").read_bytes() == b"position,value\r\n1,5\r\n2,5\r\n"
    page = Path("out.html").read_text(encoding="utf-8")
    assert "assum" not in f"{result} {result.to_dict()} {result._repr_html_()} {page}"
    assert result.review() == {}


def test_the_csv_file_of_a_plain_catalogue_is_as_a_release_wrote_it(parts):
    metaro.solve(parts).save("out.csv")
    assert Path("out.csv").read_bytes() == (FIXTURES / "result-1.csv").read_bytes()


def test_a_doubt_that_was_a_warning_is_not_repeated_in_the_same_stream(spawn, cli):
    Path("model.py").write_text("from tests.engine.cli.test_assumptions import load\n")
    shown = ended(spawn("solve model.py --solver offer", stderr=subprocess.STDOUT)).out
    assert shown.count(DOUBT) == 1
    assert "Read the warning above" in shown
    apart = cli("solve model.py --solver offer")
    assert (apart.out.count(DOUBT), apart.err.count(DOUBT)) == (1, 1)


def test_a_gap_near_a_reliability_of_one_is_also_given_in_unreliability(parts):
    result = attrs.evolve(
        metaro.solve(parts), status="feasible", objective=1 - 7e-5, bound=1 - 5e-5
    )
    assert "0.002% (at best the unreliability could fall by 28.6%, to 5e-05)" in str(result)
    assert result.to_dict()["gap"] == pytest.approx(2e-5, rel=1e-3)
