"""Active and standby units. Only positive terms are added, so both tails keep their digits."""

from __future__ import annotations

import math

import attrs
import numpy as np
from numpy.typing import NDArray

from metaro import compiled
from metaro_problems.reliability._rap._redundancy import Facts, Redundancy, Units

_MOST_HAZARD = 1000.0
NEGLIGIBLE = 1e-18


@compiled
@attrs.frozen
class Active(Redundancy):
    """All units run from the start, and at least k must last."""

    def chances(self, units: Units) -> tuple[float, float]:
        if units.k == 1:
            return _any_of(units)
        spares = units.counts.sum() - units.k
        if units.k <= spares + 1:
            return _at_least(units.k, units.counts, units.reliability, units.unreliability)
        fails, works = _at_least(spares + 1, units.counts, units.unreliability, units.reliability)
        return works, fails

    def facts(self, units: Units, mixing: bool, demand: float) -> Facts:
        return Facts(merits=(-units.hazard,), parallel=units.k == 1, effort=units.k)

    def arrangement(self, units: Units, demand: float) -> str:
        return voting(units)


def voting(units: Units) -> str:
    """Nothing for plain parallel."""
    return f"{units.k} of {units.counts.sum()}" if units.k > 1 else ""


def waiting(units: Units) -> str:
    """The arrangement of units on standby."""
    spares = "cold standby" if units.counts.sum() > units.k else ""
    return ", ".join(filter(None, (voting(units), spares)))


def _any_of(units: Units) -> tuple[float, float]:
    works, fails = 0.0, 1.0
    for j in range(len(units.counts)):
        for _ in range(units.counts[j]):
            works += fails * units.reliability[j]
            fails *= units.unreliability[j]
    return works, fails


def _at_least(
    needed: int, counts: NDArray[np.int64], hit: NDArray[np.float64], miss: NDArray[np.float64]
) -> tuple[float, float]:
    """The chances of `needed` or more hits among independent trials, and of fewer."""
    exactly = np.zeros(needed)
    exactly[0] = 1.0
    enough = 0.0
    for j in range(len(counts)):
        for _ in range(counts[j]):
            enough += exactly[needed - 1] * hit[j]
            for hits in range(needed - 1, 0, -1):
                exactly[hits] = exactly[hits] * miss[j] + exactly[hits - 1] * hit[j]
            exactly[0] *= miss[j]
    return enough, exactly.sum()


@compiled
@attrs.frozen
class ColdStandby(Redundancy):
    """k units run, and the rest wait without ageing, the best first. Lifetimes are exponential.

    A switch-over that fails ends the subsystem. With n identical units of hazard h and a switch s,
    the reliability is exp(-kh) x the sum over j from 0 to n - k of (skh)^j / j!.
    """

    def chances(self, units: Units) -> tuple[float, float]:
        rates = _queue(units)
        if len(rates) == 0:
            return 0.0, 1.0
        if rates[0] == 0.0:
            return 1.0, 0.0
        return _outlasts(rates, units.switch)

    def flaw(self, units: Units, mixing: bool) -> str | None:
        if mixing and units.k > 1 and len(np.unique(units.hazard)) > 1:
            return "standby with k above 1 needs identical units. Add --no-mixing, or pin one."
        if (units.k * units.hazard[np.isfinite(units.hazard)] > _MOST_HAZARD).any():
            return (
                f"standby takes at most {_MOST_HAZARD:,.0f} failures a mission. "
                "Check that --mission-time and the failure rates have the same unit."
            )
        return None

    def facts(self, units: Units, mixing: bool, demand: float) -> Facts:
        failures = expected_failures(units)
        enough = None if units.switch == 1 else units.k + spares_for(failures, jamming(units))
        return Facts(merits=(-units.hazard,), enough=enough, effort=40 + 2 * failures.max())

    def arrangement(self, units: Units, demand: float) -> str:
        return waiting(units)


def expected_failures(units: Units) -> NDArray[np.float64]:
    """Of k running units with constant rates, by alternative. Those that never work count none."""
    return np.where(np.isfinite(units.hazard), units.k * units.hazard, 0.0)


def jamming(units: Units) -> float:
    """The least chance that the switch ends the subsystem, however many spares it has."""
    return jams(units.switch) * -math.expm1(-units.hazard.min())


def digits_below(chance: float | NDArray[np.float64]) -> NDArray[np.float64]:
    """Minus the logarithm of what is lost in rounding when it is added to this chance."""
    with np.errstate(divide="ignore"):
        return np.asarray(-np.log(NEGLIGIBLE * chance))


def spares_for(
    failures: NDArray[np.float64], loss: float | NDArray[np.float64]
) -> NDArray[np.float64]:
    """So many that to run out is negligible beside `loss`, by Bernstein's bound on a Poisson."""
    digits = digits_below(loss)
    return np.ceil(failures + digits / 3 + np.sqrt(digits * (digits / 9 + 2 * failures)))


def jams(switch: float) -> float:
    """1 - switch. The float nearest to 0.999999 has lost digits of what the decimal leaves of 1."""
    digits = math.floor(switch * 1e15 + 0.5)
    return (1e15 - digits) / 1e15 if digits / 1e15 == switch else 1.0 - switch


def _queue(units: Units) -> NDArray[np.float64]:
    """The hazard of the running units after 0, 1, 2 ... switch-overs."""
    rates = np.empty(units.counts.sum())
    size = 0
    for j in range(len(units.counts)):
        count, rate = units.counts[j], units.k * units.hazard[j]
        if count > 0 and rate < math.inf:
            at = size
            while at > 0 and rates[at - 1] > rate:
                at -= 1
                rates[at + count] = rates[at]
            rates[at : at + count] = rate
            size += count
    return rates[: max(size - units.k + 1, 0)]


def _outlasts(rates: NDArray[np.float64], switch: float) -> tuple[float, float]:
    """Uniformisation: events come at the highest rate, and only some of them are failures."""
    last, pace = len(rates) - 1, float(rates[-1])
    alike = rates[0] == pace  # Then each event is a failure, so their count says which unit runs.
    running = np.zeros(len(rates))
    running[0] = 1.0
    lost = jams(switch)
    works = fails = down = 0.0
    alive, log_weight, events = 1.0, -pace, 0
    while True:
        weight = math.exp(log_weight)
        works += weight * alive
        fails += weight * down
        if events > 2 * pace and weight <= NEGLIGIBLE * min(works, fails):
            return works, fails
        alive = 0.0
        for unit in range(min(events, last), events - 1 if alike else -1, -1):
            failing = running[unit] * (rates[unit] / pace)
            running[unit] *= (pace - rates[unit]) / pace
            saved = switch if unit < last else 0.0
            running[min(unit + 1, last)] += failing * saved
            down += failing * (lost if unit < last else 1.0)
            alive += running[unit] + failing * saved
        events += 1
        log_weight += math.log(pace) - math.log(events)
