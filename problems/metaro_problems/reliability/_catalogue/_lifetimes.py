"""Columns of failure rates and of times, in the one unit of time that a catalogue counts in."""

from __future__ import annotations

import re

import attrs
import numpy as np

from metaro import InputError
from metaro_problems._tables.notation import Notation
from metaro_problems._tables.units import time_unit
from metaro_problems.reliability._catalogue._entries import Column
from metaro_problems.reliability._catalogue._numbers import Numbers, parse
from metaro_problems.reliability._catalogue._resource import Floats
from metaro_problems.reliability._catalogue._times import PERIODS, Span

_RATES = ("failure_rate", "repair_rate")
_PERIODS = PERIODS | {"afr": "years"}
_PERIOD = re.compile(f"(?i)(?<![a-z])({'|'.join(_PERIODS)})")


@attrs.frozen(eq=False)
class Timed:
    """A column of times or of rates. `unit` is "" if it names none."""

    numbers: Numbers
    power: int
    unit: str

    @classmethod
    def of(cls, column: Column, notation: Notation) -> Timed:
        is_rate = column.role in _RATES
        column = attrs.evolve(column, key="failure_rate" if is_rate else "mtbf")
        numbers = parse(column, notation)
        if column.role in ("failure_rate", "mttr"):
            numbers.require(numbers.values >= 0, "{} is negative.")
        else:
            numbers.require(numbers.values > 0, "{} must be above 0.")
        unit = numbers.unit
        if numbers.is_percentage.any():
            unit = column.unit.replace("%", "")  # Parsing has already divided by 100.
        elif unit != column.unit and time_unit(column.unit) not in ((0, ""), time_unit(unit)):
            unit = f"{column.unit} and {unit}"
        understood = time_unit(unit)
        # A time may be in thousands of hours, but not in FIT or per million.
        is_inverse = re.search("[-\u2212/%]|per|fit|fpmh", unit)
        if understood is None or (understood[0] and not is_rate and is_inverse):
            raise InputError(
                f"{column.table.source}, column {column.header!r}: the unit {unit!r} is not "
                "understood. Give the column in the unit of the mission time, and say so or "
                "nothing in its header."
            )
        power, time = understood
        if is_rate and not time and (period := _PERIOD.search(column.header)):
            time = _PERIODS[period[1].lower()]
        return cls(numbers, power, time)

    def counted_in(self, unit: str) -> Floats:
        column = self.numbers.column
        factor = Span(1.0, self.unit).counted_in(unit, column.table.source)
        if column.role in _RATES:
            return self.numbers.values / (10.0 ** min(self.power, 300) * factor)
        return self.numbers.values * (10.0 ** min(self.power, 300) * factor)


def common_unit(lives: list[Timed], mission: Span | None) -> str:
    """The unit in the headers of the lifetimes, or "" if they name none."""
    units = list(dict.fromkeys(one.unit for one in lives if one.unit))
    if len(units) > 1 and not (mission is None or mission.unit):
        raise InputError(
            f"{lives[0].numbers.column.table.source}: the columns count time in different units "
            f"({' and '.join(sorted(units))}). Give the mission time with its unit, as in 5y."
        )
    return units[0] if units else ""


def mission_of(column: Timed, stated: Span | None) -> Span | None:
    """From a column, which may give the time once or on every row."""
    numbers = column.numbers
    values = numbers.values * 10.0 ** min(column.power, 300)
    given = values[~np.isnan(values)]
    if stated is None and not len(given):
        return None
    time, origin = float(given[0]) if stated is None else stated.time, "a row above"
    if stated is not None:
        source, origin = numbers.column.table.source, "--mission-time"
        time = stated.counted_in(column.unit or "hours", source)
    numbers.require(
        np.isclose(values, time, rtol=1e-12, atol=0),
        f"{{}} is not the {time:g} of {origin}. A system has one.",
    )
    return stated if stated and stated.unit else Span(time, column.unit)
