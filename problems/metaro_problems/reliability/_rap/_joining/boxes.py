"""Branch, reduce and bound for monotone functions (Tuy, 2000), on the designs of one module.

The designs of each part are sorted by reliability, and a box is a range of them for each part.
No design in a box beats its most reliable corner, or uses less than its lightest members. Either
fact trims the ranges, which sharpens the other, until the box is empty or has to be split.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence

import attrs
import numpy as np

from metaro import Part, compiled, run_compiled
from metaro_problems.reliability._rap._network import Network
from metaro_problems.reliability._rap._subsystems import Floats, Integers

TIE = 1e-13
_ROUNDING = 1e-14
_BATCH, _BATCH_NODES = 4096, 10**7  # designs, and designs x nodes of the decision diagram
_SLICE_WORK = 250_000
WORK_A_BOX = 30  # beside one for each node of the decision diagram


def bar_below(fails: float) -> float:
    """What a design must fail less than, to beat one that fails so often."""
    # Near 1, an unreliability has too few digits of the reliability to call a tie.
    return fails * (1 + TIE if fails > 0.9 else 1 - TIE)


@compiled
@attrs.define(eq=False, on_setattr=attrs.setters.NO_OP, kw_only=True)
class Boxes(Part):
    """A stack of `count` boxes that may hold a design which is wanted.

    Such a design is within `room`, has a log reliability above `least_log[0]`, and fails less than
    `bars` says for its cell, which is its last amount. A caller may tighten these at any time.
    With a `step`, each design that is found lowers the bars from its last amount but one, in steps.

    `figures[c]` has the mean unreliability of c, then its chances at each level, then the best of
    those over c and the less reliable ones of its part. `lightest[c]` is the least of `amounts`
    over c and the more reliable ones.
    """

    network: Network
    figures: Floats
    amounts: Integers
    lightest: Integers
    room: Integers
    bars: Floats
    least_log: Floats
    step: int
    stack: Integers
    designs: Integers
    count: int = 1
    found: int = 0

    def explore(self, steps: int, enough: int) -> int:
        """Work through that many boxes, or until enough designs are found. Gives the number."""
        network, size = self.network, self.stack.shape[2] * len(self.network.shares)
        works, fails, slopes = np.empty(size), np.empty(size), np.empty(size)
        values, reach = np.empty(len(network.asks)), np.empty(len(network.asks))
        slack = np.empty(len(self.room), np.int64)
        self.found = 0
        for step in range(steps):
            if self.count == 0 or self.found == enough:
                return step
            self.count -= 1
            low, high = self.stack[self.count, 0], self.stack[self.count, 1]
            dearest = self.room[-1]
            while self._trim_heavy(low, high, slack, dearest):
                self._corner(low, high, works, fails)
                failing = network.gradient(works, fails, values, reach, slopes)
                bar = self.bars[dearest - slack[-1]]
                if failing >= bar:
                    break
                before, dearest = dearest, self._dearest(dearest - slack[-1], dearest, failing)
                if self._trim_weak(low, high, fails, slopes, bar - failing + _ROUNDING * bar):
                    continue
                if 8 * (before - dearest) > slack[-1]:
                    continue
                if not self._split(low, high, fails, slopes):
                    self._judge(low, failing, network.log_reliability(works, fails, values))
                break
        return steps

    def _corner(self, low: Integers, high: Integers, works: Floats, fails: Floats) -> None:
        levels = len(self.network.shares)
        for i in range(len(low)):
            first = 1 if low[i] == high[i] else 1 + 2 * levels
            for level in range(levels):
                works[level * len(low) + i] = self.figures[high[i], first + level]
                fails[level * len(low) + i] = self.figures[high[i], first + levels + level]

    def _dearest(self, cell: int, last: int, failing: float) -> int:
        """The last of these cells in which a design that fails so often is wanted."""
        while cell < last and failing >= self.bars[last]:
            middle = (cell + last + 1) // 2
            cell, last = (middle, last) if failing < self.bars[middle] else (cell, middle - 1)
        return last

    def _trim_heavy(self, low: Integers, high: Integers, slack: Integers, dearest: int) -> bool:
        """Lower each range's top to a design that can fit. False if the box is empty."""
        for column in range(len(slack)):
            slack[column] = self.room[column] if column < len(slack) - 1 else dearest
            for i in range(len(low)):
                slack[column] -= self.lightest[low[i], column]
            if slack[column] < 0:
                return False
        for i in range(len(low)):
            column = 0
            while column < len(slack):
                if self.amounts[high[i], column] - self.lightest[low[i], column] <= slack[column]:
                    column += 1
                elif high[i] == low[i]:
                    return False
                else:
                    high[i] -= 1
                    column = 0
        return True

    def _loss(self, i: int, design: int, fails: Floats, slopes: Floats) -> float:
        """What the corner loses if part i takes that design."""
        levels, total = len(self.network.shares), 0.0
        for level in range(levels):
            at = level * self.stack.shape[2] + i
            total += slopes[at] * (self.figures[design, 1 + levels + level] - fails[at])
        return total

    def _trim_weak(
        self, low: Integers, high: Integers, fails: Floats, slopes: Floats, margin: float
    ) -> bool:
        """Raise each range's bottom past what alone would use up the margin. True if any rose."""
        rose = False
        for i in range(len(low)):
            while low[i] < high[i] and self._loss(i, low[i], fails, slopes) > margin:
                low[i] += 1
                rose = True
        return rose

    def _split(self, low: Integers, high: Integers, fails: Floats, slopes: Floats) -> bool:
        """Halve the range that matters most, and put both boxes back. False for a single design."""
        chosen, widest = -1, -1.0
        for i in range(len(low)):
            width = self._loss(i, low[i], fails, slopes)
            if low[i] < high[i] and width > widest:
                chosen, widest = i, width
        if chosen < 0:
            return False
        cut, last = low[chosen], high[chosen]
        middle = math.sqrt(self.figures[cut, 0]) * math.sqrt(self.figures[last, 0])
        while cut + 1 < last and self.figures[cut + 1, 0] > middle:
            cut += 1
        for i in range(len(low)):
            self.stack[self.count + 1, 0, i], self.stack[self.count + 1, 1, i] = low[i], high[i]
        low[chosen], self.stack[self.count + 1, 1, chosen] = cut + 1, cut
        self.count += 2
        return True

    def _judge(self, design: Integers, failing: float, log: float) -> None:
        used = charge = 0
        for column in range(len(self.room)):
            used, charge = 0, used
            for i in range(len(design)):
                used += self.amounts[design[i], column]
            if used > self.room[column]:
                return
        if failing >= self.bars[used] or log <= self.least_log[0]:
            return
        for i in range(len(design)):
            self.designs[self.found, i] = design[i]
        self.found += 1
        if self.step > 0:
            cell, bar = (charge + self.step - 1) // self.step, bar_below(failing)
            while cell < len(self.bars) and self.bars[cell] > bar:
                self.bars[cell] = bar
                cell += 1


@attrs.frozen(eq=False)
class Wanted:
    """The fields of `Boxes` that say which designs are wanted, and how many to find at a time."""

    room: Integers
    bars: Floats
    least_log: Floats = attrs.field(factory=lambda: np.array([-math.inf]))
    step: int = 0
    batch: int = _BATCH


def explored(
    network: Network,
    parts: Sequence[tuple[Floats, Integers]],
    wanted: Wanted,
    spend: Callable[[int], None],
) -> Iterator[Integers]:
    """Batches of wanted designs, each as the numbers of its parts' designs.

    A part is the chances of its designs, as in `Configurations.levels`, and their amounts.
    """
    orders, figures, amounts, lightest = [], [], [], []
    for levels, used in parts:
        works, fails = (levels @ network.shares).T
        orders.append(order := np.lexsort((works, -fails)))
        own = levels[order, 0], levels[order, 1]
        best = np.maximum.accumulate(own[0]), np.minimum.accumulate(own[1])
        figures.append(np.column_stack((fails[order], *own, *best)))
        amounts.append(used[order])
        lightest.append(np.minimum.accumulate(used[order][::-1])[::-1])
    starts, numbers = np.cumsum([0, *map(len, orders)]), np.concatenate(orders)
    # Each split leaves one box waiting, and takes a design or more from the other.
    stack = np.zeros((len(numbers) + 1, 2, len(parts)), np.int64)
    stack[0] = starts[:-1], starts[1:] - 1
    batch = min(wanted.batch, _BATCH_NODES // len(network.asks) + 1)
    boxes = Boxes(
        network=network,
        figures=np.concatenate(figures),
        amounts=np.concatenate(amounts),
        lightest=np.concatenate(lightest),
        room=wanted.room,
        bars=wanted.bars,
        least_log=wanted.least_log,
        step=wanted.step,
        stack=stack,
        designs=np.zeros((batch, len(parts)), np.int64),
    )
    work, steps = (len(network.asks) + WORK_A_BOX) * len(network.shares), 16
    while boxes.count > 0:
        done = run_compiled(Boxes.explore, boxes, steps, batch)
        if boxes.found:
            yield numbers[boxes.designs[: boxes.found]]
        spend(done * work)
        steps = min(4 * steps, _SLICE_WORK // work + 1)
