"""The paper's solvers, composed from the generic parts."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from metaro import AdaptivePenalty, FeasibleOnly, Solver, Stall
from metaro_plugins import AntSystem, InnerLoop, SimulatedAnnealing, TabuSearch
from metaro_problems.reliability._ropcc._paper_moves import random_start

if TYPE_CHECKING:
    from metaro_problems.reliability._ropcc._system import SeriesSystem

_BOLTZMANN = 1e-5
_HOT, _COLD, _COOLING = 100, 1, 0.98


def _kim_sa(problem: SeriesSystem) -> Solver:
    levels = math.ceil(math.log(_COLD / _HOT, _COOLING))
    return SimulatedAnnealing(
        neighbourhood="kim-sa",
        construction=random_start,
        constraints=FeasibleOnly(),
        initial_temperature=_BOLTZMANN * _HOT,
        final_temperature=_BOLTZMANN * _COLD,
        inner_loop=InnerLoop(levels=levels, rounds=300, feasible=10 * len(problem.sizes)),
        return_to_best=True,
    )


def _kim_ts(problem: SeriesSystem) -> Solver:
    subsystems = len(problem.sizes)
    return TabuSearch(
        neighbourhood="kim-ts",
        construction=random_start,
        constraints=AdaptivePenalty(factor=1.3, period=1, feasible_share=0.3),
        tenure=(subsystems, 3 * subsystems),
        redraw=20,
        aspiration="energy",
        candidates=len(problem.value),
        descend=False,
        stop=Stall(1000),
    )


def _paper_ants(problem: SeriesSystem) -> Solver:
    return AntSystem(neighbourhood="kim-ts", construction=random_start)


PRESETS = {"kim-sa": _kim_sa, "kim-ts": _kim_ts, "paper-ants": _paper_ants}
