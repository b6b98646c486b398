"""The cache on disk, seen from real processes."""

import json
import os
import pickle
import subprocess
import sys

import numpy as np
import pytest

import metaro
from metaro._jit import Mode, _cache, running

# `show` prints what each call gives and whether it compiled, and the files written on the way.
PRELUDE = """
import json, os, sys, metaro
from metaro._jit import Mode, current_mode

compiles, written = [], []

def note(event, details):
    if event == "open" and details[2] & (os.O_WRONLY | os.O_RDWR):
        written.append(str(details[0]))

sys.addaudithook(note)

class Counter(metaro.Observer):
    def compiling(self):
        compiles.append(1)

def show(*calls):
    current_mode.set(Mode(compiling=Counter().compiling))
    rows = [(compiles.clear(), call(), bool(compiles))[1:] for call in calls]
    print(json.dumps({"rows": rows, "written": written}))

"""

SMALL = """
from numpy import empty

def one():
    return 1 + (hash("text") == 0)

def two():
    return len(empty(2))

def three():
    return 3

show(*[lambda f=f: metaro.run_compiled(f) for f in (one, two, three)])
"""

PROJECT = {
    "rules.py": "RATE = 2\ndef bonus(): return 10\ndef fixed(): return 7",
    "move.py": """
import metaro

@metaro.compiled
class Set(metaro.Neighbourhood):
    def sample(self, problem, state, rng): return 0
    def delta(self, problem, state, move): return 3 - state.solution[0]
    def apply(self, problem, state, move): state.solution[0] = 3
""",
    "main.py": PRELUDE
    + """
import move, rules
from rules import bonus

def search():
    problem = metaro.define(metaro.Counts([9]), metaro.compiled(lambda x: x[0]), sense="max")
    solver = metaro.LocalSearch(Always(), neighbourhood=move.Set())
    stop, observers = metaro.Iterations(9), [Counter()]
    return metaro.solve(problem, solver, start=[0], stop=stop, observers=observers).objective

@metaro.compiled
class Always(metaro.Acceptance):
    def accept(self, change, search): return True

functions = lambda: bonus(), lambda: rules.RATE, lambda: rules.fixed()
show(search, *[lambda f=f: metaro.run_compiled(f) for f in functions])
""",
}


def start(folder, *arguments, typed=""):
    process = subprocess.Popen(
        [sys.executable, "-B", *arguments],
        cwd=folder,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )
    process.stdin.write(typed)
    process.stdin.close()
    process.stdin = None
    return process


def finish(process):
    output, errors = process.communicate(timeout=300)
    assert process.returncode == 0, errors
    assert "Error" not in errors
    assert "Warning" not in errors
    return json.loads(output)


def test_a_second_process_compiles_only_what_was_edited(tmp_path):
    def run():
        return finish(start(tmp_path, "main.py"))

    for name, source in PROJECT.items():
        (tmp_path / name).write_text(source)
    first = run()
    assert first["rows"] == [[3, True], [10, True], [2, True], [7, True]]
    # So the install may be read-only.
    assert {os.path.dirname(path) for path in first["written"]} == {str(tmp_path / "cache")}
    assert run() == {"rows": [[3, False], [10, False], [2, False], [7, False]], "written": []}

    (tmp_path / "move.py").write_text(PROJECT["move.py"].replace("3", "5"))
    rules = PROJECT["rules.py"].replace("10", "11").replace("2", "4")
    (tmp_path / "rules.py").write_text("# Lines that move are no edit.\n" + rules)
    assert run()["rows"] == [[5, True], [11, True], [4, True], [7, False]]


def test_processes_share_the_cache_and_get_over_damage_to_it(tmp_path):
    together = [start(tmp_path, "-", typed=PRELUDE + SMALL) for _ in range(2)]
    for process in together:
        assert [value for value, _ in finish(process)["rows"]] == [1, 2, 3]
    at_the_prompt = finish(start(tmp_path, "-i", typed=PRELUDE + SMALL))
    assert at_the_prompt["rows"] == [[1, False], [2, False], [3, False]]

    empty, cut, altered = (tmp_path / "cache").iterdir()
    empty.write_bytes(b"")
    cut.write_bytes(cut.read_bytes()[:1000])
    altered.write_bytes(altered.read_bytes().replace(b"ELF", b"elf") + b"\0")
    assert finish(start(tmp_path, "-c", PRELUDE + SMALL))["rows"] == [[n, True] for n in (1, 2, 3)]
    assert all(path.stat().st_size > 1000 for path in (empty, cut, altered))


@pytest.mark.parametrize("number", [101, 102])
def test_compiling_needs_no_folder_for_the_cache(cell, monkeypatch, tmp_path, number):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "file").touch()
    if number == 101:
        monkeypatch.setenv("METARO_CACHE_DIR", str(tmp_path / "file" / "cache"))
    else:
        monkeypatch.delenv("METARO_CACHE_DIR")
        monkeypatch.setattr("platformdirs.user_cache_dir", lambda name: "~/.cache")
    assert cell(f"answer = metaro.run_compiled(lambda: {number})")["answer"] == number
    assert os.listdir(tmp_path) == ["file"]


def test_the_cache_drops_the_programs_longest_unused(cell, monkeypatch, tmp_path):
    monkeypatch.setattr(_cache, "_MOST_FILES", 2)
    (tmp_path / "cache").mkdir()
    for age, name in enumerate(["notes.txt", "old.kernel", "recent.kernel"]):
        (tmp_path / "cache" / name).touch()
        os.utime(tmp_path / "cache" / name, (age, age))
    cell("metaro.run_compiled(lambda: 103)")
    left = set(os.listdir(tmp_path / "cache"))
    assert len(left) == 3
    assert left > {"notes.txt", "recent.kernel"}


def test_code_that_only_reads_an_array_serves_its_writable_copy_but_not_the_other_way(cell):
    scope = cell("def first(cells): return cells[0] + 104\ndef clear(cells): cells[0] = 104")
    fixed = np.ones(2)
    fixed.flags.writeable = False
    assert metaro.run_compiled(scope["first"], fixed) == 105
    with running(Mode(compiling=lambda: pytest.fail("compiled again"))):
        assert metaro.run_compiled(scope["first"], pickle.loads(pickle.dumps(fixed, 4))) == 105
    metaro.run_compiled(scope["clear"], np.ones(2))
    with pytest.raises(metaro.CompileError, match="read-only"):
        metaro.run_compiled(scope["clear"], fixed)
