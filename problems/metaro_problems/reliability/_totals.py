"""The figures of a whole design, which is a count of units for each row of the catalogue."""

from __future__ import annotations

import math
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from metaro_problems.reliability._display import format_amount, format_reliability
from metaro_problems.reliability._goal import Goal


def measures(goal: Goal, counts: NDArray[np.int64], log_reliability: float) -> dict[str, float]:
    """Reliability or availability, its complement, and the total of each resource."""
    totals = {
        name: resource.to_amount(int(resource.units @ counts))
        for name, resource in goal.catalogue.resources.items()
    }
    return {
        **totals,
        goal.quality: math.exp(log_reliability),
        f"un{goal.quality}": abs(math.expm1(log_reliability)),
    }


def summary(
    goal: Goal, counts: NDArray[np.int64], log_reliability: float
) -> tuple[tuple[str, str], ...]:
    """The lines under a design table: the measures, each beside its limit and slack."""
    figures = measures(goal, counts, log_reliability)
    reliability, unreliability = figures.pop(goal.quality), figures.pop(f"un{goal.quality}")
    lines = {
        goal.quality: format_reliability(reliability, unreliability),
        f"un{goal.quality}": f"{unreliability:.6g}",
        **{name: format_amount(total) for name, total in figures.items()},
    }
    if goal.min_reliability is not None:
        lines[goal.quality] += f" (at least {goal.min_reliability})"
    for resource, amount, capacity in goal.limits:
        slack = float(Decimal(repr(amount)) - Decimal(repr(figures[resource.name])))
        within = int(resource.units @ counts) <= capacity
        margin = f"slack {max(slack, 0):.12g}" if within else f"over by {-slack:.12g}"
        lines[resource.name] += f" of {format_amount(amount)}, {margin}"
    return tuple(lines.items())


def shares(logs: NDArray[np.float64]) -> list[float]:
    """Each series subsystem's share of the unreliability: its log reliability over their sum."""
    certain = np.isinf(logs)
    weights = certain.astype(np.float64) if certain.any() else np.abs(logs)
    parts: list[float] = (weights / (weights.sum() or 1.0)).tolist()
    return parts
