"""The distribution of each row's lifetime, and the chance that a few frail units last."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from metaro_problems.reliability._catalogue import Catalogue
from metaro_problems.reliability._rap._variants._groups import Floats

_NODES = 128
_STEP = 1 / 96


class Lifetimes(NamedTuple):
    """In missions. Where `stages` is 1, the hazard up to time t is `hazard` x t^`shape`. Elsewhere
    a unit fails with the first of its `parts`, each of so many stages that pass at `rate`.
    """

    hazard: Floats
    shape: Floats
    stages: Floats
    rate: Floats
    parts: Floats

    @classmethod
    def of(cls, catalogue: Catalogue) -> Lifetimes:
        names = "weibull_shape", "erlang_shape", "stage_hazard", "quantity"
        ones = np.ones(len(catalogue.alternatives))
        traits = (catalogue.traits.get(name, ones) for name in names)
        return cls(0.0 - catalogue.log_reliability, *traits)

    def take(self, rows: NDArray[np.int64]) -> Lifetimes:
        return Lifetimes(*(values[rows] for values in self))

    def typical(self) -> Floats:
        """The mean life, or for several Erlang parts about that."""
        gammas = np.array([math.lgamma(1 + 1 / shape) for shape in self.shape.tolist()])
        with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
            weibull = np.exp(gammas - np.log(self.hazard) / self.shape)
            erlang = self.stages / self.rate / self.parts ** (1 / self.stages)
        return np.where(self.stages > 1, erlang, weibull)

    def log_survival(self, times: Floats) -> Floats:
        """By row and time."""
        logs = -self.hazard[:, None] * times ** self.shape[:, None]
        for row in np.flatnonzero(self.stages > 1):
            events = self.rate[row] * times
            partial = sum(events**j / math.factorial(j) for j in range(int(self.stages[row])))
            logs[row] = self.parts[row] * (np.log(partial) - events)
        return logs

    def log_density(self, times: Floats) -> Floats:
        """Of the logarithm of the lifetime, which is t times the density of the lifetime."""
        survival, logs = self.log_survival(times), np.log(times)
        densities = (
            np.log(self.hazard * self.shape)[:, None] + np.outer(self.shape, logs) + survival
        )
        for row in np.flatnonzero(self.stages > 1):
            stages, rate, parts = self.stages[row], self.rate[row], self.parts[row]
            one = stages * (math.log(rate) + logs) - rate * times - math.lgamma(stages)
            densities[row] = math.log(parts) + one + survival[row] * (1 - 1 / parts)
        return densities


def survivals(life: Lifetimes, least: float) -> list[float]:
    """The chances that 1, 2 ... units of one row last the mission in turn, while below `least`.

    S'(t) = S1(t) + the integral of f(x) S(t - x), by the tanh-sinh rule. All terms are positive,
    and log S is kept as a Chebyshev series in a stretched log time, so any S keeps its digits.
    """
    from numpy.polynomial import chebyshev

    power = float(life.shape[0] * life.stages[0])
    # Before this log time, a unit is all but sure to work.
    earliest = min(math.log(life.typical()[0]), 0.0) - 36 / power - 6 * (power < 1)
    stretch = math.asinh(earliest * power / 2)
    nodes = chebyshev.chebpts2(_NODES)
    logs = np.sinh((1 - nodes) / 2 * stretch) * 2 / power

    steps = np.arange(-math.asinh(40 / min(power, 1) / math.pi), 3.3, _STEP)
    odds = math.pi * np.sinh(steps)
    before, after = -np.logaddexp(0, -odds), -np.logaddexp(0, odds)
    terms = life.log_density(np.exp(logs[:, None] + before).ravel()).reshape(_NODES, -1)
    terms += after + np.log(_STEP * math.pi * np.cosh(steps))
    left = 1 - 2 * np.arcsinh(np.maximum(logs[:, None] + after, earliest) * power / 2) / stretch

    first = present = life.log_survival(np.exp(logs))[0]
    fit, chances = np.linalg.inv(chebyshev.chebvander(nodes, _NODES - 1)), []
    while present[-1] < math.log(least):
        chances.append(math.exp(present[-1]))
        summed = terms + chebyshev.chebval(left, fit @ present)
        peaks = summed.max(axis=1)
        present = np.logaddexp(first, peaks + np.log(np.exp(summed - peaks[:, None]).sum(axis=1)))
    return chances
