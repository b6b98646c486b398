"""The live gates of a circuit, in as few batches as their order allows.

A model that is written in a loop has thousands of small layers, too many to take one at a time.
"""

from __future__ import annotations

import collections
import math
from typing import Any

import attrs
import numpy as np

from metaro.modelling._circuit.circuit import Circuit, Layer
from metaro.modelling._circuit.sums import Sums, starts_of
from metaro.modelling._graph.node import ELEMENTWISE, Node
from metaro.modelling._graph.variables import Floats, Integers, Mask

_JOINED = ("number", "pair", "excess", "within", "max", "prod", "floor")


@attrs.frozen(eq=False)
class Batch:
    """Gates of one operator, of which none reads another.

    Attributes:
        bounds: The least and the most of each input, as the graph knows them.
        detail: Arrays with an entry for each gate. For `excess` and `within`, they are the two
            limits, and the two as the user stated them, with no slack. For `pair` they are the two
            positions and the kind, and for `number` the position.
        tables: Those of `pair`, by kind, or that of `lookup`.
        node: The node of the first gate.
    """

    operator: str
    gates: Integers
    width: int
    inputs: Sums
    bounds: Floats
    detail: tuple[Any, ...]
    tables: Floats
    node: Node

    def rows(self, chosen: Mask) -> Integers:
        """The rows of `inputs` that these gates read."""
        return np.flatnonzero(chosen.repeat(self.width))

    def only(self, chosen: Mask) -> Batch:
        if chosen.all():
            return self
        rows = self.rows(chosen)
        return attrs.evolve(
            self,
            gates=self.gates[chosen],
            inputs=self.inputs.take(rows),
            bounds=self.bounds[:, rows],
            detail=tuple(one[chosen] for one in self.detail),
        )


def batches_of(circuit: Circuit) -> list[Batch]:
    """Each comes after those that it reads."""
    live, depths = circuit.live(), np.zeros(circuit.gate_count, np.int64)
    alike = collections.defaultdict(list)
    for layer in circuit.layers:
        if live[layer.gates].any():
            atoms, batch = layer.inputs.atoms, _batch(layer).only(live[layer.gates])
            depths[layer.gates] = depth = depths[~atoms[atoms < 0]].max(initial=0) + 1
            own = -1 if layer.operator in _JOINED else layer.first
            alike[depth, layer.operator, layer.width, batch.tables.shape[1:], own].append(batch)
    return [_joined(alike[key], circuit.sizes) for key in sorted(alike)]


def _batch(layer: Layer) -> Batch:
    tables, detail = np.zeros(0), []
    if layer.operator == "number":
        detail = [layer.detail]
    elif layer.operator == "lookup":
        tables = layer.detail
    elif layer.operator == "pair":
        firsts, seconds, tables, kinds = layer.detail
        detail = [firsts, seconds, kinds]
    elif layer.operator in ("excess", "within"):
        detail = [*layer.detail, *layer.detail]
        if (stated := layer.node.detail) is not None:
            stated = np.broadcast_to(stated, layer.node.shape).flat[layer.elements]
            detail[2:] = [np.where(np.isfinite(limit), stated, limit) for limit in layer.detail]
    gates = np.arange(layer.gates.start, layer.gates.stop)
    inputs, bounds = layer.inputs, _input_bounds(layer)
    return Batch(layer.operator, gates, layer.width, inputs, bounds, (*detail,), tables, layer.node)


def _input_bounds(layer: Layer) -> Floats:
    node, width = layer.node, layer.width
    if not width or layer.operator == "lookup":
        return np.full((2, len(layer.inputs)), [[-math.inf], [math.inf]])
    if node.operator not in ELEMENTWISE:
        ends = node.arguments[0].least, node.arguments[0].most
        return np.reshape([end.reshape(-1, width)[layer.elements] for end in ends], (2, -1))
    bounds = np.empty((2, len(layer.elements), width))
    for place, one in enumerate(node.arguments[:width]):
        for side, end in enumerate((one.least, one.most)):
            bounds[side, :, place] = np.broadcast_to(end, node.shape).flat[layer.elements]
    return bounds.reshape(2, -1)


def _joined(parts: list[Batch], sizes: Integers) -> Batch:
    detail = [np.concatenate(one) for one in zip(*(part.detail for part in parts), strict=True)]
    tables = np.concatenate([part.tables for part in parts])
    if parts[0].operator == "pair":
        firsts = starts_of([len(part.tables) for part in parts])[:-1]
        kinds = detail[2] + firsts.repeat([len(part.gates) for part in parts])
        tables, detail[2] = _fitted(tables, kinds, sizes[detail[0]], sizes[detail[1]])
    return attrs.evolve(
        parts[0],
        gates=np.concatenate([part.gates for part in parts]),
        inputs=Sums.joined([part.inputs for part in parts]),
        bounds=np.concatenate([part.bounds for part in parts], axis=1),
        detail=tuple(detail),
        tables=tables,
    )


def _fitted(
    tables: Floats, kinds: Integers, heights: Integers, widths: Integers
) -> tuple[Floats, Integers]:
    """The tables in use and their kinds. Beyond a variable's last rank, a table repeats that."""
    _, height, width = tables.shape
    keys = (kinds * (height + 1) + heights) * (width + 1) + widths
    _, examples, fitted = np.unique(keys, return_index=True, return_inverse=True)
    rows = np.minimum(np.arange(height), heights[examples, None] - 1)
    columns = np.minimum(np.arange(width), widths[examples, None] - 1)
    return tables[kinds[examples, None, None], rows[:, :, None], columns[:, None, :]], fitted
