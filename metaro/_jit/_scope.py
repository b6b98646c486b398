"""What the names that a function takes from outside itself mean in machine code."""

from __future__ import annotations

import hashlib
import importlib
from collections.abc import Callable, Sequence
from types import CellType, FunctionType, ModuleType
from typing import Any

import numpy as np

from metaro._jit import _code, _idioms
from metaro._jit._constants import Constant
from metaro._jit._lowering import INTRINSICS
from metaro._jit._packing import Packed, Shape, has_tuples, is_packed
from metaro._jit._program import Program

_constants: list[Any] = []


def _kept(array: Any) -> Any:
    """Machine code reaches a large array by its address, so that must stay as it is."""
    _constants.append(array)
    return array


class Scope:
    """`routine` gives what stands for one of the program's functions."""

    def __init__(self, program: Program, routine: Callable[[FunctionType], Any]) -> None:
        self._program, self._routine = program, routine
        importlib.import_module("metaro._jit._fallbacks")  # which cached code does not need

    def rebuilt(self, function: FunctionType) -> FunctionType:
        """A copy of the function in which the helpers that it names are routines."""
        code = function.__code__
        attributes = _code.read(code).attributes
        scope = {
            name: self._stand_in(value, attributes)
            for name, value in _code.outside_values(function).items()
        }
        if owner := _code.super_of(function):
            scope["super"] = _idioms.Above(owner, self._program.prefixes[owner])
        cells = tuple(CellType(scope.get(name)) for name in code.co_freevars)
        copy = FunctionType(code, {**scope, "__name__": __name__}, None, None, cells)
        copy.__defaults__, copy.__kwdefaults__ = function.__defaults__, function.__kwdefaults__
        # Symbols are global to the process, and cached programs bring their own.
        copy.__qualname__ = f"{function.__name__}_{self._program.fingerprint}"
        return copy

    def _stand_in(self, value: Any, attributes: Sequence[str], within: tuple[Any, ...] = ()) -> Any:
        if isinstance(value, FunctionType) and value in INTRINSICS:
            return INTRINSICS[value]
        if function := _code.own_function(value):
            return self._routine(function)
        if _code.is_namespace(value) and value not in within:
            module = ModuleType(value.__name__)
            vars(module)["__call__"] = None  # so that Numba gives the line of a call to a class
            for name, member in _code.members(value, attributes).items():
                setattr(module, name, self._stand_in(member, attributes, (*within, value)))
            return module
        if isinstance(value, Shape):
            return self._reader(value)
        array = _code.numeric_array(value) if isinstance(value, list | np.ndarray) else None
        if array is not None:
            array = None if self._program.reads_rows_by_name(value) else _kept(array.copy())
        if is_packed(value) or has_tuples(value):
            packed = Packed(value)
            return Constant(packed.shape, self._reader(packed.shape), _kept(packed.whole()), array)
        return value if array is None else array

    def _reader(self, shape: Shape) -> Any:
        from metaro._jit._unpacking import reader

        return reader(shape, self._tag, self._methods)

    def _tag(self, shape: Shape) -> str:
        text = self._program.describe_shape(shape)
        if any(self._program.classes[one.detail] for one in shape.within() if one.kind == "object"):
            text += self._program.fingerprint
        return hashlib.sha256(text.encode()).hexdigest()[:32]

    def _methods(self, cls: type) -> dict[str, Any]:
        members = self._program.classes[cls].items()
        return {name: (one.kind, self._routine(one.value)) for name, one in members}
