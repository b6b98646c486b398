"""Registers `tsp`."""

from __future__ import annotations

from collections.abc import Mapping

from metaro import Option, ProblemPlugin, hookimpl
from metaro_problems._permutation import OPTIONS
from metaro_problems._tables import TABLE_OPTIONS
from metaro_problems.tsp import TravellingSalesman
from metaro_problems.tsp._distances import METRICS

_OPTIONS = (
    Option("metric", f"how coordinates give distances: {', '.join(METRICS)}", metavar="NAME"),
    *OPTIONS,
    *TABLE_OPTIONS,
)


@hookimpl
def metaro_problems() -> Mapping[str, ProblemPlugin]:
    return {"tsp": ProblemPlugin(TravellingSalesman, TravellingSalesman.read, _OPTIONS)}
