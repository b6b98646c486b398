"""What both layouts make of a table: columns of cells, with one entry for each alternative."""

from __future__ import annotations

import attrs

from metaro_problems._tables import table as tables
from metaro_problems._tables.table import Cells, Integers, Table
from metaro_problems.reliability._catalogue._headers import PROBABILITIES, meaning, normalise
from metaro_problems.reliability._catalogue._resource import Floats
from metaro_problems.reliability._catalogue._spellings import stem_and_unit


@attrs.frozen(eq=False)
class Column(tables.Column):
    role: str = ""
    is_stated: bool = False  # Whether the user gave the role.
    is_share: bool = False  # Whether it is read as a probability is.

    @property
    def unit(self) -> str:
        is_usual = normalise(self.header) == self.key and not self.is_share
        if is_usual or not (self.is_share or self.key in ("failure_rate", "mtbf", "mission_time")):
            return meaning(self.header)[1]
        return stem_and_unit(self.header)[1]

    @property
    def is_small(self) -> bool:
        return self.is_share or self.key in PROBABILITIES


@attrs.frozen(eq=False)
class Entries:
    """A table's alternatives in the order of the source, with their cells still unparsed."""

    table: Table
    subsystems: list[str]
    owners: Integers  # Each entry's index in `subsystems`.
    alternatives: Cells
    columns: list[Column]
    # Each with the subsystem of every cell: a setting may stand on a row that is no alternative.
    settings: list[tuple[Column, Integers]]
    names: tuple[Column, ...] = ()  # Those that name the subsystems and the alternatives.
    are_parts: bool = False  # Whether the rows of a subsystem are all needed.
    assemblies: dict[str, tuple[int, ...]] = attrs.field(factory=dict)
    multiples: Floats | None = None  # How many of each entry's assembly there are.
    notes: tuple[str, ...] = ()  # The texts of titles and footnotes.
    doubts: tuple[str, ...] = ()
