"""Reads the facts of a table, and checks that they give each row one sound chance."""

from __future__ import annotations

import warnings
from collections.abc import Callable

import attrs
import numpy as np

from metaro import InputError
from metaro_problems._tables.cells import shown
from metaro_problems._tables.notation import Notation
from metaro_problems._tables.table import Mask, filled
from metaro_problems.reliability._catalogue._entries import Column
from metaro_problems.reliability._catalogue._facts import Facts
from metaro_problems.reliability._catalogue._laws import (
    LIFETIMES,
    is_timed,
    over_mission,
    with_repair,
)
from metaro_problems.reliability._catalogue._lifetimes import Timed, common_unit, mission_of
from metaro_problems.reliability._catalogue._numbers import empty_cell
from metaro_problems.reliability._catalogue._resource import Floats
from metaro_problems.reliability._catalogue._roles import option
from metaro_problems.reliability._catalogue._times import Span

# Failures expected in one mission, from which a reliability is below 1 %.
_HOPELESS = 5
_STATED = ("reliability", "unreliability")


def needs_no_time(columns: dict[str, Column]) -> bool:
    """Beside a full column of chances, lifetimes need a mission time to count."""
    return any(filled(columns[role].cells).all() for role in _STATED if role in columns)


def read_lives(
    columns: dict[str, Column], notation: Notation, stated: Span | None
) -> tuple[Facts, Span | None]:
    """The facts of the rates, MTBFs and scales, and the mission as it was given."""
    roles = [role for role in ("failure_rate", "mtbf", "scale") if role in columns]
    lives = [Timed.of(columns[role], notation) for role in roles]
    mission = stated
    if "mission_time" in columns and not columns.keys().isdisjoint(LIFETIMES):
        mission = mission_of(Timed.of(columns["mission_time"], notation), stated)
    unit = common_unit(lives, mission)
    if not unit and mission and mission.unit:
        # Rates without a unit are in that of a mission time which stands beside them.
        is_own = mission.unit in ("cycles", "km") or not (stated and stated.unit)
        unit = mission.unit if is_own else "hours"
    facts = Facts(notation, unit or ("hours" if "afr" in columns else ""))
    for role, timed in zip(roles, lives, strict=True):
        facts.arrays[role] = timed.counted_in(facts.unit)
        facts.parsed[columns[role].header] = timed.numbers
    return facts, mission


def check_mission(
    arrays: dict[str, Floats], columns: dict[str, Column], time: float | None
) -> None:
    first = next(columns[role] for role in (*_STATED, *LIFETIMES) if role in arrays)
    lives = [columns[role] for role in LIFETIMES if role in arrays]
    chances = over_mission(arrays, time)
    known = ~np.isnan(chances.reliability)
    if time is None:
        for column in lives:
            _require(
                column,
                known,
                f"the {column.role} {{}} gives a reliability only over a given time. "
                "Give it with --mission-time.",
            )
    elif not lives:
        warnings.warn(
            f"--mission-time changes nothing: {first.table.source} gives reliabilities, and no "
            "failure_rate or mtbf.",
            stacklevel=2,
        )
    else:
        _check_lives(arrays, columns)
        if (is_timed(arrays) & (chances.log_reliability < -_HOPELESS)).all():
            warnings.warn(
                f"{first.table.source}: every reliability is below 1 %. Is the mission time "
                f"in the unit of time of the column {lives[0].header!r}?",
                stacklevel=2,
            )
        if "reliability" in arrays:
            # It may have been worked out for one part or for the unit, and with or without ageing.
            parts = _without(arrays, "quantity", "duty")
            ways = arrays, parts, _without(parts, "shape", "scale", "summed")
            risks = [over_mission(way, time).unreliability for way in ways]
            close = np.isclose(arrays["risk"], risks, rtol=0.01, atol=5e-4).any(axis=0)
            _require(
                columns["reliability"],
                ~is_timed(arrays) | close,
                "{} is not what the row's failure rate or MTBF gives over --mission-time. "
                "Empty one of the two cells.",
            )
    for entry in np.flatnonzero(~known).tolist():
        raise empty_cell(attrs.evolve(first, key=first.role), entry)


def check_repair(arrays: dict[str, Floats], columns: dict[str, Column]) -> None:
    stated = [role for role in ("availability", "unavailability") if role in arrays]
    lives = [role for role in LIFETIMES if role in arrays]
    if not stated and not (lives and "mttr" in arrays):
        first = next(iter(columns.values()))
        remedy = "Name them with --column, as in --column HEADER=mttr."
        if "reliability" in columns and not lives:
            given = option(columns["reliability"].header, "availability")
            remedy = f"If its reliabilities are availabilities, give {given}."
        raise InputError(
            f"{first.table.source}: --availability needs a column mttr beside the MTBF or failure "
            f"rate, or a column availability. {remedy}"
        )
    _check_lives(arrays, columns)
    for entry in np.flatnonzero(np.isnan(with_repair(arrays).reliability)).tolist():
        roles = (*stated, "mttr", "repair_rate", *lives)
        empty = (columns[r] for r in roles if r in columns and not filled(columns[r].cells)[entry])
        column = next(empty, columns[(stated + lives)[0]])
        raise empty_cell(attrs.evolve(column, key=column.role), entry)


def disagrees(
    arrays: dict[str, Floats], role: str, others: tuple[str, ...], law: Callable[..., Floats]
) -> bool:
    """Whether a column gives other chances of failure than the columns that overrule it."""
    if role not in arrays or arrays.keys().isdisjoint(others):
        return False
    own, theirs = law(_without(arrays, *others)), law(_without(arrays, role))
    return bool((np.abs(own - theirs) > 0.05 * theirs + 1e-6).any())


def _check_lives(arrays: dict[str, Floats], columns: dict[str, Column]) -> None:
    if "failure_rate" in arrays and "mtbf" in arrays:
        with np.errstate(divide="ignore"):
            ratio = arrays["failure_rate"] * arrays["mtbf"]
        # An Erlang's rate is that of one stage, and an MTBF may be that of the whole quantity.
        quantity, stages = arrays.get("quantity", 1.0), arrays.get("shape", 1.0)
        ways = ratio, ratio * quantity, ratio / quantity, ratio / stages
        with np.errstate(divide="ignore"):
            close = np.isclose(1 / np.array(ways), 1, rtol=0.05, atol=0).any(axis=0)
        _require(
            columns["mtbf"],
            np.isnan(ratio) | close,
            "{} is not one over the row's failure rate. Empty one of the two cells.",
        )


def _without(arrays: dict[str, Floats], *roles: str) -> dict[str, Floats]:
    return {role: values for role, values in arrays.items() if role not in roles}


def _require(column: Column, good: Mask, fault: str) -> None:
    for entry in np.flatnonzero(~good & filled(column.cells)) if not good.all() else ():
        raise column.error(entry, fault.replace("{}", shown(column.cells[entry]).strip("'")))
