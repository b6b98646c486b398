"""Lays a circuit out as a network."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from metaro.modelling._circuit.circuit import Circuit, Layer
from metaro.modelling._circuit.sums import Sums, ranges, starts_of
from metaro.modelling._graph.variables import Floats, Integers, Mask
from metaro.modelling._search import network as layout
from metaro.modelling._search.calls import chain
from metaro.modelling._search.network import EXCESS, LOOKUP, OPERATORS, SUM, WITHIN, Network
from metaro.modelling._search.pairs import Pairs, hard_pairs, soft_pairs

_NOISE = 1e-14  # of the sum of the factors of a gate's literals and truths


def wire(circuit: Circuit, sign: float) -> Network:
    """`sign` turns the objective into a cost."""
    tabled = circuit.literals >= 0
    bases = np.where(tabled, circuit.literals - circuit.variables.least, circuit.literal_count)
    gates = _Gates(circuit)
    literal_costs, costs = _by_atom(circuit.objective, circuit, sign)
    literal_breaches, breaches = _by_atom(circuit.violation, circuit, 1.0)

    def paired(factors: Floats) -> list[tuple[Layer, Floats]]:
        direct = np.where(gates.kept, 0.0, factors)
        return [(one, direct[one.gates]) for one in circuit.layers if direct[one.gates].any()]

    soft, offset = soft_pairs(paired(costs), circuit, bases, literal_costs)
    hard = hard_pairs(paired(breaches), circuit, bases)
    gains = np.zeros((circuit.literal_count + 1, 4))
    gains[:, layout.TO_COST], gains[:, layout.TO_VIOLATION] = literal_costs, literal_breaches
    gains[:, layout.TO_STRAIN] = literal_breaches > 0

    sums, fields, deep = gates.arranged()
    operators, details, levels, labels, lower, upper = fields
    cells = np.zeros((len(sums), 8))
    cells[:, layout.TOTAL] = sums.constants
    cells[:, layout.LOWER], cells[:, layout.UPPER] = lower, upper
    own = labels < circuit.gate_count
    cells[own, layout.COST], cells[own, layout.HARD] = costs[labels[own]], breaches[labels[own]]
    rows = sums.rows
    cells[:, layout.WEIGHT] = (cells[:, layout.HARD] > 0) / _usual_steps(
        sums, rows, cells, operators
    )
    numbers = np.full(len(bases), -1)
    numbers[details[operators == layout.NUMBER]] = np.flatnonzero(operators == layout.NUMBER)
    sources = np.where(sums.atoms >= 0, sums.atoms, len(gains) + ~sums.atoms)
    order = np.argsort(sources, kind="stable")
    fractions = np.bincount(rows, sums.factors % 1 != 0, len(sums)) > 0
    truths = sums.atoms >= 0
    truths[~truths] = np.isin(operators[~sums.atoms[~truths]], (WITHIN, LOOKUP))
    sizes = np.bincount(rows, np.abs(sums.factors) * truths, len(sums))
    narrow = bool(len(sums) and not deep and np.bincount(sources).max(initial=0) <= 1)
    buckets, bucket_factors = np.zeros(len(gains) * narrow, np.int64), np.zeros(len(gains) * narrow)
    if narrow:
        buckets[sources], bucket_factors[sources] = rows, sums.factors
    return Network(
        bases=bases,
        strides=tabled.astype(np.int64),
        places=np.column_stack(
            [bases, tabled, circuit.variables.least, circuit.variables.most]
        ).ravel(),
        numbers=numbers,
        owners=circuit.owners(),
        gains=gains,
        deep=deep,
        bends=deep + int((operators[deep:] == WITHIN).sum()),
        cells=cells,
        operators=operators,
        details=details,
        levels=levels,
        noise=_NOISE * sizes * (fractions & (operators > WITHIN) | fractions & (operators == SUM)),
        entries=np.concatenate([np.zeros(0), *gates.tables]),
        starts=sums.starts,
        atoms=sums.atoms,
        factors=sums.factors,
        reader_starts=starts_of(np.bincount(sources, minlength=len(gains) + deep)),
        readers=rows[order],
        reader_factors=sums.factors[order],
        buckets=buckets,
        bucket_factors=bucket_factors,
        soft=soft,
        hard=hard,
        origins=labels,
        calls=chain(gates.functions),
        sign=sign,
        base_cost=float(sign * circuit.objective.constants[0] + offset),
        base_violation=float(circuit.violation.constants[0]),
        least_breach=_least_breach(literal_breaches, hard, circuit.violation.constants),
    )


def _by_atom(row: Sums, circuit: Circuit, sign: float) -> tuple[Floats, Floats]:
    """The factors of one tidy row, for each literal and for each gate."""
    literals, gates = np.zeros(circuit.literal_count + 1), np.zeros(circuit.gate_count)
    literals[row.atoms[row.atoms >= 0]] = sign * row.factors[row.atoms >= 0]
    gates[~row.atoms[row.atoms < 0]] = sign * row.factors[row.atoms < 0]
    return literals, gates


def _least_breach(literals: Floats, hard: Pairs, constants: Floats) -> float:
    def least(values: Floats) -> float:
        return float(values[values > 0].min(initial=math.inf))

    return min(least(literals), least(hard.factors) * min(least(hard.entries), 1), least(constants))


def _usual_steps(sums: Sums, rows: Integers, cells: Floats, operators: Integers) -> Floats:
    """How much one variable usually changes each total, which makes violations comparable."""
    counts = np.maximum(sums.lengths, 1)
    steps = np.bincount(rows, np.abs(sums.factors), len(sums)) / counts
    reads = sums.atoms < 0
    reads[reads] = ~np.isin(operators[~sums.atoms[reads]], (WITHIN, LOOKUP))
    # The factor of another gate says little, as its value may be of any size.
    limits = np.abs(cells[:, [layout.LOWER, layout.UPPER]] - cells[:, [layout.TOTAL]])
    shares = np.where(limits < math.inf, limits, 0.0).max(axis=1) / counts
    steps = np.where((np.bincount(rows, reads, len(sums)) > 0) & (shares > 0), shares, steps)
    return np.where(steps > 0, steps, 1.0)


class _Gates:
    """The live gates that are no direct pairs, and a further one for each input that is a sum."""

    def __init__(self, circuit: Circuit) -> None:
        self._circuit = circuit
        self.tables: list[Floats] = []
        self.functions: list[tuple[Callable[..., float], bool]] = []
        self.kept: Mask = circuit.live()
        self._read = np.zeros(circuit.gate_count, bool)
        for layer in circuit.layers:
            inputs = layer.inputs
            live = np.repeat(np.repeat(self.kept[layer.gates], layer.width), inputs.lengths)
            self._read[~inputs.atoms[live & (inputs.atoms < 0)]] = True
        self._levels = np.zeros(circuit.gate_count, np.int64)
        self._labels, self._stored = circuit.gate_count, 0
        self._sums: list[Sums] = []
        self._fields: list[list[Any]] = []
        self._append(Sums.constant(()), np.zeros(0, np.int64), SUM, 0)
        for layer in circuit.layers:
            if layer.operator == "pair":
                self.kept[layer.gates] &= self._read[layer.gates]
            if len(own := np.flatnonzero(self.kept[layer.gates])):
                self._add(layer, own)

    def arranged(self) -> tuple[Sums, list[Any], int]:
        """The sums and fields in the order of a network, and the number of deep gates."""
        sums = Sums.joined(self._sums)
        fields = [np.concatenate(column) for column in zip(*self._fields, strict=True)]
        operators, labels = fields[0], fields[3]
        shallow = np.isin(operators, (EXCESS, WITHIN))
        shallow[shallow] = ~self._read[labels[shallow]]
        shallow[sums.rows[sums.atoms < 0]] = False
        order = np.argsort(shallow * (1 + (operators == EXCESS)), kind="stable")
        place = np.zeros(self._labels, np.int64)
        place[labels[order]] = np.arange(len(order))
        sums = sums.take(order)
        sums.atoms[sums.atoms < 0] = ~place[~sums.atoms[sums.atoms < 0]]
        return sums, [field[order] for field in fields], int((~shallow).sum())

    def _add(self, layer: Layer, own: Integers) -> None:
        name, labels, width = layer.operator, layer.first + own, layer.width
        inputs = layer.inputs.take((own[:, None] * width + np.arange(width)).ravel())
        level = 1 + int(self._levels[~inputs.atoms[inputs.atoms < 0]].max(initial=-1))
        detail: Any = 0
        limits = 0.0, 0.0
        if name == "undefined":
            name, detail = layer.detail, 1
        elif name == "pair":
            name, inputs, detail = "lookup", self._index(layer, own), self._store(layer.detail[2])
        elif name == "lookup":
            detail = self._store(layer.detail)
        elif name == "number":
            inputs, detail = Sums.constant(np.zeros(len(own))), layer.detail[own]
        elif name == "along":
            inputs = Sums.constant(np.zeros(len(own)))
        elif name in ("excess", "within"):
            limits = layer.detail[0][own], layer.detail[1][own]
        elif name == "apply":
            function = layer.detail, layer.node.arguments[0].whole
            self.functions += [function] * (function not in self.functions)
            detail = self.functions.index(function)
        if name in ("max", "prod", "apply", "divide", "power"):
            atoms, level = self._arguments(inputs, level), level + 1
            starts = np.arange(len(own) + 1) * width
            inputs = Sums(starts, atoms, np.zeros(len(atoms)), np.zeros(len(own)))
        self._levels[labels] = level
        self._append(inputs, labels, OPERATORS.index(name), level, detail, limits)

    def _arguments(self, inputs: Sums, level: int) -> Integers:
        """An atom for each input. One that is just another gate needs no new one."""
        bare = (inputs.lengths == 1) & (inputs.constants == 0)
        firsts = inputs.starts[:-1][bare]
        bare[bare] = (inputs.atoms[firsts] < 0) & (inputs.factors[firsts] == 1)
        labels = self._labels + np.arange((~bare).sum())
        self._labels += len(labels)
        self._append(inputs.take(np.flatnonzero(~bare)), labels, SUM, level)
        atoms = np.empty(len(inputs), np.int64)
        atoms[bare], atoms[~bare] = inputs.atoms[inputs.starts[:-1][bare]], ~labels
        return atoms

    def _index(self, layer: Layer, own: Integers) -> Sums:
        """Where a pair's entry is in its flattened tables."""
        firsts, seconds, tables, kinds = layer.detail
        circuit, parts = self._circuit, []
        for ends, stride in (firsts[own], tables.shape[2]), (seconds[own], 1):
            lengths = circuit.sizes[ends] - 1
            ranks = ranges(np.ones_like(ends), lengths)
            atoms = np.repeat(circuit.literals[ends], lengths) + ranks
            parts.append(
                Sums(starts_of(lengths), atoms, (stride * ranks).astype(float), np.zeros(len(own)))
            )
        joined = Sums.interleaved(parts).merged(2 * np.arange(len(own) + 1))
        return attrs.evolve(joined, constants=(kinds[own] * tables[0].size).astype(float))

    def _store(self, table: Floats) -> int:
        self.tables.append(table.ravel())
        self._stored += table.size
        return self._stored - table.size

    def _append(
        self,
        inputs: Sums,
        labels: Integers,
        operator: int,
        level: int,
        detail: Any = 0,
        limits: tuple[Any, Any] = (0.0, 0.0),
    ) -> None:
        self._sums.append(inputs)
        self._fields.append(list(np.broadcast_arrays(operator, detail, level, labels, *limits)))
