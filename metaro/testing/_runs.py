"""Runs a solver: with every move audited, again from the same seed, and compiled."""

from __future__ import annotations

import functools
from collections.abc import Callable

from metaro._base.arrays import Solution
from metaro._base.errors import PluginError
from metaro._checking import case, show
from metaro._interfaces.problem import Problem
from metaro._interfaces.termination import Evaluations, Iterations
from metaro._results.observer import Observer
from metaro._results.result import Result
from metaro._solving.session import Sceptic
from metaro._solving.solve import solve
from metaro._solving.solver import Solver
from metaro.testing._instance import RANDOMNESS

_STOP = Iterations(100) | Evaluations(300)


def check_solver(problem: Problem, solver: Solver | str, solution: Solution, seed: int) -> None:
    """Raises UnsupportedError if the solver does not take this problem."""
    run, where = _runner(problem, solver, solution, seed)
    run(check=True)
    sceptic = Sceptic()
    first, second = run(compiled=False, observers=[sceptic]), run(compiled=False)
    if _path(first) != _path(second):
        raise PluginError(
            f"{first.solver} gives {_path(first)} and then {_path(second)} from one seed. "
            f"{RANDOMNESS}{where}"
        )
    if sceptic.refutations:
        raise PluginError(f"{first.solver} gave a false proof. {sceptic.refutations[0]}{where}")


def compiled_difference(
    problem: Problem, solver: Solver | str, solution: Solution, seed: int, observer: Observer
) -> str | None:
    """How a compiled run ends otherwise than one in plain Python, if it does."""
    run, where = _runner(problem, solver, solution, seed)
    # The audited run comes first, as it says the most about a fault.
    run(check=True)
    plain, fast = _path(run(compiled=False)), _path(result := run(observers=[observer]))
    text = f"{result.solver} gives {plain} as plain Python, but {fast} compiled.{where}"
    return None if plain == fast else text


def _runner(
    problem: Problem, solver: Solver | str, solution: Solution, seed: int
) -> tuple[Callable[..., Result], str]:
    start = solution if seed % 2 else None
    run = functools.partial(solve, problem, solver, start=start, seed=seed, stop=_STOP)
    return run, case(seed=seed, start=start)


def _path(result: Result) -> str:
    found = [point.objective for point in result.trace[-1:]]
    return (
        f"{show(result.solution)} ({result.status}{''.join(f', {value:.9g}' for value in found)}, "
        f"{result.iterations} iterations, {result.evaluations} evaluations)"
    )
