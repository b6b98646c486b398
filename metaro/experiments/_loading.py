"""Makes the problem that an entry of an experiment file names, as the command line would."""

from __future__ import annotations

import argparse
import os
from collections.abc import Callable
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

from metaro._base.errors import InputError
from metaro._interfaces.problem import Problem
from metaro._solving.hooks import Option, ProblemPlugin
from metaro._solving.model_file import ModelFile
from metaro._solving.registry import load, problems, unknown_name
from metaro.experiments._instance import FromModelFile, Instance


def load_instance(
    problem: Any,
    instance: Any,
    options: Any,
    folder: Path,
    noting: Callable[[], AbstractContextManager[None]],
) -> Problem | None:
    """None after a mistake. Each one is raised inside `noting()`, which swallows it."""
    plugin = source = None
    with noting():
        plugin = _plugin(problem, options)
    with noting():
        source = _locate(instance, folder)
    if plugin is None:
        return None
    known = {option.name: option for option in plugin.options}
    values = {}
    for key, value in options.items():
        with noting():
            if (name := key.replace("-", "_")) not in known:
                raise unknown_name(f"{problem} option", key, known)
            values[name] = _convert(known[name], value, folder)
    if source is not None and len(values) == len(options):
        with noting():
            if plugin.needs_one_of and not values.keys() & plugin.needs_one_of:
                wanted = " or ".join(plugin.needs_one_of)
                raise InputError(f"{problem} needs {wanted}, in options = {{ name = value }}.")
            return load(problem, source, **values)
    return None


class ModelFiles:
    """The model files that one experiment names. Each runs once, however many instances it has."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._files: dict[str, ModelFile] = {}

    def instance(self, problem: str, instance: Any, options: Any) -> Instance:
        if options:
            raise InputError(f"{problem} takes no options, as its load is given only the instance.")
        if (path := os.path.normpath(_beside(self._folder, problem))) not in self._files:
            self._files[path] = ModelFile(path)
        file = self._files[path]
        made = file.load(None if instance is None else self._text(instance))
        return FromModelFile(made, code=file.code(), files=frozenset(file.opened))

    def _text(self, instance: Any) -> str:
        """What is no file or folder is handed over as it was written."""
        if isinstance(instance, bool) or not isinstance(instance, str | int | float):
            raise InputError('give its file or other text, as instance = "...".')
        path = _beside(self._folder, text := str(instance))
        # A file of the working folder must not be read in place of one that is missing.
        return path if text and (os.path.exists(path) or os.path.isfile(text)) else text


def _plugin(problem: Any, options: Any) -> ProblemPlugin:
    known = problems()
    if not isinstance(problem, str):
        raise InputError(
            f'name its problem, as problem = "...". Known: {", ".join(sorted(known))}. '
            "It may also be a model's file, which ends in .py."
        )
    if problem not in known:
        raise unknown_name("problem", problem, known)
    if not isinstance(options, dict):
        raise InputError("give the options as a table: options = { name = value }.")
    return known[problem]


def _locate(instance: Any, folder: Path) -> str:
    """The path of a file, relative to the folder. A bare word that is no file there is a name."""
    if not isinstance(instance, str) or not instance:
        raise InputError('name its file or built-in example, as instance = "...".')
    path = _beside(folder, instance)
    # As a name, a file of the working folder would be read in place of the one that is missing.
    is_file = os.path.isfile(path) or os.path.isfile(instance)
    return path if is_file or Path(instance).stem != instance else instance


def _beside(folder: Path, path: str) -> str:
    return str(folder / os.path.expanduser(path))


def _is_expression(folder: Path, text: str) -> bool:
    """Some options take a file, or else the text that it would hold, such as `series(a, b)`."""
    is_like_one = "\n" in text or text.rstrip().endswith(")")
    return is_like_one and not os.path.exists(_beside(folder, text))


def _convert(option: Option, value: Any, folder: Path) -> Any:
    if not option.repeated:
        return _convert_one(option, value, folder)
    if isinstance(value, dict):
        value = [f"{key}={item}" for key, item in value.items()]
    items = value if isinstance(value, list) else [value]
    return [_convert_one(option, item, folder) for item in items]


def _convert_one(option: Option, value: Any, folder: Path) -> Any:
    is_flag = option.type is bool
    if is_flag != isinstance(value, bool) or not isinstance(value, str | int | float):
        wanted = "true or false" if is_flag else "one number or text"
        raise InputError(f"the option {option.name} takes {wanted}, not {value!r}.")
    if is_flag:
        return value
    try:
        is_file = option.path and not _is_expression(folder, str(value))
        return option.type(_beside(folder, str(value)) if is_file else str(value))
    except (TypeError, ValueError, ArithmeticError, argparse.ArgumentTypeError) as error:
        raise InputError(f"the option {option.name} cannot be {value!r}: {error}") from None
