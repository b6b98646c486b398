"""The columns that stand for a model's own variables."""

from __future__ import annotations

import numpy as np

from metaro._base.arrays import Solution
from metaro.modelling._circuit.circuit import Circuit
from metaro.modelling._circuit.sums import Sums, ranges, starts_of
from metaro.modelling._graph.variables import Floats, Integers
from metaro.modelling._linear.programme import Forms, Programme
from metaro.modelling._linear.survey import is_fine


class Columns:
    """A position with literals is a group, if it has at least `smallest_group` numbers.

    Any other that can vary is one column, which says how far it is above its least: in the
    variable's own units if it is continuous. A literal that a hard rule forbids has the upper 0.

    Attributes:
        literals, numbers: The form of each literal, and of each position's number.
        positions: The position of each column.
        units: How many of its position's numbers make one unit of each column.
    """

    def __init__(self, circuit: Circuit, programme: Programme, smallest_group: int) -> None:
        sizes, firsts, self._least = circuit.sizes, circuit.literals, circuit.variables.least
        self._sizes, divisors = sizes, np.ones(len(sizes))
        for array in circuit.variables.arrays:
            divisors[array.span] = array.divisor
        grouped = (firsts >= 0) & (sizes >= smallest_group)
        single, fine = np.flatnonzero(~grouped & (sizes > 1)), is_fine(circuit)
        self.groups = starts_of(sizes[grouped])
        self._inside = int(self.groups[-1])
        self.positions = np.append(np.flatnonzero(grouped).repeat(sizes[grouped]), single)
        self._ranks = ranges(np.zeros(grouped.sum(), np.int64), sizes[grouped])
        self.units: Floats = np.where(fine, divisors, 1.0)[self.positions]
        upper: Floats = np.append(np.ones(self._inside), sizes[single] - 1.0) / self.units
        columns = programme.columns(upper, ~fine[self.positions])

        steps = self.units * np.append(self._ranks, np.ones(len(single)))
        self.numbers = Forms(Sums.of(self.positions, columns, steps, self._least.astype(float)))
        ranks = np.append(self._ranks, np.ones(len(single), np.int64))
        held = columns[firsts[self.positions] >= 0]
        literals, twins = firsts[self.positions[held]] + ranks[held], held[held >= self._inside]
        constants = np.zeros(circuit.literal_count)
        constants[firsts[(firsts >= 0) & ~grouped]] = 1
        rows = np.append(literals, firsts[self.positions[twins]])
        factors = np.append(np.ones(len(held)), -np.ones(len(twins)))
        self.literals = Forms(Sums.of(rows, np.append(held, twins), factors, constants))

    def leaders(self) -> Integers:
        """The first column of each grouped column's group."""
        return self.groups[:-1].repeat(np.diff(self.groups))

    def encode(self, solution: Solution) -> Floats:
        ranks = (solution - self._least)[self.positions]
        values = ranks / self.units
        values[: self._inside] = ranks[: self._inside] == self._ranks
        return values

    def decode(self, values: Floats) -> Solution:
        """The nearest solution."""
        numbers = np.rint(values[: len(self.units)] * self.units).astype(np.int64)
        numbers[: self._inside] *= self._ranks
        ranks = np.zeros(len(self._least), np.int64)
        np.add.at(ranks, self.positions, numbers)
        solution: Solution = self._least + ranks.clip(0, self._sizes - 1)
        return solution
