"""Makes sure that the digits which a resource's grid has no room for decide nothing.

Totals are whole numbers of 64 bits, so one huge amount takes the last digits of the others.
"""

from __future__ import annotations

import warnings
from typing import NamedTuple

import numpy as np

from metaro import InputError
from metaro_problems.reliability._catalogue import Catalogue, Resource
from metaro_problems.reliability._catalogue._resource import EXACT_WHOLE, significant_digits
from metaro_problems.reliability._display import format_amount
from metaro_problems.reliability._goal import Goal

# An amount of few digits was typed, and each of them is meant. One of many came out of a division.
_TYPED_DIGITS, _COMPUTED_DIGITS = 9, 13
# Shares of a total: what may be dropped of typed amounts and of others, and what is worth a word.
_MOST_TYPED, _MOST_COMPUTED, _NOTABLE = 1e-12, 1e-6, 1e-9
_HUGE = 1000  # times another amount
_FLOAT_NOISE = 1e-14  # what rounding to 15 digits may change


class _Loss(NamedTuple):
    message: str
    is_grave: bool


def check_digits(goal: Goal, most_units: int) -> None:
    """Refuse a grave loss in a resource that is limited or minimised, and warn of any other.

    No design holds more than `most_units` units.
    """
    limits = {limit.resource.name: limit.amount for limit in goal.limits}
    minimised = None if goal.min_reliability is None else goal.cost.name
    for name, resource in goal.catalogue.resources.items():
        if loss := _loss(goal.catalogue, resource, limits.get(name), most_units):
            if loss.is_grave and (name in limits or name == minimised):
                raise InputError(loss.message)
            if loss.is_grave or name in limits or name == minimised:
                warnings.warn(loss.message, stacklevel=3)


def require_traded_digits(goal: Goal, most_units: int) -> None:
    """A frontier compares costs, also where they have no limit."""
    loss = _loss(goal.catalogue, goal.cost, None, most_units)
    if loss and loss.is_grave:
        raise InputError(loss.message)


def _loss(
    catalogue: Catalogue, resource: Resource, limit: float | None, most_units: int
) -> _Loss | None:
    counted = resource.units / 10.0**resource.decimals
    amounts = catalogue._amounts(resource.name)
    if amounts is None:
        return None
    lost = np.abs(amounts - counted)
    blurred = (amounts >= EXACT_WHOLE) & (lost > 0)
    rows = np.flatnonzero(blurred | (lost > _FLOAT_NOISE * amounts))
    if not len(rows):
        return None
    total = max(float(np.minimum.reduceat(amounts, catalogue.starts[:-1]).sum()), 1.0)
    if limit is not None:
        total = min(limit, float(amounts.max()) * most_units)
    # No design of about that total is off by more than twice the largest of these shares.
    shares = lost[rows] / np.maximum(amounts[rows], total / most_units)
    digits = len(str(significant_digits(amounts[rows])[0].max()))
    is_grave = bool(shares.max() > (_MOST_TYPED if digits <= _TYPED_DIGITS else _MOST_COMPUTED))
    if digits >= _COMPUTED_DIGITS and shares.max() <= _NOTABLE and not blurred.any():
        return None
    row, largest = int(rows[shares.argmax()]), int(amounts.argmax())
    remedy = f"Round the amounts of {resource.name} to fewer digits"
    if amounts[largest] > _HUGE * amounts[row]:
        remedy += f", or remove or exclude {_named(catalogue, largest)}, at {amounts[largest]:g}"
    return _Loss(
        f"{catalogue.source}: the {resource.name} of {_named(catalogue, row)} is "
        f"{float(amounts[row])!r}, but totals have room only for "
        f"{format_amount(resource.to_amount(resource.units[row]))}. {remedy}.",
        is_grave,
    )


def _named(catalogue: Catalogue, row: int) -> str:
    owner = int(np.searchsorted(catalogue.starts, row, side="right")) - 1
    return f"{catalogue.alternatives[row]!r} in subsystem {catalogue.subsystems[owner]!r}"
