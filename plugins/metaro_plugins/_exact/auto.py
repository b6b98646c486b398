"""The default solver of every problem that has none of its own."""

from __future__ import annotations

import math
from typing import ClassVar

import attrs

from metaro import Chain, Run, Solver, UnsupportedError
from metaro_plugins._exact.dp.solver import DynamicProgramme
from metaro_plugins._exact.mip.fix_and_optimise import FixAndOptimise
from metaro_plugins._exact.mip.scip import Scip
from metaro_plugins._exact.model import NoModelError

_SCIP_SHARE = 0.5


@attrs.frozen(kw_only=True)
class Auto(Solver):
    """The default solver: it proves the optimum if it can, and otherwise searches.

    It runs `dp` on the problem's linear model. If that model does not suit `dp`, or `dp` reaches
    its cap on states, it goes on with `scip`. Under a time limit `scip` has half of the time that
    is left, and `fix-and-optimise` the rest. A problem with no linear model is searched by `sa`,
    which proves nothing.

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
            # By name, so that the problem's own preset holds.
            run.stage(Chain("sa"))
        except UnsupportedError:
            timed = run.seconds_left < math.inf
            run.stage(Scip(), share=_SCIP_SHARE if timed else 1.0)
            if timed:
                run.stage(FixAndOptimise())
