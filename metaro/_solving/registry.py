"""Finds plugins. Each loads and answers on its own, so a broken one only costs a warning."""

from __future__ import annotations

import difflib
import functools
import threading
import warnings
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import pluggy

from metaro._base.errors import InputError
from metaro._interfaces.neighbourhood import Neighbourhood
from metaro._interfaces.problem import Problem
from metaro._results.observer import Observer
from metaro._solving import hooks
from metaro._solving.composition import Fallback, Portfolio, Repeat, Restart
from metaro._solving.solver import Chain, Solver

_Kind = TypeVar("_Kind")

_lock = threading.RLock()


def _warn(plugin: str, error: BaseException) -> None:
    warnings.warn(
        f"the plugin {plugin} is broken and was left out: {type(error).__name__}: {error}",
        stacklevel=2,
    )


@functools.cache
def _new_manager() -> pluggy.PluginManager:
    manager = pluggy.PluginManager("metaro")
    manager.add_hookspecs(hooks)
    return manager


_discovered = False


def _manager() -> pluggy.PluginManager:
    global _discovered
    with _lock:
        manager = _new_manager()
        # The flag comes first, as a plugin may ask the registry something while it is imported.
        if not _discovered:
            _discovered = True
            _discover(manager)
        return manager


def _discover(manager: pluggy.PluginManager) -> None:
    from importlib import metadata

    points = metadata.entry_points(group="metaro")
    # Our own come first, so that they keep their names.
    for point in sorted(points, key=lambda point: (_is_foreign(point.module), point.value)):
        try:
            plugin = point.load()
            if not manager.is_registered(plugin):
                _add(manager, plugin, point.value)
        except (Exception, SystemExit) as error:
            if manager.has_plugin(point.value):
                manager.unregister(name=point.value)
            _warn(point.value, error)


def _add(manager: pluggy.PluginManager, plugin: object, name: str | None) -> None:
    manager.register(plugin, name)
    for hook in dir(hooks):
        named = hook.startswith("metaro_") and hasattr(plugin, hook)
        if named and manager.parse_hookimpl_opts(plugin, hook) is None:
            warnings.warn(
                f"{hook} of the plugin {name or plugin} lacks @metaro.hookimpl, and is not called.",
                stacklevel=3,
            )


def _is_foreign(module: str) -> bool:
    return module.partition(".")[0] not in ("metaro_plugins", "metaro_problems")


def register(plugin: object) -> None:
    """Add a plugin for this process alone, without installing it.

    Args:
        plugin: A module or an object whose hooks are marked with `@hookimpl`. Adding the same one
            again does nothing.
    """
    with _lock:
        if not _manager().is_registered(plugin):
            _add(_manager(), plugin, None)


def register_file(module: object, path: str) -> None:
    """Add the hooks of a model's file, in the place of those from when it last ran."""
    with _lock:
        if _manager().has_plugin(path):
            _manager().unregister(name=path)
        if any(hook.startswith("metaro_") for hook in dir(module)):
            _add(_manager(), module, path)


def _answers(hook: str, convert: Callable[[Any], Any], **arguments: Any) -> list[tuple[str, Any]]:
    answers = []
    # In the order of registering, or a hook marked `trylast` would take a built-in name.
    order = [name for name, _ in _manager().list_name_plugin()]
    implementations = getattr(_manager().hook, hook).get_hookimpls()
    for implementation in sorted(implementations, key=lambda one: order.index(one.plugin_name)):
        try:
            answer = implementation.function(*(arguments[name] for name in implementation.argnames))
            answers.append((implementation.plugin_name, convert(answer or ())))
        except (Exception, SystemExit) as error:
            _warn(implementation.plugin_name, error)
    return answers


def _by_name(hook: str, kind: Any, **arguments: Any) -> dict[str, Any]:
    def convert(answer: Any) -> dict[str, Any]:
        named = dict(answer)
        for name, value in named.items():
            if not isinstance(name, str) or not isinstance(value, kind):
                raise TypeError(f"{hook} gave {value!r} for {name!r}, not a {kind.__name__}")
        return named

    merged: dict[str, Any] = {}
    for plugin, named in _answers(hook, convert, **arguments):
        for name, value in named.items():
            if merged.setdefault(name, value) is not value:
                warnings.warn(f"the plugin {plugin} names '{name}', which is taken.", stacklevel=2)
    return merged


def problems() -> dict[str, hooks.ProblemPlugin]:
    return _by_name("metaro_problems", hooks.ProblemPlugin)


def commands() -> dict[str, hooks.Command]:
    return _by_name("metaro_commands", hooks.Command)


def solvers() -> dict[str, Callable[..., Solver]]:
    composed = {kind.name: kind for kind in (Chain, Repeat, Restart, Portfolio, Fallback)}
    return {**_by_name("metaro_solvers", Callable), **composed}


def registered(hook: str, kind: type[_Kind]) -> dict[str, _Kind]:
    """Collect what plugins give for a hook of your own, so that others can extend your plugin.

    Args:
        hook: The hook's name, which starts with `metaro_`. A plugin implements it as a function
            with no arguments that returns a mapping from names to objects.
        kind: The class that these objects must have. A plugin that gives another is left out, with
            a warning.
    """
    if not hasattr(_manager().hook, hook):
        return {}
    return _by_name(hook, kind)


def registered_observers() -> list[Observer]:
    return [observer for _, answer in _answers("metaro_observers", list) for observer in answer]


def neighbourhoods(problem: Problem) -> dict[str, Neighbourhood]:
    """Return a problem's neighbourhoods by name: its own, its representation's and plugins'."""
    problem = problem._settled()
    added = _by_name("metaro_neighbourhoods", Neighbourhood, problem=problem)
    return {**added, **problem.representation.neighbourhoods(), **problem.neighbourhoods()}


def load(problem: str, instance: Any, **options: Any) -> Problem:
    """Make a problem by name, as the command line does: `load("ropcc", "parts.csv", budget=1400)`.

    Args:
        problem: A name that `metaro plugins` lists.
        instance: The path of a file, or the name of a built-in example.
        **options: The problem's command-line options, with `max_units` for `--max-units`.

    Raises:
        InputError: The problem or an option is not known, or the instance cannot be read.
    """
    known = problems()
    if problem not in known:
        raise unknown_name("problem", problem, known)
    names = [option.name for option in known[problem].options]
    for name in options:
        if name not in names:
            raise unknown_name(f"{problem} option", name, names)
    return known[problem].load(instance, **options)


def unknown_name(kind: str, name: str, known: Iterable[str]) -> InputError:
    names = sorted(known)
    close = difflib.get_close_matches(name, names, n=1)
    hint = f" Did you mean '{close[0]}'?" if close else ""
    return InputError(f"there is no {kind} '{name}'.{hint} Known: {', '.join(names) or 'none'}.")
