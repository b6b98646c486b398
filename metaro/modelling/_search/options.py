"""The numbers that the derived moves try for each variable."""

from __future__ import annotations

import math

import attrs
import numpy as np

from metaro._base.arrays import Solution
from metaro._interfaces.random import Random
from metaro._jit import compiled, unchecked
from metaro.modelling._circuit.circuit import Circuit
from metaro.modelling._circuit.sums import starts_of
from metaro.modelling._graph.variables import FINE, Integers, Mask
from metaro.modelling._search.network import (
    HARD,
    LOWER,
    NUMBER,
    TO_VIOLATION,
    TOTAL,
    UPPER,
    Network,
)

ALLOWED, FAVOURED = 1, 2  # grades of a literal. One of grade 0 breaks a rule whatever the others.
_MARGIN = 1e-9


@attrs.frozen(eq=False)
class Domains:
    """What the hard rules leave: a range for each position, and some of its literals."""

    least: Integers
    most: Integers
    allowed: Mask
    emptied: Integers  # the positions for which each number breaks a rule by itself


def domains(circuit: Circuit, network: Network) -> Domains:
    """Where the rules leave a variable nothing it keeps all, so that a near miss can be found."""
    least, most = _ranges(circuit, network)
    owners = network.owners
    numbers = np.arange(len(owners)) - network.bases[owners]
    harmless = network.gains[:-1, TO_VIOLATION] == 0
    emptied = np.unique(owners[np.bincount(owners, harmless)[owners] == 0])
    allowed = harmless & ~_overfilling(circuit, network)
    allowed &= (least[owners] <= numbers) & (numbers <= most[owners])
    allowed |= np.bincount(owners, allowed, len(least))[owners] == 0
    tabled = np.unique(owners)
    least[tabled], most[tabled] = circuit.variables.most[tabled], circuit.variables.least[tabled]
    np.minimum.at(least, owners[allowed], numbers[allowed])
    np.maximum.at(most, owners[allowed], numbers[allowed])
    return Domains(least, most, allowed, emptied)


def _ranges(circuit: Circuit, network: Network) -> tuple[Integers, Integers]:
    """From the rules on the number of one position."""
    wide = circuit.variables
    gates = np.flatnonzero((network.cells[:, HARD] > 0) & (np.diff(network.starts) == 1))
    gates = gates[network.atoms[network.starts[gates]] < 0]
    gates = gates[network.operators[~network.atoms[network.starts[gates]]] == NUMBER]
    entries, cells = network.starts[gates], network.cells[gates]
    positions = network.details[~network.atoms[entries]]
    ends = (cells[:, [LOWER, UPPER]] - cells[:, [TOTAL]]) / network.factors[entries, None]
    least, most = wide.least.astype(float), wide.most.astype(float)
    np.maximum.at(least, positions, np.ceil(ends.min(axis=1) - _MARGIN))
    np.minimum.at(most, positions, np.floor(ends.max(axis=1) + _MARGIN))
    sound = least <= most
    return (
        np.where(sound, least, wide.least).astype(np.int64),
        np.where(sound, most, wide.most).astype(np.int64),
    )


def _overfilling(circuit: Circuit, network: Network) -> Mask:
    """The literals that push a hard sum past a limit, however the other variables help."""
    found = np.zeros(len(network.owners), bool)
    first = network.starts[network.bends]
    atoms, factors = network.atoms[first:], network.factors[first:]
    if not len(atoms):
        return found
    cells = network.cells[network.bends :]
    rows = np.repeat(np.arange(len(cells)), np.diff(network.starts[network.bends :]))
    owners = network.owners[atoms]
    begins = np.flatnonzero((np.diff(rows, prepend=-1) != 0) | (np.diff(owners, prepend=-1) != 0))
    lengths = np.diff(begins, append=len(atoms))
    full = lengths == circuit.sizes[owners[begins]]
    for sign, limit in (1.0, cells[:, UPPER]), (-1.0, -cells[:, LOWER]):
        lowest = np.minimum.reduceat(sign * factors, begins)
        lowest = np.where(full, lowest, np.minimum(lowest, 0.0))
        room = limit - sign * cells[:, TOTAL] - np.bincount(rows[begins], lowest, len(cells))
        room = np.where((cells[:, HARD] > 0) & (room >= 0), room, math.inf)
        rise = sign * factors - np.repeat(lowest, lengths)
        found[atoms[rise > room[rows] * (1 + _MARGIN) + _MARGIN * np.abs(factors)]] = True
    return found


@compiled
@unchecked
class Options:
    """Draws numbers for positions. A draw names the least grade that it accepts.

    The positions that can change are in `free`, and those with several favoured numbers first.
    """

    def __init__(self, circuit: Circuit, network: Network, left: Domains, favoured: Mask) -> None:
        owners, size = network.owners, len(left.least)
        self.least, self.most = left.least.copy(), left.most.copy()
        self.ordered = circuit.ordered
        self._bases, self._strides = network.bases, network.strides
        self.grades = np.append(left.allowed * (1 + favoured), FAVOURED).astype(np.int8)
        listed = np.flatnonzero(left.allowed)
        listed = listed[np.argsort(2 * owners[listed] - favoured[listed], kind="stable")]
        self.listed = listed - network.bases[owners[listed]]
        allowed = np.bincount(owners[listed], minlength=size)
        liked = np.bincount(owners[listed], favoured[listed], size).astype(np.int64)
        self.starts = starts_of(allowed)
        self.counts = np.column_stack([allowed, allowed, liked])
        self.movable = np.ones(size, bool)  # The positions of lists have moves of their own.
        for array in circuit.variables.arrays:
            self.movable[array.span] = array.kind != "list"
        open_ = (self.most > self.least) & self.movable
        lively = open_ & (self.ordered | (self.counts[:, FAVOURED] > 1))
        self.free = np.concatenate([np.flatnonzero(lively), np.flatnonzero(open_ & ~lively)])
        self.lively = int(lively.sum()) or len(self.free)
        spans = np.minimum(self.most - self.least, FINE)
        self._scales = np.log2(np.maximum(spans, 1))
        steps = np.where(self.ordered, 2 + 2 * self._scales, self.counts[:, FAVOURED] - 1)
        self.variety = max(int(steps[open_].sum()), 1)  # about the number of single changes

    def permits(self, position: int, number: int, grade: int) -> bool:
        if not self.least[position] <= number <= self.most[position]:
            return False
        return bool(self.grades[self._bases[position] + self._strides[position] * number] >= grade)

    def other(self, position: int, now: int, grade: int, rng: Random) -> int:
        """Another number for the position, or `now` if the draw found none."""
        if self.ordered[position]:
            return self.step(position, now, 1 - 2 * rng.below(2), rng)
        first, count = self.starts[position], self.counts[position, grade]
        if count > 2 or not self.permits(position, now, grade):
            # The last stands in for the number that it has now, which may not be listed.
            index = rng.below(count - int(self.permits(position, now, grade)))
            index += (count - 1 - index) * int(self.listed[first + index] == now)
            return int(self.listed[first + index])
        return int(self.listed[first] + self.listed[first + count - 1] - now)

    def step(self, position: int, now: int, direction: int, rng: Random) -> int:
        """Up or down, by a size that is as likely to be of one magnitude as of another."""
        span = self.most[position] - self.least[position]
        size = span * math.exp(-math.log(2.0) * (self._scales[position] + 1.0) * rng.random())
        return self.nearest(position, now, now + direction * max(int(size), 1))

    def nearest(self, position: int, now: int, wanted: int) -> int:
        number: int = min(max(wanted, self.least[position]), self.most[position])
        return number if self.permits(position, number, ALLOWED) else now

    def drawn(self, rng: Random) -> Solution:
        """A random solution of favoured numbers."""
        generator = rng.numpy()
        solution = generator.integers(self.least, self.most, endpoint=True)
        tabled = np.flatnonzero(self._strides)
        picks = self.starts[tabled] + generator.integers(self.counts[tabled, FAVOURED])
        solution[tabled] = self.listed[picks]
        return solution

    def mended(self, solution: Solution, rng: Random) -> Solution:
        """With a random number in the place of each that is not allowed."""
        numbers = np.clip(solution, self.least, self.most)
        allowed = self.grades[self._bases + self._strides * numbers] >= ALLOWED
        allowed &= self.ordered | (numbers == solution)
        return np.where(self.movable, np.where(allowed, numbers, self.drawn(rng)), solution)
