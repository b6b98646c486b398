import os
import subprocess
import sys
from pathlib import Path

import pytest

from metaro._solving import registry
from tests.engine.experiments import toy

ROOT = Path(__file__).parents[3]


@pytest.fixture(autouse=True)
def _plain_python_with_the_toy_plugin(monkeypatch):
    monkeypatch.setenv("METARO_COMPILE", "0")
    registry.register(toy)
    yield
    registry._manager().unregister(toy)


@pytest.fixture
def python(tmp_path):
    """Starts Python in tmp_path, where the toy plugin is installed, and ends it afterwards."""
    site = tmp_path / "site"
    info = site / "toy-1.dist-info"
    info.mkdir(parents=True)
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: toy\nVersion: 1\n")
    (info / "entry_points.txt").write_text(f"[metaro]\ntoy = {toy.__name__}\n")
    started = []

    def start(*arguments, cwd=tmp_path):
        process = subprocess.Popen(
            [sys.executable, *map(str, arguments)],
            cwd=cwd,
            env={**os.environ, "PYTHONPATH": os.pathsep.join([str(site), str(ROOT)])},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            start_new_session=True,
        )
        started.append(process)
        return process

    yield start
    for process in started:
        with process:
            process.kill()
