"""The whole trade-off between one resource and the objective, in one sweep."""

from __future__ import annotations

import math
import operator
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np
from numpy.typing import NDArray

from metaro import (
    Frontier,
    InputError,
    LinearModel,
    Problem,
    Solution,
    UnsupportedError,
    seconds_left,
)
from metaro._base.knapsack import Prices, best_prices
from metaro_plugins._exact.dp.core import Core
from metaro_plugins._exact.dp.sweep import Sweep, Trail, require_addressable
from metaro_plugins._exact.knapsack.choice import ModelKnapsack, resources_of
from metaro_plugins._exact.knapsack.limits import limit_of, total
from metaro_plugins._exact.model import TIE, Floats, Integers, sign_of

_STEPS_A_STATE = 1000
_NODES_A_STATE = 32
_SAMPLING_SHARE = 0.25  # of a time limit, kept back for the case that the sweep does not finish
_SET_UP_TIMES = (
    8  # a sweep's set-up cannot be cut short, and takes so much longer than a knapsack's
)
_BUDGET_BITS = 7
_BATCH = 10_000


class _Points(NamedTuple):
    """Designs in order of the units that they use, with their costs in the knapsack's terms."""

    used: Integers
    costs: Floats
    design: Callable[[int], Integers]


def frontier_of(
    problem: Problem,
    model: LinearModel,
    resource: str,
    *,
    amount: Callable[[Any], float] = float,
    max_states: int = 2_000_000,
) -> Frontier:
    """Find the best solution for every amount of one resource, such as for every budget.

    A solution is left out if another is at least as good and uses no more of the resource. Return
    the result from `Problem.frontier`, and `metaro frontier` works for your problem.

    Args:
        problem: Gives the sense of the objective, and its `report` puts each in the user's terms.
        model: The problem as one choice from each group, such as `LinearModel.choice` makes.
        resource: The name of a constraint of `model` that has no lower limit. All constraints
            hold, so leave this one's `upper` infinite to get the whole curve.
        amount: Turns that constraint's sum, which is an int if its coefficients are, into the
            amount that the user sees.
        max_states: The most partial solutions to keep at once, from 1 to 50,000,000. The work is
            limited to 1,000 steps for each of them.

    Returns:
        The points in order of rising amount, or none if no solution is feasible. If the time limit
        of `metaro.frontier` is too short, or the cap is passed under such a limit, they are a
        sample of good solutions, and `proved` is false.

    Raises:
        InputError: `resource` names no such constraint, or `max_states` is out of range.
        UnsupportedError: The model is of another form, or the cap is passed with no time limit.
    """
    require_addressable(max_states)
    began, reserve = time.perf_counter(), _SAMPLING_SHARE * seconds_left()
    knapsack = _knapsack(model, sign_of(problem), resource)
    empty = Frontier(
        problem=problem, resource=resource, amounts=[], objectives=[], solutions=(), proved=True
    )
    if knapsack is None:
        return empty

    def is_late(ahead: float = 0.0) -> bool:
        return reserve < math.inf and seconds_left() <= reserve + ahead

    if not is_late(_SET_UP_TIMES * (time.perf_counter() - began)):
        points = _swept(knapsack.undominated(), max_states, is_late)
        if points and (whole := _filled(empty, knapsack, points, amount, is_late)) is not None:
            return whole
    if reserve == math.inf:
        raise UnsupportedError(
            f"this frontier is past the cap of {max_states:,} states, or the work that goes with "
            f"them. Put a limit on {resource}, or round its amounts to fewer digits."
        )
    sample = _filled(empty, knapsack, _sampled(knapsack), amount, lambda: False)
    assert sample is not None
    return attrs.evolve(sample, proved=False)


def _filled(
    empty: Frontier,
    knapsack: ModelKnapsack,
    points: _Points,
    amount: Callable[[Any], float],
    is_late: Callable[[], bool],
) -> Frontier | None:
    """With the points that are not dominated, in the user's terms. None if it gets late."""
    report, sign, limit = empty.problem.report, sign_of(empty.problem), knapsack.limits[0]
    costs = points.costs + knapsack.constant
    kept = _undominated(points.used, costs, TIE * (points.costs + knapsack.magnitude))
    amounts, reported = np.empty(len(kept), object), np.empty(len(kept))
    for first in range(0, len(kept), _BATCH):
        if first and is_late():
            return None
        batch = slice(first, first + _BATCH)
        reported[batch] = [report(sign * cost) for cost in costs[kept[batch]].tolist()]
        sums = (limit.shift + units for units in points.used[kept[batch]].tolist())
        amounts[batch] = [amount(one if limit.scale == 1 else one / limit.scale) for one in sums]
    # Designs that differ in the model may be the same to the user: a reliability of 0, say.
    distinct = _undominated(points.used[kept], sign * reported, 0.0)
    return attrs.evolve(
        empty,
        amounts=amounts[distinct].tolist(),
        objectives=reported[distinct].tolist(),
        solutions=_Solutions(knapsack, points.design, kept[distinct]),
    )


def _knapsack(model: LinearModel, sign: float, resource: str) -> ModelKnapsack | None:
    """The model with this resource first."""
    traded = next((row for row in model.constraints if row.name == resource), None)
    if traded is None or traded.lower > -math.inf:
        names = [row.name for row in model.constraints if row.name and row.lower == -math.inf]
        raise InputError(
            f"a frontier needs a constraint with no lower limit, and '{resource}' is not one. "
            f"This model has {', '.join(names) or 'none with a name'}."
        )
    others = resources_of(model, (row for row in model.constraints if row is not traded))
    first = limit_of(traded, attrs.evolve(model, upper=1.0), 1, traded.upper)
    assert first is not None
    return ModelKnapsack.of(model, sign, [first, *others])


def _swept(knapsack: ModelKnapsack, cap: int, is_late: Callable[[], bool]) -> _Points | None:
    """None past the cap, or if it gets late."""
    prices = Prices.at(knapsack, np.zeros(len(knapsack.capacities)))
    core = Core.of(knapsack, prices, math.inf)
    sweep = Sweep.over(
        core,
        cap,
        _NODES_A_STATE * cap,
        floor=0.0,
        ceiling=2 * knapsack.dearest(),
        margin=math.inf,
        tie=TIE,
        magnitude=knapsack.magnitude,
    )
    for _ in sweep.slices():
        # States hardly ever get fewer, so a sweep that is too long shows early.
        ahead = sweep.count * (len(core.costs) - sweep.option)
        if sweep.lost < math.inf or sweep.steps + ahead > _STEPS_A_STATE * cap or is_late():
            break
    if sweep.lost < math.inf or not sweep.finished():
        return None
    states = slice(sweep.first, sweep.first + sweep.count)
    settled = knapsack.capacities[0] - core.capacities[0]
    trail = Trail(prices.base, knapsack.starts, sweep.parents, sweep.departures)
    nodes = sweep.nodes[states].copy()
    used = settled + sweep.used[:: sweep.resources][states]
    return _Points(used, sweep.costs[states], lambda at: trail.design(nodes[at]))


def _sampled(knapsack: ModelKnapsack) -> _Points:
    weights, found = knapsack.weights, []
    for design in _good_designs(knapsack):
        used = [total(row[design]) for row in weights]
        if all(map(operator.le, used, knapsack.capacities.tolist())):
            found.append((used[0], knapsack.costs[design].sum(), design))
    found.sort(key=lambda point: point[:2])
    return _Points(
        np.array([point[0] for point in found], np.int64),
        np.array([point[1] for point in found]),
        lambda at: found[at][2],
    )


def _good_designs(knapsack: ModelKnapsack) -> Iterator[Integers]:
    """A light one, then what prices find for ever more finely spaced budgets, while time lasts."""
    capacities = knapsack.capacities
    burden = (1 / np.maximum(capacities, 1)) @ knapsack.weights
    yield knapsack.lowest(np.where(knapsack.costs < math.inf, burden, math.inf))
    for step in range(2**_BUDGET_BITS):
        if seconds_left() <= 0:
            return
        # 1, 1/2, 3/4, 1/4 and so on, squared, as the curve bends most where it begins.
        share = (1 - int(f"{step:0{_BUDGET_BITS}b}"[::-1], 2) / 2**_BUDGET_BITS) ** 2
        tighter = np.append(int(share * capacities[0]), capacities[1:])
        aimed = attrs.evolve(knapsack, capacities=tighter)
        if (design := best_prices(aimed, lambda: seconds_left() <= 0)[1]) is not None:
            yield design


def _undominated(used: NDArray[Any], costs: NDArray[Any], ties: Any) -> NDArray[np.intp]:
    """Of states in order of use, those that cost less than all before them and all beside them."""
    before = np.minimum.accumulate(np.concatenate([[math.inf], costs]))[:-1]
    better = np.flatnonzero(costs < before - ties)
    kept: NDArray[np.intp] = better[np.diff(used[better], append=-1) != 0]
    return kept


@attrs.frozen(eq=False)
class _Solutions(Sequence[Solution]):
    """Solutions worked out when they are asked for."""

    _knapsack: ModelKnapsack
    _design: Callable[[int], Integers]
    _points: NDArray[np.intp]

    def __len__(self) -> int:
        return len(self._points)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return attrs.evolve(self, points=self._points[index])
        return self._knapsack.solution(self._design(self._points[index]))

    def __reduce__(self) -> tuple[Any, ...]:
        # A model's `decode` is often a closure, which cannot be pickled.
        return list, (list(self),)
