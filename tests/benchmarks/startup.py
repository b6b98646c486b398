"""Wall time and peak memory of whole commands, with an empty compile cache and with a full one.

With `--against COMMIT`, it also times cold searches at that commit, in turn with this tree's.
"""

import argparse
import compileall
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tests.benchmarks._common import print_table

SOLVE = "solve ropcc example4 --budget 1400"
ROOT = Path(__file__).parents[2]
SOURCES = ("metaro", "plugins", "problems")
ROUNDS = 5


def prepare(tree):
    """Give the source its byte code, as an install does."""
    for folder in SOURCES:
        compileall.compile_dir(tree / folder, quiet=1)


def measure(command, cache, tree=ROOT):
    path = os.pathsep.join(map(str, (tree, tree / "plugins", tree / "problems")))
    began = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, "-m", "metaro", *command.split()],
        cwd=tree,
        env={**os.environ, "METARO_CACHE_DIR": cache, "PYTHONPATH": path},
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    return time.perf_counter() - began, usage.ru_maxrss / 1000


def row(command):
    with tempfile.TemporaryDirectory() as cache:
        cold = measure(command, cache)
        warm = [measure(command, cache) for _ in range(ROUNDS)]
    seconds, memory = map(statistics.median, zip(*warm, strict=True))
    return f"`{command}`", f"{cold[0]:.2f}", f"{cold[1]:.0f}", f"{seconds:.2f}", f"{memory:.0f}"


def cold_seconds(command, tree):
    with tempfile.TemporaryDirectory() as cache:
        return measure(command, cache, tree)[0]


def comparison(solver, earlier):
    command = f"{SOLVE} --solver {solver}"
    pairs = [[cold_seconds(command, tree) for tree in (earlier, ROOT)] for _ in range(ROUNDS)]
    before, here = map(statistics.median, zip(*pairs, strict=True))
    return f"`{solver}`", f"{before:.2f}", f"{here:.2f}", f"{here / before:.2f}"


def compare(commit):
    archive = subprocess.run(["git", "archive", commit, *SOURCES], cwd=ROOT, capture_output=True)
    if archive.returncode:
        sys.exit(f"cannot read the commit {commit}: {archive.stderr.decode().strip()}")
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["tar", "-x"], cwd=folder, input=archive.stdout, check=True)
        prepare(Path(folder))
        print_table(
            ("solver, cold", f"at {commit}, s", "here, s", "ratio"),
            (comparison(solver, Path(folder)) for solver in ("sa", "ts,sa")),
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", metavar="COMMIT", help="such as d65e686, the first release")
    commit = parser.parse_args().against
    prepare(ROOT)
    if commit:
        compare(commit)
    solvers = (f"{SOLVE} --solver {name}" for name in ("sa", "ts,sa", "kim-ts,kim-sa", "scip"))
    print_table(
        ("`metaro ...`", "cold, s", "cold, MB", "warm, s", "warm, MB"),
        map(row, ("--help", SOLVE, *solvers)),
    )


if __name__ == "__main__":
    main()
