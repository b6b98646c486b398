"""Amounts of a resource as whole numbers on a decimal grid, so that their sums are exact."""

from __future__ import annotations

import math
import numbers
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal, localcontext
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from metaro import InputError
from metaro_problems._numbers import read_only

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

LARGEST_TOTAL = 2**60
LARGEST_LIMIT = 2**62
EXACT_WHOLE = 2**53  # below this, a float holds every whole number
# The caller's own decimal context may round sooner, or trap.
EXACT = Context(prec=60, Emin=MIN_EMIN, Emax=MAX_EMAX, traps=[])
_DIGITS = 15
_FINEST_DECIMALS = 100
_EXACT_POWERS = 22


@attrs.frozen(eq=False)
class Resource:
    """One amount a row. `units` is the amount times 10**decimals."""

    name: str
    units: Integers = attrs.field(converter=read_only, repr=False)
    decimals: int
    # How many amounts a total adds up, and whether reading them dropped any digits.
    _terms: int = attrs.field(default=1, repr=False)
    _rounded: bool = attrs.field(default=False, repr=False)

    def __reduce__(self) -> tuple[Any, ...]:
        # Through the constructor, since NumPy unpickles arrays as writable.
        return type(self), attrs.astuple(self, recurse=False)

    def to_units(self, limit: float | str | Decimal) -> int:
        """The most units that `limit` admits, at most 2**62.

        A limit that was added up in floating point admits the amounts that it was added up from.
        """
        with localcontext(EXACT):
            value = self._parse(limit)
            if value >= LARGEST_LIMIT:
                return LARGEST_LIMIT
            sum_error = self._terms * Decimal(2) ** -52
            if self._rounded:
                value *= 1 + sum_error + Decimal(10) ** (1 - _DIGITS)
            elif not isinstance(limit, Decimal) and self._looks_computed(value):
                value = max(value * (1 + sum_error), Context(prec=_DIGITS).plus(value))
            return min(int(value.scaleb(self.decimals)), LARGEST_LIMIT)

    def to_amount(self, units: int) -> int | float:
        """`units` in the user's terms: an int when whole."""
        scale: int = 10**self.decimals
        whole, rest = divmod(int(units), scale)
        return int(units) / scale if rest else whole

    def select(self, keep: NDArray[np.bool_], column: Floats | None, starts: Integers) -> Resource:
        """Some rows, grouped by `starts`. If a huge amount goes, the others get digits back."""
        kept = attrs.evolve(self, units=self.units[keep])
        if self._rounded and column is not None:
            amounts = column[keep]
            if (amounts - kept.units / 10.0**self.decimals > 1e-12 * amounts).any():
                return on_grid(self.name, amounts, starts) or kept
        return kept

    def coarser(self, dropped: int, terms: int) -> Resource:
        """With that many decimals fewer, rounded down, for totals of about `terms` amounts."""
        units = self.units // 10**dropped
        return attrs.evolve(self, units=units, decimals=self.decimals - dropped, terms=terms)

    def _parse(self, limit: object) -> Decimal:
        value = Decimal("NaN")
        if isinstance(limit, Decimal | str | np.floating):
            value = Decimal(str(limit))
        elif isinstance(limit, numbers.Rational) and not isinstance(limit, bool):
            value = Decimal(int(limit.numerator)) / int(limit.denominator)
        elif isinstance(limit, float):
            value = Decimal(repr(limit))
        if value.is_nan():
            raise InputError(
                f"the limit on {self.name} must be a number such as 1400 or 12.5, not {limit!r}."
            )
        if value < 0:
            raise InputError(f"the limit on {self.name} must be 0 or more, not {limit}.")
        return value

    def _looks_computed(self, value: Decimal) -> bool:
        """Whether a number has the long fraction that rounding errors leave, and nobody types."""
        digits = len(value.normalize().as_tuple().digits)
        units = value.scaleb(self.decimals)
        return value != int(value) and digits > (_DIGITS if units == int(units) else 12)


def on_grid(name: str, amounts: Floats, starts: Integers) -> Resource | None:
    """Finite amounts of 0 or more as a Resource, or None if they are too large to add exactly."""
    if amounts.max() >= LARGEST_TOTAL:
        return None
    total = float(np.maximum.reduceat(amounts, starts[:-1]).sum()) * (1 + 1e-9)
    finest = _FINEST_DECIMALS
    if total > 0:
        finest = min(finest, math.floor(math.log10(LARGEST_TOTAL) - math.log10(total)))
    if finest < 0:
        return None
    terms = len(starts) - 1
    decimals = _short_decimals(amounts)
    if decimals is not None and decimals <= finest:
        return Resource(name, np.rint(amounts * 10.0**decimals).astype(np.int64), decimals, terms)

    digits, places = significant_digits(amounts)
    rounded = not _are_written(amounts, digits, places)
    decimals = min(max(int(places.max()), 0), finest)
    up, down = 10 ** np.clip(decimals - places, 0, 18), 10 ** np.clip(places - decimals, 0, 18)
    units = digits * up // down
    if (digits % down).any():
        rounded = True
        if decimals < 6 and np.median(units[amounts > 0]) < 1e6:
            return None  # A few huge amounts would wipe out the digits of the ordinary ones.
    return Resource(name, units, decimals, terms, rounded)


def _short_decimals(amounts: Floats) -> int | None:
    """The fewest decimals that write every amount exactly, if a float can count in them."""
    rest, largest = amounts, float(amounts.max())
    for decimals in range(7):
        scale = 10.0**decimals
        if largest * scale >= (10**_DIGITS if decimals else EXACT_WHOLE):
            break
        rest = rest[np.rint(rest * scale) / scale != rest]
        if not len(rest):
            return decimals
    return None


def _are_written(amounts: Floats, digits: Integers, places: Integers) -> bool:
    """Whether each amount is the float nearest to its digits * 10**-places."""
    # One operation on exact numbers rounds correctly, and a float holds the powers up to 10**22.
    scale = 10.0 ** np.abs(places)
    differs = np.where(places < 0, digits * scale, digits / scale) != amounts
    if (differs & (places <= _EXACT_POWERS)).any():
        return False
    rows = np.flatnonzero(differs)
    return all(float(f"{digits[row]}e{-places[row]}") == amounts[row] for row in rows)


def significant_digits(amounts: Floats) -> tuple[Integers, Integers]:
    """Each amount as digits * 10**-places with no trailing zeros: to 15 significant digits, or 16
    of a whole number that a float holds exactly.
    """
    visible = amounts >= 10.0**-_FINEST_DECIMALS
    amounts = np.where(visible, amounts, 1.0)
    places = _DIGITS - 1 - np.floor(np.log10(amounts)).astype(np.int64)
    places += amounts * 10.0**places < 10.0 ** (_DIGITS - 1)  # log10 rounds up below a power of ten
    places[(places < 0) & (amounts < EXACT_WHOLE) & (amounts == np.rint(amounts))] = 0
    digits = np.rint(amounts * 10.0**places).astype(np.int64)
    for step in (8, 4, 2, 1):
        shorter = digits // 10**step
        ends_in_zeros = shorter * 10**step == digits
        digits = np.where(ends_in_zeros, shorter, digits)
        places -= step * ends_in_zeros
    return digits * visible, places
