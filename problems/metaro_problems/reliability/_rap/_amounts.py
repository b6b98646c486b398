"""Keeps sums of resources exact when a design holds many units of each row."""

from __future__ import annotations

import attrs
import numpy as np

from metaro import InputError
from metaro_problems.reliability._catalogue import Catalogue, Resource
from metaro_problems.reliability._rap._subsystems import MOST_UNITS

_LARGEST_TOTAL = 2**61
_USUAL_UNITS = 16


def with_headroom(catalogue: Catalogue) -> Catalogue:
    """With resources whose totals fit 64 bits at the most units: 14 digits or so, not 18."""
    resources = {name: _coarser(catalogue, one) for name, one in catalogue.resources.items()}
    return attrs.evolve(catalogue, resources=resources)


def _coarser(catalogue: Catalogue, resource: Resource) -> Resource:
    total = MOST_UNITS * int(np.maximum.reduceat(resource.units, catalogue.starts[:-1]).sum())
    dropped = 0
    while total > _LARGEST_TOTAL * 10**dropped:
        dropped += 1
    if dropped > resource.decimals:
        raise InputError(
            f"{catalogue.source}: the amounts of {resource.name} are too large to add up exactly "
            "over many units. Give them in thousands or millions."
        )
    # Rounding down admits every design that fits, and `check_digits` judges what is lost.
    return resource.coarser(dropped, _USUAL_UNITS * len(catalogue.subsystems))
