"""What each subsystem may hold, and how reliable that makes it."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from typing import Any, TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray

from metaro import Part, compiled, run_compiled
from metaro_problems.reliability._goal import UNDERFLOW
from metaro_problems.reliability._rap._known import Known
from metaro_problems.reliability._rap._redundancy import Redundancy, Units
from metaro_problems.reliability._rap._variants import Variant

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
Mask: TypeAlias = NDArray[np.bool_]

MOST_UNITS = 10_000
# Units that can fail never add up to certainty, however many there are.
LEAST_FAILURE = 1e-200
_MOST_SIZES = 5  # Many units of more capacities than this may have too many sums to list.


def logarithm(works: float, fails: float) -> float:
    """Of a reliability, with a finite stand-in for that of 0."""
    if fails < 0.5:
        return math.log1p(-fails)
    return math.log(works) if works > 0.0 else UNDERFLOW


@compiled
@attrs.frozen
class _Only(Part):
    _kind: Redundancy

    def chances(self, number: int, units: Units, demand: float) -> tuple[float, float]:
        works, fails = self._kind.chances_at(units, demand)
        return float(works), float(fails)


@compiled
@attrs.frozen
class _Among(Part):
    """Compiled code has no lists of objects, so the kinds form a chain."""

    _first: _Only
    _rest: _Only | _Among

    def chances(self, number: int, units: Units, demand: float) -> tuple[float, float]:
        if number == 0:
            return self._first.chances(0, units, demand)
        return self._rest.chances(number - 1, units, demand)


def _chain(kinds: Sequence[Redundancy]) -> _Only | _Among:
    return _Only(kinds[0]) if len(kinds) == 1 else _Among(_Only(kinds[0]), _chain(kinds[1:]))


class Sealed:
    """Makes an attrs object's arrays read-only, also after unpickling, so one program serves."""

    __slots__ = ()

    def __attrs_post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False

    def __setstate__(self, fields: dict[str, Any]) -> None:
        vars(self).update(fields)
        for field in attrs.fields(type(self)):  # type: ignore[arg-type]
            if field.name not in fields:  # It was pickled by an earlier release.
                default = field.default
                vars(self)[field.name] = (
                    default.factory(self) if hasattr(default, "factory") else default
                )
        self.__attrs_post_init__()


@attrs.frozen(eq=False)
class Rules:
    """What was asked of each subsystem: a built-in kind's name or a user's kind, not yet bound, and
    whether its switch counts once. `series` is the structure as it was given, and `doubts` are
    the warnings that were given.
    """

    wanted: tuple[str | Redundancy, ...]
    once: tuple[bool, ...]
    series: bool
    doubts: tuple[str, ...] = ()


@compiled
@attrs.frozen(eq=False, slots=False, kw_only=True)
class Subsystems(Sealed, Part):
    """Subsystem i holds `least[i]` to `most[i]` units, which combine as `kinds[kind_of[i]]`.

    `unbounded` marks those whose `most` is only our own cap. The last four arrays go by row.
    """

    starts: Integers
    least: Integers
    most: Integers
    unbounded: Mask
    k: Integers
    switch: Floats
    mixing: bool
    kinds: tuple[Redundancy, ...]
    kind_of: Integers
    owners: Integers
    reliability: Floats
    unreliability: Floats
    hazard: Floats
    # For each level of demand, the share of the time that it lasts, and what it asks of each
    # subsystem. Without a demand curve there is one level.
    shares: Floats = attrs.field()
    demands: Floats = attrs.field()
    rules: Rules | None = None  # An earlier release kept none.
    _chain: _Only | _Among = attrs.field(
        init=False, default=attrs.Factory(lambda self: _chain(self.kinds), takes_self=True)
    )

    @shares.default
    def _one_level(self) -> Floats:
        return np.ones(1)

    @demands.default
    def _no_demands(self) -> Floats:
        return np.full((1, len(self.least)), math.nan)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "known"}

    def units(self, subsystem: int, counts: Integers) -> Units:
        first, end = self.starts[subsystem], self.starts[subsystem + 1]
        return Units(
            counts,
            self.reliability[first:end],
            self.unreliability[first:end],
            self.hazard[first:end],
            self.k[subsystem],
            self.switch[subsystem],
            first,
        )

    def chances(self, subsystem: int, counts: Integers) -> tuple[float, float]:
        """That a subsystem with these counts of its alternatives works, and that it fails.

        Under a demand curve they are means over the levels, which do not give the system's.
        """
        works = fails = 0.0
        for level in range(len(self.shares)):
            meets, misses = self.chances_at(subsystem, counts, level)
            works += self.shares[level] * meets
            fails += self.shares[level] * misses
        return works, fails

    def chances_at(self, subsystem: int, counts: Integers, level: int) -> tuple[float, float]:
        """That it meets one level of demand, and that it does not."""
        units = self.units(subsystem, counts)
        total = perfect = 0
        for j in range(len(counts)):
            total += counts[j]
            perfect += counts[j] if units.hazard[j] == 0.0 else 0
        if total < units.k:
            return 0.0, 1.0
        works, fails = self._chain.chances(
            self.kind_of[subsystem], units, self.demands[level, subsystem]
        )
        if not (works >= -1e-9 and fails >= -1e-9 and abs(works + fails - 1.0) < 1e-6):
            raise ValueError("a kind of redundancy must give two chances that add up to 1.")
        fails = max(fails, 0.0 if perfect > 0 else LEAST_FAILURE)
        return (1.0 - fails, fails) if fails < 0.5 else (max(works, 0.0), min(fails, 1.0))

    def breach(self, subsystem: int, units: int, alternatives: int) -> int:
        """By how much so many units, of so many alternatives, break the subsystem's rules."""
        outside: int = max(self.least[subsystem] - units, units - self.most[subsystem], 0)
        return outside if self.mixing else outside + max(alternatives - 1, 0)

    def mixes(self) -> Mask:
        """Where a configuration can hold different alternatives."""
        return (self.most > 1) & (np.diff(self.starts) > 1) & self.mixing

    def blank(self, subsystem: int) -> Units:
        """Its alternatives and settings, with no units."""
        size = self.starts[subsystem + 1] - self.starts[subsystem]
        return self.units(subsystem, np.zeros(size, np.int64))

    @functools.cached_property
    def known(self) -> Known:
        return Known.of(self)

    def utmost(self, level: int) -> tuple[Floats, Floats]:
        """The chances of each subsystem that none of its configurations beats at a level of demand.

        Where only our own cap bounds the units, it counts on endlessly many.
        """
        known, count = self.known, len(self.least)
        rows = known.unbeaten(self)
        owners = self.owners[rows]
        endless = self.unbounded[owners] & (known.enough[rows] >= MOST_UNITS)
        endless = np.bincount(owners, endless & np.isfinite(self.hazard[rows]), count) > 0
        sized = np.bincount(owners, ~np.isnan(known.capacities[rows]), count)
        open_ = endless | ~known.monotone | (self.mixes() & (sized > _MOST_SIZES))
        # Where alternatives mix, the most of each at once bound every configuration.
        turns = np.where(
            self.mixes()[owners], 0, np.arange(len(rows)) - owners.searchsorted(owners)
        )
        works, fails = np.zeros(count), np.ones(count)
        for turn in range(turns.max(initial=-1) + 1):
            some = rows[(turns == turn) & ~open_[owners]]
            design, chances = np.zeros(len(self.owners), np.int64), np.empty((2, count))
            design[some] = np.minimum(known.enough[some], self.most[self.owners[some]])
            run_compiled(Subsystems.fill_chances, self, design, level, chances[0], chances[1])
            works, fails = np.maximum(works, chances[0]), np.minimum(fails, chances[1])
        mortal = known.monotone & (np.minimum.reduceat(self.hazard, self.starts[:-1]) > 0)
        # Any nearer to 1, and what it leaves of 1 would have too few digits to be a bound.
        least = known.least_fails.clip(LEAST_FAILURE * mortal, 0.99)
        return np.where(open_, 1 - least, works), np.where(open_, least, fails)

    def fill_chances(self, design: Integers, level: int, works: Floats, fails: Floats) -> None:
        for subsystem in range(len(works)):
            counts = design[self.starts[subsystem] : self.starts[subsystem + 1]]
            works[subsystem], fails[subsystem] = self.chances_at(subsystem, counts, level)

    def monotone(self) -> Mask:
        """Where one more unit is known never to do harm."""
        return self.known.monotone

    def parallel(self) -> Mask:
        """Where the unreliability is the product of the units'."""
        return self.known.parallel

    def efforts(self) -> Floats:
        """About how many steps of arithmetic one unit adds to a subsystem's `chances`."""
        return self.known.efforts

    def signature(self, number: int) -> str:
        """A kind's name and settings, the same in every process."""
        kind: Any = self.kinds[number]
        if isinstance(kind, Variant):
            return repr(kind)
        fields = getattr(kind, "__dict__", {})
        if attrs.has(type(kind)):
            fields = attrs.asdict(kind, recurse=False)
        plain = [
            (name, np.asarray(value).tolist())
            for name, value in fields.items()
            if isinstance(value, int | float | str | np.ndarray)
        ]
        return f"{type(kind).__name__}{plain}"
