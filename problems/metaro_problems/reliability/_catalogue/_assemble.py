"""From a table's entries to the validated fields of a catalogue."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np

from metaro import InputError
from metaro_problems._tables.cells import looks_numeric, number_names, shown
from metaro_problems._tables.notation import Notation
from metaro_problems._tables.table import filled
from metaro_problems._tables.units import same_unit
from metaro_problems.reliability._catalogue._entries import Column, Entries
from metaro_problems.reliability._catalogue._headers import (
    STRICT,
    SURVIVAL,
    is_note,
    normalise,
    spelt_out,
)
from metaro_problems.reliability._catalogue._lifetimes import Mission, survival
from metaro_problems.reliability._catalogue._numbers import Numbers, empty_cell, parse
from metaro_problems.reliability._catalogue._resource import Integers, Resource, on_grid
from metaro_problems.reliability._catalogue._settings import read_settings


def assemble(entries: Entries, mission_time: float | None, decimal: str | None) -> dict[str, Any]:
    main = [column for column in entries.columns if column.key in SURVIVAL + STRICT]
    notation = Notation(decimal, entries.table.usual_decimal, main)
    order = np.argsort(entries.owners, kind="stable")
    starts = np.concatenate(([0], np.cumsum(np.bincount(entries.owners))))
    by_key = {column.key: column for column in entries.columns}

    if "currency" in by_key:
        _refuse_mixed_currencies(by_key["currency"])
    parsed = _survival_columns(by_key, notation, mission_time)
    mission = None if mission_time is None else Mission(mission_time)
    if "mission_time" in by_key and list(parsed) != ["reliability"]:
        mission = Mission.of(parse(by_key["mission_time"], notation), mission_time)
    reliability, unreliability, log_reliability = survival(parsed, mission)
    columns = {key: numbers.values[order] for key, numbers in parsed.items()}
    columns["reliability"] = reliability[order]

    faults = _clashes(entries.columns)
    resources: dict[str, Resource] = {}
    for key, column in by_key.items():
        if key in faults or key in columns:
            continue
        try:
            numbers = parse(column, notation)
            columns[key] = numbers.values[order]
            if _may_be_resource(key):
                resources[key] = _resource(numbers, order, starts)
        except InputError as error:
            if key in STRICT and filled(column.cells).any():
                raise
            faults[key] = str(error)
            if _may_be_resource(key) and _mostly_numbers(column):
                warnings.warn(f"{error} The column is not counted as a resource.", stacklevel=2)

    aliases = {normalise(column.header): key for key, column in by_key.items()}
    aliases |= {spelt_out(column.header): key for key, column in by_key.items()}
    return {
        "source": entries.table.source,
        "subsystems": tuple(entries.subsystems),
        "starts": starts,
        "alternatives": tuple(entries.alternatives[order].tolist()),
        "reliability": columns["reliability"],
        "unreliability": unreliability[order],
        "log_reliability": log_reliability[order],
        "resources": resources,
        "settings": read_settings(entries, notation),
        "columns": columns,
        "faults": faults,
        "aliases": aliases,
    }


def _survival_columns(
    by_key: dict[str, Column], notation: Notation, mission_time: float | None
) -> dict[str, Numbers]:
    """Those that count. Beside a full column of reliabilities, rates need a mission time to."""
    keys = [key for key in SURVIVAL if key in by_key]
    if mission_time is None and "reliability" in keys and filled(by_key["reliability"].cells).all():
        keys = ["reliability"]
    return {key: parse(by_key[key], notation) for key in keys}


def _refuse_mixed_currencies(column: Column) -> None:
    column = column.take(filled(column.cells))
    names, codes = number_names(column.cells.tolist())
    for code, name in enumerate(names):
        if not same_unit(name.casefold(), names[0].casefold()):
            raise column.error(
                codes.index(code),
                f"{shown(name)} is not {shown(names[0])}, as in {column.row_name(0)}. "
                "Convert all costs to one currency.",
            )


def _may_be_resource(key: str) -> bool:
    return key not in (*SURVIVAL, "mission_time") and not is_note(key)


def _resource(numbers: Numbers, order: Integers, starts: Integers) -> Resource:
    column, amounts = numbers.column, numbers.values
    for entry in np.flatnonzero(np.isnan(amounts)).tolist():
        raise empty_cell(column, entry)
    numbers.require(amounts >= 0, f"{{}} is negative, but a {column.key} must be 0 or more.")
    resource = on_grid(column.key, amounts[order], starts)
    if resource is None:
        entry = int(amounts.argmax())
        raise column.error(
            entry,
            f"{shown(column.cells[entry])} is too large to add up exactly. "
            "To rule an alternative out, remove it; otherwise use a larger unit.",
        )
    return resource


def _clashes(columns: list[Column]) -> dict[str, str]:
    """A message for each name that could mean either of two columns."""
    rivals: dict[str, list[Column]] = {}
    for column in columns:
        for name in {column.key, normalise(column.header)}:
            rivals.setdefault(name, []).append(column)
    faults = {}
    for name, found in rivals.items():
        keys = [column.key for column in found]
        if len(found) > 1 and keys.count(name) != 1:
            remedy = "Remove or rename one" if name in keys else f"Name one: {' or '.join(keys)}"
            faults[name] = (
                f"{found[0].table.source}: the columns {shown(found[0].header)} and "
                f"{shown(found[1].header)} both give the {name}. {remedy}."
            )
            if name in STRICT and len(set(keys)) < len(keys):
                raise InputError(faults[name])
    return faults


def _mostly_numbers(column: Column) -> bool:
    sample = column.cells[:: max(len(column.cells) // 200, 1)]
    return 2 * sum(map(looks_numeric, sample)) > len(sample)
