"""Which subsystems matter most to the system."""

from __future__ import annotations

import numpy as np

from metaro import Table
from metaro._interfaces.review import Section
from metaro_problems.reliability._display import format_reliability
from metaro_problems.reliability._review._design import Design, words


def importance(design: Design) -> Section:
    """A row for each subsystem, the most critical first."""
    good, bad = words(design.catalogue)
    order = np.argsort(-design.criticality, kind="stable").tolist()
    columns = {
        "subsystem": [design.catalogue.subsystems[at] for at in order],
        "criticality": design.criticality[order].tolist(),
        "Birnbaum": design.birnbaum[order].tolist(),
        "units": list(map(design.units, order)),
        good: design.works[order].tolist(),
        bad: design.fails[order].tolist(),
    }
    sentences = [
        f"Birnbaum importance is how fast the system's {good} rises with the subsystem's: it is "
        "the chance that this subsystem alone decides whether the system works.",
        f"Criticality importance is the share of the system's {bad} that would go if this "
        "subsystem never failed. Improve the subsystems at the top first. Unlike the design's "
        f"shares of {bad}, these need not add up to 100%.",
    ]
    formats = {
        good: format_reliability,
        bad: "{:#.3g}".format,
        "Birnbaum": "{:#.4g}".format,
        "criticality": "{:.2%}".format,
    }
    table = Table(tuple(columns), zip(*columns.values(), strict=True), formats=formats)
    return Section("importance", "importance of each subsystem", sentences, table)
