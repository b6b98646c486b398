"""All that can be said of a linear model without building it."""

from __future__ import annotations

import bisect
import math
from typing import Any, NoReturn

import numpy as np

from metaro._base.errors import UnsupportedError
from metaro.modelling._circuit.circuit import Circuit
from metaro.modelling._circuit.sums import Sums, ranges
from metaro.modelling._graph.evaluation import operate
from metaro.modelling._graph.node import ELEMENTWISE
from metaro.modelling._graph.variables import FINE, Floats, Integers, Mask
from metaro.modelling._linear.batches import Batch, batches_of
from metaro.modelling._linear.spans import Span, common_steps

MOST_NONZEROS = 5_000_000
_MOST_FACTOR_STEPS = 2**16
_MOST_TABLED_STEPS = 10_000
_LARGEST_BIG_M = 1e30
_FORMULATED = ("number", "pair", "excess", "within", "max", "prod", "floor")

_SEARCH = "use a search such as sa or auto, which takes any model."
_REMEDIES = {
    "prod": "All factors but one must be conditions or have at most "
    f"{_MOST_FACTOR_STEPS:,} values. Give a real factor a coarse `step`, or {_SEARCH}",
    "apply": f"State the function with the other operators, or {_SEARCH}",
}
_TABLE_IT = (
    f"It has one if just one argument varies, over at most {_MOST_TABLED_STEPS:,} whole numbers. "
    f"Restate it so, or {_SEARCH}"
)


class Survey:
    """Raises `UnsupportedError` if a gate that matters has no linear form.

    A gate is pressed `down` if a lower value could gain something, in the objective or in a hard
    rule. Only then must rows keep its column from being too low. The same goes for `up`.

    Attributes:
        hard: The gates that must be 0.
        needed: Those that are hard or pressed.
        spans: Of each gate.
        inputs: For each batch, the span of each input.
        values: For a batch that is formulated as a table, what each gate gives at each step of its
            varying input, one gate after the other.
        size: About how many nonzeros the rows have.
    """

    def __init__(self, circuit: Circuit, sense: str) -> None:
        for array in circuit.variables.arrays:
            if array.kind == "list":
                raise UnsupportedError(
                    f"{array.name!r} puts items in order, which has no linear form. Use a search "
                    "such as sa or auto."
                )
        self.circuit, count = circuit, circuit.gate_count
        self.batches = batches_of(circuit)
        self.owners = circuit.owners()
        self.spans = Span.of(np.zeros(count), 0.0)
        self.inputs: dict[Batch, Span] = {}
        self.values: dict[Batch, Floats] = {}
        self.down, self.up, self.hard = np.zeros((3, count), bool)
        self.hard[~circuit.violation.atoms[circuit.violation.atoms < 0]] = True
        self.size = float(len(circuit.sizes) + circuit.sizes[self.owners].clip(2, 3).sum())
        self.size -= 2 * circuit.literal_count
        with np.errstate(all="ignore"):
            for batch in self.batches:
                self.inputs[batch] = self._span_of(batch.inputs).inside(*batch.bounds)
                self.spans[batch.gates] = self._outputs(batch, self.inputs[batch])
            self._press(circuit.objective, np.array([sense == "min"]), np.array([sense != "min"]))
            for batch in reversed(self.batches):
                self._press(batch.inputs, *self._pressure(batch, self.inputs[batch]))
            self.needed: Mask = self.down | self.up | self.hard
            for batch in self.batches:
                self._require_form(batch, self.inputs[batch])
                self.size += float(self._sizes(batch)[self.needed[batch.gates]].sum())

    def _span_of(self, sums: Sums) -> Span:
        """Of a position's literals, exactly one is 1."""
        rows, count, gated = sums.rows, len(sums), sums.atoms < 0
        gates, factors = self.spans[~sums.atoms[gated]], sums.factors[gated]
        ends = factors * gates.least, factors * gates.most
        least = sums.constants + np.bincount(rows[gated], np.minimum(*ends), count)
        most = sums.constants + np.bincount(rows[gated], np.maximum(*ends), count)
        amounts = sums.factors.copy()
        amounts[gated] *= gates.pace
        fluid = np.bincount(rows[gated], gates.fluid, count) > 0
        rows, owners, factors = rows[~gated], self.owners[sums.atoms[~gated]], sums.factors[~gated]
        starts = np.flatnonzero(np.diff(rows, prepend=-1) | np.diff(owners, prepend=-1))
        full = np.diff(starts, append=len(rows)) == self.circuit.sizes[owners[starts]]
        for end, extreme in (least, np.minimum), (most, np.maximum):
            found = extreme.reduceat(factors, starts)
            end += np.bincount(rows[starts], np.where(full, found, extreme(found, 0)), count)
        return Span.of(least, most, common_steps(amounts, sums.lengths), fluid)

    def _outputs(self, batch: Batch, given: Span) -> Span:
        variables, count = self.circuit.variables, len(batch.gates)
        match batch.operator:
            case "number":
                positions, fine = batch.detail[0], is_fine(self.circuit)[batch.detail[0]]
                step = np.where(fine, math.nan, 1.0)
                return Span.of(variables.least[positions], variables.most[positions], step, fine)
            case "pair":
                lengths = np.full(len(batch.tables), batch.tables[0].size)
                return Span.among(batch.tables.ravel(), lengths)[batch.detail[2]]
            case "within":
                return Span.of(np.zeros(count), 1.0)
            case "excess":
                return _excess(given, *limits_of(batch, given))
            case "max":
                return given.largest(batch.width)
            case "floor":
                return Span.of(np.floor(given.least), np.floor(given.most))
            case "prod":
                product = given[:: batch.width]
                for place in range(1, batch.width):
                    product = product.times(given[place :: batch.width])
                return product
        if (values := _tabulated(batch, given)) is None:
            return Span.of(np.full(count, -math.inf), math.inf, math.nan)
        self.values[batch] = values
        return Span.among(values, given[varying(batch, given)].steps.astype(np.int64) + 1)

    def _press(self, sums: Sums, down: Mask, up: Mask) -> None:
        """Hand the pressure on each row to its gates."""
        gated = sums.atoms < 0
        gates, rows, rising = ~sums.atoms[gated], sums.rows[gated], sums.factors[gated] > 0
        self.down[gates[np.where(rising, down[rows], up[rows])]] = True
        self.up[gates[np.where(rising, up[rows], down[rows])]] = True

    def _pressure(self, batch: Batch, given: Span) -> tuple[Mask, Mask]:
        """Which inputs are pressed down, and which up."""
        down, up = self.down[batch.gates] | self.hard[batch.gates], self.up[batch.gates]
        if batch.operator in ("excess", "within"):
            low, high = binding(given, *batch.detail[:2])
            rising, falling = (high, low) if batch.operator == "excess" else (low, high)
            return (down & rising) | (up & falling), (up & rising) | (down & falling)
        if batch.operator == "prod":
            mixed = (down | up) & ~(given.least >= 0).reshape(-1, batch.width).all(1)
            down, up = down | mixed, up | mixed
        elif batch.operator not in _FORMULATED:
            down = up = down | up
        return down.repeat(batch.width), up.repeat(batch.width)

    def _require_form(self, batch: Batch, given: Span) -> None:
        operator, needed = batch.operator, self.needed[batch.gates]
        if operator == "prod":
            wide = (given.steps > _MOST_FACTOR_STEPS).reshape(-1, batch.width).sum(1)
            lacking = needed & (wide > 1)
        else:
            lacking = needed & (operator not in _FORMULATED and batch not in self.values)
        if lacking.any():
            name = {"prod": "product", "undefined": batch.node.detail}.get(operator, operator)
            remedy = _REMEDIES.get(operator, _TABLE_IT)
            if operator == "lookup":
                name, remedy = "lookup", f"It can reach too many entries: {_SEARCH}"
            self._refuse(batch.gates[lacking][0], name, remedy)
        spans = self.spans[batch.gates]
        vast = ~(np.maximum(-spans.least, spans.most) < _LARGEST_BIG_M)
        if len(gates := batch.gates[vast & (self.down | self.up)[batch.gates]]):
            remedy = f"Its values have no useful bound. Narrow the variables' ranges, or {_SEARCH}"
            self._refuse(gates[0], {"prod": "product"}.get(operator, operator), remedy)

    def _refuse(self, gate: int, name: Any, remedy: str) -> NoReturn:
        layers = self.circuit.layers
        place = layers[bisect.bisect(layers, gate, key=lambda layer: layer.first) - 1].node.place
        raise UnsupportedError(
            f"exact solvers need a linear model, and the {name} "
            f"{f'in {place}' if place else 'in this model'} has no linear form. {remedy}"
        )

    def _sizes(self, batch: Batch) -> Any:
        """About how many nonzeros each gate brings."""
        given, hard = self.inputs[batch], self.hard[batch.gates]
        ways = self.down[batch.gates] * 1.0 + self.up[batch.gates]
        entries = batch.inputs.lengths.reshape(len(hard), batch.width).sum(1)
        if batch.operator == "number":
            return np.zeros(len(hard))
        if batch.operator == "pair":
            tables = batch.tables
            changes = (tables != tables[:, :, :1]).sum((1, 2)) + tables.shape[1]
            conflicts = (tables != 0).sum((1, 2)) + (tables != 0).any(2).sum(1)
            return np.where(hard, conflicts[batch.detail[2]], 2 * ways * changes[batch.detail[2]])
        if batch in self.values:
            return entries + 3.0 * given[varying(batch, given)].steps
        if batch.operator == "prod":
            steps = np.sort(given.steps.reshape(-1, batch.width))[:, :-1]
            return ways * (entries + 4) * np.maximum(np.log2(steps + 1).sum(1), 1)
        linked = 2 if batch.operator == "within" else 1
        return hard * entries + ways * (linked * entries + 2.0 * batch.width)


def is_fine(circuit: Circuit) -> Mask:
    """Which positions are continuous columns."""
    fine = np.zeros(len(circuit.sizes), bool)
    for array in circuit.variables.arrays:
        if array.kind == "real":
            fine[array.span] = circuit.sizes[array.span].max(initial=0) >= FINE
    return fine & (circuit.sizes > 1) & (circuit.literals < 0)


def limits_of(batch: Batch, given: Span) -> tuple[Floats, Floats]:
    """The limits of `excess` or `within`. The slack is for rounding, so a fluid input has none."""
    lower, upper, stated_lower, stated_upper = batch.detail
    return np.where(given.fluid, stated_lower, lower), np.where(given.fluid, stated_upper, upper)


def binding(given: Span, lower: Floats, upper: Floats) -> tuple[Mask, Mask]:
    """Which inputs can fall below their lower limit, and which can pass their upper one."""
    return ~(given.least >= lower) & (lower > -math.inf), ~(given.most <= upper) & (
        upper < math.inf
    )


def varying(batch: Batch, given: Span) -> Integers:
    """For each gate, the input that has the most values."""
    steps = given.steps.reshape(-1, batch.width)
    inputs: Integers = np.arange(len(steps)) * batch.width + steps.argmax(1)
    return inputs


def _excess(given: Span, lower: Floats, upper: Floats) -> Span:
    low, high = binding(given, lower, upper)
    below = (-given).beside_zero(np.where(low, -lower, -given.least)).largest(2)
    above = given.beside_zero(np.where(high, upper, given.most)).largest(2)
    paces = np.ravel([below.pace, below.least, above.pace, above.least], "F")
    step = common_steps(paces, np.full(len(low), 4))
    most = np.where(lower <= upper, np.maximum(below.most, above.most), below.most + above.most)
    return Span.of(below.least + above.least, most, step, given.fluid)


def _tabulated(batch: Batch, given: Span) -> Floats | None:
    """Any operator on single numbers is a table, if one input varies and has few values."""
    if batch.operator not in ELEMENTWISE or not np.isfinite(given.most - given.least).all():
        return None
    node, inputs = batch.node, varying(batch, given)
    if batch.operator == "lookup":
        given[inputs] = Span.of(np.rint(given.least), np.rint(given.most), given.step)
        given.step[given.step % 1 != 0] = 1.0
    elif (
        given.steps.max() > _MOST_TABLED_STEPS
        or (given.steps > 0).reshape(-1, batch.width).sum(1).max() > 1
        # Where an operator may have no value, rounding must not move its argument.
        or (
            not all(one.whole or one.is_constant for one in node.arguments)
            and (batch.operator == "undefined" or not np.isfinite(node.most - node.least).all())
        )
    ):
        return None
    if given[inputs].steps.sum() > MOST_NONZEROS:
        return None
    counts = given[inputs].steps.astype(np.int64) + 1
    ranks, arguments = ranges(np.zeros_like(counts), counts), []
    for place in range(batch.width):
        one = given[place :: batch.width]
        arguments.append(one.least.repeat(counts) + one.pace.repeat(counts) * ranks)
    if batch.operator == "lookup":
        return batch.tables.take(arguments[0].astype(np.int64), mode="clip")
    return operate(node, arguments)
