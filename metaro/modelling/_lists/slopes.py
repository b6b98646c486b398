"""A first-order view of what the figures of lists do to a model's cost and to its rules."""

from __future__ import annotations

import math

import attrs
import numpy as np

from metaro._jit import compiled
from metaro.modelling._circuit.circuit import Circuit, Layer
from metaro.modelling._circuit.sums import starts_of
from metaro.modelling._graph.variables import Floats, Integers
from metaro.modelling._search.network import ALONG, EXCESS, Network

_FLAT = ("within", "lookup", "undefined", "apply", "pair")


@compiled
@attrs.frozen(eq=False)
class Slopes:
    """A *bend* is a gate of `excess` that reads a figure directly, as a limit on it does.

    Attributes:
        slopes: For each gate, about what a unit more of it costs, other than through bends.
        starts: Where the bends of each gate begin, in `bends` and `factors`. Both these arrays
            have a first entry for the gate -1, which has no effect.
    """

    slopes: Floats
    starts: Integers
    bends: Integers
    factors: Floats


def slopes(circuit: Circuit, network: Network) -> Slopes:
    found, figures = np.zeros(circuit.gate_count), np.zeros(circuit.gate_count, bool)
    middles = np.zeros(circuit.gate_count)
    for layer in circuit.layers:
        figures[layer.gates] = layer.operator == "along"
        with np.errstate(invalid="ignore"):
            middles[layer.gates] = np.nan_to_num(
                np.add(*layer.bounds) / 2, nan=1, posinf=1, neginf=-1
            )
    objective = circuit.objective
    found[~objective.atoms[objective.atoms < 0]] = (
        network.sign * objective.factors[objective.atoms < 0]
    )
    for layer in reversed(circuit.layers):
        inputs = layer.inputs
        if layer.operator not in _FLAT and len(inputs) and found[layer.gates].any():
            each = np.repeat(found[layer.gates], layer.width) * _derivatives(layer, middles)
            passed = inputs.atoms < 0
            if layer.operator == "excess":
                passed[passed] = ~figures[~inputs.atoms[passed]]
            np.add.at(found, ~inputs.atoms[passed], (each[inputs.rows] * inputs.factors)[passed])

    size, origins = len(network.cells), network.origins
    own = np.append(found, 0.0)[np.minimum(origins, circuit.gate_count)]
    rows, reads = np.repeat(np.arange(size), np.diff(network.starts)), network.atoms < 0
    reads[reads] = network.operators[~network.atoms[reads]] == ALONG
    entries = np.flatnonzero(reads & (network.operators[rows] == EXCESS))
    entries = entries[np.argsort(~network.atoms[entries], kind="stable")]
    starts = starts_of(np.bincount(-network.atoms[entries], minlength=size + 1))
    return Slopes(np.append(0.0, own), starts, rows[entries], network.factors[entries])


def _derivatives(layer: Layer, middles: Floats) -> Floats:
    """By each input. Where that depends on the solution, only the sign is about right."""
    inputs, ones = layer.inputs, np.ones((len(layer.elements), layer.width))
    if layer.operator == "excess":
        return np.asarray(np.isfinite(layer.detail[1]) * 1.0 - np.isfinite(layer.detail[0]))
    if layer.operator in ("prod", "divide"):
        values = np.where(inputs.atoms < 0, middles[np.maximum(~inputs.atoms, 0)], 0.5)
        usual = inputs.constants + np.bincount(inputs.rows, inputs.factors * values, len(inputs))
        usual = np.where(usual == 0, 1.0, usual).reshape(ones.shape)
        if layer.operator == "divide":
            ones[:, 0], ones[:, 1] = 1 / usual[:, 1], -usual[:, 0] / usual[:, 1] ** 2
        else:
            ones = usual.prod(axis=1, keepdims=True) / usual
    return np.clip(ones.ravel(), -math.exp(50), math.exp(50))
