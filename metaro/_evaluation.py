"""Scores a solution that the user brings."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from metaro._arrays import Solution
from metaro._errors import InputError
from metaro._output._document import finite, header, measures_of, solution_keys
from metaro._output._shown import Shown
from metaro._problem import Problem, judge, require_problem
from metaro._result import Result
from metaro._table import Table

if TYPE_CHECKING:
    from metaro._output._view import View


@attrs.frozen(kw_only=True, eq=False)
class Evaluation(Shown):
    """What `evaluate` found. `objective` is in the user's terms, feasible or not."""

    problem: Problem = attrs.field(repr=False)
    solution: Solution = attrs.field(repr=False)
    objective: float
    violation: float

    @property
    def feasible(self) -> bool:
        return self.violation == 0

    @property
    def design(self) -> Any:
        """The solution in the user's terms, as `Problem.describe` gives it."""
        return self.problem.describe(self.solution)

    def table(self) -> Table:
        """The solution laid out for people."""
        return self.problem.table(self.solution)

    def to_dict(self) -> dict[str, Any]:
        """What `metaro evaluate --json` prints."""
        return {**header("evaluation", self.problem), "feasible": self.feasible, **self._keys()}

    def _keys(self) -> dict[str, Any]:
        return {
            "objective": finite(self.objective),
            "violation": finite(self.violation),
            **solution_keys(self.problem, self.solution),
            "measures": measures_of(self.problem, self.solution),
        }

    def _view(self) -> View:
        from metaro._output._view import of_evaluation

        return of_evaluation(self)


def evaluate(problem: Problem, design: Any) -> Evaluation:
    """Score a design by the problem's own full evaluation. Raises InputError if it is malformed.

    `design` is the path of a file, a Result, a NumPy array like `Result.solution`, or anything else
    in the user's terms, like `Result.design`.
    """
    require_problem(problem)
    if isinstance(design, Result | Evaluation):
        if design.solution is None:
            raise InputError("this result has no solution to evaluate.")
        # Another instance may number the same things differently.
        keys = solution_keys(design.problem, design.solution)
        design = design.solution if "values" in keys else keys["solution"]
    if not isinstance(design, str | os.PathLike | np.ndarray):
        design = problem.parse(design)
    solution = as_solution(problem, design)
    solution.flags.writeable = False
    objective, violation = judge(problem, solution)
    return Evaluation(
        problem=problem, solution=solution, objective=problem.report(objective), violation=violation
    )


def as_solution(problem: Problem, given: Any) -> Solution:
    """A validated solution from the path of a file, an Evaluation, or the engine's numbers."""
    if isinstance(given, str | os.PathLike):
        from metaro._design_file import read_solution

        return read_solution(problem, given)
    return problem.representation.validate(
        given.solution if isinstance(given, Evaluation) else given
    )
