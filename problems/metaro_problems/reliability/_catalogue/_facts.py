"""Reads the columns that speak of each part: its chances, lifetime, repair, quantity and so on."""

from __future__ import annotations

import re
from typing import Any

import attrs
import numpy as np

from metaro_problems._tables.cells import name_of, number_names, shown
from metaro_problems._tables.notation import Notation
from metaro_problems._tables.table import Mask, filled
from metaro_problems.reliability._catalogue._entries import Column
from metaro_problems.reliability._catalogue._laws import is_timed
from metaro_problems.reliability._catalogue._lifetimes import Timed
from metaro_problems.reliability._catalogue._numbers import Numbers, parse
from metaro_problems.reliability._catalogue._resource import Floats
from metaro_problems.reliability._catalogue._roles import option
from metaro_problems.reliability._catalogue._shares import (
    capacities,
    probabilities,
    says_percent,
    shares,
    without_suffix,
)
from metaro_problems.reliability._catalogue._times import HOURS

_DISTRIBUTIONS = {
    "exponential": r"exp|expo|exponential|constant( failure)?( rate)?|cfr",
    "weibull": r"(2.?p(arameter)?.)?weibull?(.?\(?2.?p?\)?)?",
    "erlang": r"(k.)?erlang(.k)?",
}
_LEAST_SHAPE, _MOST_SHAPE = 0.02, 1000
_PIECES = re.compile(r"(?i)(x|pcs?|ea|each|off|nos?|units?|pieces?|stk|개)\.?|")


def distribution_named(text: Any) -> str | None:
    name = str(text).strip().lower()
    return next((one for one, words in _DISTRIBUTIONS.items() if re.fullmatch(words, name)), None)


@attrs.define
class Facts:
    """Gathers the arrays that `_laws.py` describes, in the order of the source."""

    notation: Notation
    unit: str  # Of time, or "" if none is named.
    arrays: dict[str, Floats] = attrs.field(factory=dict)
    capacity_unit: str = ""
    parsed: dict[str, Numbers] = attrs.field(factory=dict)  # By header, to spare a second parsing.

    def add(self, column: Column) -> str:
        """Returns a doubt about the column, or ""."""
        role, arrays = column.role, self.arrays
        if role in ("reliability", "availability"):
            numbers = parse(attrs.evolve(column, is_share=role != "reliability"), self.notation)
            arrays[role], arrays["outage" if role[0] == "a" else "risk"] = probabilities(numbers)
        elif role in ("mttr", "repair_rate"):
            return self._add_repair(column)
        elif role == "quantity":
            bare, suffix = without_suffix(column)
            numbers = parse(bare if _PIECES.fullmatch(suffix) else column, self.notation)
            numbers.require(
                numbers.values > 0, "{} must be above 0. Remove a part that is not used."
            )
            arrays[role] = np.nan_to_num(numbers.values, nan=1.0)
        elif role == "capacity":
            return self._add_capacity(column)
        elif role == "shape":
            numbers = parse(column, self.notation)
            within = (numbers.values >= _LEAST_SHAPE) & (numbers.values <= _MOST_SHAPE)
            numbers.require(within, f"{{}} is not from {_LEAST_SHAPE} to {_MOST_SHAPE}.")
            arrays[role] = numbers.values
        else:
            return self._add_share(column)
        return ""

    def _add_share(self, column: Column) -> str:
        numbers, is_unclear = shares(column, self.notation)
        role, values = column.role, numbers.values
        if role == "afr":
            numbers.require(values < 1, "{} must be below 100%.")
            if self.unit not in HOURS:
                raise column.error(0, f"a year cannot be counted in {self.unit}, as the rates are.")
            self.arrays["year"] = np.full(len(values), HOURS["years"] / HOURS[self.unit])
            values = 0.0 - np.log1p(-values)
        elif role == "duty":
            values = np.nan_to_num(values, nan=1.0)
        elif role == "common_cause":
            values = np.nan_to_num(values, nan=0.0)
        self.arrays[role] = values
        is_likely_small = role not in ("duty", "common_cause") and not column.table.formats_unknown
        return _doubt_of_percent(column) if is_unclear and not is_likely_small else ""

    def _add_capacity(self, column: Column) -> str:
        values, self.capacity_unit = capacities(column, self.notation)
        self.arrays["capacity"] = values
        is_unclear = says_percent(attrs.evolve(column, is_share=True)) and not (values > 1).any()
        return _doubt_of_percent(column) if is_unclear else ""

    def _add_repair(self, column: Column) -> str:
        timed = Timed.of(column, self.notation)
        self.unit = self.unit or ("hours" if timed.unit else "")
        values = timed.counted_in(self.unit)
        self.arrays["mttr"] = values if column.role == "mttr" else 1 / values
        if timed.unit or self.unit in ("", "hours"):
            return ""
        return (
            f"{column.table.source}: the column {column.header!r} names no unit, and is read in "
            f"{self.unit}, as the lifetimes are. Write the unit in its header, as in MTTR (h)."
        )

    def distribute(self, columns: dict[str, Column], stated: str | None, hint: str) -> None:
        """Settle each row's distribution, from `stated`, a column or the header of the shapes."""
        arrays, shapes = self.arrays, columns.get("shape")
        timed = is_timed(arrays)
        names = np.full(len(timed), stated or "", dtype=object)
        if stated is None and "distribution" in columns:
            names = _distributions(columns["distribution"])
        shape = arrays.get("shape", np.full(len(timed), np.nan))
        usual = "erlang" if shapes and "erlang" in shapes.header.lower() else "weibull"
        names[(names == "") & ~np.isnan(shape)] = usual
        place = shapes or columns.get("distribution") or next(iter(columns.values()))

        def require(good: Mask, fault: str) -> None:
            for entry in np.flatnonzero(~good & timed):
                raise place.error(entry, fault.replace("{}", str(names[entry]).capitalize()))

        is_erlang = names == "erlang"
        needs_shape = is_erlang | (names == "weibull")
        if "scale" in arrays:
            needs_shape |= ~np.isnan(arrays["scale"]) & (names == "")
            names[needs_shape & (names == "")] = "weibull"
        require(~needs_shape | ~np.isnan(shape), f"this {{}} lifetime needs a shape. {hint}")
        require(
            needs_shape | np.isnan(shape) | (shape == 1),
            "an exponential lifetime has the shape 1. Empty the cell, or change the distribution.",
        )
        require(~is_erlang | (shape == np.rint(shape)), "an Erlang's shape is a whole number.")
        if is_erlang.any():
            quantity = arrays.get("quantity", np.ones(len(timed)))
            require(~is_erlang | (quantity == np.rint(quantity)), "an Erlang's quantity is whole.")
            others = {role: values for role, values in arrays.items() if role != "afr"}
            require(~is_erlang | is_timed(others), "an Erlang needs a failure rate or an MTTF.")
            arrays["erlang"] = is_erlang.astype(np.float64)


def _distributions(column: Column) -> np.ndarray:
    texts, codes = number_names(np.where(filled(column.cells), column.cells, "").tolist())
    names = [distribution_named(text) if text else "" for text in texts]
    if None in names:
        entry = codes.index(names.index(None))
        raise column.error(
            entry,
            f"the distribution {shown(name_of(column.cells[entry]))} is not one of exponential, "
            f"weibull and erlang. To do without it, give {option(column.header, 'ignore')}.",
        )
    return np.array(names, dtype=object)[codes]


def _doubt_of_percent(column: Column) -> str:
    return (
        f"{column.table.source}: no number in the column {column.header!r} is above 1, and 0.5 is "
        "read as 0.5%, by the header. Write % in the cells, or take it out of the header if they "
        "are fractions."
    )
