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
    """Validated rows, grouped by subsystem: those of subsystem i are `starts[i]:starts[i + 1]`.

    Make one with `read` or `from_arrays`. `alternatives` and the three read-only arrays of
    reliability have one value a row; `unreliability` and `log_reliability` stay accurate where
    `reliability` rounds to 1. `settings` always has the keys k, min_units, max_units, redundancy
    and switch, each with one value or None a subsystem. `source` names the origin in messages.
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
        """Read CSV, TSV, JSON or a workbook from a path or an open file, or read a DataFrame.

        The layout may be long or wide. `mission_time` turns failure rates and MTBFs into
        reliabilities, and is in their unit of time. `encoding`, `decimal` ("." or ",") and `sheet`
        (a name, or a number from 1) are needed only where an InputError asks for them.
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
        """From one list a subsystem, or 2-D arrays: `([[.9, .99], [.8]], cost=[[1, 2], [3]])`.

        Subsystems and alternatives are named "1", "2" ... unless names are given.
        """
        return Catalogue(**fields_of_arrays(reliability, subsystems, alternatives, resources))

    def resource(self, name: str) -> Resource:
        """The resource of that header. InputError if there is none, or if a cell of it is bad."""
        key = self._key(name)
        if key not in self.resources:
            raise self._absent(name, self.resources)
        return self.resources[key]

    def column(self, name: str) -> Floats:
        """Any numeric column, one value a row, with NaN for an empty cell."""
        key = self._key(name)
        if key not in self._columns:
            raise self._absent(name, self._columns)
        return self._columns[key]

    def select(self, keep: ArrayLike) -> Catalogue:
        """Only the rows where `keep` is true. Every subsystem must keep one."""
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
