"""What a plugin can register. This file is the manual for a plugin's entry-point module.

Name the module in the `metaro` entry-point group, and mark each hook with `@metaro.hookimpl`. Keep
its imports light: every command loads it. Every hook is optional. One that raises an exception is
left out with a warning, and a name that is taken stays with its first owner.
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
"""The decorator that marks a function as one of a plugin's hooks, such as `metaro_solvers`."""

_hookspec = pluggy.HookspecMarker("metaro")


@attrs.frozen
class Option:
    """An option of a problem: a flag on the command line, and a keyword of `ProblemPlugin.load`.

    An option that the user leaves out is not passed, so the loader's own default holds.

    Args:
        name: The keyword. `max_units` is `--max-units` on the command line.
        help: What `--help` says about it.
        type: Turns the text that the user typed into the value. `bool` makes a flag with no value.
        metavar: What `--help` calls the value. By default it is the name in capitals.
        repeated: Whether the option may be given several times. The loader then gets a list.
        path: Whether the value names a file. In an experiment's file it is then relative to that
            file.
    """

    name: str
    help: str
    type: Callable[[str], Any] = attrs.field(default=str, kw_only=True)
    metavar: str | None = attrs.field(default=None, kw_only=True)
    repeated: bool = attrs.field(default=False, kw_only=True)
    path: bool = attrs.field(default=False, kw_only=True)


@attrs.frozen
class ProblemPlugin:
    """What the command line, experiment files and `metaro.load` need to know about a problem.

    Args:
        problem: Its class. The first line of the class's docstring is shown in `--help`.
        load: Called as `load(instance, **options)` to make the problem, where `instance` is what
            the user gave, usually a path. It should raise `InputError` for bad input.
        options: The options that `load` takes.
        needs_one_of: The names of options of which `metaro solve` demands at least one.
    """

    problem: type[Problem]
    load: Callable[..., Problem]
    options: tuple[Option, ...] = ()
    needs_one_of: tuple[str, ...] = attrs.field(default=(), kw_only=True)


@attrs.frozen
class Command:
    """A subcommand that a plugin adds to `metaro`.

    Args:
        summary: One line for `metaro --help`.
        configure: Adds the command's arguments to the argparse parser that it is given.
        run: Takes the parsed arguments, does the work, and returns the exit status.
    """

    summary: str
    configure: Callable[[argparse.ArgumentParser], None]
    run: Callable[[argparse.Namespace], int]


@_hookspec
def metaro_problems() -> Mapping[str, ProblemPlugin]:
    """Return the plugin's problems, by the names that `metaro solve` and `metaro.load` take."""
    return {}


@_hookspec
def metaro_solvers() -> Mapping[str, Callable[..., Solver]]:
    """Return the plugin's solver classes, or functions that make a solver, by name.

    The spec `name:depth=3` calls the one of that name with the keyword `depth=3`.
    """
    return {}


@_hookspec
def metaro_neighbourhoods(problem: Problem) -> Mapping[str, Neighbourhood]:
    """Return more neighbourhoods for this problem by name, or none if they do not fit it.

    A neighbourhood of the problem or its representation hides one of the same name.
    """
    return {}


@_hookspec
def metaro_observers() -> Iterable[Observer]:
    """Return observers for a run that is about to start. It is called in every `solve`."""
    return ()


@_hookspec
def metaro_commands() -> Mapping[str, Command]:
    """Return the plugin's subcommands of `metaro`, by name."""
    return {}
