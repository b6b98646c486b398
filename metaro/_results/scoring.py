"""Scores a solution that the user brings."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from metaro._base.arrays import Solution
from metaro._base.errors import InputError
from metaro._interfaces.problem import Problem, settled
from metaro._interfaces.random import Random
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
            terms, like `Result.design`. For a model that is a dict of its variables by name.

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
    """A validated solution from a file, a Result or Evaluation, a dict, or the engine's numbers."""
    if isinstance(given, str | os.PathLike):
        return read_solution(problem, given)
    if isinstance(given, Result | Evaluation):
        assert given.solution is not None
        named = given.problem.representation._named(given.solution)
        # An edited model may hold the same variables in another order, or on another grid.
        by_name = named is not None and given.problem is not problem and _has_names(problem)
        given = named if by_name else given.solution
    return problem.representation.validate(
        problem.parse(given) if isinstance(given, Mapping) else given
    )


def _has_names(problem: Problem) -> bool:
    return problem.representation._named(problem.representation.draw(Random(0))) is not None
