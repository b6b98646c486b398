"""What the names that a function takes from outside itself mean in machine code."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from types import CellType, FunctionType, ModuleType
from typing import Any

import numpy as np

from metaro._jit import _code, _idioms
from metaro._jit._lowering import INTRINSICS
from metaro._jit._program import Program

_constants: list[Any] = []


class Scope:
    """`routine` gives what stands for one of the program's functions."""

    def __init__(self, program: Program, routine: Callable[[FunctionType], Any]) -> None:
        self._program, self._routine = program, routine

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
        if (
            isinstance(value, list | np.ndarray)
            and (array := _code.numeric_array(value)) is not None
        ):
            # Machine code reaches a large array by its address, so that must stay as it is.
            _constants.append(array.copy())
            return _constants[-1]
        return value
