"""Solvers from text: `ts,sa`, `ts:tenure=7..20`, `restart(ts>>sa, times=5)`."""

from __future__ import annotations

import inspect
import re
from typing import Any

import attrs

from metaro._base.errors import InputError, MetaroError
from metaro._interfaces.problem import Problem
from metaro._interfaces.termination import limits
from metaro._solving.registry import solvers, unknown_name
from metaro._solving.solver import Chain, Solver

_TOKEN = re.compile(r">>|[(),:=]|[^\s(),:=>]+|\S")
_SIGNS = (">>", "(", ")", ",", ":", "=", ">", "")
_LIMITS = ("seconds", "iterations", "stall")
_WORDS = {"true": True, "false": False, "none": None}
_DEEPEST = 20


def resolve(solver: Solver, problem: Problem) -> Solver:
    """The solver with every name in it looked up, since a name may mean a problem's preset."""
    return solver._resolve(problem, solver_for)


def solver_for(spec: str, problem: Problem) -> Solver:
    """The solver that a spec names. The problem's presets come before the registered solvers."""
    parser = _Parser(spec, problem)
    solver = parser.chain((",", ">>"), 0)
    parser.expect("")
    return solver


class _Parser:
    def __init__(self, spec: str, problem: Problem) -> None:
        self._spec = spec
        self._problem = problem
        self._tokens = [*_TOKEN.findall(spec), "", ""]
        self._at = 0

    def chain(self, joiners: tuple[str, ...], depth: int) -> Solver:
        members = [self._solver(depth)]
        while self._skip(*joiners):
            members.append(self._solver(depth))
        return members[0] if len(members) == 1 else Chain(*members)

    def expect(self, token: str) -> None:
        if not self._skip(token):
            raise self._confused(f"'{token}'" if token else "a comma or the end")

    def _solver(self, depth: int) -> Solver:
        if depth > _DEEPEST:
            raise InputError(f"a solver spec nests at most {_DEEPEST} deep.")
        name = self._word("a solver's name")
        members: list[Solver] = []
        settings: dict[str, Any] = {}
        if self._skip("(") and not self._skip(")"):
            while True:
                if self._tokens[self._at + 1] == "=":
                    self._setting(settings)
                else:
                    members.append(self.chain((">>",), depth + 1))
                if not self._skip(","):
                    break
            self.expect(")")
        while self._skip(":"):
            self._setting(settings)
        return _make(name, members, settings, self._problem)

    def _setting(self, settings: dict[str, Any]) -> None:
        key = self._word("a parameter's name").replace("-", "_")
        self.expect("=")
        settings[key] = _value(self._word("a value"))

    def _skip(self, *tokens: str) -> bool:
        found = self._tokens[self._at] in tokens
        self._at += found
        return found

    def _word(self, wanted: str) -> str:
        if self._tokens[self._at] in _SIGNS:
            raise self._confused(wanted)
        self._at += 1
        return str(self._tokens[self._at - 1])

    def _confused(self, wanted: str) -> InputError:
        token = self._tokens[self._at]
        found = f"'{token}'" if token else "the end"
        return InputError(
            f"solver '{self._spec}': expected {wanted} but found {found}. "
            "Write it like ts,sa or ts:tenure=7,sa:cooling=linear."
        )


def _value(text: str) -> Any:
    if ".." in text:
        return tuple(map(_value, text.split("..")))
    for number in (int, float):
        try:
            return number(text)
        except ValueError:
            continue
    return _WORDS.get(text.lower(), text)


def _make(name: str, members: list[Solver], settings: dict[str, Any], problem: Problem) -> Solver:
    presets, registered = problem.presets(), solvers()
    if name not in presets and name not in registered:
        raise unknown_name("solver", name, {**registered, **presets})
    stop = limits(*(settings.pop(key, None) for key in _LIMITS))
    preset = presets[name](problem) if name in presets else None
    factory = registered[name] if preset is None else type(preset)
    known = _parameters(factory)
    for key in settings:
        if known is not None and key not in known:
            raise unknown_name(f"{name} parameter", key, {*known, *_LIMITS} - {"stop", "solvers"})
    if members and not getattr(factory, "composite", not isinstance(factory, type) and not preset):
        raise InputError(f"{name} takes parameters as name=value, and no solvers.")
    if len(members) > 1 and _takes_one_at_most(factory):
        raise InputError(f"{name} takes one solver. Join several into a chain with >>.")
    try:
        if preset is None:
            solver = factory(*members, **settings)
        else:
            solver = attrs.evolve(resolve(preset, problem), **settings)
    except MetaroError:
        raise
    except (TypeError, ValueError) as error:
        raise InputError(f"solver {name}: {error.args[0] if error.args else error}") from None
    renamed = solver.label is None and (preset is not None or solver.name != name)
    return attrs.evolve(solver, stop=stop or solver.stop, label=name if renamed else solver.label)


def _takes_one_at_most(factory: Any) -> bool:
    try:
        inspect.signature(factory).bind_partial(None, None)
    except TypeError:
        return True
    return False


def _parameters(factory: Any) -> set[str] | None:
    """The keywords that a factory takes, or None if it takes any."""
    if attrs.has(factory):
        return {field.alias or field.name for field in attrs.fields(factory)}
    parameters = inspect.signature(factory).parameters.values()
    if any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters):
        return None
    return {parameter.name for parameter in parameters}
