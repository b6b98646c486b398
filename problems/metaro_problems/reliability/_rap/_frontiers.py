"""The frontier of a system with redundancy, and a quick outline of it."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import attrs

from metaro import Constraint, Frontier, LinearModel, UnsupportedError, seconds_left
from metaro_problems._time_limit import after_share
from metaro_problems.reliability._digits import require_traded_digits
from metaro_problems.reliability._presets import frontier, outline
from metaro_problems.reliability._rap._configurations import Configurations
from metaro_problems.reliability._rap._enumeration import enumerate_all, ladder
from metaro_problems.reliability._rap._measure import Measure
from metaro_problems.reliability._rap._model import model_of
from metaro_problems.reliability._rap._presets import network_frontier, network_outline

if TYPE_CHECKING:
    from metaro_problems.reliability._rap._system import RedundantSystem

_ENUMERATING_SHARE = 0.5  # of a frontier's time limit
_OUTLINE_CONFIGURATIONS = 100_000


def whole_frontier(system: RedundantSystem) -> Frontier:
    require_traded_digits(system._goal, int(system._measure.subsystems.most.sum()))
    unfloored, measure = _costed(system)
    if not measure.network.series:
        return network_frontier(unfloored, system._goal)
    try:
        every = enumerate_all(measure, halted=after_share(_ENUMERATING_SHARE)).undominated()
    except UnsupportedError:
        if seconds_left() == math.inf:
            raise
        rough = frontier(unfloored, _model(unfloored, ladder(measure)), system._goal)
        return attrs.evolve(rough, proved=False)
    return frontier(unfloored, _model(unfloored, every), system._goal)


def quick_frontier(system: RedundantSystem) -> Frontier:
    unfloored, measure = _costed(system)
    if not measure.network.series:
        require_traded_digits(system._goal, int(measure.subsystems.most.sum()))
        return network_outline(unfloored, system._goal)
    try:
        every = enumerate_all(measure, cap=_OUTLINE_CONFIGURATIONS).undominated()
    except UnsupportedError:
        rough = outline(system._with_goal, _model(unfloored, ladder(measure)), system._goal)
        return attrs.evolve(rough, proved=False)
    return outline(system._with_goal, _model(unfloored, every), system._goal)


def _costed(system: RedundantSystem) -> tuple[RedundantSystem, Measure]:
    """The system without its floor, and a measure of that which also adds up the cost."""
    unfloored = system.frontier_problem()
    unfloored._require_bounds()
    return unfloored, attrs.evolve(unfloored._measure, cost=system._goal.cost.units)


def _model(unfloored: RedundantSystem, some: Configurations) -> LinearModel:
    """A choice among these configurations, with a constraint on the cost."""
    name, names = unfloored._goal.cost.name, unfloored._resource_names()
    return model_of(some, names, *([] if name in names else [Constraint(some.cost, name=name)]))
