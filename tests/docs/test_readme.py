"""The README runs as written, with its marked code compiled."""

import re

import pytest

import metaro
from metaro.modelling import Model
from tests.docs._snippets import ROOT, run_page


def test_the_readme_runs_compiled_even_when_typed_at_the_prompt(tmp_path, monkeypatch):
    # At the prompt a function has no source file, so the compiler has only its byte code.
    monkeypatch.delenv("METARO_COMPILE", raising=False)
    ran = run_page(ROOT / "README.md", tmp_path, typed=True)
    assert ran.returncode == 0, ran.stdout
    assert {"report.html", "curve.png"} <= {file.name for file in tmp_path.iterdir()}
    # The first machine is cheaper for every job, and saves 5 + 3 + 2 on those that fit its hours.
    assert "optimal 30.0 [0 1 0 1 0]" in ran.stdout.splitlines()
    *_, split, chain = ran.stdout.splitlines()
    # 9 + 7 + 2 = 4 + 8 + 6, and no other split is even.
    assert split in ("0.0 [1 0 1 1 0 0] True", "0.0 [0 1 0 0 1 1] True")
    # The chain has a time limit, within which a busy machine may not reach the proof.
    assert re.match(r"(optimal|feasible) 0\.\d+ ", chain)


@pytest.mark.usefixtures("interpreted")
def test_the_readmes_routes_are_the_shortest(capsys):
    text = (ROOT / "README.md").read_text("utf-8")
    source = re.search(r"from metaro.modelling import Distances\n[^`]*", text)[0]
    source = source.replace("solve(model", "solve(model, seed=1, stop=metaro.Iterations(200)")
    exec(source, {"metaro": metaro, "Model": Model})
    routes = re.findall(r"array\(\[(.*?)\]", capsys.readouterr().out)
    # The loads allow two other splits, which are 36.0 and 43.1 long, and this is 32.8.
    assert sorted(sorted(route.split(", ")) for route in routes) == [["0", "1", "3"], ["2"]]
