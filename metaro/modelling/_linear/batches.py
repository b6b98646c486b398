"""The live gates of a circuit, in as few batches as their order allows.

A model that is written in a loop has thousands of small layers, too many to take one at a time.
"""

from __future__ import annotations

import collections
from typing import Any

import attrs
import numpy as np

from metaro.modelling._circuit.circuit import Circuit, Layer
from metaro.modelling._circuit.sums import Sums
from metaro.modelling._graph.node import Node
from metaro.modelling._graph.variables import Floats, Integers, Mask

_JOINED = ("number", "pair", "excess", "within", "max", "prod", "floor")


@attrs.frozen(eq=False)
class Batch:
    """Gates of one operator, of which none reads another.

    Attributes:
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
    detail: tuple[Any, ...]
    tables: Floats
    node: Node

    def rows(self, chosen: Mask) -> Integers:
        """The rows of `inputs` that these gates read."""
        return np.flatnonzero(chosen.repeat(self.width))

    def only(self, chosen: Mask) -> Batch:
        if chosen.all():
            return self
        inputs, detail = self.inputs.take(self.rows(chosen)), [one[chosen] for one in self.detail]
        return attrs.evolve(self, gates=self.gates[chosen], inputs=inputs, detail=tuple(detail))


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
    return Batch(layer.operator, gates, layer.width, layer.inputs, (*detail,), tables, layer.node)


def _joined(parts: list[Batch], sizes: Integers) -> Batch:
    detail = [np.concatenate(one) for one in zip(*(part.detail for part in parts), strict=True)]
    tables, counts = np.concatenate([part.tables for part in parts]), []
    if parts[0].operator == "pair":
        counts = [len(part.tables) for part in parts]
        kinds = detail[2] + (np.cumsum(counts) - counts).repeat([len(one.gates) for one in parts])
        tables, detail[2] = _fitted(tables, kinds, sizes[detail[0]], sizes[detail[1]])
    gates, inputs = np.concatenate([p.gates for p in parts]), Sums.joined([p.inputs for p in parts])
    return attrs.evolve(parts[0], gates=gates, inputs=inputs, detail=(*detail,), tables=tables)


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
