"""The values that quantities can take. They set each big-M, and say which columns are whole."""

from __future__ import annotations

import math
from typing import Any

import attrs
import numpy as np

from metaro.modelling._circuit.sums import starts_of
from metaro.modelling._graph.variables import Floats, Integers, Mask

NOISE = 4e-15  # the share of a sum's terms by which another order of adding may change it
_DOUBT = 1e-10
_MOST_DECIMALS = 9
_MOST_UNITS = 1e11  # beyond which a number that looks whole may only be rounded


def common_steps(amounts: Floats, lengths: Integers) -> Floats:
    """For each run of amounts, the largest number of which all are multiples, or NaN.

    It finds decimals, and decimal multiples of the smallest amount. A run of zeros has the step 1.
    """
    used = amounts != 0
    lengths = np.diff(starts_of(used)[starts_of(lengths)])
    amounts, steps = np.abs(amounts[used]), np.where(lengths > 0, math.nan, 1.0)
    runs, lengths = np.flatnonzero(lengths), lengths[lengths > 0]
    for relative in False, True:
        for scale in 10.0 ** np.arange(_MOST_DECIMALS + 1):
            if not len(runs):
                return steps
            starts = starts_of(lengths)[:-1]
            bases = np.minimum.reduceat(amounts, starts) if relative else np.ones(len(runs))
            scaled = amounts / bases.repeat(lengths) * scale
            units = np.rint(scaled)
            fits = (np.abs(scaled - units) <= NOISE * scaled) & (scaled < _MOST_UNITS)
            if scale == 1 and not relative:
                fits |= (scaled == units) & (scaled < 2**53)
            found = np.logical_and.reduceat(fits, starts)
            divisors = np.gcd.reduceat(np.where(fits, units, 0).astype(np.int64), starts)
            steps[runs[found]] = (divisors * bases / scale)[found]
            left = ~found & ~np.isnan(np.add.reduceat(amounts, starts))
            amounts, runs, lengths = amounts[left.repeat(lengths)], runs[left], lengths[left]
    return steps


def common_step(*amounts: Any) -> Floats:
    """Element by element."""
    stacked = np.stack(np.broadcast_arrays(*amounts), axis=1)
    return common_steps(stacked.ravel(), np.full(len(stacked), len(amounts)))


@attrs.frozen(eq=False)
class Span:
    """Quantity i lies from `least[i]` to `most[i]`, a whole number of `step[i]` from either.

    The step is NaN if there is none. A quantity is `fluid` if it varies with a continuous variable.
    """

    least: Floats
    most: Floats
    step: Floats
    fluid: Mask

    @classmethod
    def of(cls, least: Any, most: Any, step: Any = 1.0, fluid: Any = False) -> Span:
        least, most, step, fluid = np.broadcast_arrays(least, most, step, fluid)
        varies = least != most
        return cls(least * 1.0, most * 1.0, np.where(varies, step, 1.0), fluid & varies)

    @classmethod
    def among(cls, values: Floats, lengths: Integers) -> Span:
        """Of each run of values."""
        starts = starts_of(lengths)[:-1]
        least, most = np.minimum.reduceat(values, starts), np.maximum.reduceat(values, starts)
        steps = common_steps(values - least.repeat(lengths), lengths)
        return cls.of(least, most, np.where(np.isnan(steps), common_steps(values, lengths), steps))

    def __getitem__(self, index: Any) -> Span:
        return Span(self.least[index], self.most[index], self.step[index], self.fluid[index])

    def __setitem__(self, index: Any, span: Span) -> None:
        self.least[index], self.most[index] = span.least, span.most
        self.step[index], self.fluid[index] = span.step, span.fluid

    def __neg__(self) -> Span:
        return Span(-self.most, -self.least, self.step, self.fluid)

    @property
    def steps(self) -> Floats:
        """How many steps lead from the least to the most. Infinite if there is no step."""
        steps = np.rint((self.most - self.least) / self.step)
        return np.where(np.isnan(steps), math.inf, steps)

    @property
    def pace(self) -> Floats:
        """The step, or 0 for a constant."""
        return np.where(self.least == self.most, 0.0, self.step)

    def ceiling(self, limits: Floats) -> Floats:
        """The first value that a step reaches from each limit on, or NaN."""
        noise = np.minimum(NOISE * (np.abs(limits) + np.abs(self.least)) / self.step, 0.01)
        steps: Floats = np.ceil((limits - self.least) / self.step - noise)
        return self.least + self.step * steps

    def inside(self, least: Floats, most: Floats) -> Span:
        """Narrowed to bounds that are known in another way, where those are clearly tighter."""
        doubt = _DOUBT * np.maximum(np.abs(self.least), np.abs(self.most))
        ends = []
        for span, end in (self, least), (-self, -most):
            tight = np.where(np.isnan(span.step), end, span.ceiling(end - doubt))
            ends.append(np.where(end > span.least + doubt, tight, span.least))
        return Span.of(ends[0], np.maximum(ends[0], -ends[1]), self.step, self.fluid)

    def times(self, other: Span) -> Span:
        corners = [a * b for a in (self.least, self.most) for b in (other.least, other.most)]
        first, second = self.pace, other.pace
        step = common_step(first * other.least, second * self.least, first * second)
        return Span.of(np.min(corners, 0), np.max(corners, 0), step, self.fluid | other.fluid)

    def largest(self, width: int) -> Span:
        """Of the largest among each `width` quantities."""
        least, most, pace = (one.reshape(-1, width) for one in (self.least, self.most, self.pace))
        floor = least.max(1)
        rivals = most > floor[:, None]
        step = common_step(*np.where(rivals, pace, 0).T, *((floor[:, None] - least) * rivals).T)
        return Span.of(floor, most.max(1), step, (self.fluid.reshape(-1, width) & rivals).any(1))

    def beside_zero(self, limits: Floats) -> Span:
        """Each quantity less its limit, and then a 0. The larger of the two is the excess."""
        zeros = np.zeros(len(limits))
        parts = (self.least - limits, zeros), (self.most - limits, zeros), (self.step, zeros)
        least, most, step = (np.ravel(part, "F") for part in parts)
        return Span.of(least, most, step, self.fluid.repeat(2))
