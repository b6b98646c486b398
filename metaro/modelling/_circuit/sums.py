"""Rows of sparse sums, with the few operations that lowering needs."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from metaro.modelling._graph.making import require_size
from metaro.modelling._graph.variables import Floats, Integers, Mask


def starts_of(lengths: Any) -> Integers:
    return np.concatenate(([0], np.cumsum(lengths, dtype=np.int64)))


def ranges(firsts: Integers, lengths: Integers) -> Integers:
    """The numbers from each first on, as many as its length, one range after the other."""
    starts = starts_of(lengths)
    require_size(starts[-1], "this model")
    return np.repeat(firsts - starts[:-1], lengths) + np.arange(starts[-1])


@attrs.frozen(eq=False)
class Sums:
    """Row r is `constants[r]`, plus `factors[e] * atoms[e]` for e in `starts[r]:starts[r + 1]`.

    An atom from 0 is a literal, and the atom `~g` is gate g. It may occur twice in a row.
    """

    starts: Integers
    atoms: Integers
    factors: Floats
    constants: Floats

    @classmethod
    def constant(cls, values: Any) -> Sums:
        flat = np.ravel(values).astype(float)
        return cls(np.zeros(len(flat) + 1, np.int64), np.zeros(0, np.int64), np.zeros(0), flat)

    @classmethod
    def of(cls, rows: Integers, atoms: Integers, factors: Floats, constants: Floats) -> Sums:
        """From entries in any order."""
        order = np.flatnonzero(factors)
        order = order[np.argsort(rows[order], kind="stable")]
        starts = starts_of(np.bincount(rows[order], minlength=len(constants)))
        return cls(starts, atoms[order], factors[order], constants)

    @classmethod
    def joined(cls, parts: Sequence[Sums]) -> Sums:
        """The rows of all parts, one part after the other."""
        if len(parts) == 1:
            return parts[0]
        parts = [cls.constant(()), *parts]
        return cls(
            starts_of(np.concatenate([part.lengths for part in parts])),
            np.concatenate([part.atoms for part in parts]),
            np.concatenate([part.factors for part in parts]),
            np.concatenate([part.constants for part in parts]),
        )

    @classmethod
    def interleaved(cls, parts: Sequence[Sums]) -> Sums:
        """The first row of each part, then the second of each, and so on."""
        if len(parts) == 1:
            return parts[0]
        order = np.arange(len(parts) * len(parts[0])).reshape(len(parts), -1)
        return cls.joined(parts).take(order.T.ravel())

    def __len__(self) -> int:
        return len(self.constants)

    @property
    def lengths(self) -> Integers:
        return self.starts[1:] - self.starts[:-1]

    @property
    def rows(self) -> Integers:
        """The row of each entry."""
        return np.repeat(np.arange(len(self)), self.lengths)

    def take(self, rows: Integers) -> Sums:
        firsts = self.starts[rows]
        lengths = self.starts[rows + 1] - firsts
        entries = ranges(firsts, lengths)
        return Sums(
            starts_of(lengths), self.atoms[entries], self.factors[entries], self.constants[rows]
        )

    def keep(self, entries: Mask) -> Sums:
        starts = starts_of(entries)[self.starts]
        return Sums(starts, self.atoms[entries], self.factors[entries], self.constants)

    def scaled(self, factors: Floats) -> Sums:
        """Each row times its factor."""
        scaled = self.factors * np.repeat(factors, self.lengths)
        found = Sums(self.starts, self.atoms, scaled, self.constants * factors)
        return found if scaled.all() else found.keep(scaled != 0)

    def merged(self, starts: Integers) -> Sums:
        """Row r is the sum of the rows `starts[r]:starts[r + 1]`, which cover all rows."""
        owners = np.repeat(np.arange(len(starts) - 1), np.diff(starts))
        constants = np.bincount(owners, self.constants, len(starts) - 1).astype(float)
        return Sums(self.starts[starts], self.atoms, self.factors, constants)

    def tidied(self) -> Sums:
        """With each atom at most once in a row, in rising order, and with no factor of 0."""
        if not len(self.atoms):
            return self
        least = self.atoms.min()
        keys = self.rows * (self.atoms.max() - least + 1) + (self.atoms - least)
        if (keys[1:] > keys[:-1]).all():
            return self.keep(self.factors != 0)
        order = np.argsort(keys, kind="stable")
        first = np.diff(keys[order], prepend=-1) > 0
        factors = np.zeros(len(keys))
        factors[first] = np.add.reduceat(self.factors[order], np.flatnonzero(first))
        return Sums(self.starts, self.atoms[order], factors, self.constants).keep(factors != 0)
