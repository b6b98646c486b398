"""What a run takes its catalogue to say, in a few lines that every output shows."""

from __future__ import annotations

from metaro_problems.reliability._catalogue import Catalogue
from metaro_problems.reliability._catalogue._laws import is_timed
from metaro_problems.reliability._catalogue._reading import Reading, Use
from metaro_problems.reliability._catalogue._spellings import stem_and_unit

_ROWS = {
    "alternatives": "alternatives, from which each subsystem is built",
    "parts": "parts, all of which are needed",
}
_MOST_NAMED = 12


def assumptions(catalogue: Catalogue, objective: str) -> list[tuple[str, str]]:
    """Nothing for a catalogue that was stored without a record of how it was read."""
    reading = catalogue._reading
    if reading is None:
        return []
    lines = [("objective", objective), ("mission time", _mission(catalogue, reading))]
    lines.append(("rows", _ROWS[reading.rows]))
    if lifetimes := _lifetimes(catalogue, reading):
        lines.append(("lifetimes", lifetimes))
    used = [use for use in reading.uses if use.is_resource or use.role not in ("ignore", "unused")]
    lines.append(("columns", ", ".join(_taken(use, catalogue) for use in used)))
    if aside := [_header(use) for use in reading.uses if use not in used]:
        more = f" and {len(aside) - _MOST_NAMED} more" * (len(aside) > _MOST_NAMED)
        lines.append(("not used", ", ".join(aside[:_MOST_NAMED]) + more))
    if stated := [f"{_header(use)}={use.role}" for use in reading.as_read if use.is_stated]:
        lines.append(("--column", ", ".join(stated)))
    return lines


def _mission(catalogue: Catalogue, reading: Reading) -> str:
    if catalogue.availability:
        return "none: the long run, in which failed units are repaired"
    if catalogue.mission_time is None or not is_timed(reading.facts).any():
        return "the one that the reliabilities are given for"
    time = f"{catalogue.mission_time:.12g}"
    if not catalogue.time_unit:
        return f"{time}, in the unit of time of the lifetimes, which the table does not name"
    return f"{time} {catalogue.time_unit}" + f" ({reading.mission})" * bool(reading.mission)


def _lifetimes(catalogue: Catalogue, reading: Reading) -> str:
    timed = is_timed(reading.facts)
    if not timed.any():
        return ""
    names = []
    for name in "Weibull", "Erlang":
        if (shape := catalogue.traits.get(f"{name.lower()}_shape")) is not None:
            names.append(name)
            timed &= shape == 1
    return " and ".join(names + ["exponential"] * bool(timed.any()))


def _header(use: Use) -> str:
    return " ".join(use.header.split())


def _taken(use: Use, catalogue: Catalogue) -> str:
    role = use.role
    if use.is_resource:
        role = use.key if use.key in ("cost", "weight") else "resource"
    text = _header(use)
    if stem_and_unit(use.header)[0] != role:
        text += f" as {role.replace('_', ' ')}"
    if "quantity" in catalogue.traits and (use.is_resource or use.is_total):
        text += " (a total)" if use.is_total else " (of one part)"
    return text
