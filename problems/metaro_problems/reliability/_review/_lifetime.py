"""Reliability over time with the mean time to failure or, under repair, the downtime."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from time import monotonic

import numpy as np

from metaro import Table, UnsupportedError
from metaro._interfaces.review import Curve, Headline, Mark, Section
from metaro_problems.reliability._display import format_reliability
from metaro_problems.reliability._review._design import Design

LogReliability = Callable[[float], float]

_YEAR_HOURS = 8760
_STEP, _MOST_STEPS = 3.0, 90  # times from 1e-43 to 1e43 missions
_NEGLIGIBLE, _TOLERANCE = 1e-10, 1e-8
_NOISE = 1e-11  # a reliability that the kinds of redundancy can still tell from 0
_B10, _WORN_OUT = 0.9, 0.02
_PAST_MISSION = 1.5
_MISSION_POINTS, _LIFE_POINTS = 25, 41
_MOST_SECONDS = 30


def over_time(design: Design) -> Section:
    if design.catalogue.availability:
        return _downtime(design)
    try:
        return _lifetime(design)
    except UnsupportedError as refusal:
        why = f"There is no curve and no mean time to failure (MTTF): {refusal}"
        return Section("lifetime", "reliability over time", [why])


def mean_life(log_at: LogReliability, start: float) -> float:
    """The integral of the reliability R over all time, which is infinite if R never falls to 0.

    It is taken over u = ln t, where t R(t) is one smooth hump however wide the lifetimes spread.
    `start` is any positive time.
    """
    from scipy.integrate import quad  # slow to load

    def hump(time: float) -> float:
        return time * math.exp(log_at(time))

    def is_over(time: float) -> bool:
        return hump(time) <= _NOISE * time

    early = late = start
    peak = hump(start)
    for _ in range(_MOST_STEPS):
        if is_over(late):
            break
        late *= _STEP
        peak = max(peak, hump(late))
    else:
        return math.inf
    # Up to `early` the system is as good as new, so that stretch is a rectangle.
    for _ in range(_MOST_STEPS):
        if early - hump(early) <= _NEGLIGIBLE * peak:
            break
        late = early if is_over(early) else late
        early /= _STEP
        peak = max(peak, hump(early))
    limits = math.log(early), math.log(late)
    area = quad(lambda u: hump(math.exp(u)), *limits, epsabs=0, epsrel=_TOLERANCE, full_output=1)
    return hump(early) + float(area[0])


def time_to(reliability: float, log_at: LogReliability, start: float) -> float:
    """When the reliability has fallen this far: 0 if it begins lower, and infinite if never."""
    from scipy.optimize import brentq  # slow to load

    def excess(time: float) -> float:
        return math.exp(log_at(time)) - reliability

    is_later = excess(start) > 0
    for _ in range(_MOST_STEPS):
        other = start * _STEP if is_later else start / _STEP
        if (excess(other) > 0) != is_later:
            return float(brentq(excess, start, other, xtol=_NEGLIGIBLE * start))
        start = other
    return math.inf if is_later else 0.0


def _lifetime(design: Design) -> Section:
    mission, unit = design.catalogue.mission_time, design.catalogue.time_unit
    if not mission:
        raise UnsupportedError(
            "the parts have only a reliability for one mission. Give each a failure rate, an MTBF "
            "or a lifetime distribution, and give --mission-time."
        )
    log_at = functools.cache(_within_time(design.log_at))
    mttf, b10 = mean_life(log_at, mission), time_to(_B10, log_at, mission)
    across = f"time ({unit})" if unit else "time"
    logs = {}

    def curve(title: str, end: float, points: int, *marks: Mark) -> Curve:
        times = np.linspace(0, end, points).tolist()
        logs.update({time: log_at(time) for time in times})
        values = [math.exp(logs[time]) for time in times]
        return Curve(title, across, "reliability", times, values, marks)

    text = format_reliability(math.exp(design.log), -math.expm1(design.log))
    ends = Mark(mission, math.exp(design.log), f"mission, {_span(mission, unit)}: {text}")
    curves = [curve("reliability over the mission", _PAST_MISSION * mission, _MISSION_POINTS, ends)]
    sentences = [
        "The curve is the chance that the system has not failed by each time, with no repair.",
        "The mean time to failure (MTTF) is the area under the whole curve. By the B10 life, "
        "one such system in ten has failed.",
    ]
    if mttf == math.inf:
        sentences.append("The MTTF is infinite, as the system can run on parts that never fail.")
    elif mttf > 0:
        mean = Mark(mttf, math.exp(log_at(mttf)), f"MTTF, {_span(mttf, unit)}")
        end = max(time_to(_WORN_OUT, log_at, mttf), 1.1 * mttf)
        marks = (ends, mean) if mission <= end else (mean,)
        curves.append(curve("reliability over the whole life", end, _LIFE_POINTS, *marks))
    rows = [(time, math.exp(log), abs(math.expm1(log))) for time, log in sorted(logs.items())]
    formats = {across: "{:.6g}".format, "unreliability": "{:.6g}".format}
    return Section(
        "lifetime",
        "reliability over time",
        [*sentences, *design.ageing],
        Table(
            (across, "reliability", "unreliability"),
            rows,
            formats={**formats, "reliability": format_reliability},
        ),
        curves,
        [_life("MTTF", mttf, unit), _life("B10 life", b10, unit)],
    )


def _within_time(log_at: LogReliability) -> LogReliability:
    deadline = monotonic() + _MOST_SECONDS

    def watched(time: float) -> float:
        if monotonic() > deadline:
            raise UnsupportedError(f"for this system they take more than {_MOST_SECONDS} s.")
        return log_at(time)

    return watched


def _life(label: str, time: float, unit: str) -> Headline:
    is_long = unit == "h" and 1.01 * _YEAR_HOURS <= time < math.inf
    years = f"{_rounded(time / _YEAR_HOURS, 3)} years" if is_long else ""
    return Headline(label, time, unit, _span(time, unit), years)


def _span(time: float, unit: str) -> str:
    return "infinite" if time == math.inf else f"{_rounded(time, 4)} {unit}".rstrip()


def _rounded(number: float, digits: int) -> str:
    return f"{number:,.0f}" if 10 ** (digits - 1) <= number < 1e9 else f"{number:.{digits}g}"


def _downtime(design: Design) -> Section:
    hours = abs(math.expm1(design.log)) * _YEAR_HOURS
    spans = ((hours, "h"), (60 * hours, "min"))
    amount, unit = next((span for span in spans if span[0] >= 1), (3600 * hours, "s"))
    text = f"{_rounded(amount, 3)} {unit}"
    sentences = [
        f"In the long run the system is down for {text} a year, which is its unavailability times "
        f"{_YEAR_HOURS:,} h.",
        "Failed units are repaired, so there is no curve of reliability over time and no mean "
        "time to failure.",
    ]
    headline = Headline("downtime a year", hours, "h", text)
    return Section("downtime", "downtime", sentences, headlines=[headline])
