"""What a plugin can register. This file is the manual for a plugin's entry-point module.

Name the module in the `metaro` entry-point group, and mark each hook with `@metaro.hookimpl`. Keep
its imports light: every command loads it.
"""

from __future__ import annotations

import argparse
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any

import attrs
import pluggy

if TYPE_CHECKING:
    from metaro._interfaces.neighbourhood import Neighbourhood
    from metaro._interfaces.problem import Problem
    from metaro._results.observer import Observer
    from metaro._solving.solver import Solver

hookimpl = pluggy.HookimplMarker("metaro")
_hookspec = pluggy.HookspecMarker("metaro")


@attrs.frozen
class Option:
    """A keyword of `ProblemPlugin.load`. `max_units` is `--max-units` on the command line.

    `type` converts the text; `bool` makes a flag. A `repeated` option gives a list. A `path`
    option in an experiment file is relative to that file. An option not given is not passed.
    """

    name: str
    help: str
    type: Callable[[str], Any] = attrs.field(default=str, kw_only=True)
    metavar: str | None = attrs.field(default=None, kw_only=True)
    repeated: bool = attrs.field(default=False, kw_only=True)
    path: bool = attrs.field(default=False, kw_only=True)


@attrs.frozen
class ProblemPlugin:
    """A problem for the command line: its class, and `load(instance, **options)` to make one.

    The first line of the class's docstring is its summary. `metaro solve` insists on one of the
    options that `needs_one_of` names, if it names any.
    """

    problem: type[Problem]
    load: Callable[..., Problem]
    options: tuple[Option, ...] = ()
    needs_one_of: tuple[str, ...] = attrs.field(default=(), kw_only=True)


@attrs.frozen
class Command:
    """A subcommand. `configure` adds its arguments to a parser; `run` gives the exit status."""

    summary: str
    configure: Callable[[argparse.ArgumentParser], None]
    run: Callable[[argparse.Namespace], int]


@_hookspec
def metaro_problems() -> Mapping[str, ProblemPlugin]:
    """Problems, by the name that `metaro solve` takes."""
    return {}


@_hookspec
def metaro_solvers() -> Mapping[str, Callable[..., Solver]]:
    """Solver classes or functions that make one, by name. A spec's parameters are keywords."""
    return {}


@_hookspec
def metaro_neighbourhoods(problem: Problem) -> Mapping[str, Neighbourhood]:
    """More neighbourhoods for this problem, by name. Give none for a problem they do not fit."""
    return {}


@_hookspec
def metaro_observers() -> Iterable[Observer]:
    """Observers for a run that is about to start."""
    return ()


@_hookspec
def metaro_commands() -> Mapping[str, Command]:
    """Subcommands of `metaro`, by name."""
    return {}
