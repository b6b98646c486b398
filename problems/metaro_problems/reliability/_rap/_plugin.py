"""Registers `rap`, as any other package would."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from metaro import Option, Problem, ProblemPlugin, hookimpl
from metaro_problems.reliability._options import GOALS, OPTIONS, loader
from metaro_problems.reliability._rap._system import RedundantSystem

_OPTIONS = (
    *OPTIONS,
    Option("max_units", "the most units in any subsystem", type=int, metavar="N"),
    Option("no_mixing", "use one alternative a subsystem", type=bool),
    Option("redundancy", "active (the default), standby, either, or a plugin's", metavar="KIND"),
    Option("switch", "the chance that a standby switch-over succeeds", type=float, metavar="P"),
    Option("switching", "whether that counts at each switch-over, or once", metavar="each|once"),
    Option("demand", "what capacities must add up to, or a curve: 100:0.2,80:0.8", metavar="D"),
    Option(
        "blocks",
        "a network, as series(a, parallel(b, c)), or a file of that",
        metavar="TEXT",
        path=True,
    ),
    Option("paths", "a network, as one minimal path set a line", metavar="FILE", path=True),
    Option("edges", "a network, as a block diagram's edge list", metavar="FILE", path=True),
)


def _read(instance: Any, *, no_mixing: bool = False, **options: Any) -> Problem:
    return RedundantSystem.read(instance, mixing=not no_mixing, **options)


@hookimpl
def metaro_problems() -> Mapping[str, ProblemPlugin]:
    return {"rap": ProblemPlugin(RedundantSystem, loader(_read), _OPTIONS, needs_one_of=GOALS)}
