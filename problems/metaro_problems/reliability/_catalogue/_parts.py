"""Parts lists, whose rows are all needed: how they become subsystems, and how they are told."""

from __future__ import annotations

import itertools
import re

import attrs
import numpy as np

from metaro_problems._tables.cells import shown
from metaro_problems._tables.table import filled
from metaro_problems.reliability._catalogue._entries import Column, Entries
from metaro_problems.reliability._catalogue._headers import normalise
from metaro_problems.reliability._catalogue._resource import Integers

_SAMPLE = 2000
_CHOICES = re.compile(
    r"(alternative|option|technology|variant|model|version|supplier|vendor|옵션|모델)(_.*)?"
)
_OF_A_LIST = re.compile(
    r"ref_?des|(reference_)?designators?|tag(_no|_number)?|(bom_)?level|find_(no|number)|"
    r"(sub_?)?assembly|ext(ended)?_(cost|price)"
)
# Headers of a column of names, under which one seldom lists products to choose between.
_OF_THINGS = re.compile(
    r"(equipment|machinery|machine|asset|device|element|item|lru|bauteil|komponente|composant)(_.*)?"
)
_THINGS = (
    "accumulator actuator alternator amplifier antenna battery bearing belt blower board boiler "
    "brake breaker cable capacitor chiller clutch compressor condenser connector contactor "
    "controller converter cooler coupling cpu crystal cylinder diode disk display drive engine "
    "exchanger fan filter fpga fuse gasket gear gearbox generator heater hose housing ic impeller "
    "inductor injector inverter led mcu memory microcontroller mosfet motor nozzle opamp "
    "oscillator pcb pipe piston plc processor psu pump purifier radiator receiver rectifier "
    "regulator relay resistor rotor seal sensor separator shaft solenoid spring starter strainer "
    "supply switch tank thermostat transformer transistor transmitter turbine valve"
)
_KNOWN = frozenset(_THINGS.split())


def as_parts(entries: Entries) -> Entries:
    """Each entry as a subsystem of its own, named like "fuel/motor"."""
    order = np.argsort(entries.owners, kind="stable")
    numbers = np.argsort(order)
    sizes = np.bincount(entries.owners).tolist()
    wanted = [
        entries.subsystems[owner] if sizes[owner] == 1 else f"{entries.subsystems[owner]}/{part}"
        for owner, part in zip(
            entries.owners[order].tolist(), entries.alternatives[order].tolist(), strict=True
        )
    ]
    ends = itertools.pairwise(itertools.accumulate(sizes, initial=0))
    assemblies = dict(zip(entries.subsystems, (tuple(range(*end)) for end in ends), strict=True))
    return attrs.evolve(
        entries,
        subsystems=distinct(wanted),
        owners=numbers,
        settings=[_by_part(entries, numbers, *setting) for setting in entries.settings],
        assemblies=assemblies if max(sizes) > 1 else {},
    )


def distinct(names: list[str]) -> list[str]:
    """With -2, -3 and so on after a name that has come before."""
    taken, counts, found = set(names), dict[str, int](), []
    for name in names:
        unique = name
        while name in counts and unique in taken:
            counts[name] += 1
            unique = f"{name}-{counts[name]}"
        counts.setdefault(name, 1)
        taken.add(unique)
        found.append(unique)
    return found


def _by_part(
    entries: Entries, numbers: Integers, column: Column, owners: Integers
) -> tuple[Column, Integers]:
    """A setting on a part's row is its own. One on a heading serves the parts that have none."""
    given = np.flatnonzero(filled(column.cells)).tolist()
    rows = entries.columns[0].rows.tolist() if column.under is None else []
    entry_of = {row: entry for entry, row in enumerate(rows)}
    own = {entry_of[row]: cell for cell in given if (row := column.rows[cell]) in entry_of}
    pairs = list(own.items())
    for cell in (cell for cell in given if column.rows[cell] not in entry_of):
        members = np.flatnonzero(entries.owners == owners[cell]).tolist()
        pairs += [(entry, cell) for entry in members if entry not in own]
    parts, cells = np.array(pairs, np.int64).reshape(-1, 2).T
    return column.take(cells), numbers[parts]


def names_choices(header: str) -> bool:
    """Whether a header calls its rows alternatives, as "Option" does and "Part" does not."""
    return bool(_CHOICES.fullmatch(normalise(header)))


def doubt_of_rows(entries: Entries) -> str:
    """A sentence if the rows, which are read as alternatives, look like a parts list."""
    if len(entries.names) < 2 or len(entries.owners) == len(entries.subsystems):
        return ""
    groups: dict[int, list[int]] = {}
    for entry, owner in enumerate(entries.owners[:_SAMPLE].tolist()):
        groups.setdefault(owner, []).append(entry)
    several = [group for group in groups.values() if len(group) > 1]
    unlike = [group for group in several if _are_unlike(entries.alternatives[group].tolist())]
    quantity = next((column for column in entries.columns if column.role == "quantity"), None)
    names = entries.names[1]
    if not several or names.is_stated:
        return ""
    if names_choices(names.header):
        is_doubtful = quantity is not None and 2 * len(unlike) > len(several)
    else:
        is_doubtful = (
            2 * len(unlike) > len(several)
            or bool(_OF_THINGS.fullmatch(normalise(names.header)))
            or any(_OF_A_LIST.fullmatch(normalise(one.header)) for one in (names, *entries.columns))
            or (quantity is not None and not _is_by_subsystem(quantity, list(groups.values())))
            or any(
                re.fullmatch(r"(?i)(sub-?)?total", name)
                for name in names.cells[:_SAMPLE].astype(str)
            )
        )
    if not is_doubtful:
        return ""
    group = (unlike or several)[0]
    first, second = map(shown, entries.alternatives[group[:2]])
    return (
        f"{entries.table.source}: the rows of a subsystem, such as {first} and {second} in "
        f"{shown(entries.subsystems[entries.owners[group[0]]])}, are read as alternatives, so a "
        "design may leave some out. If all are needed, give --rows parts, and otherwise "
        "--rows alternatives."
    )


def _are_unlike(names: list[str]) -> bool:
    """Whether the names are of different kinds of thing, as a motor and a pump are."""
    words = (re.findall(r"[a-z]+", name.lower()) for name in names)
    things = [{word.removesuffix("s") for word in one} & _KNOWN for one in words]
    named = [one for one in things if one]
    return len(named) > 1 and not set.intersection(*named)


def _is_by_subsystem(quantity: Column, groups: list[list[int]]) -> bool:
    """Whether each subsystem has one quantity, and some more than 1, as a choice of grades has."""
    counts = [set(quantity.cells[group].tolist()) for group in groups]
    return max(map(len, counts)) == 1 and bool(set().union(*counts) - {1, "1", ""})
