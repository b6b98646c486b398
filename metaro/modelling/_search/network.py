"""A circuit as flat tables, so that one compiled program serves every model."""

from __future__ import annotations

import math
from typing import Any

import attrs
import numpy as np

from metaro._base.arrays import Solution
from metaro._jit import Part, compiled, not_inlined, unchecked
from metaro.modelling._graph.node import HUGE
from metaro.modelling._graph.variables import Floats, Integers
from metaro.modelling._search.pairs import Pairs

OPERATORS = (
    *("sum", "along", "number", "excess", "within", "lookup", "floor", "max", "prod", "apply"),
    *("exp", "log", "divide", "power"),
)
SUM, ALONG, NUMBER, EXCESS, WITHIN, LOOKUP, FLOOR, MAX, PROD, APPLY = range(10)
EXP, LOG, DIVIDE, POWER = range(10, 14)
# The columns of `cells`. A gate's fill one cache line.
TOTAL, PENDING, LOWER, UPPER, VALUE, COST, HARD, WEIGHT = range(8)
# The columns of `gains`: what a literal adds to the cost, and so on.
TO_COST, TO_VIOLATION, TO_STRAIN, TO_GUIDE = range(4)


@compiled
class _NoLists(Part):
    def enter(self, solution: Solution, cells: Floats) -> None:
        """Give the gates of `along` their totals."""


@compiled
@unchecked
@attrs.frozen(eq=False)
class Network:
    """Each gate has a total, which is a sparse sum, and a value that follows from the total.

    The gates below `deep` read others or are read by them, and each comes after those that it
    reads. Then come those of `within`, and from `bends` on those of `excess`, which read only
    literals. An operator of several inputs has them as the entries of its sum, with the factor 0.

    The literal of a position's number is `bases[position] + strides[position] * number`. Positions
    that have none share the last literal, which is in no sum. The objective is `sign` times cost.
    """

    bases: Integers
    strides: Integers
    places: Integers  # those two with the least and the most number, so that one read has all
    numbers: Integers  # for each position, the gate that holds its number, or -1
    owners: Integers  # the position of each literal
    gains: Floats
    deep: int
    bends: int
    cells: Floats
    operators: Integers
    details: Integers  # where a table begins, a position, a function, or 1 for "is undefined"
    levels: Integers
    noise: Floats  # below which a total is only rounding
    entries: Floats  # of the tables of lookups
    # The sums by gate. Their atoms are gates, as ~g, and then literals.
    starts: Integers
    atoms: Integers
    factors: Floats
    # The same by atom, with gate g after the literals.
    reader_starts: Integers
    readers: Integers
    reader_factors: Floats
    # If each literal is in at most one gate, and none is deep: its gate and factor. Else empty.
    buckets: Integers
    bucket_factors: Floats
    soft: Pairs
    hard: Pairs
    calls: Any
    sign: float
    base_cost: float
    base_violation: float
    least_breach: float  # of a literal or a pair
    origins: Integers  # each gate's number in the circuit, or a higher one
    lists: Any = attrs.field(factory=_NoLists)

    @property
    def is_flat(self) -> bool:
        """Whether it is nothing but literals and limits on their sums."""
        return self.bends == len(self.soft.others) == len(self.hard.others) == 0

    def literal(self, position: int, number: int) -> int:
        found: int = self.places[4 * position] + self.places[4 * position + 1] * number
        return found

    def admits(self, position: int, number: int) -> bool:
        return bool(self.places[4 * position + 2] <= number <= self.places[4 * position + 3])

    @not_inlined
    def fill(self, solution: Solution, cells: Floats, residues: Floats) -> None:
        """Work out each gate's total and value afresh, and what rounding took from a deep total."""
        if len(solution) != len(self.bases):
            raise ValueError("a solution of this model has another length")
        for gate in range(len(cells)):
            cells[gate, TOTAL], cells[gate, PENDING] = self.cells[gate, TOTAL], 0.0
        for position in range(len(solution)):
            number = solution[position]
            if not self.admits(position, number):
                raise ValueError("a solution holds a number that its variable cannot take")
            if self.numbers[position] >= 0:
                cells[self.numbers[position], TOTAL] = number
            literal = self.literal(position, number)
            for entry in range(self.reader_starts[literal], self.reader_starts[literal + 1]):
                cells[self.readers[entry], TOTAL] += self.reader_factors[entry]
        self.lists.enter(solution, cells)
        for gate in range(self.deep):
            total, residue = cells[gate, TOTAL], 0.0
            for entry in range(self.starts[gate], self.starts[gate + 1]):
                if self.atoms[entry] >= 0:
                    break
                term = self.factors[entry] * cells[~self.atoms[entry], VALUE]
                total, residue = total + term, residue + lost(total, term)
            cells[gate, TOTAL], residues[gate] = total, residue
            cells[gate, VALUE] = self.output(gate, total + residue, cells)
        for gate in range(self.deep, len(cells)):
            cells[gate, VALUE] = self.shallow(gate, cells[gate, TOTAL], self.cells)

    @not_inlined
    def figures(self, solution: Solution, cells: Floats) -> tuple[float, float, float]:
        """The cost, the violation of gates, and that of literals and pairs, from filled cells."""
        cost, of_gates, tabled = self.base_cost, 0.0, self.base_violation
        for position in range(len(solution)):
            literal = self.literal(position, solution[position])
            cost += self.gains[literal, TO_COST]
            tabled += self.gains[literal, TO_VIOLATION]
        for gate in range(len(cells)):
            cost += self.cells[gate, COST] * cells[gate, VALUE]
            of_gates += self.cells[gate, HARD] * cells[gate, VALUE]
        return cost + self.soft.total(solution), of_gates, tabled + self.hard.total(solution)

    @not_inlined
    def afresh(self, solution: Solution) -> tuple[float, float]:
        """The objective and the violation, for machine code, which cannot run the numpy graph."""
        cells = np.zeros((len(self.cells), VALUE + 1))
        self.fill(solution, cells, np.zeros(self.deep))
        cost, of_gates, tabled = self.figures(solution, cells)
        return self.sign * cost, of_gates + tabled

    def shallow(self, gate: int, total: float, cells: Floats) -> float:
        """As `output`, for a gate that is not deep."""
        below, above = cells[gate, LOWER] - total, total - cells[gate, UPPER]
        over: float = below if below > above else above
        over = over if over > 0.0 else 0.0
        return over if gate >= self.bends else float(over == 0.0)

    def output(self, gate: int, total: float, cells: Floats) -> float:
        operator = self.operators[gate]
        if abs(total) < self.noise[gate]:
            total = 0.0
        if operator <= NUMBER:
            return total
        if operator <= WITHIN:
            over: float = max(self.cells[gate, LOWER] - total, total - self.cells[gate, UPPER], 0.0)
            return over if operator == EXCESS else float(over == 0.0)
        if operator == LOOKUP:
            index = min(max(self.details[gate] + int(total), 0), len(self.entries) - 1)
            return float(self.entries[index])
        return self._other(gate, total, cells)

    @not_inlined
    def _other(self, gate: int, total: float, cells: Floats) -> float:
        operator, atoms = self.operators[gate], self.atoms
        first, end = self.starts[gate], self.starts[gate + 1]
        if operator == FLOOR:
            return float(np.floor(total))
        if operator == APPLY:
            return float(self.calls.result(self.details[gate], atoms[first:end], cells))
        if operator <= PROD:
            found = float(cells[~atoms[first], VALUE])
            for entry in range(first + 1, end):
                value = float(cells[~atoms[entry], VALUE])
                found = max(found, value) if operator == MAX else found * value
            return found
        if operator == EXP:
            found = math.exp(min(total, 700.0))
        elif operator == LOG:
            found = math.log(total) if total > 0.0 else HUGE
        else:
            left, right = cells[~atoms[first], VALUE], cells[~atoms[first + 1], VALUE]
            found = _quotient(left, right) if operator == DIVIDE else _power(left, right)
        if self.details[gate]:
            return float(not abs(found) < HUGE)
        return found if abs(found) < HUGE else 0.0


def lost(total: float, term: float) -> float:
    """What rounding takes from the sum of these two (Knuth's two-sum)."""
    taken = (total + term) - total
    return (total - ((total + term) - taken)) + (term - taken)


def _quotient(left: float, right: float) -> float:
    return float(left) / float(right) if right != 0.0 else HUGE


def _power(base: float, exponent: float) -> float:
    if base == 0.0:
        return HUGE if exponent < 0.0 else float(exponent == 0.0)
    if base < 0.0 and exponent != np.floor(exponent):
        return HUGE
    # Plain Python raises an error where machine code would overflow.
    safe = abs(exponent) < 9.0 and 1e-30 < abs(base) < 1e30
    return math.pow(base, exponent) if safe or exponent * math.log(abs(base)) < 700.0 else HUGE
