"""The default solver of every problem that has none of its own."""

from __future__ import annotations

import math
from typing import ClassVar

import attrs

from metaro import Run, Solver, UnsupportedError
from metaro_plugins._exact.dp.solver import DynamicProgramme
from metaro_plugins._exact.mip.fix_and_optimise import FixAndOptimise
from metaro_plugins._exact.mip.scip import Scip
from metaro_plugins._exact.model import NoModelError
from metaro_plugins._search.race import Race, Races

_SCIP_SHARE = 0.5


@attrs.frozen(kw_only=True)
class Auto(Solver):
    """The default solver: it proves the optimum if it can, and otherwise searches.

    It runs `dp` on the problem's linear model. If that model does not suit `dp`, or `dp` reaches
    its cap on states, it goes on with `scip`. Under a time limit `scip` has half of the time that
    is left, and `fix-and-optimise` the rest.

    A problem with no linear model is searched, which proves nothing. After short trials of `sa`,
    `ts` and `ils`, the winner and `sa` share most of the limit, and `ts` polishes the end. If the
    trial of `sa` finds nothing feasible, it has the limit at once. Under a limit whose end is not
    known, such as a `Target`, ever longer races follow each other. With no limit they take five
    seconds, or less if several find nothing better.

    The name "auto" means this class unless the problem has a preset of that name.
    """

    name: ClassVar[str] = "auto"
    composite: ClassVar[bool] = True

    def search(self, run: Run) -> None:
        """Run the solvers that suit the problem, each as a stage of the result."""
        try:
            DynamicProgramme().require(run.problem)
            run.stage(DynamicProgramme())
        except NoModelError as refusal:
            if refusal.__cause__:
                run.note(str(refusal))
            run.stage(Races(limited=run.has_limit) if run.fraction_used is None else Race())
        except UnsupportedError:
            timed = run.seconds_left < math.inf
            run.stage(Scip(), share=_SCIP_SHARE if timed else 1.0)
            if timed:
                run.stage(FixAndOptimise())
