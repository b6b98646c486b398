"""What a search is given: a greedy start, a price on each resource, and the rows worth trying."""

from __future__ import annotations

import contextlib
import itertools
import math

import attrs
import numpy as np

from metaro import Random, Solution, UnsupportedError, run_compiled
from metaro_problems._time_limit import FEW, TimeUpError, awaited, out_of_time, require_time
from metaro_problems.reliability._rap._configurations import Configurations
from metaro_problems.reliability._rap._enumeration import Toll, enumerate_all, ladder
from metaro_problems.reliability._rap._measure import Measure
from metaro_problems.reliability._rap._network import Network
from metaro_problems.reliability._rap._subsystems import Floats, Integers
from metaro_problems.reliability._relaxation import Relaxation

_CORE = 200
_POOL_CAP, _POOL_CAP_EACH = 300_000, 3000


@attrs.frozen(eq=False)
class Plan:
    """`start` picks one of `pool` a subsystem, and `core` holds its members of low reduced cost.

    Subsystem i's useful rows, the most promising first, are `rows[bounds[i]:bounds[i + 1]]`.
    """

    pool: Configurations
    start: Integers
    prices: Floats
    core: Configurations
    rows: Integers
    bounds: Integers

    @classmethod
    def of(cls, measure: Measure) -> Plan:
        rungs = ladder(measure)
        if measure.network.series:
            profit, usage, capacity = rungs.profit, rungs.usage, measure.capacity
        else:
            start = _best_climb(rungs, np.ones(len(measure.subsystems.least)))
            profit, usage, capacity = _linearised(rungs, start)
        relaxed = Relaxation.of(rungs.starts, profit, usage, capacity)
        rows = _by_promise(rungs, usage @ relaxed.prices - profit)
        bounds = np.searchsorted(measure.subsystems.owners[rows], np.arange(len(rungs.starts)))
        if not measure.network.series:
            # A network's reduced costs hold only near one design, so it has no core.
            return cls(rungs, start, relaxed.prices, rungs.take(rows[:0]), rows, bounds)

        pool = _with_mixtures(rungs, relaxed.prices, rows, bounds)
        if pool is not rungs:
            finer = Relaxation.of(pool.starts, pool.profit, pool.usage, capacity)
            # What the time limit cut short may be worse than the ladder's.
            pool, relaxed = (rungs, relaxed) if out_of_time() else (pool, finer)
        start = pool.starts[:-1] + relaxed.start
        subsystems, members = relaxed.rows(_CORE)
        core = pool.take((pool.starts[subsystems] + members)[: 2 * _CORE])
        return cls(pool, start, relaxed.prices, core, rows, bounds)

    def design(self) -> Solution:
        """The start, as counts by row."""
        return self.pool.design(self.start)

    def scatter(self, rng: Random) -> Solution:
        """On a network, a greedy design with random favourites, so that it backs other routes."""
        return self.pool.design(_best_climb(self.pool, rng.numpy().lognormal(size=len(self.start))))


def _by_promise(rungs: Configurations, shortfall: Floats) -> Integers:
    """The ladder's rows, by subsystem and then by their best rung. Past the time limit, by row."""
    rows = rungs.tree.rows[rungs.nodes]
    try:
        rows = rows[awaited(lambda: np.lexsort((shortfall, rungs.owners)), len(rows))]
        first = awaited(lambda: np.unique(rows, return_index=True)[1], len(rows))
    except TimeUpError:
        return np.flatnonzero(np.bincount(rows))
    return rows[np.sort(first)]


def _with_mixtures(
    rungs: Configurations, prices: Floats, rows: Integers, bounds: Integers
) -> Configurations:
    """The configurations within about a unit's price of the best, of as many rows as is quick."""
    measure = rungs.measure
    if not measure.subsystems.mixing or not prices.any() or out_of_time():
        return rungs
    charges = measure.usage @ prices + measure.cost
    ceiling = charges[rows[bounds[:-1]]] - np.maximum.reduceat(rungs.net(prices), rungs.starts[:-1])
    rank = np.full(len(charges), math.inf)
    rank[rows] = np.arange(len(rows)) - bounds[measure.subsystems.owners[rows]]
    cap = min(_POOL_CAP, _POOL_CAP_EACH * len(ceiling))
    for width in sorted({min(width, np.diff(bounds).max()) for width in (2, 4, 12)}, reverse=True):
        with contextlib.suppress(UnsupportedError):
            toll = Toll(np.where(rank < width, charges, math.inf), ceiling)
            require_time()
            return Configurations.joined([rungs, enumerate_all(measure, toll, cap)]).undominated()
    return rungs


def _slopes(rungs: Configurations, chosen: Integers) -> tuple[float, Floats]:
    """A design's log reliability, and each subsystem's importance at each level of demand."""
    works, fails = rungs.levels[chosen].transpose(1, 2, 0).reshape(2, -1).copy()
    slopes = np.empty(len(works))
    log = run_compiled(_fill_slopes, rungs.measure.network, works, fails, slopes)
    return log, slopes.reshape(-1, len(chosen)).T


def _fill_slopes(network: Network, works: Floats, fails: Floats, slopes: Floats) -> float:
    # Returning the array would run Python code within the compiled call, where Ctrl-C is lost.
    values, reach = np.empty(len(network.asks)), np.empty(len(network.asks))
    network.gradient(works, fails, values, reach, slopes)
    return network.log_reliability(works, fails, values)


def _best_climb(rungs: Configurations, favour: Floats) -> Integers:
    """No single step gains anything at a level of demand that two subsystems in series cannot meet,
    so each level has a climb of its own.
    """
    measure = rungs.measure

    def flaws(chosen: Integers) -> tuple[bool, float, float]:
        log, floored = _slopes(rungs, chosen)[0], measure.floored
        over = bool((rungs.slack(chosen)[floored:] < 0).any())
        if floored and measure.risk(log) <= measure.capacity[0]:
            return over, 0.0, float(rungs.cost[chosen].sum())
        return over, -log, 0.0

    climbs = [_climb(rungs, favour, level) for level in range(rungs.levels.shape[2])]
    return min(climbs, key=flaws)


def _climb(rungs: Configurations, favour: Floats, level: int) -> Integers:
    """From the lightest design that can meet a level of demand, take the step that gains most for
    what it uses, while any fits.
    """
    measure, owners = rungs.measure, rungs.owners
    usage, capacity = rungs.usage[:, measure.floored :], measure.capacity[measure.floored :]
    burden = usage @ (1 / np.maximum(capacity, 1))
    if measure.floored:
        burden += rungs.cost / max(rungs.cost.mean() * len(favour), 1)
    chosen = np.lexsort((burden, rungs.levels[:, 0, level] == 0, owners))[rungs.starts[:-1]]
    fails = rungs.levels[:, 1]
    for step in itertools.count():
        if step * (len(owners) + len(measure.network.asks)) >= FEW and out_of_time():
            break
        log, slopes = _slopes(rungs, chosen)
        if measure.floored and measure.risk(log) <= measure.capacity[0]:
            return chosen
        gain = ((favour[:, None] * slopes)[owners] * (fails[chosen[owners]] - fails)).sum(axis=1)
        slack = np.maximum(capacity - usage[chosen].sum(axis=0), 0)
        open_ = np.flatnonzero((gain > 0) & (usage - usage[chosen[owners]] <= slack).all(axis=1))
        if not len(open_):
            return chosen
        extra = np.maximum(burden[open_] - burden[chosen[owners[open_]]], 1e-30)
        best = open_[np.argmax(gain[open_] / extra)]
        chosen[owners[best]] = best
    return chosen


def _linearised(rungs: Configurations, chosen: Integers) -> tuple[Floats, Integers, Integers]:
    """The profit, usage and capacity of the series system that matches a network at one design."""
    measure = rungs.measure
    log, slopes = _slopes(rungs, chosen)
    # The elasticity of the system's reliability, which is 1 for a subsystem in series.
    gains = (slopes * rungs.levels[chosen, 0]).sum(axis=1)
    weights = np.minimum(gains / max(np.exp(log), 1e-300), 1.0)
    logs = weights[rungs.owners] * rungs.logs
    if not measure.floored:
        return logs, rungs.usage, measure.capacity
    usage, capacity = rungs.usage.copy(), measure.capacity.copy()
    usage[:, 0] = [measure.risk(one) for one in logs.tolist()]
    capacity[0] = usage[chosen, 0].sum()
    return rungs.profit, usage, capacity
