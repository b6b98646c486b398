"""Saving, and reading back what was saved."""

import csv
import json
import os
import re
import threading
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import openpyxl
import pytest

import metaro
from metaro._base.writing import write_atomically
from metaro._results.render.text import view_lines
from metaro_problems.reliability import SeriesSystem
from tests.engine.cli import toy

NAMES = [
    *("=1+1", "+cmd", "-2", "@sum", "<b>bold</b>", "[red]x[/red]", r"$\frac$", "a\x1b[31mb\x07"),
    *("two\nlines", 'a,"b";c', "'quoted", "007", "_x0041_", "_under", "펌프", "cost", "#N/A"),
]


@pytest.fixture
def named():
    """A result whose subsystems and chosen alternatives have awkward names."""
    problem = SeriesSystem.from_arrays(
        [[0.5, 0.9 + at / 1000] for at in range(len(NAMES))],
        [[1, 2]] * len(NAMES),
        subsystems=NAMES,
        alternatives=[["plain", name] for name in NAMES],
    )
    return metaro.solve(problem, toy.Offer(digit=1))


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.texts, self.links = set(), [], []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name.endswith(("src", "href"))]

    def handle_data(self, data):
        self.texts.append(data)


@pytest.mark.parametrize("ending", ["json", "csv", "xlsx"])
def test_awkward_names_read_back(named, ending):
    named.save(f"design.{ending}")
    design = metaro.evaluate(named.problem, f"design.{ending}").design
    assert [entry["alternative"] for entry in design] == NAMES


def test_no_name_becomes_a_formula(named):
    named.save("design.xlsx", title="=2+2")
    book = openpyxl.load_workbook("design.xlsx")
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}
    assert [cell.value for cell in book["design"][2]][:4] == ["=1+1", "=1+1", 0.9, 2]
    named.problem.frontier().save("curve.csv")
    named.save("design.csv")
    for name in "design.csv", "curve.csv":
        assert Path(name).read_bytes().startswith(b"\xef\xbb\xbf")
        with open(name, encoding="utf-8-sig", newline="") as file:
            assert not [cell for row in csv.reader(file) for cell in row if cell[0] in "=+-@"]


def test_names_are_text_on_a_terminal_and_in_a_notebook(named):
    for shown in named, named.table(), named.problem.frontier():
        assert "[red]x[/red]" in str(shown)
        assert r"a\x1b[31mb\x07" in str(shown)
        assert "\x1b" not in str(shown) + shown._repr_html_()
        assert "b" not in Page(shown._repr_html_()).tags
        assert "<b>bold</b>" in "".join(Page(shown._repr_html_()).texts)


def test_the_report_is_whole_and_self_contained(named):
    named.save("report.html", title="</title><script>x</script>")
    text = Path("report.html").read_text(encoding="utf-8")
    page = Page(text)
    assert not page.tags & {"script", "link", "img", "iframe"}
    assert all(link.startswith("#") for link in page.links)
    assert not re.search(r"url\((?!#)|@import", text)
    assert text.count("<svg") == 3
    titles = {"share of unreliability by subsystem", "convergence by stage", "block diagram"}
    assert {*titles, "design", "frontier of cost and reliability", "<b>bold</b>", "펌프"} <= set(
        page.texts
    )


def test_a_report_does_without_a_frontier_that_fails():
    class Cracked(toy.Ladder):
        def frontier(self):
            raise MemoryError

    with pytest.warns(UserWarning, match="the frontier is left out: MemoryError"):
        metaro.solve(Cracked(), toy.Offer()).save("report.html")
    assert "solution" in Page(Path("report.html").read_text(encoding="utf-8")).texts


def test_names_are_text_in_a_plot(named):
    named.save("plot.svg", title="$x$")
    texts = {node.text for node in ElementTree.parse("plot.svg").iter()}
    assert {"$x$", r"$\frac$", "<b>bold</b>", r"a\x1b[31mb\x07"} <= texts


def test_plots_show_the_frontier_and_each_stage(parts):
    (axes,) = parts.frontier().plot().axes
    assert axes.lines[0].get_xydata().ravel().tolist() == pytest.approx([5, 0.72, 9, 0.792])
    stages = [toy.Offer(digit=digit, label=f"_{digit}") for digit in (2, 1, 7)]
    figure = metaro.solve(toy.Ladder(2), metaro.Chain(*stages)).plot()
    (axes,) = figure.axes
    assert [text.get_text() for text in axes.get_legend().get_texts()] == ["_2", "_1", "_7"]
    assert {y for line in axes.lines for y in line.get_ydata()} == {4, 14}
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_a_flat_plot_does_not_round_a_high_reliability_to_one():
    problem = SeriesSystem.from_arrays([[0.99999999]], [[1]], budget=1)
    for shown in metaro.solve(problem), problem.frontier():
        (tick,) = shown.plot().axes[-1].get_yticklabels()
        assert float(tick.get_text()) == 0.99999999


def test_a_narrow_screen_gets_a_frontier_as_changes_and_a_long_one_as_a_sample():
    view = metaro.load("ropcc", "example3", budget=400).frontier()._view()
    lines = list(view_lines(view, width=50))
    assert max(map(len, lines[:5])) <= 50
    assert [line.split(maxsplit=2)[2] for line in lines[3:5]] == ["6=2", "4=2, 6=1"]
    frontier = metaro.load("ropcc", "example3").frontier()
    lines = list(view_lines(frontier._view(), most=100))
    assert [int(lines[at].split()[0]) for at in (2, 41)] == [390, frontier.amounts[-1]]
    assert f"40 of {len(frontier)} points" in lines[42]


@pytest.mark.parametrize("ending", ["json", "csv", "xlsx"])
@pytest.mark.parametrize("kind", ["ladder", "recorded", "tsp", "qap", "rap"])
def test_a_design_of_any_problem_reads_back(kind, ending):
    Path("in.tsp").write_text(
        "TYPE: TSP\nDIMENSION: 5\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n"
        "1 0 0\n2 9 9\n3 0 9\n4 9 0\n5 4 1\n"
    )
    Path("in.qap").write_text("3\n0 1 2\n1 0 3\n2 3 0\n0 5 6\n5 0 9\n6 9 0\n")
    problem = {
        "ladder": toy.Ladder,
        "recorded": toy.Recorded,
        "rap": lambda: metaro.load("rap", "parts.csv", budget=20, max_units=3),
    }.get(kind, lambda: metaro.load(kind, f"in.{kind}"))()
    given = metaro.evaluate(problem, problem.representation.draw(metaro.Random(5)))
    given.save(f"design.{ending}")
    assert metaro.evaluate(problem, f"design.{ending}").design == given.design


def test_a_description_with_no_inverse_reads_back_from_json_only():
    result = metaro.solve(toy.Lettered(3), toy.Offer(digit=2))
    for name in "word.json", "word.csv":
        result.save(name)
    assert metaro.evaluate(result.problem, "word.json").design == "ccc"
    with pytest.raises(metaro.InputError, match="Save the result as JSON"):
        metaro.evaluate(result.problem, "word.csv")


def test_an_edited_workbook_is_read_as_edited(cli):
    cli("solve ropcc parts.csv --budget 10 --output design.xlsx")
    book = openpyxl.load_workbook("design.xlsx")
    book["design"]["B2"] = "A"
    book.save("design.xlsx")
    scored = cli("evaluate ropcc parts.csv design.xlsx --json").json
    assert scored["objective"] == pytest.approx(0.9 * 0.8)
    resumed = cli("solve ropcc parts.csv --budget 10 --start design.xlsx --iterations 0 --json")
    assert resumed.json["objective"] >= scored["objective"]


@pytest.mark.parametrize("content", ["position,value\n1,9\n2,8\n", "9 8", "[9, 8]"])
def test_a_design_can_come_through_a_pipe(content):
    os.mkfifo("pipe")
    threading.Thread(target=Path("pipe").write_text, args=[content], daemon=True).start()
    assert metaro.evaluate(toy.Ladder(2), "pipe").objective == 17


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        (b"", "is empty"),
        (b"position,value\n1,9\n2,x\n", "row 3, column value: 'x' is not a number"),
        (b"position,value\n1,9\n", "has 2 numbers, not 1"),
        (b"9 10", "outside 0 to 9"),
        (b"PK\x03\x04 broken", "cannot be read as a workbook"),
        (b'{"format": "metaro-result", "vers', "is damaged"),
        (b'{"format": "metaro-result", "version": 1}', "holds no solution"),
        (b'{"format": "metaro-frontier", "version": 1}', "a whole frontier"),
        (b"<!DOCTYPE html>", "a page or a picture"),
    ],
)
def test_a_bad_design_is_named(cli, content, complaint):
    Path("given").write_bytes(content)
    status, _, err = cli("evaluate ladder 2 given")
    assert status == 2
    assert err.startswith("metaro: error: given")
    assert complaint in err


@pytest.mark.parametrize(
    ("flags", "complaint"),
    [
        ("--output nowhere/out.json", "there is no folder"),
        ("--output parts.csv/out.json", "there is no folder"),
        ("--output .", "is a folder"),
        ("--output out.doc", "the ending picks the format"),
        (f"--output {'x' * 300}.json", "cannot be written"),
        ("--output ./parts.csv", "would replace the instance"),
        ("--output a.json --checkpoint a.json", "would replace the checkpoint"),
        ("--checkpoint nowhere/run.json", "there is no folder"),
        ("--checkpoint parts.csv", "is not a checkpoint"),
    ],
)
def test_a_bad_path_is_found_before_the_search(cli, flags, complaint):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    status, _, err = cli(f"solve ropcc parts.csv --budget 10 --solver boom {flags}")
    assert status == 2
    assert complaint in err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_one_failed_file_costs_neither_the_others_nor_the_printed_result(cli, monkeypatch):
    Path("gone").mkdir()
    search = toy.Offer.search
    monkeypatch.setattr(toy.Offer, "search", lambda *given: (os.rmdir("gone"), search(*given)))
    ran = cli("solve ladder 2 --solver offer --json --output gone/a.json --output b.json")
    assert (ran.status, ran.json["objective"]) == (2, 10)
    assert "gone/a.json cannot be written" in ran.err
    assert json.loads(Path("b.json").read_text())["objective"] == 10


def test_without_a_solution_a_table_is_left_alone_and_the_rest_say_so(cli):
    Path("design.csv").write_text("yesterday")
    files = " ".join(f"--output design.{ending}" for ending in ("csv", "json", "xlsx", "html"))
    status, _, err = cli(f"solve ropcc parts.csv --budget 1 {files}")
    assert (status, Path("design.csv").read_text()) == (1, "yesterday")
    assert "design.csv was not written" in err
    assert "the least that works is 5" in Path("design.html").read_text(encoding="utf-8")
    for name in "design.json", "design.xlsx":
        assert "holds no solution" in cli("evaluate ropcc parts.csv", name).err


def test_a_write_that_fails_midway_leaves_the_old_file_and_no_draft():
    def pieces():
        yield b"half"
        raise KeyboardInterrupt

    before = Path("parts.csv").read_bytes()
    with pytest.raises(KeyboardInterrupt):
        write_atomically(Path("parts.csv"), pieces())
    assert [(path.name, path.read_bytes()) for path in Path().iterdir()] == [("parts.csv", before)]


def test_saving_follows_a_link_and_keeps_the_mode(parts):
    Path("real.json").touch(0o600)
    Path("link.json").symlink_to("real.json")
    metaro.solve(parts).save("link.json")
    assert Path("link.json").is_symlink()
    assert Path("real.json").stat().st_mode & 0o777 == 0o600
    assert metaro.Result.load("real.json", parts).status == "optimal"
