"""Problems made of plain functions, and the questions whose answer differs for those."""

from __future__ import annotations

from collections.abc import Callable
from typing import Literal

import attrs

from metaro._base.arrays import Solution
from metaro._base.errors import InputError
from metaro._interfaces.problem import Problem, require_problem
from metaro._interfaces.representation import Representation
from metaro._jit import compiled, is_compiled


@attrs.frozen(eq=False, repr=False)
class _Defined(Problem):
    representation: Representation
    # Fields in the place of methods, which saves plain Python a call on every move.
    objective: Callable[[Solution], float]  # type: ignore[assignment]
    violation: Callable[[Solution], float]  # type: ignore[assignment]
    sense: Literal["min", "max"]

    def __repr__(self) -> str:
        return f"define({self.representation!r}, {getattr(self.objective, '__name__', '...')})"


@compiled
class _DefinedCompiled(_Defined):
    pass


@compiled
def _no_violation(solution: Solution) -> float:
    return 0.0


def define(
    representation: Representation,
    objective: Callable[[Solution], float],
    *,
    violation: Callable[[Solution], float] = _no_violation,
    sense: Literal["min", "max"] = "min",
) -> Problem:
    """Make a problem from plain functions, without writing a class.

    A search on it can run as machine code if the functions are marked with `@compiled`.

    Args:
        representation: What a solution is, such as `Permutation(20)`.
        objective: Takes a solution and returns its value, as `Problem.objective` does.
        violation: Takes a solution and returns 0 if it is feasible, and otherwise how badly it
            breaks the constraints. By default every solution is feasible.
        sense: Whether to minimise or to maximise the objective.

    Raises:
        InputError: The representation, the objective or the sense is not of its kind.
    """
    if not isinstance(representation, Representation) or not callable(objective):
        raise InputError(
            "define takes a representation such as metaro.Permutation(n), and then a function."
        )
    marked = is_compiled(objective) and is_compiled(violation)
    problem = (_DefinedCompiled if marked else _Defined)(
        representation, objective, violation, sense
    )
    require_problem(problem)
    return problem


def is_defined(problem: object) -> bool:
    return isinstance(problem, _Defined)


def is_constrained(problem: Problem) -> bool:
    if isinstance(problem, _Defined):
        return problem.violation is not _no_violation
    return type(problem).violation is not Problem.violation


def unmarked_part(problem: Problem) -> str | None:
    """Words for what keeps the problem from being compiled, if anything does."""
    if is_compiled(type(problem)):
        return None
    if isinstance(problem, _Defined):
        return "The violation" if is_compiled(problem.objective) else "The objective"
    return type(problem).__name__


def has_marks(problem: Problem) -> bool:
    """Whether its author has marked any of the problem for compiling."""
    if isinstance(problem, _Defined):
        marked = is_constrained(problem) and is_compiled(problem.violation)
        return marked or is_compiled(problem.objective)
    return any(map(is_compiled, type(problem).__mro__))


def title(problem: Problem) -> str:
    """What messages call the problem."""
    return "the problem" if isinstance(problem, _Defined) else type(problem).__name__
