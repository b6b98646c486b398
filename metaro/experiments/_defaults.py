"""Whether a run of another release was asked for with the settings of today's solver.

A stored run lists every setting, and a release may add some or change their defaults. So a setting
that was left at its default then, and is left at it today, counts as the same.
"""

from __future__ import annotations

import functools
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import attrs

from metaro._base.release import PACKAGES
from metaro._base.settings import plain_settings
from metaro._interfaces.fingerprint import fingerprint
from metaro._interfaces.neighbourhood import Neighbourhood
from metaro._solving.solver import Solver
from metaro._solving.spec import solver_for
from metaro.experiments._job import Case

Defaults = dict[str, dict[str, Any]]  # of each of metaro's own classes, as plain settings
_ABSENT = object()


def defaults_in(solver: Solver) -> Defaults:
    """What a run stores, so that later releases know which settings the user chose."""
    kinds = (_own_base(type(part)) for part in _parts(solver))
    return {_name(kind): _defaults_of(kind) for kind in kinds if kind}


@functools.cache
def first_defaults() -> Defaults:
    """Those of the first release, whose runs do not hold them."""
    table: Defaults = json.loads(Path(__file__).with_name("_first_defaults.json").read_bytes())
    return table


class _DiffersError(Exception):
    pass


class Likeness:
    """Holds a case against the `conditions` and the `defaults` of a stored run.

    If `same_name`, the run was stored under the name that the solver has in this experiment.
    """

    def __init__(self, case: Case, defaults: Defaults, same_name: bool) -> None:
        self._case, self._defaults, self._same_name = case, defaults, same_name
        self._has_hidden_data = False

    def agrees(self, conditions: dict[str, Any]) -> bool:
        try:
            former = self._as_then(self._case.solver, conditions["solver"])
        except _DiffersError:
            return False
        if self._has_hidden_data:
            return bool(fingerprint((former, self._case.stop)) == conditions["settings"])
        return True

    def _as_then(self, value: Any, then: Any) -> Any:
        """The value in the shape that it had then, as far as a fingerprint can tell."""
        if attrs.has(type(value)) and isinstance(then, dict):
            return self._fields_as_then(value, then)
        if isinstance(value, list | tuple) and isinstance(then, list) and len(value) == len(then):
            return list(map(self._as_then, value, then))
        if plain_settings(value) != then:
            raise _DiffersError
        self._has_hidden_data |= not isinstance(value, str | int | float | None)
        return value

    def _fields_as_then(self, part: Any, then: dict[str, Any]) -> Any:
        kind, now = type(part), plain_settings(part)
        preset = self._preset(part) if then.get("label") == now.get("label") else None
        if self._same_name and preset == now:
            return part  # a release may retune a preset in any way
        if then.get("type") != now["type"]:
            raise _DiffersError
        base = _own_base(kind)
        usual = preset or (_defaults_of(base) if base else {})
        former = self._defaults.get(_name(base), {}) if base else {}
        if any(then[name] != former.get(name, _ABSENT) for name in then.keys() - now.keys()):
            raise _DiffersError
        hidden, values = self._has_hidden_data, []
        for field in attrs.fields(kind):
            name, value = field.name, getattr(part, field.name)
            is_unset = name in now and now[name] == usual.get(name, _ABSENT)
            if name not in now:
                self._has_hidden_data = True
            elif is_unset and name not in then:
                continue
            elif is_unset and then[name] == former.get(name, _ABSENT):
                value = _unnamed(then[name])
            else:
                value = self._as_then(value, then.get(name, _ABSENT))
            values += [value] if field.eq else []
        if base is kind and isinstance(part, Neighbourhood) and len(list(_parts(part))) == 1:
            self._has_hidden_data = hidden  # a built-in move holds only what the instance gives it
        return values

    def _preset(self, part: Any) -> dict[str, Any] | None:
        problem = self._case.problem
        if not isinstance(part, Solver) or part.label not in problem.presets():
            return None
        plain: dict[str, Any] = plain_settings(solver_for(str(part), problem))
        return plain


def _unnamed(plain: Any) -> Any:
    if isinstance(plain, dict):
        return [_unnamed(value) for name, value in plain.items() if name != "type"]
    return plain


def _parts(value: Any) -> Iterator[Any]:
    """Each object among the settings."""
    if isinstance(value, list | tuple):
        for item in value:
            yield from _parts(item)
    elif attrs.has(type(value)):
        yield value
        names = (field.name for field in attrs.fields(type(value)) if field.name[0] != "_")
        yield from _parts([getattr(value, name) for name in names])
    elif isinstance(value, Neighbourhood):
        yield value


def _own_base(kind: type) -> type | None:
    """The nearest class of metaro's own. A change to a user's default is no upgrade."""
    own = (base for base in kind.__mro__ if base.__module__.partition(".")[0] in PACKAGES)
    return next(filter(attrs.has, own), None)


def _name(kind: type) -> str:
    return kind.__name__.lstrip("_")


def _defaults_of(kind: type) -> dict[str, Any]:
    return {
        field.name: plain_settings(field.default)
        for field in attrs.fields(kind)
        if field.default is not attrs.NOTHING and field.name[0] != "_"
    }
