"""Runs every snippet of the README and docs/ as a new user would.

It builds the wheel, installs it in a clean environment, and runs each page in an empty folder, with
a compile cache that starts empty. The exit status is 1 if a page fails.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tests.benchmarks._common import print_table
from tests.docs._snippets import ROOT, run_page, snippets


def install(folder):
    """The Python of a new environment that holds the wheel, its extras, pandas and pytest."""
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder]
    subprocess.run(build, cwd=ROOT, check=True, stdout=sys.stderr)
    subprocess.run([sys.executable, "-m", "venv", folder / "venv"], check=True)
    python, (wheel,) = folder / "venv" / "bin" / "python", folder.glob("*.whl")
    wanted = [f"{wheel}[dask,tune]", "pandas", "pytest"]
    subprocess.run([python, "-m", "pip", "install", "-q", *wanted], check=True, stdout=sys.stderr)
    return python


def rows(pages, python, folder, failures):
    for page in pages:
        began = time.perf_counter()
        try:
            ran = run_page(page, tempfile.mkdtemp(dir=folder), python=python)
            failure = ran.stdout[-3000:] or "no output" if ran.returncode else None
        except subprocess.TimeoutExpired as error:
            failure = f"not finished after {error.timeout:.0f} s"
        if failure:
            failures[page.name] = failure
        seconds = f"{time.perf_counter() - began:.1f}"
        yield page.name, len(snippets(page)), seconds, "FAILED" if failure else "ok"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pages", nargs="*", type=Path, help="by default all")
    parser.add_argument("--python", help="of an environment to use, into which a page may install")
    arguments = parser.parse_args()
    pages = arguments.pages or [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
    failures = {}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        os.environ.pop("PYTHONPATH", None)
        os.environ.setdefault("METARO_CACHE_DIR", str(folder / "cache"))
        python = os.path.abspath(arguments.python or install(folder))
        columns = ["page", "snippets", "seconds", "result"]
        print_table(columns, rows(pages, python, folder, failures))
    for page, output in failures.items():
        print(f"\n## {page}\n\n```text\n{output}\n```")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
