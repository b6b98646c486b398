"""What `auto` does for a model with lists, which has no linear model to prove anything with."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, ClassVar

import attrs

from metaro._interfaces.termination import Iterations
from metaro._results.outcome import Outcome
from metaro._solving.run import Run
from metaro._solving.solver import Solver
from metaro.modelling._solvers.lanes import Lane, Lanes, Task
from metaro.modelling._solvers.tightening import Tighten, goal_of

_WARM_UP, _GLANCE, _GLANCE_SHARE = 10, 30_000, 0.03  # two counts of iterations, and a share
_RACE_SHARE = 0.04  # for each rival
_MARGIN = 0.02  # by which to beat temperatures from the data, which are too hot for a short race
_MOST_COOLINGS = 16
_TURN = 3  # of so many coolings, the loser of the race has one


@attrs.frozen(kw_only=True)
class Coolings(Solver):
    """Two ways to anneal have a short race. Each worker then makes coolings, mostly the winner's.

    It needs a limit whose end is known. `naught` is as for a `Task`.
    """

    name: ClassVar[str] = "auto"
    composite: ClassVar[bool] = True

    workers: int
    naught: bool
    listed: bool = True

    def search(self, run: Run) -> None:
        problem: Any = run.problem
        rivals = [Task(one, naught=self.naught) for one in _rivals(problem)]
        # To load a program takes time, which must not decide the race or hide the speed.
        for rival in rivals if run.seconds_left < math.inf else ():
            rival.do(run, self.listed, Iterations(_WARM_UP))
        seconds, iterations, lanes = run.seconds, run.iterations, min(self.workers, len(rivals))
        if len(rivals) == 1:
            attrs.evolve(rivals[0], share=_GLANCE_SHARE).do(run, self.listed, Iterations(_GLANCE))
        else:
            race = _Race(rivals, lanes, self.listed)
            run.stage(race, share=_RACE_SHARE * len(rivals) / lanes)
            if len(race.ranks) == len(rivals):
                violation, cost = race.ranks[0]
                margin = _MARGIN * abs(cost) if problem._plan.temperatures else 0.0
                rivals = rivals[::-1] if race.ranks[1] < (violation, cost - margin) else rivals
        if run.should_stop():
            return
        rate = (run.iterations - iterations + 1) / max(run.seconds - seconds, 1e-3) / lanes
        counted = min(run.iterations_left, run.evaluations_left) / self.workers
        count = min(min(run.seconds_left * rate, counted) / problem._plan.cooling, _MOST_COOLINGS)
        turns = max(int(count), 1)
        # With no feasible solution the race has said little, and so the loser keeps a lane.
        others = _coolings(rivals[1:], turns) if rivals[1:] and run.objective is None else []
        run.stage(Lanes(_coolings(rivals, turns), others, self.workers, self.listed))


def _rivals(problem: Any) -> list[Solver | str]:
    """The first stays feasible, at temperatures that follow from the data where they can.

    That suits many routes. The second crosses infeasible solutions, which suits tight rules.
    """
    plan, strict = problem._plan, "sa:constraints=feasible"
    if goal_of(problem.statement) and not plan.guide.shopped.any():
        return [Tighten(), "sa"]
    if ends := plan.temperatures:
        strict += f":initial_temperature={ends[0]:.3g}:final_temperature={ends[1]:.3g}"
    alone = ends and plan.guide.shopped.all() and not problem.statement.rules
    return [strict] if alone else [strict, "sa"]


def _coolings(rivals: Sequence[Task], count: int) -> list[Task]:
    """`tighten` has no coolings, and gains most from going on."""
    if isinstance(rivals[0].solver, Tighten):
        return [rivals[0]]
    chosen = [rivals[-1] if turn % _TURN == _TURN - 1 else rivals[0] for turn in range(count)]
    return [
        attrs.evolve(task, share=1 / (count - turn), fresh=turn > 0)
        for turn, task in enumerate(chosen)
    ]


@attrs.frozen
class _Race(Solver):
    """It leaves the rank of each task's outcome in `ranks`."""

    name: ClassVar[str] = "auto"
    composite: ClassVar[bool] = True

    tasks: Sequence[Task]
    workers: int
    listed: bool
    ranks: list[tuple[float, float]] = attrs.field(factory=list)

    def search(self, run: Run) -> None:
        lanes = [Lane([task], self.listed) for task in self.tasks]
        ends = run.side_by_side(lanes, workers=self.workers)
        self.ranks.extend(end.rank for end in ends if isinstance(end, Outcome))
