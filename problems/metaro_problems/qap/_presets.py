"""The default solver, composed from the generic parts.

No one strategy suits all instances (Taillard, 1995). Tabu search does best where all flows are of
a like size, annealing on grids, and iterated local search where a few flows dominate.
"""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np

from metaro import Chain, Evaluations, Iterations, Problem, Solver, Termination
from metaro_plugins import IteratedLocalSearch, Metropolis, SimulatedAnnealing, TabuSearch
from metaro_problems._numbers import Floats

# Making a swap takes n^2 steps, so above this size only strategies that make few have a chance.
_LARGE = 600
# Uniform random entries spread by 0.58 of their mean.
_EVEN_SPREAD = 0.8


@attrs.frozen(init=False)
class _Stages(Chain):
    def default_stop(self, problem: Problem) -> Termination:
        size = len(problem.representation)
        work = min(2000 * size**3, 150_000_000, 30_000_000_000 // size)
        # Where there is nothing to swap, nothing is evaluated.
        return Evaluations(work) | Iterations(work)


def auto(problem: Any) -> Solver:
    size = len(problem.flows)
    if size > _LARGE:
        return _Stages(IteratedLocalSearch(candidates=size))
    annealing = SimulatedAnnealing(
        initial_acceptance=0.12, final_acceptance=0.002, cycles=3 if size <= 100 else 1
    )
    near = IteratedLocalSearch(
        candidates=size, acceptance=Metropolis(initial_acceptance=0.4, final_acceptance=0.02)
    )
    if _is_even(problem.flows) and _is_even(problem.distances):
        tabu = TabuSearch(tenure=(1, max(size // 8, 10)), candidates=size * size)
        return _Stages(annealing, tabu, near, shares=(1, 6, 1))
    far = IteratedLocalSearch(
        candidates=size,
        strength=size // 3 + 1,
        acceptance=Metropolis(initial_acceptance=0.2, final_acceptance=0.02),
    )
    return _Stages(annealing, far, near, shares=(2, 3, 2))


def _is_even(matrix: Floats) -> bool:
    entries = np.abs(matrix[~np.eye(len(matrix), dtype=bool)])
    return not entries.any() or bool(entries.std() <= _EVEN_SPREAD * entries.mean())
