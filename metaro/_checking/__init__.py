"""Holds an author's moves against the full evaluation, for `check=True` and `metaro.testing`."""

from metaro._checking._audit import Audit, evaluate, fresh_state, tolerance_for
from metaro._checking._calls import call, case, fault, show
from metaro._checking._snapshot import Snapshot
from metaro._checking._tolerance import Tolerance

__all__ = [
    "Audit",
    "Snapshot",
    "Tolerance",
    "call",
    "case",
    "evaluate",
    "fault",
    "fresh_state",
    "show",
    "tolerance_for",
]
