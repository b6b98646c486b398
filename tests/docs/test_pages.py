"""Every page of the manual runs as written, as plain Python."""

import re

import pytest

from tests.docs._snippets import ROOT, run_page, snippets

DOCS = ROOT / "docs"
PAGES = [page for page in sorted(DOCS.glob("*.md")) if snippets(page)]

# What a page says that it prints, in order.
PRINTS = {
    "concepts": [
        r"^18 1\n17\.0 \[1 1 0 0 0\]\n17\.0\noptimal 17\.0 17\.0\noptimal 17\.0 \[1 1 0 0 0\]$"
    ],
    # The costs 995 and 1075 are the least of all 6,561 plans, by enumeration.
    "tutorial-model": [
        r"cost +995\nstatus +optimal",
        r"^hours\[Ana\] is over by 4\.0\nhours\[Bo\] is over by 2\.0$",
        r"^optimal 1075\.0 1075\.0$",
        r"cost +995\nstatus +feasible",
        r"^feasible 1\d\d\d\.0$",
    ],
    "models": [r"most days +4\nstatus +optimal", r"^optimal 4\.0 \(\)$"],
    # 394 and 478.7 are the least of all routes, by enumeration. The rest is worked out by hand.
    "tutorial-routes": [r"^distance +394$", r"^fuel 478\.7, ", r"^same van$"],
    "lists": [r"^33\.0 ", r"^windows\[truck\] 19\.0$", r"^4\.0$"],
    # The second and third are products of exponentials, worked out by hand.
    "study": [
        r"give --rows parts.*^reliability +0\.978577$",
        r"8760 h \(1 y.*^reliability +0\.371621$",
        r"^reliability +0\.693449$",
        r"^reliability +0\.952402$.*^cost +17660 of",
        r"^cost +23790$",
    ],
    # By hand: 0.95^3 + 3 x 0.95^2 x 0.05, then 0.95^2, then the first with 1 - 0.05^3.
    "variants": [
        r"^pump +basic +3 .* cold standby\nvalve +brass +2 .* active$",
        r"^sensor +radar +2 [^\n]*\nsensor +float +1 ",
        r"half-size +3 .*capacity 150 for 100$",
        r"^0\.992750\n0\.902500\n0\.998450\ninfeasible$",
    ],
    "tutorial-problem": [r"feasible \d+"],
    "tutorial-neighbourhood": ["Hasty.delta raised IndexError: index 20 is out of bounds"],
    "tutorial-acceptance": [r"0\.86", "optimal"],
    "tutorial-hybrid": [r"optimal \[\('sa', ", "optimal"],
    "tutorial-crossover": [r"'two-point', 'groups'\]\n\d.*^feasible \d"],
    "testing": [r"repeats 1 and lacks 0.\n  solution: \[0, 1\]\n  move: +1\n"],
    "plugins": [r"^0\.0$"],
}
# Commands that would take minutes as plain Python, and the flags that cut them short.
SHORTENED = {
    "metaro reproduce": "--help",  # tests/problems runs it, compiled
    "metaro solve ropcc example6 --budget 14400 --solver kim-ts,kim-sa": "--iterations 4",
}


@pytest.mark.usefixtures("interpreted")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_a_page_runs(page, tmp_path):
    text = page.read_text(encoding="utf-8")
    for command, flags in SHORTENED.items():
        text = re.sub(rf"^{command}(?= *(#|$))", f"{command} {flags}", text, flags=re.MULTILINE)
    (tmp_path / page.name).write_text(text, encoding="utf-8")
    ran = run_page(tmp_path / page.name, tmp_path / "empty")
    assert ran.returncode == 0, ran.stdout
    expected = ".*".join(PRINTS.get(page.stem, ()))
    assert re.search(expected, ran.stdout, re.DOTALL | re.MULTILINE), ran.stdout


def test_a_new_problem_takes_under_15_lines_of_code_plain_and_under_50_with_deltas():
    plain, _, _, deltas, _ = (
        [line for line in block.source.splitlines() if line]
        for block in snippets(DOCS / "tutorial-problem.md")
    )
    assert len(plain) < 15
    assert len(deltas) < 50


def test_a_routing_model_with_a_rule_of_its_own_takes_ten_lines():
    (block,) = (one for one in snippets(DOCS / "tutorial-routes.md") if "def haul(" in one.source)
    assert len(list(filter(None, block.source.splitlines()))) <= 10


def test_the_gallery_shows_each_example_model_as_its_file_has_it():
    shown = re.findall(r"```python\n(.*?)```", (DOCS / "gallery.md").read_text("utf-8"), re.DOTALL)
    files = [path.read_text("utf-8") for path in (DOCS / "examples" / "models").glob("*.py")]
    stated = [re.search(r"def load.*?return model\n", text, re.DOTALL)[0] for text in files]
    assert sorted(shown) == sorted(stated)


def test_no_page_hides_its_python_from_the_formatter():
    # `make lint` then holds each block to what `ruff format` makes of it.
    assert [page.name for page in PAGES if re.search("fmt: ?off", page.read_text("utf-8"))] == []
