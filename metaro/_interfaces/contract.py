"""Names the slips that authors make in a part's methods, before they fail deep in a search."""

from __future__ import annotations

import dis
import functools
import inspect
import itertools
from types import CodeType, FunctionType
from typing import Any

import attrs

from metaro._base.errors import PluginError
from metaro._jit import Part


def require_methods(part: object, interface: type) -> None:
    """Refuse an override that cannot take the interface's arguments, or that forgets to return."""
    members = {name: own for base in type(part).__mro__[-2::-1] for name, own in vars(base).items()}
    for name, model in vars(interface).items():
        own = members.get(name)
        if own is model or not (isinstance(own, FunctionType) and isinstance(model, FunctionType)):
            continue
        if name[0] != "_" and (slip := _slip(own, model)):
            place = f"{own.__code__.co_filename}, line {own.__code__.co_firstlineno}"
            raise PluginError(f"{type(part).__name__}.{name} {slip} ({place}).")


def require_settings(solver: Any) -> None:
    """Check each part among a solver's settings against the interface that it is made from."""
    for setting in attrs.astuple(solver, recurse=False):
        for part in setting if isinstance(setting, tuple) else (setting,):
            if isinstance(part, Part) and type(part) is not Part:
                bases = type(part).__mro__
                require_methods(part, next(base for base in bases if Part in base.__bases__))


def require_result(value: Any, kind: type, part: object, method: str) -> None:
    """Refuse what a method returned, unless it is of this kind."""
    if not isinstance(value, kind):
        given = "None" if value is None else f"the type {type(value).__name__}"
        raise PluginError(
            f"{type(part).__name__}.{method} must return an instance of {kind.__name__}, "
            f"not {given}."
        )


@functools.lru_cache(maxsize=1024)
def _slip(own: FunctionType, model: FunctionType) -> str | None:
    names = list(inspect.signature(model).parameters)
    try:
        inspect.signature(own, follow_wrapped=False).bind(*names)
    except TypeError:
        return f"must take the parameters ({', '.join(names)})"
    # A `sample` that never finds a move is of no use, but within the rules.
    answers = model.__annotations__.get("return", "None")
    if "None" not in answers and answers != "Any" and gives_only_none(own.__code__):
        return "returns nothing. Add `return`"
    return None


@functools.lru_cache(maxsize=1024)
def gives_only_none(code: CodeType) -> bool:
    """Whether the code returns, and nothing but None."""
    gives_none = [
        one.argval is None
        if one.opname == "RETURN_CONST"
        else before.opname == "LOAD_CONST" and before.argval is None and not one.is_jump_target
        for before, one in itertools.pairwise(dis.get_instructions(code))
        if one.opname in ("RETURN_VALUE", "RETURN_CONST")
    ]
    return bool(gives_none) and all(gives_none) and not code.co_flags & inspect.CO_GENERATOR
