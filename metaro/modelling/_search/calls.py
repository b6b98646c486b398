"""The user's own functions in a network, as a chain that compiled code can walk."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

import attrs
import numpy as np

from metaro._base.errors import PluginError
from metaro._jit import Part, compiled, compiled_as, is_compiled
from metaro.modelling._graph.variables import Floats, Integers
from metaro.modelling._search.network import VALUE


@compiled
class _NoFunction(Part):
    def result(self, number: int, atoms: Integers, cells: Floats) -> float:
        return 0.0


@attrs.frozen(eq=False)
class AppliedFunction(Part):
    """Function 0 of the chain. `_example` is an array of the type that it takes."""

    _function: Callable[..., float]
    _example: Any
    _rest: Any

    def result(self, number: int, atoms: Integers, cells: Floats) -> float:
        if number > 0:
            return float(self._rest.result(number - 1, atoms, cells))
        row = np.empty(len(atoms), self._example.dtype)
        for index in range(len(atoms)):
            row[index] = cells[~atoms[index], VALUE]
        found = float(self._function(row))
        if not abs(found) < math.inf:
            _refuse(self._function, row, found)
        return found


def _refuse_compiled(function: Any, row: Any, found: float) -> None:
    raise PluginError(
        "a function that was given to apply returned NaN or infinity. To learn which, and for "
        "what row, solve with compiled=False (METARO_COMPILE=0)."
    )


@compiled_as(_refuse_compiled)
def _refuse(function: Any, row: Any, found: float) -> None:
    name = getattr(function, "__name__", "the function")
    raise PluginError(f"{name} gave {found} for the row {row}. apply needs a finite number.")


@compiled
class _CompiledFunction(AppliedFunction):
    pass


def chain(functions: Sequence[tuple[Callable[..., float], bool]]) -> Any:
    """Each function comes with whether it takes whole numbers."""
    rest: Part = _NoFunction()
    for function, whole in reversed(functions):
        link = _CompiledFunction if is_compiled(function) else AppliedFunction
        rest = link(function, np.zeros(1, np.int64 if whole else np.float64), rest)
    return rest
