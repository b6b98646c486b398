"""What `auto` does for a model with lists, which has no linear model to prove anything with."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, ClassVar

import attrs

from metaro._interfaces.termination import Iterations
from metaro._results.outcome import Outcome
from metaro._solving.run import Run
from metaro._solving.solver import Solver
from metaro.modelling._solvers.lanes import Lane, Lanes, Task
from metaro.modelling._solvers.tightening import Tighten, goal_of

_GLANCE_SHARE, _GLANCE = 0.03, 30_000
_RACE_SHARE = 0.05  # for each rival
_MOST_COOLINGS = 16
_TURN = 3  # of so many coolings, the loser of the race has one


@attrs.frozen(kw_only=True)
class Coolings(Solver):
    """Two ways to anneal have a short race. Each worker then makes coolings, mostly the winner's.

    One way stays feasible, at temperatures that follow from the data where they can. That suits
    many routes. The other crosses infeasible solutions, which suits rules that bind tightly. It
    needs a limit whose end is known.
    """

    name: ClassVar[str] = "auto"
    composite: ClassVar[bool] = True

    workers: int
    listed: bool = True

    def search(self, run: Run) -> None:
        problem: Any = run.problem
        plan, began = problem._plan, (run.seconds, run.iterations)
        strict = "sa:constraints=feasible"
        if plan.temperatures:
            strict += ":initial_temperature={:.3g}:final_temperature={:.3g}".format(
                *plan.temperatures
            )
        rivals: list[Solver | str] = [strict, "sa"]
        if goal_of(problem.statement) and not plan.guide.shopped.any():
            rivals[0] = Tighten()
        if plan.guide.shopped.all() and plan.temperatures and not problem.statement.rules:
            rivals, lanes = [strict], 1
            Task(strict, _GLANCE_SHARE).do(run, self.listed, Iterations(_GLANCE))
        else:
            race = _Race([Task(one) for one in rivals], self.workers, self.listed)
            lanes = min(self.workers, len(rivals))
            run.stage(race, share=_RACE_SHARE * len(rivals) / lanes)
            if len(race.ranks) == len(rivals) and race.ranks[1] < race.ranks[0]:
                rivals.reverse()
        if run.should_stop():
            return
        rate = (run.iterations - began[1] + 1) / max(run.seconds - began[0], 1e-3) / lanes
        counted = min(run.iterations_left, run.evaluations_left) / self.workers
        count = max(
            int(
                min(run.seconds_left * rate, counted, _MOST_COOLINGS * plan.cooling) / plan.cooling
            ),
            1,
        )
        # Without a feasible solution the race has said little.
        others = rivals[-1:] if run.objective is None else rivals
        run.stage(
            Lanes(
                _tasks(rivals, count),
                _tasks(others, count) * (others != rivals),
                self.workers,
                self.listed,
            )
        )


def _tasks(rivals: Sequence[Solver | str], count: int) -> list[Task]:
    if isinstance(rivals[0], Tighten):
        return [Task(rivals[0])]
    return [
        Task(rivals[-(turn % _TURN == _TURN - 1)], 1 / (count - turn), fresh=turn > 0)
        for turn in range(count)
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
        runners = [Lane([task], self.listed) for task in self.tasks]
        ends = run.side_by_side(runners, workers=self.workers)
        self.ranks.extend(end.rank for end in ends if isinstance(end, Outcome))
