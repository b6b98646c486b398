"""One solution with its figures."""

from __future__ import annotations

from typing import Any

import attrs

from metaro._base.arrays import Solution
from metaro._interfaces.breach import Breach, breaches_of
from metaro._interfaces.judging import judge
from metaro._interfaces.problem import Problem
from metaro._interfaces.table import Table
from metaro._results.by_name import ByName
from metaro._results.document import (
    assumption_keys,
    breach_keys,
    finite,
    header,
    measures_of,
    solution_keys,
)
from metaro._results.render.shown import ShownSolution
from metaro._results.render.view import View, of_evaluation


@attrs.frozen(kw_only=True, eq=False)
class Evaluation(ShownSolution, ByName):
    """One solution with its figures, as `evaluate` returns it. It need not be feasible.

    For a model, `evaluation["name"]` is the array of that variable's values.

    Attributes:
        problem: The problem that it was evaluated on.
        solution: The solution, as a read-only array.
        objective: Its value in the user's terms (see `Problem.report`).
        violation: How badly it breaks the constraints: 0 if it is feasible.
    """

    problem: Problem = attrs.field(repr=False)
    solution: Solution = attrs.field(repr=False)
    objective: float
    violation: float

    @property
    def feasible(self) -> bool:
        """Whether the solution meets all the constraints."""
        return self.violation == 0

    @property
    def design(self) -> Any:
        """The solution in the user's terms, as `Problem.describe` gives it."""
        return self.problem.describe(self.solution)

    @property
    def breaches(self) -> tuple[Breach, ...]:
        """The constraints that it breaks, the hard ones first, as `Problem.breaches` names them."""
        return breaches_of(self.problem, self.solution) or ()

    def table(self) -> Table:
        """Return the solution as `Problem.table` lays it out."""
        return self.problem.table(self.solution)

    def to_dict(self) -> dict[str, Any]:
        """Return what `metaro evaluate --json` prints."""
        return {
            **header("evaluation", self.problem),
            "feasible": self.feasible,
            **self._keys(),
            **assumption_keys(self.problem),
        }

    def _keys(self) -> dict[str, Any]:
        return {
            "objective": finite(self.objective),
            "violation": finite(self.violation),
            **solution_keys(self.problem, self.solution),
            "measures": measures_of(self.problem, self.solution),
            **breach_keys(self.problem, self.solution),
        }

    def _solution_to_read(self) -> Solution:
        return self.solution

    def _view(self) -> View:
        return of_evaluation(self)


def evaluation_of(problem: Problem, solution: Solution) -> Evaluation:
    solution.flags.writeable = False
    objective, violation = judge(problem, solution)
    return Evaluation(
        problem=problem, solution=solution, objective=problem.report(objective), violation=violation
    )
