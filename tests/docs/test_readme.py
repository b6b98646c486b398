"""The README runs as written, with its marked code compiled."""

import re

from tests.docs._snippets import ROOT, run_page

README = ROOT / "README.md"


def test_the_readme_runs_and_compiles_what_it_marks(tmp_path, monkeypatch):
    monkeypatch.delenv("METARO_COMPILE", raising=False)
    ran = run_page(README, tmp_path)
    assert ran.returncode == 0, ran.stdout
    assert re.search(r"^optimal 0\.\d+ 0\.\d+$", ran.stdout, re.MULTILINE), ran.stdout
    # 9 + 7 + 2 = 4 + 8 + 6, and no other split is even.
    assert re.search(r"^0\.0 \[(1 0 1 1 0 0|0 1 0 0 1 1)\] True$", ran.stdout, re.MULTILINE)
    assert {"report.html", "curve.png"} <= {file.name for file in tmp_path.iterdir()}
