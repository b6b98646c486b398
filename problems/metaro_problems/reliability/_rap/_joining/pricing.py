"""Looks for the prices at which several limits, blended into one, give the sharpest bound.

This is Kelley's method of cutting planes. The best designs within a blend mostly break some limit,
and the next prices are those at which all such designs met so far look worst.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable

import attrs
import numpy as np

from metaro import Solution
from metaro_problems.reliability._rap._joining.aims import Aim
from metaro_problems.reliability._rap._joining.fronts import Front, Listing
from metaro_problems.reliability._rap._joining.outlook import Outlook
from metaro_problems.reliability._rap._joining.proof import standards
from metaro_problems.reliability._rap._subsystems import Floats, Integers

_MOST_ROUNDS = 10
_TRIALS, _WIDEST_STEP = 500, 3.0
_LEAST_GAIN = 0.01  # as a share of the log reliability
_LEEWAYS = 0.0, 0.02, 0.1, 0.5
_KEPT = 20  # designs a round


def best_prices(
    aim: Callable[[], Aim],
    outlook_at: Callable[[Floats], Outlook],
    prices: Floats,
    offer: Callable[[Solution], object],
) -> Floats:
    """`prices` are a first guess. Designs that happen to be within the limits are offered."""
    amounts, logs, tried = np.zeros((0, len(prices)), np.int64), np.zeros(0), []
    for _ in range(_MOST_ROUNDS):
        outlook = outlook_at(prices)
        if (probe := _probe(aim(), outlook)) is None:
            break
        listing, designs, room = probe
        fits = np.flatnonzero((designs.amounts <= outlook.scale.slack()).all(axis=1))
        if len(fits):
            offer(*listing.solutions(designs.take(fits[:1])))
        tried.append(outlook.scale.blend)
        amounts = np.vstack((amounts, designs.amounts[:, :-2]))
        logs = np.append(logs, listing.logs(designs))
        with np.errstate(divide="ignore"):
            less, now = -np.log1p(-outlook.lowest()[[room[-1] * 9 // 10, room[-1]]])
        if not (0 < now < less < math.inf and logs.max() < 0):
            break
        # What all of the slack would be worth at the present rate, in the log of the hazard.
        worth, slack = 10 * math.log(less / now), np.maximum(room[:-2], 1)
        bounds = functools.partial(_bounds, amounts, logs, slack, worth)
        known = bounds(np.array(tried))
        prices = tried[int(known.argmax())]
        # A limit that has no price yet, and is broken, must be able to get one.
        base = np.maximum(prices, 0.05 * (amounts > slack).any(axis=0) * (prices @ slack) / slack)
        steps = np.random.default_rng(len(tried)).uniform(-0.5, 0.5, (_TRIALS, len(base)))
        hoped = bounds(trials := base * _WIDEST_STEP**steps)
        if hoped.max() < known.max() + _LEAST_GAIN:
            break
        prices = trials[hoped.argmax()]
    return prices


def _bounds(
    amounts: Integers, logs: Floats, slack: Integers, worth: float, trials: Floats
) -> Floats:
    """For each set of prices, the least log hazard of these designs once each has paid its way."""
    over = (amounts - slack) @ trials.T / (trials @ slack)
    return np.asarray((np.log(-logs)[:, None] + worth * over).min(axis=0))


def _probe(aim: Aim, outlook: Outlook) -> tuple[Listing, Front, Integers] | None:
    """Some of the best designs within the blend alone, and the room that the limits leave."""
    for leeway in _LEEWAYS:
        allowed, wanted = standards(aim, outlook, leeway)
        room = wanted.room.copy()
        blend_alone = attrs.evolve(wanted, room=np.append(np.full(len(room) - 1, 2**62), room[-1]))
        listing = Listing(outlook, allowed, blend_alone)
        for designs in listing:
            return listing, designs.take(np.argsort(-listing.logs(designs))[:_KEPT]), room
    return None
