"""Searches a solver's parameters with Optuna. Each trial is a small experiment."""

from __future__ import annotations

import contextlib
import math
import re
import statistics
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Executor
from typing import TYPE_CHECKING, Any

import attrs

from metaro._base.errors import InputError, PluginError
from metaro._interfaces.problem import Problem, sign_of
from metaro._interfaces.termination import Termination
from metaro._solving.solver import Solver, to_solver
from metaro.experiments._dispatch import choose_executor
from metaro.experiments._experiment import Experiment
from metaro.experiments._extras import import_extra
from metaro.experiments._instance import Instance
from metaro.experiments._report import Report
from metaro.experiments._space import Space
from metaro.experiments._yardstick import distance_from_ideal

if TYPE_CHECKING:
    from distributed import Client

_NO_SOLUTION = 1e12
_ONE_SOLVER = re.compile(r"[\w-]+(:[^,>()]+)?")


class TuningInterrupted(KeyboardInterrupt):
    """Ctrl-C ended `tune`.

    Attributes:
        solver (Solver): The best solver of the trials that had finished.
    """

    def __init__(self, solver: Solver) -> None:
        super().__init__(solver)
        self.solver = solver

    def __str__(self) -> str:
        return "the best solver so far is in this exception's `solver`"


def tune(
    solver: Solver | str | Callable[..., Solver | str],
    space: Mapping[str, Any],
    instances: Iterable[Instance | Problem] | Instance | Problem,
    *,
    stop: Termination | None = None,
    trials: int = 50,
    seeds: int | Iterable[int] = 3,
    seed: int = 0,
    workers: int | None = None,
    executor: Executor | Client | None = None,
    compiled: bool | None = None,
) -> Solver:
    """Try many values of a solver's parameters, and return the solver with the best ones.

    Each trial is an `Experiment` with one set of values, which Optuna chooses. Its score is the
    mean of the runs' relative distances from the optimum, as in `Summary.mpi`, so instances of any
    size count alike. Where no optimum is given, the first objective found takes its place.

    Args:
        solver: A solver or its name, whose own settings are tried first and kept unless beaten. Or
            a class or function that takes the parameters as keywords and returns a solver or a
            spec.
        space: For each parameter, by name, a list of choices or a range: `(low, high)`, or
            `(low, high, "log")` for a logarithmic scale. If both ends are integers, so are the
            values.
        instances: The problems that each trial runs on.
        stop: The limit of each run.
        trials: How many sets of values to try, 1 or more.
        seeds: The seeds of each trial's runs: a list, or a count n for the seeds 1 to n.
        seed: Fixes the choice of values and so, unless time limits the runs, the answer.
        workers: As for `Experiment.run`.
        executor: As for `Experiment.run`.
        compiled: As for `metaro.solve`.

    Raises:
        InputError: Optuna is missing (install `metaro[tune]`), an argument is wrong, or the solver
            refused the values of every trial.
        PluginError: A run failed with the solver's own settings, or in every trial.
        TuningInterrupted: Ctrl-C was pressed after a trial had finished.
    """
    optuna = import_extra("optuna", extra="tune", purpose="tuning")
    for name, value, least in (("trials", trials, 1), ("seed", seed, 0)):
        if not isinstance(value, int) or not least <= value < 2**32:
            raise InputError(f"{name} is a whole number from {least}, not {value!r}.")
    parameters, make = Space(space), _maker(solver)
    plan = Experiment(instances, "auto", seeds=seeds, stop=stop, compiled=compiled)
    with _quiet(optuna), choose_executor(workers, executor) as chosen:
        study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=seed))
        contest = _Contest(plan, chosen)
        try:
            if isinstance(solver, Solver | str):
                contest.admit(solver)
            for _ in range(trials):
                trial = study.ask()
                study.tell(trial, contest.score(make, parameters.suggest(trial)))
        except KeyboardInterrupt:
            if contest.leader is None:
                raise KeyboardInterrupt from None
            raise TuningInterrupted(contest.leader) from None
    return contest.winner()


@attrs.define
class _Contest:
    """Scores solvers, lower being better, and keeps the best."""

    _plan: Experiment
    _executor: Executor | None
    leader: Solver | None = None
    _least: float = math.inf
    _any_sound: bool = False
    _first_error: Exception | None = None
    _references: dict[str, float] = attrs.Factory(dict)

    def score(self, make: Callable[..., Solver | str], values: dict[str, Any]) -> float:
        """Infinite for values that the solver refuses, as some corners of a space may be."""
        try:
            score = self.admit(make(**values))
        except (InputError, PluginError) as error:
            self._first_error = self._first_error or type(error)(f"with {values}: {error}")
            return math.inf
        self._any_sound = True
        return score

    def admit(self, solver: Solver | str) -> float:
        workers = 0 if self._executor is None else None
        experiment = attrs.evolve(self._plan, solvers=[solver])
        report = experiment.run(workers=workers, executor=self._executor)
        if report.failures:
            raise PluginError(report.failures[0].error)
        score = statistics.fmean(self._shortfalls(report))
        if score < self._least:
            self.leader, self._least = to_solver(solver), score
        return score

    def winner(self) -> Solver:
        if not self._any_sound:
            assert self._first_error is not None
            raise type(self._first_error)(f"every trial failed. The first, {self._first_error}")
        assert self.leader is not None
        return self.leader

    def _shortfalls(self, report: Report) -> Iterator[float]:
        """Each run's relative distance from the optimum or, without one, the first value seen."""
        instances = {instance.name: instance for instance in report.instances}
        for record in report.records:
            instance, value = instances[record.instance], record.objective
            if value is None or not math.isfinite(value):
                yield _NO_SOLUTION
                continue
            first = value if instance.optimum is None else instance.optimum
            reference = self._references.setdefault(instance.name, first)
            scale = distance_from_ideal(instance.problem, reference) or 1.0
            yield sign_of(instance.problem) * (value - reference) / scale


def _maker(solver: Solver | str | Callable[..., Solver | str]) -> Callable[..., Solver | str]:
    def respecified(**values: Any) -> str:
        return ":".join([str(solver), *(f"{key}={_spell(it)}" for key, it in values.items())])

    def remade(**values: Any) -> Solver | str:
        try:
            if callable(solver):
                return solver(**values)
            return attrs.evolve(to_solver(solver), **values)
        except (TypeError, ValueError) as error:
            raise InputError(str(error.args[0] if error.args else error)) from None

    if not isinstance(solver, str):
        return remade
    if not _ONE_SOLVER.fullmatch(solver):
        raise InputError(
            f"'{solver}' is not one solver. Say where each parameter goes with a function, "
            'such as lambda tenure: f"ts:tenure={tenure},sa".'
        )
    return respecified


def _spell(value: Any) -> str:
    """A value as a spec writes it."""
    if isinstance(value, tuple):
        return "..".join(map(_spell, value))
    if not isinstance(value, str | int | float | None):
        raise InputError(f"a spec cannot hold {value!r}. Tune a Solver object instead of a name.")
    return str(value)


@contextlib.contextmanager
def _quiet(optuna: Any) -> Iterator[None]:
    level = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    try:
        yield
    finally:
        optuna.logging.set_verbosity(level)
