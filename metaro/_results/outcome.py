"""What one solver found when another ran it."""

from __future__ import annotations

from typing import Literal

import attrs

from metaro._base.arrays import Solution
from metaro._interfaces.problem import Problem

Status = Literal["optimal", "feasible", "infeasible", "unknown"]


@attrs.frozen(kw_only=True, eq=False)
class Outcome:
    """What a solver found when `Run.solve` ran it, even if the run has something better.

    Objectives here are on the problem's own scale, before `Problem.report`, as in `Run`.

    Attributes:
        problem: The problem that was solved.
        status: As in `Result`. Only "optimal" and "feasible" have a feasible solution.
        solution: The solver's best solution as a read-only array, which may be infeasible. It is
            None if the solver had no start and found nothing, as when the limit had passed.
        objective: That solution's objective, feasible or not, or None without a solution.
        violation: That solution's violation, which is infinite without a solution.
        cost: The objective as a number to minimise, so negated if the problem maximises. It is
            infinite without a solution.
        bound: An objective that no feasible solution can beat, or None if none is proved.
        iterations: The solver's iterations.
        stalled: How many of those came after it found `solution`.
        evaluations: How many moves and solutions it priced.
        seconds: Its wall time, without compiling and loading libraries.
        notes: What solvers said about the problem, if it is not that of the whole run. Notes on
            that one go to the `Result`.
    """

    problem: Problem = attrs.field(repr=False)
    status: Status
    solution: Solution | None = attrs.field(repr=False)
    objective: float | None
    violation: float
    cost: float = attrs.field(repr=False)
    bound: float | None
    iterations: int
    stalled: int
    evaluations: int
    seconds: float
    notes: tuple[str, ...]

    @property
    def feasible(self) -> bool:
        """Whether `solution` meets all the constraints."""
        return self.violation == 0

    @property
    def rank(self) -> tuple[float, float]:
        """The violation and then the cost. Of two outcomes, the one of lower rank is better."""
        return self.violation, self.cost
