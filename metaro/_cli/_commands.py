"""The commands: metaro's own and its plugins'. Listing them loads as little as it can."""

from __future__ import annotations

import contextlib
import functools
import hashlib
import importlib
import json
import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from metaro._base.cache_folder import cache_folder
from metaro._base.errors import InputError
from metaro._base.writing import write_atomically
from metaro._cli._terminal import only_results, say

if TYPE_CHECKING:
    from metaro._solving.hooks import Command

# Each has a module of its name in this folder, with `configure` and `run`.
OWN = {
    "solve": "Find the best solution of an instance.",
    "evaluate": "Score a given solution, and say if it is feasible.",
    "frontier": "List the best solution for every budget.",
    "bench": "Compare solvers over instances and seeds.",
    "plugins": "List the installed problems, solvers and commands.",
}


def find(name: str) -> Command:
    """Raises InputError."""
    added = _added()
    from metaro._solving import hooks, model_file, registry

    if name in OWN:
        module = importlib.import_module(f"metaro._cli._{name}")
        return hooks.Command(OWN[name], module.configure, module.run)
    if name in added:
        return added[name]
    if name in registry.problems() or model_file.is_model_file(name):
        raise InputError(f"{name} is a problem. Put a command first: metaro solve {name} ...")
    raise registry.unknown_name("command", name, [*OWN, *added])


def summaries() -> dict[str, str]:
    """Loading every plugin takes too long for a help text, so what they last said is used."""
    added = _recalled() if _is_fresh() else None
    if added is None:
        added = {name: command.summary for name, command in _added().items()}
    return OWN | added


def _added() -> dict[str, Command]:
    is_fresh = _is_fresh()
    from metaro._solving import registry

    with only_results():
        added = registry.commands()
    for name in OWN.keys() & added.keys():
        say(f"warning: a plugin names the command '{name}', which is taken.")
        del added[name]
    if is_fresh:
        _remember({name: command.summary for name, command in added.items()})
    return added


def _is_fresh() -> bool:
    """Whether entry points are the only plugins, since nothing can have called `register`."""
    return "metaro._solving.registry" not in sys.modules


def _remember(added: dict[str, str]) -> None:
    """A plugin that did not load leaves no note, so it is tried and warned of each time."""
    with contextlib.suppress(OSError, KeyError, AttributeError, TypeError):
        files = [sys.modules[module].__file__ for module, _ in _entry_points()]
        note = {"files": files, "stamp": _stamp(files), "commands": added}
        content, path = json.dumps(note).encode(), _note()
        if not path.exists() or path.read_bytes() != content:
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            write_atomically(path, content)


def _recalled() -> dict[str, str] | None:
    with contextlib.suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
        note = json.loads(_note().read_bytes())
        if note["stamp"] == _stamp(note["files"]):
            return {name: str(summary) for name, summary in note["commands"].items()}
    return None


def _stamp(files: list[Any]) -> str:
    """Changes when a plugin is installed, removed or edited, and when this file is."""
    times = [os.stat(file).st_mtime_ns for file in (*files, __file__)]
    return _digest((_entry_points(), times))


@functools.cache
def _entry_points() -> list[tuple[str, str]]:
    from importlib import metadata

    return sorted((point.module, point.value) for point in metadata.entry_points(group="metaro"))


def _note() -> Path:
    return cache_folder() / f"commands-{_digest((sys.prefix, _entry_points()))}.json"


def _digest(facts: object) -> str:
    return hashlib.sha256(ascii(facts).encode()).hexdigest()[:16]
