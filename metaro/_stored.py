"""Reads the JSON documents that metaro wrote. Each solution in one is validated afresh."""

from __future__ import annotations

import contextlib
import json
import math
import os
import warnings
from collections.abc import Iterator, Mapping
from typing import Any, Self

import attrs

from metaro._arrays import Solution
from metaro._errors import InputError
from metaro._evaluation import evaluate
from metaro._fingerprint import former_fingerprint
from metaro._frontier import Frontier
from metaro._output._document import kind_of
from metaro._problem import Problem, judge, require_problem
from metaro._result import Result, Stage, TracePoint
from metaro._text import InputFile


@attrs.frozen
class Document:
    """A stored result, evaluation, frontier or checkpoint of a version that we can read."""

    source: str
    kind: str
    keys: Mapping[str, Any]

    @classmethod
    def within(cls, file: InputFile) -> Self | None:
        """The document that a file holds, or None if it holds something else."""
        try:
            keys = json.loads(file.data)
        except (ValueError, RecursionError):
            if file.data.startswith(b'{"format": "metaro-'):
                raise InputError(f"{file.name} is damaged: it is not complete JSON.") from None
            return None
        kind = kind_of(keys, file.name)
        return None if kind is None else cls(file.name, kind, keys)

    @classmethod
    def expect(cls, kind: str, file: InputFile, problem: Problem, remedy: str) -> Self:
        """A document of this kind and of this very instance."""
        require_problem(problem)
        document = cls.within(file)
        if document is None or document.kind != kind:
            raise InputError(f"{file.name} is not a {kind} that metaro saved as JSON. {remedy}")
        document.require_instance(problem, remedy)
        return document

    def require_instance(self, problem: Problem, remedy: str) -> None:
        stated = self.keys.get("fingerprint")
        if stated != problem.fingerprint() and stated != former_fingerprint(problem):
            raise InputError(
                f"{self.source} is a {self.kind} of another instance: the data or the limits "
                f"differ. {remedy}"
            )

    def solution(self, problem: Problem, keys: Mapping[str, Any] | None = None) -> Solution:
        """The solution of the document, or of one of its points."""
        keys = self.keys if keys is None else keys
        if (name := self.keys.get("problem")) != problem.name and "values" in keys:
            raise InputError(f"{self.source} is for {name!s:.40}, not for {problem.name}.")
        if keys.get("solution") is None:
            raise InputError(f"{self.source} holds no solution.")
        try:
            if "values" in keys:
                return problem.representation.validate(keys["values"])
            solution = problem.representation.validate(problem.parse(keys["solution"]))
        except InputError as error:
            other = "" if name == problem.name else f" It was saved for {name!s:.40}."
            raise InputError(f"{self.source}: {error}{other}") from None
        if name != problem.name:
            warnings.warn(f"{self.source} was saved for {name!s:.40}.", stacklevel=2)
        return solution

    @contextlib.contextmanager
    def damage_named(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except KeyError as error:
            raise InputError(f"{self.source} is damaged: it lacks {error}.") from None
        except (TypeError, ValueError, AttributeError, OverflowError) as error:
            raise InputError(f"{self.source} is damaged: {error}.") from None


def load_result(path: str | os.PathLike[str], problem: Problem) -> Result:
    remedy = "For its solution alone there is metaro.evaluate."
    document = Document.expect("result", InputFile.read(path), problem, remedy)
    keys = document.keys
    with document.damage_named():
        solution = objective = None
        status = keys["status"]
        if status in ("optimal", "feasible"):
            solution = document.solution(problem)
            solution.flags.writeable = False
            value, violation = judge(problem, solution)
            objective = problem.report(value)
            stated = objective if keys["objective"] is None else keys["objective"]
            if violation > 0 or not math.isclose(objective, stated, rel_tol=1e-12):
                raise InputError(
                    f"{document.source} was changed: its solution does not have the objective "
                    f"that it states. {remedy}"
                )
        elif status not in ("infeasible", "unknown"):
            raise ValueError(f"its status is {status!r:.40}")
        missed = keys.get("near_miss")
        names = [field.name for field in attrs.fields(Stage)]
        return Result(
            problem=problem,
            solver=str(keys["solver"]),
            seed=int(keys["seed"]),
            status=status,
            objective=objective,
            bound=None if keys["bound"] is None else float(keys["bound"]),
            solution=solution,
            near_miss=missed and evaluate(problem, document.solution(problem, missed)),
            iterations=int(keys["iterations"]),
            evaluations=int(keys["evaluations"]),
            seconds=float(keys["seconds"]),
            compiled=bool(keys["compiled"]),
            interrupted=bool(keys["interrupted"]),
            notes=tuple(map(str, keys["notes"])),
            settings=dict(keys["settings"]),
            stages=tuple(Stage(**{name: one[name] for name in names}) for one in keys["stages"]),
            trace=tuple(
                TracePoint(*(point[name] for name in TracePoint._fields))
                for point in keys.get("trace", ())
                if point["objective"] is not None
            ),
        )


def load_frontier(path: str | os.PathLike[str], problem: Problem) -> Frontier:
    remedy = "Give the problem whose frontier it is."
    require_problem(problem)
    problem = problem.frontier_problem()
    document = Document.expect("frontier", InputFile.read(path), problem, remedy)
    with document.damage_named():
        points = document.keys["points"]
        return Frontier(
            problem=problem,
            resource=str(document.keys["resource"]),
            amounts=[float(point["amount"]) for point in points],
            objectives=[float(point["objective"]) for point in points],
            solutions=[document.solution(problem, point) for point in points],
            proved=bool(document.keys["proved"]),
        )
