"""The command-line options that the reliability problems share."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from metaro import Option, Problem
from metaro_problems._tables import TABLE_OPTIONS

GOALS = ("budget", "limit", "min_reliability")

_PICK = "SUBSYSTEM=ALTERNATIVE"

# Amounts stay text, which keeps every digit.
OPTIONS = (
    Option("budget", "the most that a design may cost", metavar="N"),
    Option("limit", "the most of any resource column", metavar="NAME=VALUE", repeated=True),
    Option("min_reliability", "find the cheapest design that reaches this", metavar="R"),
    Option("pin", "use no other alternative in this subsystem", metavar=_PICK, repeated=True),
    Option("exclude", "leave this alternative out", metavar=_PICK, repeated=True),
    Option(
        "mission_time", "turns failure rates and MTBFs into reliabilities", type=float, metavar="T"
    ),
    Option("encoding", "the file's encoding, where that is not clear", metavar="NAME"),
    *TABLE_OPTIONS,
)


def loader(read: Callable[..., Problem]) -> Callable[..., Problem]:
    """A `ProblemPlugin.load` for a `read`, which calls the repeated --limit `limits`."""

    def load(instance: Any, *, limit: Any = None, **options: Any) -> Problem:
        return read(instance, limits=limit, **options)

    return load
