"""One pass of the dynamic programme over non-dominated states. It runs compiled.

A state is a choice for the groups so far: what it uses of each resource, its cost, and a node in a
trail that leads back through its departures from the base design. States are kept in order of use,
so taking in one more option is a merge of two sorted lists.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator

import attrs
import numpy as np
from numpy.typing import NDArray

from metaro import InputError, compiled, run_compiled
from metaro_plugins._exact.dp.core import Core
from metaro_plugins._exact.model import Floats, Integers

_FIRST_SLICE = 50_000
_SLICE_SECONDS = 0.02
_MISFIT_WEIGHT = 1e-8


def require_addressable(max_states: int) -> None:
    """Nodes of the trail are numbered in 32 bits."""
    if not 1 <= max_states <= 50_000_000:
        raise InputError(f"max_states is from 1 to 50,000,000, not {max_states:,}.")


@compiled
@attrs.define(eq=False, on_setattr=attrs.setters.NO_OP, kw_only=True)
class Sweep:
    """Keeps at most `width` states, and none whose bound is above `ceiling`.

    Costs are counted from the base design's, as is `floor`, the bound of them all. Those within
    `tie * (magnitude + cost)` are equal. A design that fits lowers the ceiling to its cost plus
    `margin`. `lost` is the lowest bound among states that were dropped for lack of width.
    """

    core: Core
    resources: int
    width: int
    floor: float
    ceiling: float
    margin: float
    tie: float
    magnitude: float

    # Three lists share these arrays: the last group's states, this group's so far, and a spare.
    used: Integers
    costs: Floats
    bounds: Floats
    nodes: NDArray[np.int32]
    taken: NDArray[np.int32]
    first: int = 0
    count: int = 1
    merged: int
    merged_count: int = 0
    spare: int

    parents: NDArray[np.int32]
    departures: NDArray[np.int32]
    trail_length: int = 1
    stairs: Integers
    stair_count: int = 0

    group: int = 0
    option: int = 0
    steps: int = 0
    trail_full: bool = False
    lost: float = math.inf
    best_node: int = -1
    best_cost: float = math.inf
    best_slack: int = 0

    @classmethod
    def over(cls, core: Core, width: int, trail: int, **costs: float) -> Sweep:
        """A sweep at its start. Memory is touched only as states come to fill it."""
        resources, room = len(core.prices), 2 * width
        trail = min(trail, width * len(core.starts)) + 1
        sweep = cls(
            core=core,
            resources=resources,
            width=width,
            used=np.empty(3 * room * resources, np.int64),
            costs=np.empty(3 * room),
            bounds=np.empty(3 * room),
            nodes=np.empty(3 * room, np.int32),
            taken=np.empty(3 * room, np.int32),
            merged=room,
            spare=2 * room,
            parents=np.empty(trail, np.int32),
            departures=np.empty(trail, np.int32),
            stairs=np.empty(room + 1, np.int64),
            **costs,  # type: ignore[arg-type]
        )
        sweep.used[:resources] = sweep.costs[0] = sweep.nodes[0] = 0
        sweep.bounds[0] = sweep.floor
        return sweep

    def slices(self, pause: Callable[[], int] = lambda: 2**62) -> Iterator[None]:
        """Work in slices of some milliseconds, and end one at the step that `pause` gives."""
        steps = _FIRST_SLICE
        while True:
            began, steps = time.perf_counter(), min(steps, pause() - self.steps)
            run_compiled(Sweep._advance, self, self.steps + steps)
            if self.finished() or self.trail_full:
                return
            steps = int(steps * min(_SLICE_SECONDS / (time.perf_counter() - began), 8)) + 1
            yield

    def finished(self) -> bool:
        return self.count == 0 or self.group == len(self.core.starts) - 1

    def bound(self) -> float:
        """A cost that no design is below."""
        waiting = self.bounds[self.first : self.first + (0 if self.finished() else self.count)]
        lowest = min(self.lost, self.ceiling, self.best_cost, float(waiting.min(initial=math.inf)))
        return max(lowest, self.floor)

    def _advance(self, until: int) -> None:
        while self.steps < until and not (self.finished() or self.trail_full):
            if self.floor + self.core.regrets[self.option] <= self.ceiling:
                self._merge()
                if self.merged_count > self.width:
                    self._thin()
            self.option += 1
            self.steps += 1
            if self.option == self.core.starts[self.group + 1]:
                self._close_group()

    def _merge(self) -> None:
        """Merge this group's states so far with the last group's, each taking the option."""
        old, old_end = self.merged, self.merged + self.merged_count
        source, source_end = self.first, self.first + self.count
        # The candidate waits in the last place of the spare list, which fills only with it.
        new, end = self.spare + 2 * self.width - 1, self.spare
        waiting = False
        self.stair_count = 0
        self.steps += self.count + self.merged_count
        while True:
            while not waiting and source < source_end:
                waiting = self._extend(source, new)
                source += 1
            if old < old_end and not (waiting and self._precedes(new, old)):
                state = old
                old += 1
            elif waiting:
                state, waiting = new, False
            else:
                break
            if end > self.spare and self._dominates(end - 1, state):
                continue
            if self.resources == 1 or self._climbs(state, end):
                self._copy(state, end)
                end += 1
        self.merged, self.spare, self.merged_count = self.spare, self.merged, end - self.spare

    def _extend(self, source: int, target: int) -> bool:
        """Write a state with the option taken. False if it cannot lead to a best design."""
        core, resources = self.core, self.resources
        bound = cost = self.costs[source] + core.costs[self.option]
        regret = 0.0
        for resource in range(resources):
            used = self.used[source * resources + resource]
            weight = core.weights[self.option * resources + resource]
            if weight > core.capacities[resource] - used:
                return False
            self.used[target * resources + resource] = used + weight
            at = self.group * resources + resource
            slack = float(core.room[at] - used - weight)
            bound -= core.prices[resource] * slack
            regret = max(regret, core.fill[at] * slack if slack >= 0 else -core.free[at] * slack)
        self.costs[target], self.bounds[target] = cost, bound + regret
        self.nodes[target], self.taken[target] = self.nodes[source], core.variables[self.option]
        return bool(bound + regret <= self.ceiling)

    def _precedes(self, one: int, other: int) -> bool:
        for resource in range(self.resources):
            mine = self.used[one * self.resources + resource]
            theirs = self.used[other * self.resources + resource]
            if mine != theirs:
                return bool(mine < theirs)
        return bool(self.costs[one] < self.costs[other])

    def _dominates(self, earlier: int, later: int) -> bool:
        cost, resources = self.costs[later], self.resources
        if self.costs[earlier] > cost + self.tie * (self.magnitude + abs(cost)):
            return False
        for resource in range(1, resources):
            if self.used[earlier * resources + resource] > self.used[later * resources + resource]:
                return False
        return True

    def _climbs(self, state: int, place: int) -> bool:
        """False if the staircase of earlier states dominates this one, which else joins it.

        The stairs rise in the second resource and fall in cost. With two resources that finds
        every dominated state, and with more it finds some.
        """
        stairs, second = self.stairs, self.used[state * self.resources + 1]
        low, high = 0, self.stair_count
        while low < high:
            middle = (low + high) >> 1
            if self.used[stairs[middle] * self.resources + 1] <= second:
                low = middle + 1
            else:
                high = middle
        if low > 0:
            below = stairs[low - 1]
            if self._dominates(below, state):
                return False
            if self.costs[below] <= self.costs[state]:
                return True
            if self.used[below * self.resources + 1] == second:
                low -= 1
        while high < self.stair_count and self.costs[stairs[high]] >= self.costs[state]:
            high += 1
        if high == low:
            for stair in range(self.stair_count, low, -1):
                stairs[stair] = stairs[stair - 1]
        elif high > low + 1:
            for stair in range(high, self.stair_count):
                stairs[stair - high + low + 1] = stairs[stair]
        stairs[low] = place
        self.stair_count += low + 1 - high
        return True

    def _copy(self, source: int, target: int) -> None:
        resources = self.resources
        for resource in range(resources):
            self.used[target * resources + resource] = self.used[source * resources + resource]
        self.costs[target], self.bounds[target] = self.costs[source], self.bounds[source]
        self.nodes[target], self.taken[target] = self.nodes[source], self.taken[source]

    def _thin(self) -> None:
        """Keep the states of lowest rank, with some room to spare."""
        states = range(self.merged, self.merged + self.merged_count)
        # The spare list is idle between merges, so it lends its room to the ranks.
        ranks = self.bounds[self.spare : self.spare + self.merged_count]
        low, high = math.inf, -math.inf
        for state in states:
            ranks[state - self.merged] = rank = self._rank(state)
            low, high = min(low, rank), max(high, rank)
        for _ in range(30):
            middle, within = 0.5 * (low + high), 0
            for rank in ranks:
                within += 1 if rank <= middle else 0
            if within > self.width:
                high = middle
            elif 4 * within >= 3 * self.width:
                high = middle
                break
            else:
                low = middle
        end = self.merged
        for state in states:
            if ranks[state - self.merged] <= high and end < self.merged + self.width:
                self._copy(state, end)
                end += 1
            else:
                self.lost = min(self.lost, self.bounds[state])
        self.merged_count = end - self.merged

    def _rank(self, state: int) -> float:
        """The bound, and among equal bounds, how far the state is from using the limits exactly.

        Where cost is proportional to use, all bounds are equal, and only an exact fit is a proof.
        """
        misfit = 0.0
        for resource in range(self.resources):
            room = self.core.room[self.group * self.resources + resource]
            slack = float(room - self.used[state * self.resources + resource])
            misfit += self.core.prices[resource] * abs(slack)
        return float(self.bounds[state] + _MISFIT_WEIGHT * misfit)

    def _close_group(self) -> None:
        if self.trail_length + self.merged_count > len(self.parents):
            self.trail_full = True
            return
        self.first, self.merged = self.merged, self.first
        self.count, self.merged_count = self.merged_count, 0
        for state in range(self.first, self.first + self.count):
            if self.taken[state] >= 0:
                self.parents[self.trail_length] = self.nodes[state]
                self.departures[self.trail_length] = self.taken[state]
                self.nodes[state] = self.trail_length
                self.trail_length += 1
            self._complete(state)
        self.group += 1

    def _complete(self, state: int) -> None:
        """With the base in the later groups a state is a design, and perhaps the best so far."""
        cost, at = self.costs[state], self.group * self.resources
        tie = self.tie * (self.magnitude + abs(cost))
        if cost > self.ceiling or cost > self.best_cost + tie:
            return
        for resource in range(self.resources):
            if self.used[state * self.resources + resource] > self.core.room[at + resource]:
                return
        slack = self.core.room[at] - self.used[state * self.resources]
        if cost < self.best_cost - tie or slack > self.best_slack:
            self.best_node, self.best_cost, self.best_slack = self.nodes[state], cost, slack
            self.ceiling = min(self.ceiling, cost + self.margin)


@attrs.frozen(eq=False)
class Trail:
    """The way back from a sweep's nodes to designs."""

    _base: Integers
    _starts: Integers
    _parents: NDArray[np.int32]
    _departures: NDArray[np.int32]

    def design(self, node: int) -> Integers:
        # Views give plain ints, far sooner than NumPy gives its own.
        parents, departures, walked = self._parents.data, self._departures.data, []
        while node > 0:
            walked.append(departures[node])
            node = parents[node]
        variables = np.array(walked, np.int64)
        design = self._base.copy()
        design[self._starts.searchsorted(variables, side="right") - 1] = variables
        return design
