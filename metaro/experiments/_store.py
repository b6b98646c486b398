"""Finished runs on disk: one JSON file each, named after all that decides its outcome."""

from __future__ import annotations

import collections
import contextlib
import functools
import json
import math
import os
import tempfile
from pathlib import Path
from typing import Any

from metaro._base.errors import InputError
from metaro._base.release import FIRST_RELEASE, this_release
from metaro._base.settings import plain_settings
from metaro._base.writing import write_atomically
from metaro._interfaces.fingerprint import fingerprint, former_fingerprint
from metaro._interfaces.judging import judge
from metaro._interfaces.problem import Problem
from metaro._interfaces.random import Random
from metaro.experiments._defaults import Likeness, defaults_in, first_defaults
from metaro.experiments._job import Case, Job
from metaro.experiments._record import Record

FORMAT = "metaro-run"
VERSION = 1

_PROBES = 3
_DAMAGE = (OSError, ValueError, TypeError, KeyError, AttributeError, RecursionError)
_STATUSES = ("optimal", "feasible", "infeasible", "unknown")


class Store:
    """A folder that experiments may share, even at the same time."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self._folder = Path(folder).expanduser()
        self._instances: dict[int, dict[str, Any]] = {}
        self._former: dict[int, str] = {}
        self._conditions = functools.cache(self._conditions_of)

    def require_writable(self) -> None:
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=self._folder).close()
        except OSError as error:
            raise self._unwritable(error) from None

    def find(self, job: Job) -> Record | None:
        """The stored run of this job. A damaged one counts as none, and is run again."""
        identity = self._identity(job)
        former = {**identity, "fingerprint": self._former[id(job.case.problem)]}
        for conditions in identity, former:
            if record := self._read(self._path(conditions), conditions, job):
                return record
        for path, stored in self._others[_key(identity)] + self._others[_key(former)]:
            if self._is_alike(stored, job) and (
                record := self._read(path, stored["conditions"], job)
            ):
                return record
        return None

    def _read(self, path: Path, conditions: dict[str, Any], job: Job) -> Record | None:
        try:
            stored = json.loads(path.read_bytes())
            later = stored["version"] > VERSION
            if not later and stored["conditions"] == conditions:
                return _decode(stored["outcome"], job, str(stored.get("metaro", FIRST_RELEASE)))
        except _DAMAGE:
            return None
        if later:
            raise InputError(f"{path} was stored by a later metaro. Upgrade, or use another store.")
        return None

    @functools.cached_property
    def _others(self) -> dict[str, list[tuple[Path, dict[str, Any]]]]:
        """The runs of other releases, whose solvers may have had other fields and defaults."""
        others = collections.defaultdict(list)
        with contextlib.suppress(OSError):
            for path in sorted(self._folder.glob("*.json")):
                with contextlib.suppress(*_DAMAGE):
                    stored = json.loads(path.read_bytes())
                    if stored["format"] == FORMAT and stored.get("metaro") != this_release():
                        del stored["outcome"]
                        others[_key(stored["conditions"])].append((path, stored))
        return others

    @staticmethod
    def _is_alike(stored: dict[str, Any], job: Job) -> bool:
        defaults = stored.get("defaults") or first_defaults()
        try:
            same_name = stored["names"]["solver"] == job.label.solver == str(job.case.solver)
            return Likeness(job.case, defaults, same_name).agrees(stored["conditions"])
        except _DAMAGE:
            return False

    def keep(self, job: Job, record: Record) -> None:
        stored = {
            "format": FORMAT,
            "version": VERSION,
            "metaro": this_release(),
            "names": {"instance": record.instance, "solver": record.solver},
            "conditions": self._identity(job),
            "defaults": defaults_in(job.case.solver),
            "outcome": _encode(record),
        }
        try:
            content = json.dumps(stored, allow_nan=False).encode() + b"\n"
            write_atomically(self._path(self._identity(job)), content)
        except OSError as error:
            raise self._unwritable(error) from None

    def _unwritable(self, error: OSError) -> InputError:
        return InputError(
            f"cannot store runs in {self._folder}: {error.strerror}. Name another store (--store)."
        )

    def _path(self, identity: dict[str, Any]) -> Path:
        return self._folder / f"{fingerprint(json.dumps(identity))}.json"

    def _identity(self, job: Job) -> dict[str, Any]:
        return {**self._conditions(job.case), "seed": job.label.seed}

    def _conditions_of(self, case: Case) -> dict[str, Any]:
        problem = case.problem
        if id(problem) not in self._instances:
            self._former[id(problem)] = former_fingerprint(problem)
            self._instances[id(problem)] = {
                "problem": problem.name,
                "sense": problem.sense,
                "fingerprint": problem.fingerprint(),
                "probe": _probe(problem),
            }
        return {
            **self._instances[id(problem)],
            **({} if case.code is None else {"code": case.code}),
            "solver": plain_settings(case.solver),
            "stop": plain_settings(case.stop),
            # Plain settings leave out arrays, private fields and objects that are not attrs.
            "settings": fingerprint((case.solver, case.stop)),
            "compiled": case.compiled is not False,
        }


def _key(conditions: dict[str, Any]) -> str:
    """All the conditions but the solver."""
    return json.dumps({**conditions, "solver": None, "settings": None}, sort_keys=True)


def _probe(problem: Problem) -> list[str]:
    """The evaluation of a few fixed solutions.

    A fingerprint is of the data, and would miss an edit to the code of the objective.
    """
    rng = Random(0)
    values = []
    for _ in range(_PROBES):
        try:
            values.append("{:.9g} {:.9g}".format(*judge(problem, problem.representation.draw(rng))))
        except Exception as error:  # left for the runs to report
            values.append(type(error).__name__)
    return values


def _encode(record: Record) -> dict[str, Any]:
    def number(value: float | None) -> float | str | None:
        return value if value is None or math.isfinite(value) else str(value)

    return {
        "status": record.status,
        "objective": number(record.objective),
        "bound": number(record.bound),
        "solution": record.solution,
        "iterations": record.iterations,
        "evaluations": record.evaluations,
        "seconds": record.seconds,
        "compiled": record.compiled,
        "notes": record.notes,
        "trace": [(seconds, count, number(value)) for seconds, count, value in record.trace],
    }


def _decode(outcome: dict[str, Any], job: Job, release: str) -> Record:
    if outcome["status"] not in _STATUSES:
        raise ValueError("not the status of a finished run")
    return Record(
        **job.label._asdict(),
        status=outcome["status"],
        objective=None if outcome["objective"] is None else float(outcome["objective"]),
        bound=None if outcome["bound"] is None else float(outcome["bound"]),
        solution=outcome["solution"],
        iterations=int(outcome["iterations"]),
        evaluations=int(outcome["evaluations"]),
        seconds=float(outcome["seconds"]),
        compiled=bool(outcome["compiled"]),
        notes=tuple(map(str, outcome["notes"])),
        trace=tuple((float(at), int(count), float(value)) for at, count, value in outcome["trace"]),
        reused=True,
        other_release=None if release == this_release() else release,
    )
