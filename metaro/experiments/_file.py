"""Reads an experiment from TOML, and names all of the file's mistakes at once."""

from __future__ import annotations

import contextlib
import os
import tomllib
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import attrs

from metaro._base.errors import InputError
from metaro._base.reading import read_text
from metaro._interfaces.termination import (
    Evaluations,
    Iterations,
    Seconds,
    Stall,
    Termination,
    either,
)
from metaro._solving.model_file import is_model_file
from metaro._solving.registry import problems, unknown_name
from metaro._solving.solver import Solver
from metaro.experiments._instance import FromModelFile, Instance, require_objective, to_instances
from metaro.experiments._loading import ModelFiles, load_instance
from metaro.experiments._plan import fit, to_seeds, to_solvers

_LIMITS: dict[str, Any] = {
    "time_limit": Seconds,
    "iterations": Iterations,
    "evaluations": Evaluations,
    "stall": Stall,
}
_MOST_PLACES = 3
_INHERITED = ("problem", *_LIMITS)
_TOP_KEYS = ("solvers", "seeds", "instances", *_INHERITED)
_INSTANCE_KEYS = ("instance", "name", "options", "optimum", "target", *_INHERITED)


class _Mistakes:
    def __init__(self, file: str) -> None:
        self._file = file
        self._places: dict[str, list[str]] = {}

    @contextlib.contextmanager
    def at(self, place: str) -> Iterator[None]:
        """Note an InputError, and go on after the block."""
        try:
            yield
        except InputError as error:
            self._places.setdefault(str(error), []).append(place)

    def raise_any(self) -> None:
        lines = []
        for message, found in self._places.items():
            places = list(dict.fromkeys(found))
            more = f" and {len(places) - _MOST_PLACES} more" if places[_MOST_PLACES:] else ""
            lines.append(f"{'; '.join(places[:_MOST_PLACES])}{more}: {message}")
        if len(lines) == 1:
            raise InputError(f"{self._file}, {lines[0]}")
        if lines:
            raise InputError("\n  ".join([f"{self._file} has {len(lines)} mistakes:", *lines]))


def read_settings(path: str | os.PathLike[str]) -> dict[str, Any]:
    """The arguments of the Experiment that the file describes."""
    top = _parse(path)
    mistakes = _Mistakes(os.fspath(path))
    settings: dict[str, Any] = {"solvers": {}}
    for key in top:
        with mistakes.at("top level"):
            if key not in _TOP_KEYS:
                raise unknown_name("key", key, _TOP_KEYS)
    with mistakes.at("solvers"):
        settings["solvers"] = _solvers(top.get("solvers"))
    if "seeds" in top:
        with mistakes.at("seeds"):
            settings["seeds"] = to_seeds(top["seeds"])
    settings["stop"] = _stop(top, mistakes, "top level")
    entries: list[dict[str, Any]] = []
    with mistakes.at("instances"):
        entries = _entries(top)
    folder = Path(path).expanduser().parent
    instances, models, names = [], ModelFiles(folder), _names(entries, top.get("problem"))
    for number, (entry, name) in enumerate(zip(entries, names, strict=True), start=1):
        place = f"instance {number} ({name})" if name else f"instance {number}"
        if instance := _instance(entry, top, folder, models, mistakes, place):
            instances.append(attrs.evolve(instance, name=name))
            for label, solver in settings["solvers"].items():
                with mistakes.at(f"solver '{label}' on {place}"):
                    fit(solver, instance.problem)
    if instances:
        with mistakes.at("instances"):
            settings["instances"] = to_instances(instances)
    mistakes.raise_any()
    return settings


def may_read(path: str | os.PathLike[str], instances: Iterable[Instance], file: Path) -> bool:
    """Whether a sound experiment has this file as an instance or an option, or its models do."""
    folder = Path(path).expanduser().parent
    named = [name for it in instances if isinstance(it, FromModelFile) for name in it.files]
    for entry in _entries(_parse(path)):
        named += entry.get("instance", ""), *entry.get("options", {}).values()
    for value in named:
        with contextlib.suppress(OSError, ValueError):
            if file.samefile(folder / os.path.expanduser(str(value))):
                return True
    return False


def _parse(path: str | os.PathLike[str]) -> dict[str, Any]:
    text = read_text(path)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{os.fspath(path)} is not valid TOML: {error}.") from None


def _solvers(given: Any) -> Mapping[str, Solver]:
    specs = list(given.values()) if isinstance(given, dict) else given
    if not isinstance(specs, list) or not all(isinstance(spec, str) for spec in specs):
        raise InputError(
            'give a list such as solvers = ["sa", "ts,sa"], or a [solvers] table of name = "spec".'
        )
    return to_solvers(given)


def _entries(top: dict[str, Any]) -> list[dict[str, Any]]:
    given = top.get("instances", [{}] if is_model_file(top.get("problem")) else None)
    if (
        not given
        or not isinstance(given, list)
        or not all(isinstance(it, dict | str) for it in given)
    ):
        raise InputError(
            'give an [[instances]] table for each, or a list: instances = ["a.tsp", "b.tsp"].'
        )
    return [{"instance": entry} if isinstance(entry, str) else entry for entry in given]


def _names(entries: list[dict[str, Any]], problem: Any) -> list[str]:
    """By default the file's name, with the model or options where it serves several instances."""
    stems = [Path(str(entry.get("instance", ""))).stem for entry in entries]
    alike = Counter(stems)
    names = []
    for entry, stem in zip(entries, stems, strict=True):
        options = entry.get("options")
        words = _words(options) if alike[stem] > 1 and isinstance(options, dict) else []
        if is_model_file(model := entry.get("problem", problem)) and (alike[stem] > 1 or not stem):
            whole = Path(str(entry.get("instance", ""))).name
            stem, words = Path(model).stem, [whole] if whole else []
        names.append(str(entry.get("name", " ".join([stem, *words]))))
    return names


def _words(options: dict[str, Any]) -> list[str]:
    words = []
    for key, value in options.items():
        words += _words(value) if isinstance(value, dict) else [f"{key}={value}"]
    return words


def _stop(table: dict[str, Any], mistakes: _Mistakes, place: str) -> Termination | None:
    rules = []
    for key, rule in _LIMITS.items():
        if key in table:
            with mistakes.at(f"{place}, {key}"):
                if isinstance(table[key], bool):
                    raise InputError("give a number, not true or false.")
                # 1e6 is a float in TOML, and 1 and 1.0 must name the same stored runs.
                amount = attrs.astuple(rule(table[key]))[0]
                rules.append(rule(float(amount) if rule is Seconds else int(amount)))
    return either(*rules)


def _instance(
    entry: dict[str, Any],
    top: dict[str, Any],
    folder: Path,
    models: ModelFiles,
    mistakes: _Mistakes,
    place: str,
) -> Instance | None:
    merged = {**top, **entry}
    for key in entry:
        with mistakes.at(place):
            _require_key(key, merged.get("problem"))
    stop = _stop(merged, mistakes, place) if entry.keys() & _LIMITS else None
    known: dict[str, Any] = {}
    for key in ("optimum", "target"):
        with mistakes.at(place):
            require_objective(key, entry.get(key))
            known[key] = entry.get(key)
    if is_model_file(merged.get("problem")):
        with mistakes.at(place):
            made = models.instance(merged["problem"], entry.get("instance"), entry.get("options"))
            return attrs.evolve(made, stop=stop, **known)
        return None
    problem = load_instance(
        merged.get("problem"),
        entry.get("instance"),
        entry.get("options", {}),
        folder,
        lambda: mistakes.at(place),
    )
    return None if problem is None else Instance(problem, stop=stop, **known)


def _require_key(key: str, problem: Any) -> None:
    if key in _INSTANCE_KEYS:
        return
    if key in _TOP_KEYS:
        raise InputError(f"{key} belongs at the top of the file, above the first [table].")
    plugin = problems().get(str(problem))
    if plugin and key.replace("-", "_") in (option.name for option in plugin.options):
        raise InputError(f"{key} is an option of {problem}. Write options = {{ {key} = ... }}.")
    raise unknown_name("key", key, _INSTANCE_KEYS)
