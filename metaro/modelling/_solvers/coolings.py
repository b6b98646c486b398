"""What `auto` does for a model with lists, which has no linear model to prove anything with."""

from __future__ import annotations

from typing import Any, ClassVar

import attrs

from metaro._interfaces.termination import Evaluations
from metaro._solving.run import Run
from metaro._solving.solver import Solver
from metaro.modelling._solvers.lanes import Lanes, Task

_GLANCE_SHARE, _GLANCE = 0.03, 30_000
_MOST_COOLINGS = 16


@attrs.frozen(kw_only=True)
class Coolings(Solver):
    """It needs a limit whose end is known."""

    name: ClassVar[str] = "auto"
    composite: ClassVar[bool] = True

    workers: int
    listed: bool = True

    def search(self, run: Run) -> None:
        problem: Any = run.problem
        shops = problem._network.lists.shops
        searcher, count = "sa:constraints=feasible", 1
        if ends := shops.temperatures():
            searcher += f":initial_temperature={ends[0]}:final_temperature={ends[1]}"
        glance = Task(searcher, _GLANCE_SHARE).do(run, self.listed, Evaluations(_GLANCE))
        if shops.cooling() and glance is not None:
            left = run.seconds_left * glance.iterations / max(glance.seconds, 1e-3)
            left = min(left, run.iterations_left, run.evaluations_left)
            count = max(int(min(left / shops.cooling(), _MOST_COOLINGS)), 1)
        coolings = [Task(searcher, 1 / (count - n), fresh=n > 0) for n in range(count)]
        if not run.should_stop():
            run.stage(Lanes(coolings, [], self.workers, self.listed))
