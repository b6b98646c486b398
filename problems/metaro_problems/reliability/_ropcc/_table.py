"""A series design laid out for people."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from metaro import Table
from metaro_problems.reliability import _totals
from metaro_problems.reliability._display import format_amount, format_reliability
from metaro_problems.reliability._goal import Goal


def design_table(goal: Goal, counts: NDArray[np.int64]) -> Table:
    catalogue, rows = goal.catalogue, np.flatnonzero(counts)
    share = f"share of un{goal.quality}"
    logs = catalogue.log_reliability[rows]
    columns = {
        "subsystem": catalogue.subsystems,
        "alternative": [catalogue.alternatives[row] for row in rows.tolist()],
        goal.quality: catalogue.reliability[rows].tolist(),
        **{
            name: list(map(resource.to_amount, resource.units[rows].tolist()))
            for name, resource in catalogue.resources.items()
        },
        share: _totals.shares(logs),
    }
    formats = dict.fromkeys(catalogue.resources, format_amount)
    return Table(
        tuple(columns),
        zip(*columns.values(), strict=True),
        summary=_totals.summary(goal, counts, math.fsum(logs)),
        formats={**formats, goal.quality: format_reliability},
        shares=share,
    )
