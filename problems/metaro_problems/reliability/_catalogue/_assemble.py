"""From a table's entries to the validated fields of a catalogue."""

from __future__ import annotations

import warnings
from typing import Any

import attrs
import numpy as np

from metaro import InputError
from metaro_problems._tables.cells import looks_numeric, number_names, shown
from metaro_problems._tables.notation import Notation
from metaro_problems._tables.table import filled
from metaro_problems._tables.units import same_unit
from metaro_problems.reliability._catalogue._entries import Column, Entries
from metaro_problems.reliability._catalogue._headers import STRICT, SURVIVAL, normalise, spelt_out
from metaro_problems.reliability._catalogue._interpret import Interpretation, Request
from metaro_problems.reliability._catalogue._numbers import Numbers, empty_cell, parse
from metaro_problems.reliability._catalogue._parts import as_parts, doubt_of_rows
from metaro_problems.reliability._catalogue._reading import Reading, Use
from metaro_problems.reliability._catalogue._resource import Floats, Integers, Resource, on_grid
from metaro_problems.reliability._catalogue._roles import CHANCES
from metaro_problems.reliability._catalogue._signs import of_cells
from metaro_problems.reliability._catalogue._times import SYMBOLS


def assemble(entries: Entries, request: Request) -> dict[str, Any]:
    doubt = "" if request.rows or entries.are_parts else doubt_of_rows(entries)
    entries = as_parts(entries) if entries.are_parts else entries
    main = [one for one in entries.columns if one.key in SURVIVAL + STRICT]
    if not any(one.key in SURVIVAL for one in main):
        main += [one for one in entries.columns if one.role in CHANCES]
    notation = Notation(request.decimal, entries.table.usual_decimal, main)
    order = np.argsort(entries.owners, kind="stable")
    starts = np.concatenate(([0], np.cumsum(np.bincount(entries.owners))))
    by_key = {column.key: column for column in entries.columns}

    if "currency" in by_key:
        _refuse_mixed_currencies(by_key["currency"])
    read = Interpretation(entries, request, notation)
    facts = {role: values[order] for role, values in read.facts.arrays.items()}
    uses = tuple(read.uses)
    mission, unit = read.mission, read.facts.unit
    reading = Reading(
        uses,
        uses,
        facts,
        read.rules,
        "parts" if entries.are_parts else "alternatives",
        (doubt, *entries.doubts, *of_cells(entries, read.uses)),
        str(mission) if mission and mission.unit not in ("", unit) else "",
    )
    chances = reading.chances(read.time, read.repaired)
    columns = {"reliability": chances["reliability"]}
    if "reliability" in facts and ("quantity" in facts or "duty" in facts):
        columns["reliability"] = facts["reliability"]

    faults = _clashes(entries.columns)
    resources: dict[str, Resource] = {}
    amounts = {use.key for use in uses if use.is_resource}
    for key, column in by_key.items():
        if key in faults or key in columns:
            continue
        try:
            numbers = read.facts.parsed.get(column.header) or parse(column, notation)
            columns[key] = numbers.values[order]
            if key in amounts:
                resources[key] = _resource(numbers, reading.amounts(key, columns[key]), starts)
        except InputError as error:
            if (key in STRICT and filled(column.cells).any()) or column.role == "resource":
                raise
            faults[key] = str(error)
            if key in amounts and _mostly_numbers(column):
                warnings.warn(f"{error} The column is not counted as a resource.", stacklevel=2)

    named = [Use(one.header, one.key, one.key, one.is_stated) for one in entries.names]
    if named and entries.are_parts and not named[-1].is_stated:
        named[-1] = attrs.evolve(named[-1], role="part")
    uses = (*named, *(_as_found(use, resources) for use in uses))
    aliases = {normalise(column.header): key for key, column in by_key.items()}
    aliases |= {spelt_out(column.header): key for key, column in by_key.items()}
    return {
        "source": entries.table.source,
        "subsystems": tuple(entries.subsystems),
        "starts": starts,
        "alternatives": tuple(entries.alternatives[order].tolist()),
        **chances,
        "resources": resources,
        "settings": reading.settings(len(entries.subsystems)),
        "columns": columns,
        "faults": faults,
        "aliases": aliases,
        "mission_time": read.time,
        "time_unit": SYMBOLS.get(unit, unit),
        "availability": read.repaired,
        "assemblies": entries.assemblies,
        "reading": attrs.evolve(reading, as_read=uses, uses=uses),
    }


def _as_found(use: Use, resources: dict[str, Resource]) -> Use:
    """A column that was to be a resource may have turned out to hold text."""
    if not use.is_resource or use.key in resources:
        return use
    return attrs.evolve(use, role="unused" if use.doubt else "ignore", is_resource=False)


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


def _resource(numbers: Numbers, of_units: Floats, starts: Integers) -> Resource:
    column, amounts = numbers.column, numbers.values
    for entry in np.flatnonzero(np.isnan(amounts)).tolist():
        raise empty_cell(column, entry)
    numbers.require(amounts >= 0, f"{{}} is negative, but a {column.key} must be 0 or more.")
    resource = on_grid(column.key, of_units, starts)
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
