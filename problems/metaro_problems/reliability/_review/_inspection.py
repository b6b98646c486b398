"""Works out a design's figures for a review, for each of the two problems."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from metaro import Solution
from metaro_problems.reliability._review._design import Design

if TYPE_CHECKING:
    from metaro_problems.reliability._rap._subsystems import Subsystems
    from metaro_problems.reliability._rap._system import RedundantSystem
    from metaro_problems.reliability._ropcc._system import SeriesSystem


def of_series(system: SeriesSystem, solution: Solution) -> Design:
    catalogue, counts = system.catalogue, system._counts(solution)
    used = counts > 0
    works, fails = catalogue.reliability[used], catalogue.unreliability[used]
    log = math.fsum(catalogue.log_reliability[used])
    # The product of all the others, without a division, as one of them may be 0.
    before, after = np.cumprod([1, *works[:-1]]), np.cumprod([1, *works[:0:-1]])[::-1]
    birnbaum, chosen = before * after, catalogue.select(used)
    return Design(
        catalogue=catalogue,
        counts=counts,
        log=log,
        log_at=lambda time: float(chosen.at(time).log_reliability.sum()),
        works=works,
        fails=fails,
        birnbaum=birnbaum,
        criticality=birnbaum * fails / (-math.expm1(log) or 1.0),
    )


def of_redundant(system: RedundantSystem, solution: Solution) -> Design:
    measure, subsystems = system._measure, system._measure.subsystems
    parts = np.split(solution, subsystems.starts[1:-1])
    works, fails = np.transpose([subsystems.chances(*one) for one in enumerate(parts)])
    birnbaum, criticality = measure.importances(solution)
    return Design(
        catalogue=system.catalogue,
        counts=solution,
        log=measure.assess(solution)[0],
        log_at=lambda time: system._at(time, solution)._measure.assess(solution)[0],
        works=works,
        fails=fails,
        birnbaum=birnbaum,
        criticality=criticality,
        ageing=list(_ageing(subsystems)),
        network=None if system._in_series else measure.network,
        arrangements=system._arrangements(solution),
        k=subsystems.k.tolist(),
    )


def _ageing(subsystems: Subsystems) -> Iterator[str]:
    if len(subsystems.shares) > 1:
        yield "Under a demand curve, the curve and the MTTF are means over the levels of demand."
    kinds = map(type, subsystems.kinds)
    own = {kind.__name__ for kind in kinds if not kind.__module__.startswith("metaro_problems.")}
    for name in sorted(own):
        yield (
            f"Your own kind of redundancy, {name}, is taken to depend on time only through its "
            "units' reliabilities."
        )
