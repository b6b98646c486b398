"""One run to be done, and the doing of it, here or in another process."""

from __future__ import annotations

import functools
import json
import pickle
from collections.abc import Callable
from typing import Any, NamedTuple

import attrs

from metaro._base.errors import InputError, MetaroError, explain
from metaro._interfaces.problem import Problem
from metaro._interfaces.termination import Termination
from metaro._solving.model_file import own_modules
from metaro._solving.solve import solve
from metaro._solving.solver import Solver
from metaro.experiments._cluster import worker_observers
from metaro.experiments._record import Record


class Label(NamedTuple):
    """The names under which a run is reported."""

    instance: str
    solver: str
    seed: int

    def failure(self, error: BaseException) -> Record:
        reason = str(error) if isinstance(error, MetaroError) else explain(error)
        return Record(**self._asdict(), status="failed", error=reason)


@attrs.frozen(eq=False)
class Case:
    """All that the runs of one solver on one instance share."""

    problem: Problem
    solver: Solver
    stop: Termination | None
    compiled: bool | None
    code: str | None = None  # a hash of the model's file, if the problem came from one


class Job(NamedTuple):
    label: Label
    case: Case


def perform(label: Label, case: Case) -> Record:
    """Do the run. Whatever goes wrong, short of an interrupt, is in the record."""
    try:
        result = solve(
            case.problem,
            case.solver,
            seed=label.seed,
            stop=case.stop,
            compiled=case.compiled,
            observers=worker_observers(),
        )
        return Record(
            **label._asdict(),
            status=result.status,
            objective=None if result.objective is None else float(result.objective),
            bound=None if result.bound is None else float(result.bound),
            # Through JSON, so that a fresh record equals the one that the store gives back.
            solution=json.loads(json.dumps(result.design, allow_nan=False)),
            iterations=int(result.iterations),
            evaluations=int(result.evaluations),
            seconds=result.seconds,
            compiled=result.compiled,
            notes=result.notes,
            trace=tuple(
                (at.seconds, int(at.evaluations), float(at.objective)) for at in result.trace
            ),
        )
    except (Exception, SystemExit) as error:
        return label.failure(error)


def perform_packed(label: Label, problem: bytes, settings: bytes) -> Record:
    """Unpacking is part of the run, so that a module which a worker lacks fails only that."""
    try:
        case = Case(pickle.loads(problem), *pickle.loads(settings))
    except Exception as error:
        return label.failure(
            MetaroError(
                f"the worker cannot load the problem or solver: {type(error).__name__}: {error}. "
                "Install the same packages on the workers as here."
            )
        )
    return perform(label, case)


def pack(jobs: list[Job]) -> list[tuple[Label, bytes, bytes]]:
    """The arguments of `perform_packed` for each job.

    They hold the data themselves, and code from a script or notebook too, so a worker needs none of
    the caller's files. Each problem is packed once, however many runs it has.
    """
    problems: dict[int, bytes] = {}
    settings = functools.cache(
        lambda case, name: _dump((case.solver, case.stop, case.compiled), name)
    )
    packed = []
    for label, case in jobs:
        if id(case.problem) not in problems:
            problems[id(case.problem)] = _dump(case.problem, f"instance '{label.instance}'")
        packed.append(
            (label, problems[id(case.problem)], settings(case, f"solver '{label.solver}'"))
        )
    return packed


def _dump(value: Any, name: str) -> bytes:
    import cloudpickle

    for module in own_modules():
        cloudpickle.register_pickle_by_value(module)
    dumps: Callable[[Any], bytes] = cloudpickle.dumps
    try:
        return dumps(value)
    except Exception as error:
        raise InputError(
            f"{name} cannot be sent to a worker: {error}. "
            "With workers=0 (--workers 0) the runs stay in this process."
        ) from None
