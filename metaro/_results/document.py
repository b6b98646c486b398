"""The stored formats: their versions, and how their JSON is written and read."""

from __future__ import annotations

import contextlib
import json
import math
import warnings
from collections.abc import Iterator, Mapping
from typing import Any, Self

import attrs

from metaro._base.arrays import Solution
from metaro._base.errors import InputError
from metaro._base.reading import InputFile
from metaro._base.version import VERSION
from metaro._interfaces.breach import breaches_of
from metaro._interfaces.fingerprint import former_fingerprint
from metaro._interfaces.problem import Problem

# A version rises only when an older reader would misread the file. New keys do not raise it.
VERSIONS = {"result": 1, "evaluation": 1, "frontier": 1, "checkpoint": 1}
_PREFIX = "metaro-"


def header(kind: str, problem: Problem) -> dict[str, Any]:
    """The keys that open every stored document."""
    return {
        "format": _PREFIX + kind,
        "version": VERSIONS[kind],
        "metaro": VERSION,
        "problem": problem.name,
        "fingerprint": problem.fingerprint(),
    }


def kind_of(document: Any, source: str) -> str | None:
    """Which of metaro's formats this is, if any. Raises InputError for a version not known."""
    stated = document.get("format") if isinstance(document, Mapping) else None
    if not isinstance(stated, str) or not stated.startswith(_PREFIX):
        return None
    kind, version = stated.removeprefix(_PREFIX), document.get("version")
    if kind not in VERSIONS:
        return kind
    if type(version) not in (int, float) or not version >= 1:
        raise InputError(f"{source} is damaged: its version is {version!r:.40}.")
    if version > VERSIONS[kind]:
        raise InputError(
            f"{source} is from a newer metaro: it has version {version:g} of the {kind} format, "
            f"and metaro {VERSION} reads up to {VERSIONS[kind]}. Upgrade metaro."
        )
    return kind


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


def solution_keys(problem: Problem, solution: Solution | None) -> dict[str, Any]:
    """A solution in the user's terms and, only where those cannot be read back, in the engine's."""
    if solution is None:
        return {"solution": None}
    keys = {"solution": problem.describe(solution)}
    if type(problem).describe is not Problem.describe and type(problem).parse is Problem.parse:
        keys["values"] = solution.tolist()
    return keys


def measures_of(problem: Problem, solution: Solution | None) -> dict[str, float | None]:
    measures = {} if solution is None else problem.measures(solution)
    return {name: finite(value) for name, value in measures.items()}


def breach_keys(problem: Problem, solution: Solution | None) -> dict[str, Any]:
    """No key if the problem names no constraints, as an empty list says that none is broken."""
    if solution is None or (breaches := breaches_of(problem, solution)) is None:
        return {}
    listed = [
        {"name": it.name, "index": list(it.index), "amount": finite(it.amount), "hard": it.hard}
        for it in breaches
    ]
    return {"breaches": listed}


def assumption_keys(problem: Problem) -> dict[str, Any]:
    """The assumptions by label, and the doubts as notes. Neither has a key if there are none."""
    texts: dict[str, str] = {}
    for label, text in problem._assumptions():
        texts[label] = f"{texts[label]}; {text}" if label in texts else text
    keys = {"assumptions": texts, "notes": list(problem._doubts())}
    return {name: value for name, value in keys.items() if value}


def finite(value: Any) -> Any:
    """None for an infinity or NaN, which JSON cannot hold."""
    return None if isinstance(value, float) and not math.isfinite(value) else value


def dumps(value: Any) -> str:
    """Strict JSON in ASCII, so that any parser and any terminal can take it."""
    try:
        return json.dumps(value, default=_plain, allow_nan=False)
    except ValueError:
        loose = json.dumps(value, default=_plain)
        return json.dumps(json.loads(loose, parse_constant=lambda name: None))


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, set | frozenset):
        return sorted(value, key=str)
    return float(value) if hasattr(value, "__float__") else str(value)
