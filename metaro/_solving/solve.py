"""The front door: run a solver on a problem."""

from __future__ import annotations

import numbers
import os
import secrets
from collections.abc import Iterable
from typing import Any, NoReturn

import attrs

from metaro._base.arrays import Solution
from metaro._base.deadline import Cut
from metaro._base.errors import (
    CompileError,
    InputError,
    Interrupted,
    MetaroError,
    PluginError,
    explain,
)
from metaro._interfaces.contract import require_methods
from metaro._interfaces.problem import Problem, settled
from metaro._interfaces.random import Random
from metaro._interfaces.termination import Termination
from metaro._jit import by_default
from metaro._results.checkpoint import Checkpoint
from metaro._results.observer import Observer
from metaro._results.result import Result
from metaro._results.scoring import as_solution
from metaro._solving.composition import Portfolio
from metaro._solving.conclusion import Conclusion, Rescuer
from metaro._solving.ledger import Ledger
from metaro._solving.ranks import InRanks
from metaro._solving.registry import registered_observers
from metaro._solving.run import Run
from metaro._solving.session import Session
from metaro._solving.solver import Solver, require_stop, to_solver
from metaro._solving.spec import resolve


def solve(
    problem: Problem,
    solver: Solver | str = "auto",
    *,
    start: Any = None,
    seed: int | None = None,
    stop: Termination | None = None,
    observers: Iterable[Observer] = (),
    workers: int | None = None,
    compiled: bool | None = None,
    check: bool = False,
    checkpoint: str | os.PathLike[str] | None = None,
) -> Result:
    """Find the best solution that a solver can, within a limit.

    Args:
        problem: What to solve: a model, or any other problem.
        solver: A `Solver`, or one named as on the command line, such as `"ts,sa"`.
        start: What to go on from: a solution, a dict of a model's variables by name, an earlier
            `Result` or the path of a file. The new result is never worse.
        seed: Fixes the result, unless the clock ends the run, as it may that of `auto` with no
            limit. If None, one is drawn, and the result reports it.
        stop: The limit of all stages together. If None, each solver uses its own default.
        observers: Objects that are told of progress and of each better solution.
        workers: The number of threads, from 1 to 1024. Each runs a copy of the solver, unless that
            shares out the threads itself, as `Portfolio` and a model's `auto` do.
        compiled: True insists on machine code, and False on plain Python. None takes machine code
            if every part of the search is marked with `@compiled`.
        check: Whether to hold every move against the full evaluation. That runs as plain Python.
        checkpoint: A file that keeps the best solution as the run goes. The same call goes on
            from it after the process was killed.

    Raises:
        InputError: An argument is wrong, or the solver cannot take this problem.
        PluginError: The problem, a move or a solver raised an exception or broke its contract. Like
            any `MetaroError` from a run, it has the best solution so far in its `result`.
        CompileError: Code that is marked with `@compiled` cannot be compiled.
        Interrupted: Ctrl-C ended the run. Its `result` has the best solution so far.
    """
    problem = settled(problem)
    require_stop(stop)
    observers = _observers(observers)
    if seed is None:
        seed = secrets.randbelow(2**31)
    elif not isinstance(seed, numbers.Integral):
        raise InputError(f"a seed is a whole number, not {seed!r}.")
    if isinstance(start, Result) and start.solution is None:
        start = None
    starts = [] if start is None else [as_solution(problem, start)]

    def solver_for(rank: Problem) -> Solver:
        return _on_threads(resolve(to_solver(solver), rank), workers)

    chosen = solver_for(problem)
    if checkpoint is not None:
        keeper = Checkpoint(checkpoint, problem)
        observers = [keeper, *observers]
        if keeper.solution is not None:
            starts.insert(0, keeper.solution)  # first, so that a worse start is never saved over it
    compiled = False if check else by_default(compiled)
    session = Session([*observers, *registered_observers()], compiled, check, resolve)
    ledger = Ledger(problem, str(chosen), stop, session)
    conclusion = Conclusion(ledger, chosen, int(seed))
    for observer in observers:
        if isinstance(observer, Rescuer):
            observer.rescue = conclusion.rescue
    with conclusion.catching():
        chosen.require(problem)
        whole = InRanks(solver_for, label=str(chosen)) if ledger.ranks > 1 else chosen
        _search(Run(ledger, Random(seed)), whole, starts)
    result = None
    with conclusion.catching():
        result = conclusion.reach()
    if conclusion.failure is not None:
        _fail(conclusion.failure, chosen, result)
    assert result is not None
    return result


def _fail(failure: BaseException, solver: Solver, result: Result | None) -> NoReturn:
    if isinstance(failure, KeyboardInterrupt) and result is not None:
        raise Interrupted(attrs.evolve(result, interrupted=True)) from None
    if isinstance(failure, KeyboardInterrupt | Cut):
        raise failure
    if not isinstance(failure, MetaroError):
        error = PluginError(f"{solver} failed: {explain(failure)}")
        error.result = result
        raise error from failure
    failure.result = result
    if isinstance(failure, CompileError):
        # The message has the place, and a notebook would print a page of the engine's frames.
        raise failure.with_traceback(None) from None
    raise failure


def _observers(given: Iterable[Observer]) -> list[Observer]:
    observers = list(given) if isinstance(given, Iterable) else None
    if observers is None or not all(hasattr(one, "finished") for one in observers):
        raise InputError(f"observers takes a list of instances of metaro.Observer, not {given!r}.")
    for observer in observers:
        require_methods(observer, Observer)
    return observers


def _on_threads(solver: Solver, workers: int | None) -> Solver:
    if workers is None:
        return solver
    if not isinstance(workers, int) or not 1 <= workers <= 1024:
        raise InputError(f"workers is a whole number from 1 to 1024, not {workers!r}.")
    if (itself := solver._with_workers(workers)) is not None:
        return itself
    return solver if workers == 1 else Portfolio(solver, workers=workers, label=str(solver))


def _search(run: Run, solver: Solver, starts: list[Solution]) -> None:
    for start in starts:
        run.offer(start)
    run._take_in_known()
    run.stage(solver)
