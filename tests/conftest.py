import signal
import time

import pytest
from hypothesis import HealthCheck, settings

from tests.benchmarks._common import DATA

settings.register_profile(
    "metaro",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=25,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("metaro")

# A shell starts a background job with Ctrl-C ignored, and the tests of interrupts need to hear it.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def data():
    """The folder of public benchmark instances, which are not part of the project."""
    if not DATA.is_dir():
        pytest.skip("no benchmark instances: set METARO_DATA to their folder")
    return DATA


@pytest.fixture
def interpreted(monkeypatch):
    """Run everything as plain Python, since each compile takes seconds."""
    monkeypatch.setenv("METARO_COMPILE", "0")


@pytest.fixture
def clock(monkeypatch):
    """A list whose one item is the time, which stands still unless a test moves it."""
    now = [0.0]
    monkeypatch.setattr(time, "perf_counter", lambda: now[0])
    return now
