"""Finds the data that a problem's functions read, which tells its instances apart.

That is their closures, globals, defaults and written-out numbers, and those of the functions that
they call. What they write to is left out: a counter or a cache changes while the instance does not.
Of an object only the attributes that some code mentions count.
"""

from __future__ import annotations

import collections
import dis
import functools
import inspect
import numbers
import sys
from collections.abc import Iterator, Mapping, Sequence
from types import BuiltinMethodType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any, NamedTuple

import attrs
import numpy as np

from metaro._base.errors import is_authors
from metaro._jit import Part, is_library, outside_values

_CHANGERS = {"append", "appendleft", "extend", "insert", "add", "update", "setdefault", "fill"}
_CHANGERS |= {"pop", "popitem", "remove", "discard", "clear", "sort"}
_STORES = {"STORE_SUBSCR", "STORE_SLICE", "DELETE_SUBSCR"}
_IMPLIED = {"__call__", "__getitem__", "__iter__", "__len__", "__contains__"}
_PLAIN = {str, bytes, int, float, complex, bool, range, slice, type(None)}
_TOLD_BY_TEXT = {"fractions", "decimal", "datetime", "pathlib", "array"}


def captured(functions: Sequence[Any]) -> list[Any]:
    """The data that the functions read, as plain values and arrays."""
    walk = _Walk(functions)
    while True:
        known = len(walk.mentioned), len(walk.written)
        found = list(walk.values())
        if known == (len(walk.mentioned), len(walk.written)):
            return found


class _Use(NamedTuple):
    """What a code object, with those nested in it, does with names."""

    literals: list[Any]
    attributes: set[str]
    written: set[str]  # an attribute's name begins with a dot
    written_locals: set[str]


@functools.lru_cache(maxsize=1024)
def _use(code: CodeType) -> _Use:
    use, literals = _Use([], set(), set(), set()), {}
    for body in _bodies(code):
        # `a.b[i]` begins where `a` and `a.b` do, so its place leads to the name that it changes.
        latest: dict[Any, tuple[set[str], str]] = {}
        for step in dis.get_instructions(body):
            at = step.positions or dis.Positions()
            place, name = (at.lineno or 0, at.col_offset or 0), str(step.argval)
            action, _, kind = step.opname.replace("METHOD", "ATTR").partition("_")
            if step.opname in _STORES or (kind == "ATTR" and name in _CHANGERS):
                names, changed = latest.get(place, (set(), ""))
                names.add(changed)
            elif kind in ("ATTR", "GLOBAL", "DEREF", "FAST"):
                if kind == "ATTR":
                    use.attributes.add(name)
                    name = f".{name}"
                latest[place] = (use.written_locals if kind == "FAST" else use.written), name
                if action == "STORE" and kind != "FAST" and name not in body.co_cellvars:
                    use.written.add(name)
            elif kind in ("CONST", "SMALL_INT") and _is_numeric(step.argval):
                literals[place] = step.argval
    use.literals.extend(literals[place] for place in sorted(literals))
    return use


def _bodies(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _bodies(constant)


def _is_numeric(constant: Any) -> bool:
    if isinstance(constant, tuple | frozenset):
        return bool(constant) and all(map(_is_numeric, constant))
    return isinstance(constant, numbers.Number)


class _Walk:
    """Each pass may learn of more names, and so reach more data or leave more out."""

    def __init__(self, functions: Sequence[Any]) -> None:
        self._functions = functions
        # These are the author's even if they are installed.
        self._packages = {"__main__", *map(_home, functions)}
        self.mentioned, self.written = set(_IMPLIED), set[str]()

    def values(self) -> Iterator[Any]:
        waiting, met = collections.deque(self._functions), dict[int, tuple[int, Any]]()
        while waiting:
            value = waiting.popleft()
            if type(value) in _PLAIN or isinstance(value, np.generic) or _is_flat(value):
                yield value
            elif id(value) in met and not isinstance(value, tuple):
                yield f"as {met[id(value)][0]}"
            else:
                if not isinstance(value, tuple):
                    met[id(value)] = len(met), value
                waiting.extend(inner := self._within(value))
                yield len(inner)

    def _within(self, value: Any) -> list[Any]:
        if isinstance(value, list | tuple | collections.deque):
            return list(value)
        if isinstance(value, set | frozenset):
            return sorted(value, key=_order)
        if isinstance(value, Mapping):
            return _entries(value)
        if isinstance(value, FunctionType):
            return self._within_function(value)
        if isinstance(value, MethodType | BuiltinMethodType):
            return [value.__self__, getattr(value, "__func__", value.__name__)]
        if isinstance(value, functools.partial):
            return [value.func, value.args, value.keywords]
        if isinstance(value, property | functools.cached_property):
            return [value.fget if isinstance(value, property) else value.func]
        if isinstance(value, ModuleType | type):
            return self._members(value) if self._is_own(value) else [value.__name__]
        return self._within_object(value)

    def _within_function(self, function: FunctionType) -> list[Any]:
        if not self._is_own(function):
            return [function.__name__, getattr(function, "__wrapped__", None)]
        code = function.__code__
        use = _use(code)
        self.mentioned |= use.attributes
        self.written |= use.written
        parameters = reversed(code.co_varnames[: code.co_argcount])
        defaults = dict(zip(parameters, reversed(function.__defaults__ or ()), strict=False))
        defaults |= function.__kwdefaults__ or {}
        named = {name: one for name, one in defaults.items() if name not in use.written_locals}
        named |= outside_values(function)
        return [use.literals, *(named[name] for name in sorted(set(named) - self.written))]

    def _within_object(self, value: Any) -> list[Any]:
        kind = type(value)
        if self._is_own(kind):
            return [kind.__name__, *self._members(value)]
        if isinstance(value, Part) and hasattr(value, "fingerprint"):
            return [value.fingerprint()]
        if _package(kind) in _TOLD_BY_TEXT or isinstance(value, str | bytearray | numbers.Number):
            return [str(value)]
        if hasattr(kind, "__array__") and attrs.has(kind) and _package(kind) == "metaro":
            # Distances, whose table may be vast
            return [getattr(value, field.name) for field in attrs.fields(kind) if field.eq]
        if hasattr(kind, "__array__"):  # a DataFrame, say
            array = np.asarray(value)
            return [array.tolist() if array.dtype.hasobject else array]
        if hasattr(kind, "adjacency"):  # a graph of NetworkX
            return [dict(value.nodes), dict(value.adjacency())]
        fields = getattr(value, "__dict__", {})
        if kind.__name__.endswith("Namespace") or _package(kind) == "metaro":
            return self._members(value, fields)
        # A library's object may be a logger or a connection. Only its arrays are surely data.
        arrays = [one for _, one in sorted(fields.items()) if isinstance(one, np.ndarray)]
        return [kind.__name__, fields.get("__wrapped__") or fields.get("pyfunc"), *arrays]

    def _members(self, owner: Any, among: Any = None) -> list[Any]:
        members = []
        for name in sorted(self.mentioned if among is None else self.mentioned & set(among)):
            if f".{name}" not in self.written:
                member = inspect.getattr_static(type(owner), name, None)
                if inspect.ismemberdescriptor(member):  # a slot
                    member = getattr(owner, name, None)
                elif not isinstance(member, functools.cached_property):
                    member = inspect.getattr_static(owner, name, None)
                members += [] if member is None else [name, getattr(member, "__func__", member)]
        return members

    def _is_own(self, value: FunctionType | ModuleType | type) -> bool:
        package = _package(value)
        if is_library(package) or package in ("metaro", "metaro_plugins", "metaro_problems"):
            return False
        file = getattr(sys.modules.get(package), "__file__", None)
        return package in self._packages or is_authors(file or "")


def _package(value: FunctionType | ModuleType | type) -> str:
    if isinstance(value, FunctionType):  # a decorator may have given it another's `__module__`
        return str(value.__globals__.get("__name__")).partition(".")[0]
    module = value.__name__ if isinstance(value, ModuleType) else value.__module__
    return module.partition(".")[0]


def _home(function: Any) -> str:
    while isinstance(function, functools.partial):
        function = function.func
    return str(getattr(function, "__module__", "")).partition(".")[0]


def _is_flat(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return not value.dtype.hasobject
    return type(value) in (list, tuple) and _PLAIN.issuperset(map(type, value))


def _order(key: Any) -> str:
    """The order of a set, and of a dict that was made from one, differs between processes."""
    text = repr(sorted(key, key=_order) if isinstance(key, frozenset) else key)
    return "" if " at 0x" in text else text


def _entries(mapping: Mapping[Any, Any]) -> list[Any]:
    keys = sorted(mapping, key=_order)
    # To read a defaultdict is to add to it.
    if (empty := getattr(mapping, "default_factory", None)) in (int, float, list, set, dict):
        keys = [key for key in keys if type(mapping[key]) is not empty or mapping[key]]
    return [keys, [mapping[key] for key in keys]]
