"""The catalogue: every alternative of every subsystem, with its reliability and resources."""

from __future__ import annotations

import difflib
from collections.abc import Iterable
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from metaro import InputError
from metaro_problems._numbers import read_only
from metaro_problems.reliability._catalogue._arrays import fields_of_arrays
from metaro_problems.reliability._catalogue._headers import SETTINGS, is_note, normalise, spelt_out
from metaro_problems.reliability._catalogue._read import read_fields
from metaro_problems.reliability._catalogue._resource import Floats, Integers, Resource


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
        reliability: For each row, the probability that one such part lasts the mission.
        unreliability: One minus the reliability. It stays accurate where that rounds to 1.
        log_reliability: The natural logarithm of the reliability, which stays accurate there too.
        resources: The columns that can be limited, such as cost and weight, by name.
        settings: The columns `k`, `min_units`, `max_units`, `redundancy` and `switch`, by name.
            Each has one value a subsystem, which is None where the source gives none.
        traits: What else is known of each row's unit, for kinds of redundancy to read. A name is
            there only if the run uses it.
        mission_time: The time that the reliabilities are for, or None if that is not known.
        time_unit: The unit of that time, such as "h".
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

    @settings.default
    def _no_settings(self) -> dict[str, tuple[Any, ...]]:
        return dict.fromkeys(SETTINGS, (None,) * len(self.subsystems))

    def __attrs_post_init__(self) -> None:
        self._columns.update({name: read_only(values) for name, values in self._columns.items()})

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
        mission_time: float | None = None,
        encoding: str | None = None,
        decimal: str | None = None,
        sheet: str | int | None = None,
    ) -> Catalogue:
        """Read a catalogue from CSV, TSV, JSON, a workbook or a DataFrame.

        The table has either one row for each alternative, or one column for each. The format and
        the layout are detected. `encoding`, `decimal` and `sheet` are needed only where an error
        asks for them.

        Args:
            source: A path, an open file or a DataFrame.
            mission_time: How long the system must work, in the unit of time of the failure rates
                or MTBFs (mean times between failures). It turns those into reliabilities.
            encoding: The file's text encoding, such as "cp1251".
            decimal: The decimal mark, "." or ",".
            sheet: The workbook's sheet, by name or by number from 1.

        Raises:
            InputError: If the source cannot be read, holds a faulty cell, or can be read in two
                ways. The message names the place.
        """
        return Catalogue(**read_fields(source, mission_time, encoding, decimal, sheet))

    @classmethod
    def from_arrays(
        cls,
        reliability: Any,
        *,
        subsystems: Iterable[object] | None = None,
        alternatives: Iterable[Iterable[object]] | None = None,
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
            **resources: The amounts of each resource, 0 or more, in the shape of `reliability`.

        Raises:
            InputError: If the shapes differ, a number is out of range, or a name comes twice.
        """
        return Catalogue(**fields_of_arrays(reliability, subsystems, alternatives, resources))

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
        if key not in self.resources:
            raise self._absent(name, self.resources)
        return self.resources[key]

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
                name: resource.select(mask, self._columns.get(name), starts)
                for name, resource in self.resources.items()
            },
            columns={name: values[mask] for name, values in self._columns.items()},
            traits={name: values[mask] for name, values in self.traits.items()},
            selected=self._selected or not mask.all(),
        )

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
        elif close := difflib.get_close_matches(key, [*present, *self._faults], n=1):
            message += f" Did you mean {close[0]!r}?"
        return InputError(f"{message} The columns to choose from: {', '.join(present) or 'none'}.")
