"""Scores a solution that the user brings."""

from __future__ import annotations

import os
from typing import Any

import numpy as np

from metaro._base.arrays import Solution
from metaro._base.errors import InputError
from metaro._interfaces.problem import Problem, settled
from metaro._results.design_file import read_solution
from metaro._results.document import solution_keys
from metaro._results.evaluation import Evaluation, evaluation_of
from metaro._results.result import Result


def evaluate(problem: Problem, design: Any) -> Evaluation:
    """Work out the objective and violation of a solution that you have, without any search.

    Args:
        problem: It may have other limits than the problem for which the solution was found.
        design: The path of a file, a `Result`, an `Evaluation`, or a NumPy array like
            `Result.solution`. Anything else, even a list of numbers, is taken to be in the user's
            terms, like `Result.design`.

    Raises:
        InputError: The design is not a solution of this problem. An infeasible one is no error.
    """
    problem = settled(problem)
    if isinstance(design, Result | Evaluation):
        if design.solution is None:
            raise InputError("this result has no solution to evaluate.")
        # Another instance may number the same things differently.
        keys = solution_keys(design.problem, design.solution)
        design = design.solution if "values" in keys else keys["solution"]
    if not isinstance(design, str | os.PathLike | np.ndarray):
        design = problem.parse(design)
    return evaluation_of(problem, as_solution(problem, design))


def as_solution(problem: Problem, given: Any) -> Solution:
    """A validated solution from the path of a file, an Evaluation, or the engine's numbers."""
    if isinstance(given, str | os.PathLike):
        return read_solution(problem, given)
    return problem.representation.validate(
        given.solution if isinstance(given, Evaluation) else given
    )
