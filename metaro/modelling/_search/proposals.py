"""The kinds of move that follow from a model's variables and rules."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from metaro._interfaces.random import Random
from metaro._jit import compiled, not_inlined, unchecked
from metaro.modelling._graph.variables import Variables
from metaro.modelling._search.network import (
    COST,
    EXCESS,
    LOWER,
    NUMBER,
    PENDING,
    SUM,
    TO_COST,
    TO_STRAIN,
    TOTAL,
    UPPER,
    WEIGHT,
)
from metaro.modelling._search.options import ALLOWED, FAVOURED, Options

KINDS = ("change", "repair", "swap", "chain", "trade", "fill", "slide", "regroup", "best")
CHANGE, REPAIR, SWAP, CHAIN, TRADE, FILL, SLIDE, REGROUP, BEST = range(len(KINDS))

_WIDE = 0.05  # the share of moves that look beyond the favoured numbers
_WIDE_TURN = 32  # one plain change in so many does
_FOCUS = 0.25  # the share that begin at a broken rule. More would bias annealing.
_FURTHER = 0.7  # the chance of each further link of a chain
_BACK = 0.5  # the chance that a link takes the number which the first gave up
_TRIES = 12
_MOST_SCANNED = 600  # entries of a sum
_MOST_COMPARED = 512  # numbers of one variable
_MOST_LINKS = 3
_MOST_MEMBERS = 100
_MERGE, _TRADE_NUMBERS, _SCATTER, _TAKE_IN = range(4)
_SLIGHT, _TIE = 1e-9, 1e-12
_LONGEST_STRIDE = 8


@compiled
@unchecked
class Proposals:
    """Each method puts one move into the state's changes, drawing only from its own `rng`.

    A line is a stretch of positions along the last axis of an array of variables.
    """

    def __init__(self, options: Options, variables: Variables) -> None:
        self.options, self.rng, self._grade = options, Random(0), FAVOURED
        self._arrays = np.zeros(len(variables), np.int64)
        self._shapes = np.zeros((len(variables.arrays), 3), np.int64)
        for number, array in enumerate(variables.arrays):
            self._arrays[array.span] = number
            width = array.shape[-1] if array.shape else 1
            self._shapes[number] = array.start, array.least.size // max(width, 1), width

    def change(self, state: Any, position: int, grade: int) -> None:
        number = self.options.other(position, state.solution[position], grade, self.rng)
        state._changes.put(state.solution, position, number)

    def draw(self, state: Any, kind: int, cursor: int, seed: int) -> None:
        """A plain change is mostly that of the position at the cursor."""
        if kind == CHANGE:
            free, grade = self.options.free, FAVOURED
            if seed % _WIDE_TURN == 0:
                cursor, grade = self.rng.below(len(free)), ALLOWED
            self.change(state, free[cursor], grade)
        else:
            self._propose(state, kind)

    @not_inlined
    def _propose(self, state: Any, kind: int) -> None:
        """Any kind but the plain change."""
        self._grade = ALLOWED if self.rng.random() < _WIDE else FAVOURED
        if kind == REPAIR:
            self._repair(state)
        elif kind == CHAIN:
            self._chain(state)
        else:
            position = self._somewhere(state)
            if kind == SWAP:
                self._swap(state, position)
            elif kind == BEST:
                self._best(state, position)
            elif kind == REGROUP:
                self._regroup(state, position)
            else:
                self._stretch(state, position, kind)

    def _anywhere(self) -> int:
        options = self.options
        count = options.lively if self._grade == FAVOURED else len(options.free)
        return int(options.free[self.rng.below(count)])

    @not_inlined
    def _somewhere(self, state: Any) -> int:
        """A position, often one that takes part in a broken rule."""
        changes = state._changes
        if self.rng.random() < _FOCUS:
            self._repair(state)
        position: int = changes.items[0] if changes.count else self._anywhere()
        changes.count = 0
        return position

    @not_inlined
    def _repair(self, state: Any) -> None:
        """Change a variable of a broken rule, if possible in a way that mends it."""
        gates, clashes = state._broken.count, state._partners.clashes.count
        if gates + clashes == 0:
            return
        drawn = self.rng.below(gates + clashes)
        if drawn < gates:
            gate = state._broken.items[drawn]
            self._push(state, gate, state._cells[gate, TOTAL])
        else:
            hard, arc = state._network.hard, state._partners.clashes.items[drawn - gates]
            end = hard.others[arc if self.rng.below(2) else hard.twins[arc]]
            if self.options.movable[end]:
                self.change(state, end, self._grade)

    def _chain(self, state: Any) -> None:
        """One change, and then others that each relieve the sum that is harmed most."""
        changes = state._changes
        if self.rng.random() < _FOCUS:
            self._repair(state)
        if changes.count == 0:
            self.change(state, self._anywhere(), self._grade)
        for link in range(_MOST_LINKS):
            if changes.count <= link or (link > 0 and self.rng.random() > _FURTHER):
                return
            state._weigh()
            worst = state._quote.worst(state._cells)
            if worst < 0:
                return
            self._push(state, state._quote.gates[worst], state._quote.totals[worst])

    @not_inlined
    def _push(self, state: Any, gate: int, total: float) -> None:
        """Add a change that brings this total toward the gate's limits, or any if it is within."""
        cells = state._cells
        amount = min(max(total, cells[gate, LOWER]), cells[gate, UPPER]) - total
        if state._network.operators[gate] != EXCESS:
            amount = 0.0
        network, options, rng = state._network, self.options, self.rng
        solution, changes, atoms = state.solution, state._changes, network.atoms
        first, end = network.starts[gate], network.starts[gate + 1]
        held, grades, grade = state._held, options.grades, self._grade
        # Strides from a random entry, as steps of one would favour those that follow a long gap.
        entry, left = first + rng.below(end - first), min(end - first, _MOST_SCANNED)
        stride = self._stride(end - first)
        while left > 0:
            left -= 1
            entry += stride
            entry = entry if entry < end else entry - (end - first)
            atom, factor = atoms[entry], network.factors[entry]
            state._changes.work += 1
            if atom >= 0:
                helps = -factor * amount if held[atom] else factor * amount
                if helps < 0.0 or not (held[atom] or grades[atom] >= grade):
                    continue
                position = network.owners[atom]
                now, number = solution[position], atom - network.bases[position]
                if now == number:
                    number = self._way_out(state, position)
            elif network.operators[~atom] == NUMBER:
                position = network.details[~atom]
                now = solution[position]
                number = self._numeric(position, now, amount / factor if factor else 0.0)
            else:
                if network.starts[~atom + 1] > network.starts[~atom]:
                    straight = network.operators[~atom] == SUM and factor != 0.0
                    first, end = network.starts[~atom], network.starts[~atom + 1]
                    amount = amount / factor if straight else 0.0
                    entry, left = first + rng.below(end - first), min(end - first, _MOST_SCANNED)
                    stride = self._stride(end - first)
                continue
            if number != now and options.movable[position] and not changes.holds(position):
                changes.put(solution, position, number)
                return

    def _stride(self, count: int) -> int:
        return 1 + self.rng.below(min(count, _LONGEST_STRIDE) - 1) if count > 1 else 1

    def _way_out(self, state: Any, position: int) -> int:
        """Another number, often the one that the move's first change has given up."""
        changes, now = state._changes, state.solution[position]
        if changes.count and self.rng.random() < _BACK:
            freed: int = state.solution[changes.items[0]]
            if freed != now and self.options.permits(position, freed, self._grade):
                return freed
        return self.options.other(position, now, self._grade, self.rng)

    def _numeric(self, position: int, now: int, wanted: float) -> int:
        options, rng = self.options, self.rng
        direction = 1 if wanted > 0.0 or (wanted == 0.0 and rng.below(2)) else -1
        if wanted == 0.0 or rng.below(4) == 0:
            return options.step(position, now, direction, rng)
        # A little further, so as to end well within the tolerance of a comparison.
        size = math.ceil(min(abs(wanted), 1e18)) + int(2e-13 * abs(now))
        return options.nearest(position, now, now + direction * size)

    def _exchange(self, state: Any, first: int, second: int, grade: int) -> None:
        solution, options = state.solution, self.options
        one, other = solution[first], solution[second]
        if options.permits(first, other, grade) and options.permits(second, one, grade):
            state._changes.put(solution, first, other)
            state._changes.put(solution, second, one)

    def _swap(self, state: Any, position: int) -> None:
        """Two variables of an array take each other's number. In a table they share an axis."""
        array, rng = self._arrays[position], self.rng
        start, lines, width = self._shapes[array, 0], self._shapes[array, 1], self._shapes[array, 2]
        column = (position - start) % width
        along = lines == 1 or rng.below(2) == 0
        for _ in range(_TRIES):
            if along:
                partner = position - column + rng.below(width)
            else:
                partner = start + rng.below(lines) * width + column
            self._exchange(state, position, partner, self._grade)
            state._changes.work += 2
            if state._changes.count:
                return

    def _best(self, state: Any, position: int) -> None:
        """The other number that breaks least, and then costs least. Deep gates are not asked."""
        options, gains, now = self.options, state._gains, state.solution[position]
        base, first = state._network.bases[position], options.starts[position]
        count = options.counts[position, self._grade]
        if count == 0:
            return
        touched = state._gather(base + now, -1.0, 0)
        index, best, least = self.rng.below(count), now, math.inf
        for _ in range(min(count, _MOST_COMPARED)):
            index = index + 1 if index + 1 < count else 0
            number = options.listed[first + index]
            key = _SLIGHT * gains[base + number, TO_COST] + self._harm(state, base + number)
            key += 0.0 if state._costs_only else gains[base + number, TO_STRAIN]
            if key < least and number != now:
                best, least = number, key - _TIE * abs(key)
        for index in range(touched):
            state._cells[state._touched[index], PENDING] = 0.0
        state._changes.put(state.solution, position, best)
        state._changes.work += min(count, _MOST_COMPARED) * (1 + 2 * touched) // 4

    def _harm(self, state: Any, literal: int) -> float:
        """What the literal would do to its gates, after their pending amounts."""
        network, cells, harm = state._network, state._cells, 0.0
        for entry in range(network.reader_starts[literal], network.reader_starts[literal + 1]):
            gate = network.readers[entry]
            if gate >= network.deep:
                total = cells[gate, TOTAL] + cells[gate, PENDING]
                rise = network.shallow(gate, total + network.reader_factors[entry], cells)
                rise -= network.shallow(gate, total, cells)
                harm += rise * (cells[gate, WEIGHT] + _SLIGHT * cells[gate, COST])
        return harm

    def _regroup(self, state: Any, position: int) -> None:
        """Change a group: the variables of a line that share a number.

        It merges with another group, trades numbers with it, or scatters among the cheapest of
        some others. Or another number takes in the variables for which it is cheaper.
        """
        array, solution, rng = self._arrays[position], state.solution, self.rng
        width, way = self._shapes[array, 2], rng.below(4)
        first = position - (position - self._shapes[array, 0]) % width
        old = solution[position]
        new = self.options.other(position, old, ALLOWED, rng)
        for each in range(first, first + width):
            now = solution[each]
            if way == _TAKE_IN:
                if self._cost(state, each, new) < self._cost(state, each, now):
                    self._set(state, each, new)
            elif now == old and way == _SCATTER:
                best, least = old, math.inf
                for _ in range(_TRIES // 2):
                    number = solution[first + rng.below(width)]
                    if number != old and self._cost(state, each, number) < least:
                        best, least = number, self._cost(state, each, number)
                self._set(state, each, best)
            elif now == old or (now == new and way == _TRADE_NUMBERS):
                self._set(state, each, old + new - now)
            if state._changes.count > _MOST_MEMBERS:
                state._changes.count = 0
                break
        state._changes.work += width // 2

    def _cost(self, state: Any, position: int, number: int) -> float:
        if not self.options.permits(position, number, ALLOWED):
            return math.inf
        return float(state._gains[state._network.literal(position, number), TO_COST])

    def _stretch(self, state: Any, position: int, kind: int) -> None:
        """Change a short stretch of a line, which holds the position."""
        array, rng, solution = self._arrays[position], self.rng, state.solution
        start, lines, width = self._shapes[array, 0], self._shapes[array, 1], self._shapes[array, 2]
        column = (position - start) % width
        line = position - column
        length = min(2 + rng.below(2 << rng.below(3 if rng.below(8) else 6)), width)
        begin = min(max(column - rng.below(length), 0), width - length)
        first, end = line + begin, line + begin + length
        if kind == TRADE:
            other = line + rng.below(width - length + 1)
            if lines > 1 and rng.below(4):
                other = start + rng.other(lines, (line - start) // width) * width + begin
            for step in range(length if abs(other - first) >= length else 0):
                self._exchange(state, first + step, other + step, ALLOWED)
        elif kind == FILL:
            number = self.options.other(position, solution[position], ALLOWED, rng)
            for each in range(first, end):
                self._set(state, each, number)
        else:
            turn = rng.below(4)
            shift = 1 if turn == 1 else length - 1 if turn == 2 else 1 + rng.below(length - 1)
            for step in range(length):
                source = end - 1 - step if turn == 0 else first + (step + shift) % length
                self._set(state, first + step, solution[source])

    def _set(self, state: Any, position: int, number: int) -> None:
        if self.options.permits(position, number, ALLOWED):
            state._changes.put(state.solution, position, number)
