"""What a proof is after: the most reliable design, the cheapest one, or the whole frontier."""

from __future__ import annotations

import bisect
import math
from typing import Protocol

import numpy as np

from metaro import Run, Solution
from metaro_problems.reliability._rap._joining.boxes import TIE, Wanted, bar_below
from metaro_problems.reliability._rap._joining.fronts import Front, Listing
from metaro_problems.reliability._rap._joining.outlook import ANYTHING, MARGIN, NOTHING, Outlook
from metaro_problems.reliability._rap._joining.scale import Scale
from metaro_problems.reliability._rap._subsystems import Floats


class Aim(Protocol):
    """`leeways` are the shares by which one pass after another may fall short of the bound."""

    @property
    def leeways(self) -> tuple[float, ...]: ...

    def wanted(self, outlook: Outlook, leeway: float) -> Wanted:
        """The designs that the next pass is to list."""

    def take(self, listing: Listing, designs: Front) -> None:
        """Keep the best of these, and tighten what is wanted."""

    def is_met(self, whole: bool) -> bool:
        """Whether the pass wanted all that is better than what is known. If it was `whole`, it has
        also raised the bound.
        """


_LEEWAYS = (*(0.003 * 2**n for n in range(8)), 1.5, 6.0, math.inf)


def _loosened(fails: Floats, leeway: float) -> Floats:
    """With a log reliability that is lower by that share."""
    if leeway == math.inf:
        return np.full(len(fails), ANYTHING)
    with np.errstate(divide="ignore"):
        return -np.expm1(np.log1p(-fails) * (1 + leeway))


def _bar_at(log: float) -> float:
    """What lets a design through that has this log reliability."""
    return -math.expm1(log) * (1 + MARGIN) + 1e-304


def _just_below(log: float) -> float:
    """What a design's log reliability must be above, to meet this floor."""
    return math.nextafter(log * (1 + MARGIN), -math.inf)


def cost_at_most(objective: float) -> int:
    """The most that a design with this objective can cost, as a float may lose the last digits."""
    return int(objective) + int(math.ulp(objective))


class MostReliable:
    leeways = _LEEWAYS

    def __init__(self, run: Run) -> None:
        self._run = run

    def wanted(self, outlook: Outlook, leeway: float) -> Wanted:
        lowest = outlook.lowest()
        self._bound(lowest[-1])
        self._bar = float(_loosened(lowest[-1:], leeway)[0])
        self._wanted = Wanted(outlook.scale.slack(), np.full(len(lowest), self._bar), batch=1)
        self._tighten()
        return self._wanted

    def take(self, listing: Listing, designs: Front) -> None:
        logs = listing.logs(designs)
        if logs.max() > self._wanted.least_log[0]:
            self._run.offer(*listing.solutions(designs.take(logs.argmax(0, keepdims=True))))
            self._tighten()

    def is_met(self, whole: bool) -> bool:
        if whole:
            self._bound(self._bar * (1 - MARGIN))
        return self._to_beat() <= self._bar

    def _to_beat(self) -> float:
        log = self._run.objective
        return ANYTHING if log is None else bar_below(-math.expm1(log))

    def _tighten(self) -> None:
        self._wanted.bars[:] = min(self._bar, self._to_beat())
        if self._run.objective is not None:
            self._wanted.least_log[0] = self._run.objective

    def _bound(self, fails: float) -> None:
        if fails < min(self._to_beat(), 1.0):
            self._run.prove_bound(math.log1p(-fails))


class Cheapest:
    leeways = _LEEWAYS

    def __init__(self, run: Run, least_log: float) -> None:
        self._run, self._least_log, self._least = run, least_log, 0

    def wanted(self, outlook: Outlook, leeway: float) -> Wanted:
        def may_do(cost: int) -> bool:
            cell = self._scale.slack(cost)[-1]
            return bool(cell >= 0 and lowest[cell] <= bar)

        self._scale, lowest = outlook.scale, outlook.lowest()
        bar, base = _bar_at(self._least_log), int(self._scale.least[:, 0].sum())
        costs = range(max(self._least, base), self._to_beat())
        self._bound(costs.start + bisect.bisect_left(costs, True, key=may_do))
        self._cost = self._least + int(min(leeway * (self._least - base + 1), len(costs)))
        least_log = np.array([_just_below(self._least_log)])
        self._wanted = Wanted(self._scale.slack(), np.full(len(lowest), bar), least_log, batch=1)
        self._tighten()
        return self._wanted

    def take(self, listing: Listing, designs: Front) -> None:
        designs = designs.take(listing.logs(designs) > self._wanted.least_log[0])
        # At the floor itself, only the full evaluation can tell.
        for at in designs.amounts[:, :1].argsort(axis=0, kind="stable"):
            if self._run.offer(*listing.solutions(designs.take(at))):
                self._tighten()
                return

    def is_met(self, whole: bool) -> bool:
        if whole:
            self._bound(self._cost + 1)
        return self._to_beat() <= self._cost + 1

    def _to_beat(self) -> int:
        cost = self._run.objective
        known = math.inf if cost is None else cost_at_most(cost)
        return int(min(known, int(self._scale.room[0]) + 1))

    def _tighten(self) -> None:
        self._wanted.room[:] = self._scale.slack(min(self._cost, self._to_beat() - 1))
        self._wanted.bars[max(self._wanted.room[-1] + 1, 0) :] = NOTHING

    def _bound(self, cost: int) -> None:
        self._least = max(self._least, cost)
        if self._least < self._to_beat():
            self._run.prove_bound(self._least)


class EveryBudget:
    """The scale's charge must be the cost. `solutions` rise in cost and in reliability."""

    leeways = 0.01, 0.1, math.inf

    def __init__(self, scale: Scale, least_log: float) -> None:
        self._scale = scale
        self._least_log = _just_below(least_log)
        self._to_beat = np.full(max(scale.slack()[-1] + 1, 0), _bar_at(least_log))
        self._costs, self._logs = np.zeros(0, np.int64), np.zeros(0)
        self.solutions: list[Solution] = []

    def wanted(self, outlook: Outlook, leeway: float) -> Wanted:
        self._bars = _loosened(outlook.lowest(), leeway)
        bars, least_log = np.minimum(self._bars, self._to_beat), np.array([self._least_log])
        return Wanted(self._scale.slack(), bars, least_log, self._scale.size)

    def take(self, listing: Listing, designs: Front) -> None:
        costs = np.append(self._costs, designs.amounts[:, 0])
        logs, before = np.append(self._logs, listing.logs(designs)), len(self._costs)
        order = np.lexsort((-logs, costs))
        best = np.maximum.accumulate(np.append(self._least_log, logs[order]))
        kept = order[logs[order] > best[:-1] * (1 - TIE)]
        fresh = iter(listing.solutions(designs.take(kept[kept >= before] - before)))
        self.solutions = [self.solutions[at] if at < before else next(fresh) for at in kept]
        self._costs, self._logs = costs[kept], logs[kept]

    def is_met(self, whole: bool) -> bool:
        cells = -(-self._costs // self._scale.size)
        for cell, log in zip(cells.tolist(), self._logs.tolist(), strict=True):
            self._to_beat[cell : cell + 1] = bar_below(-math.expm1(log))
        np.minimum.accumulate(self._to_beat, out=self._to_beat)
        return bool((self._to_beat <= self._bars).all())
