import json
import os
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import pytest

import metaro
from metaro._cli import main
from metaro._solving import registry
from tests.engine.cli import toy

ROOT = Path(__file__).parents[3]

# Within a budget of 10 the best design is pump B and valve A: 0.99 x 0.8 = 0.792 for 9.
PARTS = """\
subsystem,alternative,reliability,cost
pump,A,0.9,2
pump,B,0.99,6
valve,A,0.8,3
valve,B,0.95,9
"""


class Ran(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture(autouse=True)
def _a_folder_with_parts(monkeypatch, tmp_path):
    monkeypatch.setenv("METARO_COMPILE", "0")
    monkeypatch.chdir(tmp_path)
    Path("parts.csv").write_text(PARTS)
    metaro.register(toy)
    yield
    registry._manager().unregister(toy)


@pytest.fixture
def parts():
    return metaro.load("ropcc", "parts.csv", budget=10)


@pytest.fixture
def cli(capfd):
    """Runs a command line in this process."""

    def run(line, *more):
        return Ran(main([*line.split(), *map(str, more)]), *capfd.readouterr())

    return run


@pytest.fixture
def install(tmp_path):
    """Makes a module a plugin of the processes that `spawn` starts."""

    def plugin(module, source=None):
        info = tmp_path / "site" / f"{module.replace('.', '_')}-1.dist-info"
        info.mkdir(parents=True, exist_ok=True)
        (info / "METADATA").write_text(f"Name: {module}\nVersion: 1\n")
        (info / "entry_points.txt").write_text(f"[metaro]\nplugin = {module}\n")
        if source is not None:
            (info.parent / f"{module}.py").write_text(source)

    plugin(toy.__name__)
    return plugin


@pytest.fixture
def spawn(tmp_path, install):
    """Starts a command line as a process of its own, and ends it afterwards."""
    started = []

    def start(line, *, stdout=subprocess.PIPE, stderr=subprocess.PIPE, **variables):
        places = {
            "PYTHONPATH": os.pathsep.join([str(tmp_path / "site"), str(ROOT)]),
            "METARO_CACHE_DIR": str(tmp_path / "cache"),
        }
        started.append(
            subprocess.Popen(
                [sys.executable, "-m", "metaro", *line.split()],
                env={**os.environ, **places, **variables},
                stdout=stdout,
                stderr=stderr,
                encoding="utf-8",
            )
        )
        return started[-1]

    yield start
    for process in started:
        with process:
            process.kill()


def ended(process):
    out, err = process.communicate(timeout=120)
    return Ran(process.returncode, out, err)
