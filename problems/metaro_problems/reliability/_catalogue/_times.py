"""Mission times such as 5y, and the one unit of time in which a catalogue counts."""

from __future__ import annotations

import math
import re
from typing import Any, NamedTuple

from metaro import InputError
from metaro_problems._tables.units import DURATIONS

HOURS = {"minutes": 1 / 60, "hours": 1, "days": 24, "weeks": 168, "months": 730, "years": 8760}
PERIODS = {"annual": "years", "yearly": "years", "monthly": "months", "daily": "days"}
SYMBOLS = {"minutes": "min", "hours": "h", "days": "d", "weeks": "w", "years": "y"}


class Span(NamedTuple):
    """A length of time. The unit is a value of `DURATIONS`, or "" for that of the rates."""

    time: float
    unit: str = ""

    @classmethod
    def of(cls, given: Any, name: str = "--mission-time", least: float = math.ulp(0)) -> Span:
        number, unit = given, ""
        if isinstance(given, str) and (found := re.fullmatch(r"(.*[\d.]) *(\D+)", given.strip())):
            number, unit = found[1], DURATIONS.get(found[2].casefold(), "?")
        try:
            if not isinstance(given, bool) and unit != "?" and least <= float(number) < math.inf:
                return cls(float(number), unit)
        except (TypeError, ValueError, OverflowError):
            pass
        raise InputError(
            f"{name} must be a number {'above 0' if least else 'from 0'}, not {given!r}. "
            "It may have the unit h, d, w or y, as in 5y."
        )

    def __str__(self) -> str:
        return f"{self.time:g} {SYMBOLS.get(self.unit, self.unit)}"

    def counted_in(self, unit: str, source: str) -> float:
        if self.unit in ("", unit):
            return self.time
        if self.unit not in HOURS or unit not in HOURS:
            raise InputError(
                f"{source} counts in {unit}, to which {self.unit} cannot be converted. "
                f"Give all times in {unit}."
            )
        return self.time * HOURS[self.unit] / HOURS[unit]


def share_in(header: str) -> float | None:
    """The share of the time that 1 stands for under a header such as "Running hours per day"."""
    words = [PERIODS.get(word, word) for word in re.findall(r"[^\W\d_]+|/", header.casefold())]
    units = [HOURS[DURATIONS[word]] for word in words if DURATIONS.get(word) in HOURS]
    is_ratio = re.search(rf"(?i)/|\b(per|{'|'.join(PERIODS)})\b", header.replace("_", " "))
    return min(units) / max(units) if is_ratio and len(set(units)) == len(units) == 2 else None


def unit_named(symbol: str) -> str:
    """The unit of a catalogue's `time_unit`, which is hours where the source names none."""
    return DURATIONS.get(symbol, "hours")
