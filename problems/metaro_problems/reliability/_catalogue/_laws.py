"""From what a source says of each part to the chances of one unit, and to its traits.

The facts are arrays by role, with NaN for an empty cell and all times in one unit:

- `reliability` with `risk`, its complement; `unreliability`; `availability` with `outage`;
- `failure_rate`, `mtbf` and `scale`; `afr`, as the hazard of one `year`; `mttr`;
- `shape`, which is an Erlang's where `erlang` is 1 and otherwise a Weibull's;
- `quantity` and `duty`; `summed`, where the rate is already that of the whole quantity;
- `common_cause` and `capacity`.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

import numpy as np

from metaro_problems._tables.table import Mask
from metaro_problems.reliability._catalogue._resource import Floats
from metaro_problems.reliability._catalogue._survival import complement, logarithm

Facts: TypeAlias = Mapping[str, Floats]

LIFETIMES = ("scale", "failure_rate", "mtbf", "afr")
# With the value at which each changes nothing.
_NEUTRAL = {"quantity": 1, "weibull_shape": 1, "erlang_shape": 1, "common_cause": 0}


class Chances(NamedTuple):
    """Of one unit in each row, or NaN where the facts do not give them."""

    reliability: Floats
    unreliability: Floats
    log_reliability: Floats
    traits: dict[str, Floats]


def is_timed(facts: Facts) -> Mask:
    """The rows whose lifetime is known."""
    timed = np.zeros(_size(facts), np.bool_)
    for role in facts.keys() & LIFETIMES:
        timed |= ~np.isnan(facts[role])
    return timed


def over_mission(facts: Facts, time: float | None) -> Chances:
    """A lifetime counts where there is one and a time, and elsewhere the stated chance."""
    quantity, duty = facts.get("quantity", 1.0), facts.get("duty", 1.0)
    works, fails = _stated(facts, "reliability", "risk", "unreliability")
    chances = _powered(works, fails, quantity * duty)
    if time is None or facts.keys().isdisjoint(LIFETIMES):
        return Chances(*chances, _traits(facts, None))
    with np.errstate(over="ignore", divide="ignore"):
        hazard = ages = _ages(facts, time * duty)
        if "shape" in facts:
            shape, is_erlang = _shapes(facts)
            hazard = np.where(is_erlang, _erlang_hazard(shape, ages, is_erlang), ages**shape)
        hazard = hazard * quantity
    timed = ~np.isnan(hazard)
    aged = np.exp(-hazard), -np.expm1(-hazard), 0.0 - hazard
    works, fails, logs = (np.where(timed, *pair) for pair in zip(aged, chances, strict=True))
    return Chances(works, fails, logs, _traits(facts, ages))


def with_repair(facts: Facts) -> Chances:
    """Steady-state availabilities: 1 / (1 + quantity x duty x MTTR / mean life), or as stated."""
    quantity, duty = facts.get("quantity", 1.0), facts.get("duty", 1.0)
    works, fails = _stated(facts, "availability", "outage", "unavailability")
    if "duty" in facts:  # It fails only while it runs, so its ratio of repair falls as well.
        whole = np.where(duty == 1, 1.0, works + duty * fails)
        works, fails = works / whole, duty * fails / whole
    chances = _powered(works, fails, quantity)
    ages = _ages(facts, duty)
    shape, is_erlang = _shapes(facts)
    lives = np.where(is_erlang, shape, _gamma(shape))  # The mean life, in units of the scale.
    ratio = quantity * facts.get("mttr", math.nan) * ages / lives
    known = ~np.isnan(ratio)
    repaired = 1 / (1 + ratio), ratio / (1 + ratio), 0.0 - np.log1p(ratio)
    works, fails, logs = (np.where(known, *pair) for pair in zip(repaired, chances, strict=True))
    return Chances(works, fails, logs, _traits(facts, ages) | {"repair_ratio": ratio})


def _size(facts: Facts) -> int:
    return len(next(iter(facts.values())))


def _stated(facts: Facts, good: str, rest: str, bad: str) -> tuple[Floats, Floats]:
    nothing = np.full(_size(facts), math.nan)
    works, fails = facts.get(good, nothing), facts.get(rest, nothing)
    if bad not in facts:
        return works, fails
    lacks = np.isnan(works)
    return np.where(lacks, complement(facts[bad]), works), np.where(lacks, facts[bad], fails)


def _powered(works: Floats, fails: Floats, power: Floats | float) -> tuple[Floats, Floats, Floats]:
    """Where the power is 1, the chances keep every digit."""
    logs = logarithm(works, fails)
    if np.all(same := np.equal(power, 1)):
        return works, fails, logs
    with np.errstate(invalid="ignore"):
        logs = np.where(np.equal(power, 0) & np.isinf(logs), 0.0, logs * power + 0.0)
    return np.where(same, works, np.exp(logs)), np.where(same, fails, 0.0 - np.expm1(logs)), logs


def _shapes(facts: Facts) -> tuple[Floats, Mask]:
    shape = np.nan_to_num(facts.get("shape", np.ones(_size(facts))), nan=1.0)
    return shape, (facts.get("erlang", 0.0) == 1) & (shape != 1)


def _gamma(shape: Floats) -> Floats:
    """A Weibull's mean over its scale."""
    values, codes = np.unique(shape, return_inverse=True)
    return np.array([math.gamma(1 + 1 / value) for value in values.tolist()])[codes]


def _ages(facts: Facts, time: Floats | float) -> Floats:
    """The running time over the scale, which for an Erlang is the mean life of one stage."""
    ages = np.full(_size(facts), math.nan)
    per_mean: Floats | float = 1.0
    per_rate: Floats | float = 1.0
    shape: Floats | float = 1.0
    if "shape" in facts:
        shape, is_erlang = _shapes(facts)
        per_mean = np.where(is_erlang, shape, _gamma(shape))
        per_rate = np.where(is_erlang, 1.0, per_mean)
    for role in (role for role in LIFETIMES if role in facts):
        values = facts[role]
        if role == "failure_rate":
            given = values * time * per_rate / facts.get("summed", 1.0)
        elif role == "afr":
            given = values ** (1 / shape) * time / facts["year"]
        else:
            given = time / values * (per_mean if role == "mtbf" else 1.0)
        ages = np.where(np.isnan(ages), given, ages)
    return ages


def _erlang_hazard(stages: Floats, ages: Floats, wanted: Mask) -> Floats:
    if not wanted.any():
        return ages
    from scipy.special import gammainc, gammaincc

    return 0.0 - logarithm(gammaincc(stages, ages), gammainc(stages, ages))


def _traits(facts: Facts, ages: Floats | None) -> dict[str, Floats]:
    traits = {
        role: facts[role] for role in ("quantity", "common_cause", "capacity") if role in facts
    }
    if "shape" in facts and ages is not None:
        shape, is_erlang = _shapes(facts)
        traits["weibull_shape"] = np.where(is_erlang | np.isnan(ages), 1.0, shape)
        traits["erlang_shape"] = np.where(is_erlang & ~np.isnan(ages), shape, 1.0)
    traits = {name: one for name, one in traits.items() if (one != _NEUTRAL.get(name, -1)).any()}
    if "erlang_shape" in traits and ages is not None:
        stated = over_mission({**facts, "quantity": np.ones(len(ages))}, None).log_reliability
        traits["stage_hazard"] = np.where(np.isnan(ages), 0.0 - stated, ages)
    return traits
