"""Weibull lifetimes one after another, by numerical convolution.

The Laplace transform of a sum of lifetimes is the product of theirs. `bind` tables each row's on
several lines Re s = c, and a sum's distribution is a weighted sum along one of them (Abate and
Whitt, 1995). On the line nearest the saddle point the terms are about as small as the answer, so a
tiny chance of failure keeps its digits. A tiny chance of survival does not, and is tabled instead.
Time is in missions.
"""

from __future__ import annotations

import functools
import math

import attrs
import numpy as np
from numpy.typing import NDArray

from metaro import Part, compiled
from metaro_problems.reliability._catalogue import Catalogue
from metaro_problems.reliability._rap._redundancy import Units
from metaro_problems.reliability._rap._variants import complexes, flags, floats, integers
from metaro_problems.reliability._rap._variants._groups import Floats, own
from metaro_problems.reliability._rap._variants._lifetimes import Lifetimes, survivals

_LINES = np.array([8.0, 12, 18, 28, 45, 75, 120, 180, 260, 360, 490, 650])
# The sum along a line also takes in the times 1 + period, 1 + 2 periods ..., damped by exp(-c t).
_PERIODS = np.where(_LINES < 28, 4.0, 2.0)
# These put the line about 6 past the saddle point, which makes those times negligible.
_BIASES = 6 * np.diff(np.log(_LINES))
_TAPER = 11.0  # the width in frequency over which the terms are faded out
_HORIZON = 1.9  # Later failures do not show through that fade.
_LEAST_CHANCE = 1e-220
_SHAPES = 0.2, 12.0
_MOST_FAILURES, _MOST_HAZARD = 50.0, 1000.0
_FRAIL = 1e-3  # a chance of survival below which 1 - the chance of failure has too few digits


@compiled
@attrs.frozen(eq=False)
class Convolution(Part):
    """It serves the `rows` that are true, and keeps their figures at `places[row]`.

    `heights[place, line]` is the logarithm of a transform where a line meets the real axis, and
    `ratios[place, line]` is the transform along the line over that. `frail[place, n - 1]` is the
    chance that n identical units last, or -1 if that is not tiny or the row is not `tabled`.
    """

    rows: NDArray[np.bool_] = attrs.field(default=(), converter=flags, repr=False)
    tabled: NDArray[np.bool_] = attrs.field(default=(), converter=flags, repr=False)
    places: NDArray[np.int64] = attrs.field(default=(), converter=integers, repr=False)
    hazard: Floats = attrs.field(default=(), converter=floats, repr=False)
    shapes: Floats = attrs.field(default=(), converter=floats, repr=False)
    lives: Floats = attrs.field(default=(), converter=floats, repr=False)
    heights: Floats = attrs.field(default=(), converter=floats, repr=False)
    ratios: NDArray[np.complex128] = attrs.field(default=(), converter=complexes, repr=False)
    weights: NDArray[np.complex128] = attrs.field(default=(), converter=complexes, repr=False)
    frail: Floats = attrs.field(default=(), converter=floats, repr=False)

    def bind(self, catalogue: Catalogue) -> Convolution:
        every = Lifetimes.of(catalogue)
        shapes, lives = every.shape * every.stages, every.typical()
        # Of units that fail at once, or that `flaw` refuses, the transform stays 1.
        served = self.rows & (every.hazard > 0) & ((every.hazard < 700) | (lives > 1e-3))
        served &= (shapes >= _SHAPES[0]) & (shapes <= _SHAPES[1]) & np.isfinite(every.hazard)
        rows = np.flatnonzero(served)
        places = np.where(served, np.cumsum(served), 0)
        # About 1 over the spread of a sum that ends near the mission's end, which sets the terms.
        sharpness = 1.4 * shapes[rows] / np.sqrt(lives[rows].clip(1 / _MOST_FAILURES, 4))
        times, kernels, weights = _grid(32 * math.ceil(2.4 + sharpness.max(initial=0) / 7))
        densities = every.take(rows).log_density(times)
        scales = densities.max(axis=1, keepdims=True, initial=-math.inf)
        transforms = (np.exp((densities - scales).clip(-300)) @ kernels).view(np.complex128)
        transforms = transforms.reshape(len(rows), *weights.shape)
        heights = np.zeros((len(rows) + 1, len(_LINES)))
        ratios = np.ones((len(rows) + 1, *weights.shape), np.complex128)
        heights[1:] = np.log(transforms[:, :, 0].real) + scales
        np.multiply(transforms, 1 / transforms[:, :, :1].real, out=ratios[1:])

        frail = np.full((len(rows) + 1, 1), -1.0)
        within = (every.hazard <= _MOST_HAZARD) & (lives * _MOST_FAILURES >= 1)
        for row in np.flatnonzero(
            served & self.tabled & within & (every.hazard > -math.log(_FRAIL))
        ):
            chances = survivals(every.take(np.array([row])), _FRAIL)
            wider = max(len(chances) + 1 - frail.shape[1], 0)
            frail = np.pad(frail, ((0, 0), (0, wider)), constant_values=-1.0)
            frail[places[row], : len(chances)] = chances
        figures = every.hazard, shapes, lives, heights, ratios, weights, frail
        return Convolution(self.rows, self.tabled, places, *figures)

    def failures(self, queue: NDArray[np.int64]) -> Floats:
        """The chances that exactly 0, 1 ... of these rows' units fail in turn, and that all do."""
        exactly = np.zeros(len(queue) + 1)
        lasted, ended = math.exp(-self.hazard[queue[0]]), -math.expm1(-self.hazard[queue[0]])
        exactly[0] = lasted
        terms, line, taken = np.empty(self.weights.shape[1], np.complex128), 0, 0
        for unit in range(1, len(queue)):
            if ended < _LEAST_CHANCE:
                return exactly[: unit + 1]
            some, place = queue[: unit + 1], self.places[queue[unit]]
            while line + 1 < len(_LINES) and (
                self._height(some, line + 1) - self._height(some, line) < _BIASES[line]
            ):
                line, taken = line + 1, 0
            total = 0.0
            for term in range(len(terms)):
                product = terms[term] if taken else self.weights[line, term]
                for row in some[taken:]:
                    product *= self.ratios[self.places[row], line, term]
                terms[term] = product
                total += product.real
            ends, taken = min(max(total * math.exp(self._height(some, line)), 0.0), ended), unit + 1
            lasts = max(1.0 - ends, lasted)
            pure = queue[unit] == queue[0] and unit < self.frail.shape[1]
            if pure and self.frail[place, unit] >= 0.0:
                lasts = self.frail[place, unit]
                ends = 1.0 - lasts
            exactly[unit] = ended - ends if ends < 0.5 else lasts - lasted
            lasted, ended = lasts, ends
        exactly[-1] = ended
        return exactly

    def _height(self, rows: NDArray[np.int64], line: int) -> float:
        """The logarithm of the size of the terms on a line."""
        height: float = _LINES[line]
        for row in rows:
            height += self.heights[self.places[row], line]
        return height

    def flaw(self, units: Units, mixing: bool) -> str | None:
        mortal = np.isfinite(units.hazard)
        shapes, hazard = own(self.shapes, units)[mortal], units.hazard[mortal]
        if ((shapes < _SHAPES[0]) | (shapes > _SHAPES[1])).any():
            return (
                f"standby with Weibull lifetimes takes shapes from {_SHAPES[0]} to {_SHAPES[1]:g}. "
                "Check the shapes, or use --redundancy active."
            )
        if ((own(self.lives, units)[mortal] * _MOST_FAILURES < 1) | (hazard > _MOST_HAZARD)).any():
            return (
                f"standby with Weibull lifetimes takes at most {_MOST_FAILURES:g} lifetimes a "
                f"mission, and a hazard of {_MOST_HAZARD:,.0f}. Check that --mission-time and the "
                "lifetimes have the same unit."
            )
        if mixing and (hazard > -math.log(_FRAIL)).sum() > 1:
            return (
                "standby with Weibull lifetimes cannot mix alternatives that each last the mission "
                f"with a chance below {_FRAIL}. Add --no-mixing, or pin one."
            )
        return None


@functools.lru_cache(maxsize=2)
def _grid(terms: int) -> tuple[Floats, Floats, NDArray[np.complex128]]:
    """Times; the matrix that takes a density of log time at those to its transforms, as pairs of
    floats; and by line and term, the weights that take a transform to the distribution at time 1.
    """
    frequencies = np.outer(2 * math.pi / _PERIODS, np.arange(terms))
    points = _LINES[:, None] + 1j * frequencies
    fade = np.vectorize(math.erfc)((frequencies - frequencies[:, -1:]) / _TAPER + 5.3) / 2
    weights = 2 / _PERIODS[:, None] * fade * np.exp(1j * frequencies) / points
    weights[:, 0] /= 2

    # The trapezoidal rule, in steps that are even at late times and in proportion at early ones.
    # Before those they grow fast, for a low shape spreads its failures over many decades.
    step, knee = 0.11, 9.0 / terms
    steps = np.arange(-14.0, _HORIZON / knee, step)
    bends = np.exp(np.minimum(-steps - 8.5, 6.0))
    times = knee * np.logaddexp(0, steps - bends)
    widths = step * knee * (1 + bends) / (1 + np.exp(bends - steps)) / times
    exponents = -np.outer(times, points.ravel())
    kernels = np.where(exponents.real > -300, widths[:, None] * np.exp(exponents), 0)
    return times, kernels.view(np.float64), weights
