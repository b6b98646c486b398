"""Reads a function: its byte code, the attributes it touches and the outside values it uses."""

from __future__ import annotations

import contextlib
import dis
import enum
import functools
import hashlib
import inspect
import sys
import weakref
from collections.abc import Iterable
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from metaro._jit._marks import is_compiled
from metaro._jit._primitives import PRIMITIVES

_KNOWN_TO_NUMBA = sys.stdlib_module_names | {"numpy", "numba", "scipy"}
_PLACE = ("co_filename", "co_firstlineno", "co_qualname")


class Reading(NamedTuple):
    """What a code object and those nested in it say."""

    digest: str
    globals: tuple[str, ...]
    attributes: tuple[str, ...]


@functools.lru_cache(maxsize=4096)
def read(code: CodeType) -> Reading:
    """The digest leaves out line numbers, so that moving code does not recompile it."""
    names: dict[str, set[str]] = {"GLOBAL": set(), "ATTR": set()}
    for instruction in dis.get_instructions(code):
        kind = instruction.opname.replace("METHOD", "ATTR").rpartition("_")[2]
        if kind in names:
            names[kind].add(instruction.argval)
    constants = []
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            inner = read(constant)
            names["GLOBAL"].update(inner.globals)
            names["ATTR"].update(inner.attributes)
            constants.append(inner.digest)
        elif isinstance(constant, frozenset):
            constants.append(repr(sorted(map(repr, constant))))
        else:
            constants.append(repr(constant))
    text = (code.co_code, code.co_exceptiontable, constants, code.co_names, code.co_varnames)
    return Reading(
        hashlib.sha256(repr((text, code.co_argcount, code.co_freevars)).encode()).hexdigest(),
        tuple(sorted(names["GLOBAL"])),
        tuple(sorted(names["ATTR"])),
    )


def outside_values(function: FunctionType) -> dict[str, Any]:
    """The globals and closure variables that the function names, as they are now."""
    scope = function.__globals__
    values = {name: scope[name] for name in read(function.__code__).globals if name in scope}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with contextlib.suppress(ValueError):  # a cell that is still empty
            values[name] = cell.cell_contents
    return values


def super_of(function: FunctionType) -> type | None:
    """The class in whose body this method stands, if it uses `super()`."""
    if "super" not in read(function.__code__).globals:
        return None
    owner = outside_values(function).get("__class__")
    return owner if isinstance(owner, type) else None


def own_function(value: Any) -> FunctionType | None:
    """The Python function to compile for this value, unless Numba knows it already."""
    if type(value).__name__ == "CPUDispatcher":
        value = value.py_func
    elif isinstance(value, functools.partial):
        return _applied(value, value.func, value.args, value.keywords)
    elif isinstance(value, MethodType) and is_compiled(value) and type(value.__self__) is not type:
        return _applied(value, value.__func__, (value.__self__,), {})
    if not isinstance(value, FunctionType) or value in PRIMITIVES:
        return None
    value = vars(value).get("_metaro_compiled_as", value)
    return None if is_library(value.__module__ or "") else value


# By the `id` of a partial or a bound method, for as long as that lives.
_applications: dict[int, FunctionType] = {}


def _applied(
    owner: Any, function: Any, arguments: tuple[Any, ...], keywords: dict[str, Any]
) -> FunctionType | None:
    """A plain function for a partial or a bound method, with what that binds as its globals."""
    bound = {f"argument_{number}": value for number, value in enumerate(arguments, 1)}
    given = [*bound, *(f"{name}={name}" for name in keywords)]
    bound |= {**keywords, "__function": function}
    made = _applications.get(id(owner))
    if made is None or made.__globals__.keys() - {"__builtins__"} != bound.keys():
        try:
            parameters = inspect.signature(owner).parameters.values()
        except (TypeError, ValueError):
            return None
        free = [one for one in parameters if one.kind <= one.POSITIONAL_OR_KEYWORD]
        given[len(arguments) : len(arguments)] = names = [one.name for one in free]
        made = eval(f"lambda {', '.join(names)}: __function({', '.join(given)})", {})
        assert made is not None
        made.__defaults__ = tuple(one.default for one in free if one.default is not one.empty)
        if code := getattr(function, "__code__", None):
            place = {name: getattr(code, name) for name in _PLACE}
            made.__code__ = made.__code__.replace(**place)
        _applications[id(owner)] = made
        weakref.finalize(owner, _applications.pop, id(owner), None)
    made.__globals__.update(bound)
    return made


def is_namespace(value: Any) -> bool:
    """Whether this is a module or class whose functions and constants must be followed."""
    if isinstance(value, type) and not issubclass(value, tuple | enum.Enum | BaseException):
        return not is_library(value.__module__)
    return isinstance(value, ModuleType) and not is_library(value.__name__)


def members(namespace: Any, names: Iterable[str]) -> dict[str, Any]:
    """Those of the names that a module or class has, without waking a module's lazy imports."""
    if isinstance(namespace, ModuleType):
        return {name: vars(namespace)[name] for name in names if name in vars(namespace)}
    return {name: getattr(namespace, name) for name in names if hasattr(namespace, name)}


@functools.cache
def is_library(module: str) -> bool:
    """Whether a module is of the standard library, numpy, SciPy or Numba."""
    root = module.partition(".")[0]
    if root not in _KNOWN_TO_NUMBA:
        return False
    # A user's own numbers.py or code.py is not the standard library's.
    file = getattr(sys.modules.get(root), "__file__", None)
    prefixes = (sys.base_prefix, sys.base_exec_prefix)
    return root not in sys.stdlib_module_names or file is None or file.startswith(prefixes)


def is_list(value: Any) -> bool:
    """Whether this is a list or tuple whose items, too, are not arrays."""
    return isinstance(value, list | tuple) and not (value and isinstance(value[0], np.ndarray))


def numeric_array(value: Any) -> NDArray[Any] | None:
    """An array of numbers as it is, a rectangular list or tuple of them as a read-only array."""
    if isinstance(value, list | tuple):
        try:
            value = np.array(value)
        except (TypeError, ValueError):
            return None
        value.flags.writeable = False
    if not isinstance(value, np.ndarray) or not value.dtype.isnative:
        return None
    return value if value.dtype.char in "?bhilqBHILQfdFD" else None
