"""What both layouts make of a table: columns of cells, with one entry for each alternative."""

from __future__ import annotations

import attrs

from metaro_problems._tables import table as tables
from metaro_problems._tables.table import Cells, Integers, Table
from metaro_problems.reliability._catalogue._headers import PROBABILITIES, meaning


@attrs.frozen(eq=False)
class Column(tables.Column):
    @property
    def unit(self) -> str:
        return meaning(self.header)[1]

    @property
    def is_small(self) -> bool:
        return self.key in PROBABILITIES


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
