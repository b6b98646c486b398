"""All that is derived once for the lists of a model, and that its states share."""

from __future__ import annotations

import attrs
import numpy as np

from metaro.modelling._circuit.circuit import Circuit
from metaro.modelling._graph.lists import ListVariable
from metaro.modelling._graph.measures import Arcs, Makespan
from metaro.modelling._graph.variables import Floats, Integers
from metaro.modelling._lists.figure import Wired
from metaro.modelling._lists.guide import Guide
from metaro.modelling._lists.kinds import AllFigures
from metaro.modelling._lists.layout import Layout
from metaro.modelling._lists.slopes import Slopes, slopes
from metaro.modelling._search.network import COST, HARD, LOWER, TOTAL, UPPER, WEIGHT, Network

_HOT, _COLD = 3.0, 0.07  # in the costs of a leg to a near node
_COOLING = 80
_NIL = 1e-5  # below which a limit is 0 with the slack of a comparison


@attrs.frozen(eq=False)
class Plan:
    network: Network
    layout: Layout
    wired: tuple[Wired, ...]
    slopes: Slopes
    guide: Guide

    @property
    def temperatures(self) -> tuple[float, float] | None:
        """The first and the last of a cooling, if makespans or arcs have a cost of their own."""
        costs, shops = self.network.cells[:, COST], self.network.lists.shops
        for measure, _, gates in self.wired:
            if isinstance(measure, Makespan) and (ends := shops.temperatures()):
                slope = self.slopes.slopes[gates + 1].max()
                return (slope * ends[0], slope * ends[1]) if slope > 0 else None
        read = [one.gates[one.gates >= 0] for one in self.wired if isinstance(one.measure, Arcs)]
        leg = sum(float(np.mean(abs(costs[gates]) * self.guide.units[gates])) for gates in read)
        return (_HOT * leg, _COLD * leg) if leg > 0 else None

    @property
    def cooling(self) -> float:
        """The draws of a cooling that gains little from being longer."""
        return float(self.network.lists.shops.cooling() or _COOLING * (self.layout.count + 10) ** 2)


def plan(circuit: Circuit, network: Network) -> Plan:
    """The plan's network is this one, with its lists."""
    arrays = [one for one in circuit.variables.arrays if isinstance(one, ListVariable)]
    layout, families = Layout(arrays), {one.name: family for family, one in enumerate(arrays)}
    places = np.full(max(circuit.gate_count, network.origins.max(initial=0) + 1), -1)
    places[network.origins] = np.arange(len(network.origins))
    wired = []
    for layer in circuit.layers:
        if layer.operator == "along" and (places[layer.gates] >= 0).any():
            gates = np.full(layer.node.shape, -1)
            gates.flat[layer.elements] = places[layer.gates]
            wired.append(Wired(layer.detail, families[layer.node.arguments[0].detail.name], gates))
    found = slopes(circuit, network)
    guide = Guide(layout, wired, found)
    found.slopes[1:] += guide.hints
    cells = _weighted(network.cells, found, guide.units)
    network = attrs.evolve(
        network, cells=cells, lists=AllFigures(layout, wired, _zeros(cells, found))
    )
    return Plan(network, layout, tuple(wired), found, guide)


def _zeros(cells: Floats, found: Slopes) -> Integers:
    """The figures that a hard rule keeps from rising above 0, if the others in it are 0."""
    gates = np.repeat(np.arange(len(cells)), np.diff(found.starts)[1:])
    bends = cells[found.bends]
    tight = (bends[:, HARD] > 0) & (bends[:, UPPER] - bends[:, TOTAL] < _NIL) & (found.factors > 0)
    return gates[tight]


def _weighted(cells: Floats, found: Slopes, units: Floats) -> Floats:
    """A limit on figures is first weighed by how much one item changes them."""
    steps = np.zeros(len(cells))
    each = np.repeat(units, np.diff(found.starts)[1:])
    np.maximum.at(steps, found.bends, np.abs(found.factors) * each)
    limits = np.abs(cells[:, [LOWER, UPPER]] - cells[:, [TOTAL]])
    limits = np.where(np.isfinite(limits) & (limits > _NIL), limits, 0.0).max(axis=1, initial=0.0)
    steps = np.where(steps > 0, steps, np.where(limits > 0, limits / 10, 1.0))
    cells = cells.copy()
    cells[found.bends, WEIGHT] = (cells[found.bends, HARD] > 0) / steps[found.bends]
    return cells
