"""The solvers and seeds of an experiment, from the forms in which users give them."""

from __future__ import annotations

import numbers
from collections.abc import Iterable, Mapping

from metaro._base.errors import InputError
from metaro._interfaces.problem import Problem
from metaro._solving.solver import Solver, to_solver
from metaro._solving.spec import resolve
from metaro.experiments._instance import require_distinct

MOST_RUNS = 1_000_000


def to_solvers(
    given: Mapping[str, Solver | str] | Iterable[Solver | str] | Solver | str,
) -> Mapping[str, Solver]:
    if isinstance(given, Mapping):
        named = [(str(name), to_solver(solver)) for name, solver in given.items()]
    else:
        members = [given] if isinstance(given, str) or not isinstance(given, Iterable) else given
        named = [(str(solver), solver) for solver in map(to_solver, members)]
    require_distinct("solver", [name for name, _ in named], "Give the solvers as a table of names.")
    return dict(named)


def to_seeds(given: int | Iterable[int]) -> tuple[int, ...]:
    def whole(value: object) -> bool:
        return isinstance(value, numbers.Integral) and not isinstance(value, bool)

    if isinstance(given, Iterable):
        seeds = list(given)
    elif whole(given) and 1 <= given <= MOST_RUNS:
        seeds = list(range(1, given + 1))
    else:
        seeds = []
    if not seeds or not all(map(whole, seeds)):
        raise InputError(
            f"seeds is a count from 1 to {MOST_RUNS:,} or a list of whole numbers, "
            f"not {given!r:.60}."
        )
    require_distinct("seed", seeds, "A run that is repeated would count as independent.")
    return tuple(map(int, seeds))


def fit(solver: Solver, problem: Problem) -> Solver:
    """The solver with its names looked up, as a worker need not have this process's plugins."""
    resolved = resolve(solver, problem)
    resolved.require(problem)
    return resolved
