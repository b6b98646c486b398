"""The optional columns that say, once a subsystem, how its units combine."""

from __future__ import annotations

import re
import warnings
from typing import Any

import attrs
import numpy as np

from metaro import registered
from metaro_problems._tables.cells import name_of, number_names, shown
from metaro_problems._tables.notation import Notation
from metaro_problems._tables.table import filled
from metaro_problems.reliability._catalogue._entries import Column, Entries
from metaro_problems.reliability._catalogue._numbers import parse
from metaro_problems.reliability._catalogue._reading import Rules
from metaro_problems.reliability._catalogue._resource import Integers
from metaro_problems.reliability._catalogue._roles import option
from metaro_problems.reliability._catalogue._shares import capacities, probabilities
from metaro_problems.reliability._catalogue._survival import complement
from metaro_problems.reliability._catalogue._words import (
    Vote,
    flag,
    kind_name,
    plain,
    vote_in,
    vote_of_date,
)

_MOST_UNITS = 10**9
# These names of kinds reach the problem as they are written.
_USUAL = {"active", "parallel", "active-parallel", "k-out-of-n", "standby", "cold", "cold-standby"}


@attrs.define
class Settings:
    """Gathers the settings column by column, and refuses two that contradict each other."""

    _entries: Entries
    _notation: Notation
    rules: dict[str, Rules] = attrs.field(factory=dict)
    _givers: dict[str, Column] = attrs.field(factory=dict)

    def add(self, whole_column: Column, all_owners: Integers) -> None:
        given = filled(whole_column.cells)
        column, owners = whole_column.take(given), all_owners[given]
        rules = {}
        for name, values in self._values(column, owners).items():
            there = np.array([value is not None for value in values.tolist()], np.bool_)
            rules[name] = self._by_subsystem(name, column.take(there), owners[there], values[there])
        self.rules[column.role], self._givers[column.role] = rules, column

    def _by_subsystem(
        self, name: str, column: Column, owners: Integers, values: np.ndarray
    ) -> tuple[Any, ...]:
        subsystems = self._entries.subsystems
        first = np.zeros(len(subsystems), dtype=np.int64)
        first[owners[::-1]] = np.arange(len(owners))[::-1]
        for entry in np.flatnonzero(values != values[first[owners]]):
            other = first[owners[entry]]
            remedy = "" if self._entries.are_parts else " If its rows are parts, give --rows parts."
            if is_bare_k(column):
                remedy += f" If k is a lifetime's shape, give {option(column.header, 'shape')}."
            raise column.error(
                entry,
                f"{shown(column.cells[entry])} contradicts {shown(column.cells[other])} in "
                f"{column.row_name(other)}. Subsystem {shown(subsystems[owners[entry]])} "
                f"has one {column.role}.{remedy}",
            )
        for role, rules in self.rules.items():
            for cell, owner in enumerate(owners.tolist() if name in rules else ()):
                if not _agree(name, rules[name][owner], values[cell]):
                    raise column.error(
                        cell,
                        f"{shown(column.cells[cell])} contradicts the column "
                        f"{self._givers[role].header!r}, by which {name} is {rules[name][owner]}. "
                        "Empty one of the two cells.",
                    )
        chosen = np.full(len(subsystems), None, dtype=object)
        chosen[owners] = values
        return tuple(chosen.tolist())

    def _values(self, column: Column, owners: Integers) -> dict[str, np.ndarray]:
        role = column.role
        if role in ("redundancy", "voting", "standby") or holds_votes(column):
            return self._worded(column, owners)
        if role == "demand":
            return {role: capacities(column, self._notation)[0]}
        numbers = parse(column, self._notation)
        if role == "switch":
            chances, failures = probabilities(numbers)
            numbers.require(
                np.isclose(failures, complement(chances), rtol=0.01, atol=0),
                "{} has more digits than a switch can keep. Round it to 15 decimals.",
            )
            return {role: chances}
        values, least = numbers.values, 0 if role == "min_units" else 1
        numbers.require(
            (values == np.rint(values)) & (values >= least) & (values <= _MOST_UNITS),
            f"{{}} is not a whole number from {least} to {_MOST_UNITS:,}.",
        )
        return {"k" if role == "required" else role: values.astype(np.int64)}

    def _worded(self, column: Column, owners: Integers) -> dict[str, np.ndarray]:
        texts, codes = number_names(column.cells.tolist())
        meanings = [_meaning(column, text, codes.index(code)) for code, text in enumerate(texts)]
        found = {"redundancy": np.array([kind for _, kind in meanings], dtype=object)[codes]}
        if not any(vote for vote, _ in meanings):
            return found
        found["k"], units = np.full((2, len(codes)), None, dtype=object)
        known = [rules["k"] for rules in self.rules.values() if "k" in rules]
        for entry, code in enumerate(codes):
            if vote := meanings[code][0]:
                k = vote.k or next(filter(None, (one[owners[entry]] for one in known)), None)
                if k is None:
                    raise column.error(
                        entry,
                        f"{shown(texts[code])} does not say what N is. Write the number, as in "
                        f"2+{vote.spares}, or give it in a column required.",
                    )
                found["k"][entry], units[entry] = k, k + vote.spares
        return found | {"min_units": units, "max_units": units}


def is_bare_k(column: Column) -> bool:
    """Whether a column is headed just k, which is also the usual symbol of a lifetime's shape."""
    return column.header.strip().lower() == "k" and not column.is_stated


def holds_votes(column: Column) -> bool:
    """Whether a column's first cells are like 2oo3, which can mean nothing else."""
    texts = [name_of(cell) for cell in column.cells[:50][filled(column.cells[:50])]]
    if column.role in ("k", "required"):
        return any(text[0].isdigit() and "+" not in text and vote_in(text)[0] for text in texts)
    return bool(texts) and all(re.match(r"(?i)\d+ ?(oo|-?out.of.)", text) for text in texts)


def _meaning(column: Column, text: str, entry: int) -> tuple[Vote | None, str | None]:
    """The vote and the kind of redundancy in one cell."""
    name, known = plain(text), _USUAL
    if name not in known:
        known = known | set(map(plain, registered("metaro_redundancy", object)))
    if column.role == "redundancy" and name in known:
        return None, " ".join(text.lower().split())
    if column.role == "standby":
        if (said := flag(text)) is not None:
            heat = re.search("hot|warm", column.header.lower())
            return None, kind_name(heat[0] if heat else "standby", known) if said else "active"
        if (kind := kind_name(text, known)) in (*known, "warm", "either"):
            return None, kind
        raise column.error(entry, f"{shown(text)} is not yes, no, cold or hot.")
    vote, rest = vote_in(text)
    if vote is None and (vote := vote_of_date(text)):
        rest, written = "", f"{vote.k}oo{(vote.k or 0) + vote.spares}"
        message = f"{shown(text)} is a date, which is read as {written}. Write that in its place."
        warnings.warn(str(column.error(entry, message)), stacklevel=2)
    if vote is None and (column.role != "redundancy" or re.match(r"\d+oo\d", name)):
        hint = "Write it like 2oo3, for two of three."
        if re.fullmatch(r"\d+oo\d+d", name):
            hint = "Diagnostics are not modelled. To do without them, leave out the D."
        raise column.error(entry, f"{shown(text)} is not a vote. {hint}")
    if vote and (vote.k == 0 or vote.spares < 0):
        raise column.error(entry, f"{shown(text)} must need at least one unit, and at most all.")
    return vote, kind_name(rest, known) if rest else None


def _agree(name: str, old: Any, new: Any) -> bool:
    """Whether a later column may overrule an earlier one. A vote may lie within the bounds."""
    if old is None:
        return True
    if name == "redundancy":
        return kind_name(old).replace("k-out-of-n", "active") == kind_name(new)
    return bool(
        old <= new if name == "min_units" else old >= new if name == "max_units" else old == new
    )
