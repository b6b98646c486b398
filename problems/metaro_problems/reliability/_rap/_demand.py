"""What each subsystem must supply: one demand, demands by subsystem, or a curve."""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np

from metaro import InputError
from metaro_problems.reliability._catalogue import Catalogue
from metaro_problems.reliability._names import Names
from metaro_problems.reliability._rap._subsystems import Floats

Demand: TypeAlias = float | str | Mapping[Any, float] | Iterable[tuple[float, float]] | None

_FORMS = "A demand is a number above 0, or levels with their shares of the time: 100:0.2,80:0.8."


def demands_of(catalogue: Catalogue, given: Demand) -> tuple[Floats, Floats]:
    """The share of each level, from the highest, and the demands by level and subsystem."""
    cells = catalogue.settings.get("demand") or (None,) * len(catalogue.subsystems)
    demands = np.array([[math.nan if cell is None else cell for cell in cells]], np.float64)
    if isinstance(given, Mapping):
        names = Names(catalogue)
        for name, value in given.items():
            try:
                demands[0, list(names.subsystems(name))] = _level(value)
            except InputError as error:
                hint = (
                    "A mapping gives demands by subsystem. A curve is like [(100, 0.2), (80, 0.8)]."
                )
                raise InputError(f"{error} {hint}") from None
    elif given is not None:
        levels, shares = np.array(sorted(_curve(given).items(), reverse=True)).T
        return shares / shares.sum(), np.outer(levels, np.ones(len(cells)))
    return np.ones(1), demands


def _curve(given: Any) -> dict[float, float]:
    if isinstance(given, str) and ":" in given:
        pairs: Any = [
            part.split(":") for part in given.replace(";", ",").split(",") if part.strip()
        ]
    elif isinstance(given, str) or not isinstance(given, Iterable):
        return {_level(given): 1.0}
    else:
        pairs = list(given)
    curve: dict[float, float] = {}
    for pair in pairs:
        if not isinstance(pair, list | tuple | np.ndarray) or len(pair) != 2:
            raise InputError(f"cannot read the demand {given!r:.80}. {_FORMS}")
        level, share = _level(pair[0]), _number(pair[1])
        share /= 100 if str(pair[1]).strip().endswith("%") else 1
        if not share >= 0:
            raise InputError(f"{pair[1]!r} is no share of the time. {_FORMS}")
        curve[level] = curve.get(level, 0.0) + share
    if not abs(sum(curve.values()) - 1) <= 1e-9:
        raise InputError(
            f"the shares of the demand curve add up to {sum(curve.values()):.10g}. They must add "
            "up to 1, as in 100:0.2,80:0.8 or 100:20%,80:80%."
        )
    return {level: share for level, share in curve.items() if share > 0}


def _level(value: Any) -> float:
    level = _number(value)
    if not 0 < level < math.inf:
        raise InputError(f"cannot take {value!r:.80} as a demand. {_FORMS}")
    return level


def _number(value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, str | numbers.Number):
        return math.nan
    try:
        return float(str(value).strip().removesuffix("%") if isinstance(value, str) else value)  # type: ignore[arg-type]
    except (TypeError, ValueError, OverflowError):
        return math.nan
