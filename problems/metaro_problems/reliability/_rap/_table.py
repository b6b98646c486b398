"""A design with redundancy laid out for people."""

from __future__ import annotations

from typing import Any

import numpy as np

from metaro import Solution, Table
from metaro_problems.reliability import _totals
from metaro_problems.reliability._display import format_amount, format_reliability
from metaro_problems.reliability._goal import Goal
from metaro_problems.reliability._rap._kinds import Active, ColdStandby
from metaro_problems.reliability._rap._measure import Measure
from metaro_problems.reliability._rap._redundancy import Redundancy
from metaro_problems.reliability._rap._statements import arrangements
from metaro_problems.reliability._rap._subsystems import logarithm


def design_table(goal: Goal, measure: Measure, counts: Solution) -> Table:
    """One line an alternative in use. A subsystem's own figures are on its first line."""
    catalogue, subsystems = goal.catalogue, measure.subsystems
    parts = np.split(counts, subsystems.starts[1:-1])
    works, fails = np.array([subsystems.chances(*one) for one in enumerate(parts)]).T.copy()
    if measure.network.series:
        weights = np.array(list(map(logarithm, works.tolist(), fails.tolist())))
    else:
        _, weights = measure.importances(counts)
    shares = _totals.shares(weights)
    # Programs rely on the columns of a system whose kinds are these two, or have no words.
    silent = Active.arrangement, ColdStandby.arrangement, Redundancy.arrangement
    varied = any(type(kind).arrangement not in silent for kind in subsystems.kinds)
    words = arrangements(subsystems, counts) if varied else [""] * len(parts)
    extra = ("arrangement",) if any(words) else ()

    lines: list[tuple[Any, ...]] = []
    rows = np.flatnonzero(counts)
    leads = np.diff(subsystems.owners[rows], prepend=-1) != 0
    for row, leading in zip(rows.tolist(), leads.tolist(), strict=True):
        owner, count = subsystems.owners[row], int(counts[row])
        amounts = (one.to_amount(count * one.units[row]) for one in catalogue.resources.values())
        own = (float(works[owner]), shares[owner]) if leading else (None, None)
        names = catalogue.subsystems[owner], catalogue.alternatives[row]
        said = (words[owner] if leading and words[owner] else None,) * len(extra)
        lines.append((*names, count, float(catalogue.reliability[row]), *amounts, *own, *said))

    one_level = len(subsystems.shares) == 1
    log, _ = measure.combine(works, fails) if one_level else measure.assess(counts)
    quality = goal.quality
    whole, share = f"subsystem {quality}", f"share of un{quality}"
    summary = _totals.summary(goal, counts, log)
    formats = dict.fromkeys(catalogue.resources, format_amount)
    return Table(
        ("subsystem", "alternative", "count", quality, *catalogue.resources, whole, share, *extra),
        lines,
        summary=summary + _breaches(goal, measure, counts),
        formats={**formats, quality: format_reliability, whole: format_reliability},
        shares=share,
    )


def _breaches(goal: Goal, measure: Measure, counts: Solution) -> tuple[tuple[str, str], ...]:
    subsystems, lines = measure.subsystems, []
    for subsystem, name in enumerate(goal.catalogue.subsystems):
        units, alternatives = measure.census(subsystem, counts)
        least, most = subsystems.least[subsystem], subsystems.most[subsystem]
        if subsystems.breach(subsystem, units, alternatives):
            fault = f"{alternatives} alternatives, and mixing is not allowed"
            if not least <= units <= most:
                allowed = f"at least {least}" if units < least else f"at most {most}"
                fault = f"{units} units, and it takes {allowed}"
            lines.append((f"subsystem {name}", fault))
    return tuple(lines)
