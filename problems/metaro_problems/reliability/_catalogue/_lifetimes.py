"""Each alternative's reliability, from a column of reliabilities, failure rates or MTBFs."""

from __future__ import annotations

import warnings
from decimal import Decimal, localcontext

import attrs
import numpy as np

from metaro import InputError
from metaro_problems._tables.units import time_unit
from metaro_problems.reliability._catalogue._entries import Column
from metaro_problems.reliability._catalogue._headers import normalise
from metaro_problems.reliability._catalogue._numbers import Numbers, empty_cell
from metaro_problems.reliability._catalogue._resource import EXACT, Floats
from metaro_problems.reliability._catalogue._survival import complement, hundredth, logarithm

# Failures expected in one mission, from which a reliability is below 1 %.
_HOPELESS = 5


@attrs.frozen
class Mission:
    """The time over which rates become reliabilities, and its unit if the file names one."""

    time: float
    unit: str = ""

    @classmethod
    def of(cls, numbers: Numbers, stated: float | None) -> Mission | None:
        """From a column, which may give the time once or on every row."""
        numbers.require(numbers.values > 0, "{} must be above 0.")
        given = numbers.values[~np.isnan(numbers.values)]
        if stated is None and not len(given):
            return None
        time = float(given[0]) if stated is None else stated
        origin = "a row above" if stated is None else "--mission-time"
        numbers.require(
            numbers.values == time, f"{{}} is not the {time:g} of {origin}. A system has one."
        )
        return cls(time, _understood(numbers.column, numbers.unit)[1])


def probabilities(numbers: Numbers) -> tuple[Floats, Floats]:
    """The column as probabilities, and their complements to all the digits that were written."""
    values, bare = numbers.values.copy(), ~numbers.is_percentage
    numbers.require(values >= 0, "{} is negative.")
    # A spreadsheet stores 99.5% as 0.995, also under a header that says %.
    header_says_percent = any(word in numbers.column.unit for word in ("%", "percent", "pct"))
    scaled = bare & (header_says_percent and bool((values[bare] > 1).any()))
    if scaled.any():
        numbers.require(
            ~scaled | (values > 1) | (values == 0),
            "{} may be a fraction or, like the rest of the column, a percentage. Write it with %.",
        )
        numbers.require(~scaled | (values <= 100), "{} is above 100%.")
        values[scaled] = hundredth(values[scaled])
    numbers.require(bare | (values <= 1), "{} is above 100%.")
    numbers.require(values <= 1, "{} is above 1. For a percentage write {}%, or (%) in the header.")

    complements = complement(values)
    with localcontext(EXACT):
        for entry in numbers.long_texts.keys() & np.flatnonzero(values > 0.99).tolist():
            exact = Decimal(numbers.long_texts[entry])
            complements[entry] = float(1 - (exact / 100 if scaled[entry] else exact))
    numbers.require(complements >= 0, "{} is above 1.")
    return values, complements


def survival(parsed: dict[str, Numbers], mission: Mission | None) -> tuple[Floats, Floats, Floats]:
    """Reliability, unreliability and log reliability, from whichever column each row fills."""
    first = next(iter(parsed.values())).column
    reliability, unreliability = np.full((2, len(first.cells)), np.nan)
    if "reliability" in parsed:
        reliability, unreliability = probabilities(parsed["reliability"])
    log_reliability = logarithm(reliability, unreliability)
    timed = [parsed[key] for key in ("failure_rate", "mtbf") if key in parsed]

    if mission is None:
        for numbers in timed:
            numbers.require(
                ~np.isnan(reliability),
                f"the {numbers.column.key} {{}} gives a reliability only over a given time. "
                "Give it with --mission-time.",
            )
    elif not timed:
        warnings.warn(
            f"--mission-time changes nothing: {first.table.source} gives reliabilities, and no "
            "failure_rate or mtbf.",
            stacklevel=2,
        )
    else:
        hazard = _hazard(timed, mission)
        from_rate = ~np.isnan(hazard)
        if (hazard > _HOPELESS).all():
            warnings.warn(
                f"{first.table.source}: every reliability is below 1 %. Is the mission time "
                f"in the unit of time of the column {timed[0].column.header!r}?",
                stacklevel=2,
            )
        if "reliability" in parsed:
            parsed["reliability"].require(
                ~from_rate | np.isclose(unreliability, -np.expm1(-hazard), rtol=0.01, atol=5e-4),
                "{} is not what the row's failure rate or MTBF gives over --mission-time. "
                "Empty one of the two cells.",
            )
        reliability = np.where(from_rate, np.exp(-hazard), reliability)
        unreliability = np.where(from_rate, -np.expm1(-hazard), unreliability)
        log_reliability = np.where(from_rate, 0.0 - hazard, log_reliability)
    for entry in np.flatnonzero(np.isnan(reliability)).tolist():
        raise empty_cell(first, entry)
    return reliability, unreliability, log_reliability


def _hazard(timed: list[Numbers], mission: Mission) -> Floats:
    """Failure rate times mission time, or NaN where a row has neither rate nor MTBF."""
    hazard = np.full(len(timed[0].values), np.nan)
    times = {mission.unit}
    for numbers in timed:
        column, values = numbers.column, numbers.values
        is_rate = column.key == "failure_rate"
        unit = numbers.unit
        if numbers.is_percentage.any():
            unit = column.unit.replace("%", "")  # Parsing has already divided by 100.
        elif unit != column.unit and time_unit(column.unit) not in ((0, ""), time_unit(unit)):
            unit = f"{column.unit} and {unit}"
        if (name := normalise(column.header)) != column.key and name not in unit:
            unit = f"{name.removesuffix('_rate')} {unit}"  # The header "FIT" is also the unit.
        power, time = _understood(column, unit)
        times.add(time)
        with np.errstate(over="ignore"):
            if is_rate:
                numbers.require(values >= 0, "{} is negative.")
                given = values / 10.0 ** min(power, 300) * mission.time
            else:
                numbers.require(values > 0, "{} must be above 0.")
                given = mission.time / values
        if len(times - {""}) > 1:
            raise InputError(
                f"{column.table.source}: the columns count time in different units "
                f"({' and '.join(sorted(times - {''}))}). Use that of the mission time in all."
            )
        numbers.require(
            np.isnan(hazard) | np.isclose(given, hazard, rtol=0.05, atol=0),
            "{} is not one over the row's failure rate. Empty one of the two cells.",
        )
        hazard = np.where(np.isnan(hazard), given, hazard)
    return hazard


def _understood(column: Column, unit: str) -> tuple[int, str]:
    """The unit's power of ten, which only a rate may have, and its unit of time."""
    understood = time_unit(unit)
    if understood is None or (understood[0] and column.key != "failure_rate"):
        raise InputError(
            f"{column.table.source}, column {column.header!r}: the unit {unit!r} is not "
            "understood. Give the column in the unit of the mission time, and say so or nothing "
            "in its header."
        )
    return understood
