"""The values that tuning may give to each parameter."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable, Mapping
from typing import Any

from metaro._base.errors import InputError


class Space:
    def __init__(self, ranges: Mapping[str, Any]) -> None:
        if not isinstance(ranges, Mapping) or not ranges:
            raise InputError('a space names at least one parameter: {"tenure": (5, 50)}.')
        self._draws = {name: _draw(name, values) for name, values in ranges.items()}

    def suggest(self, trial: Any) -> dict[str, Any]:
        """The values that an Optuna trial chooses."""
        return {name: draw(trial) for name, draw in self._draws.items()}


def _draw(name: str, values: Any) -> Callable[[Any], Any]:
    match values:
        case list([_, *_]):
            # By position, as Optuna takes only numbers and text for choices.
            return lambda trial: values[trial.suggest_categorical(name, range(len(values)))]
        case tuple([numbers.Real(), numbers.Real()]) if (
            -math.inf < values[0] < values[1] < math.inf
        ):
            return _range(name, *values, log=False)
        case tuple([numbers.Real(), numbers.Real(), "log"]) if 0 < values[0] < values[1] < math.inf:
            return _range(name, *values[:2], log=True)
    raise InputError(
        f'{name} takes a rising range (low, high), one above 0 as (low, high, "log"), '
        f"or a list of choices, not {values!r}."
    )


def _range(name: str, low: Any, high: Any, *, log: bool) -> Callable[[Any], Any]:
    if isinstance(low, numbers.Integral) and isinstance(high, numbers.Integral):
        return lambda trial: trial.suggest_int(name, low, high, log=log)
    return lambda trial: trial.suggest_float(name, low, high, log=log)
