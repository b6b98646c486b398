"""The catalogue: every alternative of every subsystem, with its reliability and resources."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Mapping
from typing import Any, Literal

import attrs
import numpy as np
from numpy.typing import ArrayLike

from metaro import InputError, UnsupportedError
from metaro_problems._numbers import read_only
from metaro_problems.reliability._catalogue._arrays import fields_of_arrays
from metaro_problems.reliability._catalogue._headers import SETTINGS, is_note, normalise, spelt_out
from metaro_problems.reliability._catalogue._laws import is_timed
from metaro_problems.reliability._catalogue._read import read_fields, request_of
from metaro_problems.reliability._catalogue._reading import Reading
from metaro_problems.reliability._catalogue._resource import Floats, Integers, Resource, on_grid
from metaro_problems.reliability._catalogue._roles import KEYED, Columns
from metaro_problems.reliability._catalogue._times import Span, unit_named


@attrs.frozen(eq=False, repr=False)
class Catalogue:
    """The parts that a system can be built from, with their reliabilities and costs.

    A system consists of subsystems, such as a pump and a valve. Each has alternatives: the parts
    that could serve there. A catalogue has one row for each alternative, and keeps the rows of a
    subsystem together. Make one with `read` or `from_arrays`. Its arrays are read-only.

    Attributes:
        source: Where the data came from, as messages name it.
        subsystems: The names of the subsystems.
        starts: The first row of each subsystem, and then the number of rows. The rows of
            subsystem i are `starts[i]:starts[i + 1]`.
        alternatives: The name of each row's alternative.
        reliability: For each row, the probability that one unit lasts the mission.
        unreliability: One minus the reliability. It stays accurate where that rounds to 1.
        log_reliability: The natural logarithm of the reliability, which stays accurate there too.
        resources: The columns that can be limited, such as cost and weight, by name.
        settings: The columns `k`, `min_units`, `max_units`, `redundancy`, `switch` and `demand`, by
            name, also where the source words them otherwise, as with a vote. Each has one value a
            subsystem, which is None where the source gives none.
        traits: What else is known of each row's unit, for kinds of redundancy to read. A name is
            there only if the run uses it: `quantity`, `weibull_shape`, `erlang_shape` with
            `stage_hazard`, `common_cause`, `capacity` and `repair_ratio`.
        mission_time: The time that the reliabilities are for, or None if that is not known.
        time_unit: The unit of that time, such as "h", or "" if the source names none.
        availability: Whether units are repaired, so that `reliability` holds their availability.
    """

    source: str
    subsystems: tuple[str, ...]
    starts: Integers = attrs.field(converter=read_only)
    alternatives: tuple[str, ...]
    reliability: Floats = attrs.field(converter=read_only)
    unreliability: Floats = attrs.field(converter=read_only)
    log_reliability: Floats = attrs.field(converter=read_only)
    resources: dict[str, Resource]
    settings: dict[str, tuple[Any, ...]] = attrs.field()
    # Numeric columns as floats, and for each column that is no resource, the message that says why.
    _columns: dict[str, Floats] = attrs.field(factory=dict)
    _faults: dict[str, str] = attrs.field(factory=dict)
    # Other names of a column, such as "price" where that column serves as the cost.
    _aliases: dict[str, str] = attrs.field(factory=dict)
    _selected: bool = False  # Whether rows of the source are left out.
    traits: dict[str, Floats] = attrs.field(factory=dict)
    mission_time: float | None = None
    time_unit: str = ""
    availability: bool = False
    # Where each part became a subsystem: the source's subsystems, and the numbers of their parts.
    _assemblies: dict[str, tuple[int, ...]] = attrs.field(factory=dict)
    _reading: Reading | None = None  # A catalogue that a release pickled has none.

    @settings.default
    def _no_settings(self) -> dict[str, tuple[Any, ...]]:
        return dict.fromkeys((*SETTINGS, "demand"), (None,) * len(self.subsystems))

    def __attrs_post_init__(self) -> None:
        self._columns.update({name: read_only(values) for name, values in self._columns.items()})
        self.traits.update({name: read_only(values) for name, values in self.traits.items()})

    def __reduce__(self) -> tuple[Any, ...]:
        # Through the constructor, since NumPy unpickles arrays as writable.
        return type(self), attrs.astuple(self, recurse=False)

    def __repr__(self) -> str:
        return (
            f"<Catalogue {self.source}: {len(self.subsystems)} subsystems, "
            f"{len(self.alternatives)} alternatives, resources {list(self.resources)}>"
        )

    @classmethod
    def read(
        cls,
        source: Any,
        *,
        mission_time: float | str | None = None,
        columns: Columns | None = None,
        rows: Literal["alternatives", "parts"] | None = None,
        distribution: str | None = None,
        availability: bool = False,
        encoding: str | None = None,
        decimal: str | None = None,
        sheet: str | int | None = None,
    ) -> Catalogue:
        """Read a catalogue from CSV, TSV, JSON, a workbook or a DataFrame.

        The table has either one row for each alternative, or one column for each. The format and
        the layout are detected. `encoding`, `decimal` and `sheet` are needed only where an error
        asks for them.

        Args:
            source: A path, an open file, a DataFrame, or a dict with a list for each header.
            mission_time: How long the system must work, which turns failure rates and MTBFs (mean
                times between failures) into reliabilities. A number is in their unit of time. A
                text may have the unit h, d, w or y, as "5y" has.
            columns: The roles of columns whose headers do not tell, as in `{"N": "quantity"}`.
                The roles "resource" and "ignore" take a meaning away.
            rows: Whether a subsystem's rows are "alternatives", or "parts" that are all needed.
                Each part then becomes a subsystem, named like "fuel/motor".
            distribution: That of all lifetimes: "exponential", "weibull" or "erlang".
            availability: Whether units are repaired, so that their availability is what counts.
            encoding: The file's text encoding, such as "cp1251".
            decimal: The decimal mark, "." or ",".
            sheet: The workbook's sheet, by name or by number from 1.

        Raises:
            InputError: If the source cannot be read, holds a faulty cell, or can be read in two
                ways. The message names the place.
        """
        request = request_of(mission_time, decimal, columns, rows, distribution, availability)
        return Catalogue(**read_fields(source, request, encoding, sheet))

    @classmethod
    def from_arrays(
        cls,
        reliability: Any,
        *,
        subsystems: Iterable[object] | None = None,
        alternatives: Iterable[Iterable[object]] | None = None,
        traits: Mapping[str, Any] | None = None,
        **resources: Any,
    ) -> Catalogue:
        """Make a catalogue from lists, with one inner list for each subsystem.

        ```python
        Catalogue.from_arrays([[0.9, 0.99], [0.8]], cost=[[1, 2], [3]])
        ```

        Args:
            reliability: For each subsystem, the reliabilities of its alternatives, from 0 to 1.
                A two-dimensional array will do too.
            subsystems: The names of the subsystems. By default they are "1", "2" and so on.
            alternatives: For each subsystem, the names of its alternatives, with the same default.
            traits: Any of `quantity`, `duty`, `common_cause` and `capacity`, each in the shape of
                `reliability`. For lifetimes and repair, give `read` a dict of columns.
            **resources: The amounts of each resource, 0 or more, in the shape of `reliability`.

        Raises:
            InputError: If the shapes differ, a number is out of range, or a name comes twice.
        """
        return Catalogue(
            **fields_of_arrays(reliability, subsystems, alternatives, resources, traits)
        )

    def resource(self, name: str) -> Resource:
        """The amounts of one resource, as whole numbers so that their sums are exact.

        Args:
            name: The column's header, in any case.

        Returns:
            An object whose array `units` holds each row's amount times `10**decimals`.

        Raises:
            InputError: If there is no such resource, or if one of its cells is faulty.
        """
        key = self._key(name)
        if key in self.resources:
            return self.resources[key]
        found = self._as_resource(key) if key in self._undecided() else None
        if found is None:
            raise self._absent(name, self.resources)
        return found

    def column(self, name: str) -> Floats:
        """Any column of numbers, with one value a row and NaN for an empty cell.

        Args:
            name: The column's header, in any case.

        Raises:
            InputError: If there is no such column, or if it holds something other than numbers.
        """
        key = self._key(name)
        if key not in self._columns:
            raise self._absent(name, self._columns)
        return self._columns[key]

    def select(self, keep: ArrayLike) -> Catalogue:
        """A catalogue of only some of the rows.

        Args:
            keep: One boolean a row, which is true for those that stay.

        Raises:
            InputError: If `keep` is anything else, or leaves a subsystem with no alternative.
        """
        mask = np.asarray(keep)
        if mask.dtype != np.bool_ or mask.shape != self.reliability.shape:
            raise InputError(f"keep must be {len(self.reliability)} booleans, one a row.")
        starts = np.concatenate(([0], np.cumsum(mask, dtype=np.int64)))[self.starts]
        for emptied in np.flatnonzero(np.diff(starts) == 0):
            raise InputError(
                f"{self.source}: subsystem {self.subsystems[emptied]!r} has no alternative left."
            )
        return attrs.evolve(
            self,
            starts=starts,
            alternatives=tuple(self.alternatives[row] for row in np.flatnonzero(mask).tolist()),
            reliability=self.reliability[mask],
            unreliability=self.unreliability[mask],
            log_reliability=self.log_reliability[mask],
            resources={
                name: resource.select(mask, self._amounts(name), starts)
                for name, resource in self.resources.items()
            },
            columns={name: values[mask] for name, values in self._columns.items()},
            traits={name: values[mask] for name, values in self.traits.items()},
            selected=self._selected or not mask.all(),
            reading=self._reading and self._reading.select(mask),
        )

    def at(self, time: float | str) -> Catalogue:
        """The same catalogue for another mission time.

        Args:
            time: 0 or more. A number is in the catalogue's `time_unit`, and a text may have a unit
                of its own, as "5y" has.

        Raises:
            UnsupportedError: If some row has only a reliability, or if units are repaired.
        """
        span, reading = Span.of(time, "the time", least=0), self._reading
        if self.availability:
            raise UnsupportedError("A steady-state availability does not depend on the time.")
        if reading is None or self.mission_time is None or not is_timed(reading.facts).all():
            raise UnsupportedError(
                f"{self.source} does not give every part's lifetime, so its reliability is known "
                "for one mission only. Give failure rates or MTBFs, and a mission time."
            )
        later = span.counted_in(unit_named(self.time_unit), self.source)
        chances = reading.chances(later, False)
        return attrs.evolve(
            self,
            **chances,
            mission_time=later,
            columns=self._columns | {"reliability": chances["reliability"]},
            reading=attrs.evolve(reading, mission=""),
        )

    def _amounts(self, key: str) -> Floats | None:
        """What one unit uses of a resource, before it is put on a grid."""
        column = self._columns.get(key)
        return column if column is None or not self._reading else self._reading.amounts(key, column)

    def _undecided(self) -> set[str]:
        """The columns whose role comes from their header alone, and so yields to a limit."""
        uses = self._reading.as_read if self._reading else ()
        plain = (*KEYED, "resource", "part")
        return {
            use.key
            for use in uses
            if not (use.is_stated or use.role in plain or use.key in KEYED or is_note(use.key))
        }

    def _as_resource(self, key: str) -> Resource | None:
        amounts = self._amounts(key)
        if amounts is None or not (amounts >= 0).all():
            return None
        return on_grid(key, amounts, self.starts)

    def _key(self, name: str) -> str:
        for key in spelt_out(str(name)), normalise(str(name)):
            if key in self._columns or key in self._faults:
                return key
            if key in self._aliases:
                return self._aliases[key]
        return key

    def _absent(self, name: str, present: Iterable[str]) -> InputError:
        key = self._key(name)
        if key in self._faults:
            return InputError(self._faults[key])
        message = f"{self.source} has no column {name!r}."
        if key in self._columns:
            message = f"{self.source}: the column {name!r} is not read as a resource."
            message += " Its header is one of notes; rename it." if is_note(key) else ""
            if not (self._columns[key] >= 0).all():
                message += " Each of its cells must hold a number, 0 or more."
        elif close := difflib.get_close_matches(key, [*present, *self._faults], n=1):
            message += f" Did you mean {close[0]!r}?"
        return InputError(f"{message} The columns to choose from: {', '.join(present) or 'none'}.")
