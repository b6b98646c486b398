"""A first solution for the lists of a model, by insertion."""

from __future__ import annotations

from typing import Any

import numpy as np

from metaro._base.arrays import Solution
from metaro._interfaces.random import Random
from metaro._jit import run_compiled, seldom_run
from metaro.modelling._graph.lists import GAP
from metaro.modelling._graph.measures import Owner, Place, Scan
from metaro.modelling._graph.variables import Integers
from metaro.modelling._lists.guide import FAR
from metaro.modelling._lists.insertion import Insertion
from metaro.modelling._lists.pairing import inserter
from metaro.modelling._lists.plan import Plan
from metaro.modelling._lists.state import ListState
from metaro.modelling._search.network import VALUE
from metaro.modelling._search.prices import Prices

_BATCH = 2000  # nodes between two chances to hear an interrupt


def started(plan: Plan, prices: Prices, solution: Solution, rng: Random) -> Solution:
    """The solution has the other variables, and its lists are filled in."""
    layout, guide, generator = plan.layout, plan.guide, rng.numpy()
    for family, array in enumerate(layout.arrays):
        own = plan.network.lists.shops.start(family, rng) if guide.shopped[family] else None
        solution[array.span] = generator.permutation(array.tokens) if own is None else own
    if not guide.sketched.any():
        return solution
    state, insertion = ListState(solution.copy(), plan, prices), inserter(layout, guide)
    run_compiled(_refresh, state)
    _empty(plan, state)
    for family in np.flatnonzero(guide.sketched).tolist():
        nodes = _in_turn(plan, family, generator)
        for first in range(0, len(nodes), _BATCH):
            run_compiled(_insert, state, insertion, nodes[first : first + _BATCH], rng)
        solution[layout.arrays[family].span] = _tokens(plan, family, state._sketch.afters.tolist())
    return solution


@seldom_run
def _refresh(state: Any) -> None:
    state.refresh(None)


def _empty(plan: Plan, state: ListState) -> None:
    """Take all nodes out. That spoils the state for anything but its sketch."""
    sketch, tour, layout = state._sketch, state._tour, plan.layout
    emptied = plan.guide.sketched[layout.kin]
    tour.ends[emptied], sketch.homes[:], tour.used.count = tour.begins[emptied], -1, 0
    for measure, family, gates in plan.wired:
        spot = isinstance(measure, Owner | Place)
        blanks = measure.starts if isinstance(measure, Scan) else np.full(gates.shape, -1.0 * spot)
        read = (gates >= 0) & plan.guide.sketched[family]
        for gate, blank in zip(gates[read].tolist(), blanks[read].tolist(), strict=True):
            sketch.note(gate, blank - sketch.figure(gate))
            sketch.defer(gate, spot)
            state._cells[gate, VALUE] = blank


def _in_turn(plan: Plan, family: int, generator: np.random.Generator) -> Integers:
    """The farthest from the depot first, or else at random."""
    span = plan.layout.nodes_of(family)
    nodes: Integers = span.start + generator.permutation(span.stop - span.start)
    return nodes[np.argsort(plan.guide.keys[FAR, nodes], kind="stable")]


@seldom_run
def _insert(state: Any, insertion: Insertion, nodes: Integers, rng: Random) -> None:
    sketch, tour, layout = state._sketch, state._tour, state._layout
    sketch.update(tour, state._figures)
    for node in nodes:
        insertion.find_spares(state, layout.families[node], rng)
        insertion.insert(state, node, True, rng)
        for slot in range(sketch.stale.count):
            number = sketch.stale.items[slot]
            if sketch.sizes[number] and not (tour.used.holds(number) or layout.is_bench(number)):
                tour.used.add(number)
                tour.ends[number] += 1  # so that it is no spare
        sketch.stale.count = 0


def _tokens(plan: Plan, family: int, afters: list[int]) -> list[int]:
    layout, tokens = plan.layout, []
    items = layout.items.tolist()
    for number in np.flatnonzero(layout.kin == family).tolist():
        node = afters[layout.head(number)]
        while node < layout.count:
            tokens.append(items[node])
            node = afters[node]
        tokens.append(GAP)
    return tokens[:-1]
