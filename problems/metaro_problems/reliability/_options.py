"""The command-line options that the reliability problems share."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from metaro import Option, Problem
from metaro_problems._tables import TABLE_OPTIONS

GOALS = ("budget", "limit", "min_reliability", "min_availability")

_PICK = "SUBSYSTEM=ALTERNATIVE"


def _time(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


# Amounts stay text, which keeps every digit.
OPTIONS = (
    Option("budget", "the most that a design may cost", metavar="N"),
    Option("limit", "the most of any resource column", metavar="NAME=VALUE", repeated=True),
    Option("min_reliability", "find the cheapest design that reaches this", metavar="R"),
    Option("pin", "use no other alternative in this subsystem", metavar=_PICK, repeated=True),
    Option("exclude", "leave this alternative out", metavar=_PICK, repeated=True),
    Option(
        "mission_time", "how long it must work: 8760, or 5y, 2w, 30d, 72h", type=_time, metavar="T"
    ),
    Option("availability", "units are repaired: aim at steady-state availability", type=bool),
    Option("min_availability", "find the cheapest design that reaches this", metavar="A"),
    Option(
        "rows", "a subsystem's rows are alternatives, or parts that are all needed", metavar="KIND"
    ),
    Option(
        "column",
        "give a column its meaning, or: resource, ignore",
        metavar="HEADER=ROLE",
        repeated=True,
    ),
    Option("distribution", "of all lifetimes: exponential, weibull or erlang", metavar="NAME"),
    Option("encoding", "the file's encoding, where that is not clear", metavar="NAME"),
    *TABLE_OPTIONS,
)


def loader(read: Callable[..., Problem]) -> Callable[..., Problem]:
    """A `ProblemPlugin.load` for a `read`, whose names for --limit and --column are plural."""

    def load(instance: Any, *, limit: Any = None, column: Any = None, **options: Any) -> Problem:
        return read(instance, limits=limit, columns=column, **options)

    return load
