"""Keeps the incumbent in a file, so that a run that is killed can go on from it."""

from __future__ import annotations

import os
import threading
import time
import warnings

from metaro._base.arrays import Solution
from metaro._base.errors import InputError
from metaro._base.reading import InputFile
from metaro._base.writing import failure_named, writable, write_atomically
from metaro._interfaces.problem import Problem, sign_of
from metaro._interfaces.ranking import later_order, ties
from metaro._interfaces.termination import Progress
from metaro._results.document import Document, dumps, finite, header, solution_keys
from metaro._results.observer import Observer
from metaro._results.result import Result

_PAUSE_SECONDS = 0.25
# However slow the disk or large the solution, saving takes about this share of the time at most.
_MOST_EFFORT = 0.05
_REMEDY = "Name another file for the checkpoint, or delete this one to start afresh."


class Checkpoint(Observer):
    """Serves one run, which must be offered `solution`, the file's, before any other.

    A thread does the writing: it never holds up the search, and it saves the last improvement even
    if the solver then goes silent, as one does while it compiles.
    """

    def __init__(self, path: str | os.PathLike[str], problem: Problem) -> None:
        # Absolute, as a long run may see the working folder change.
        self._path = writable(path).absolute()
        self._name = os.fsdecode(path)
        if self._path.exists() and not self._path.is_file():
            raise InputError(f"{self._name} is not a regular file, which a checkpoint must be.")
        self._problem = problem
        self._header = header("checkpoint", problem)
        self._content = b""
        stored = self._news()
        self.solution = None if stored is None else stored.solution(problem)
        self._pending: tuple[Solution, float] | None = None
        self._has_writer = False
        self._handover = threading.Lock()
        self._writing = threading.Lock()
        self._ended = threading.Event()
        self._rival: tuple[float, Document] | None = None

    def improved(self, progress: Progress, solution: Solution) -> None:
        assert progress.objective is not None
        with self._handover:
            self._pending = solution, progress.objective
            if not self._has_writer:
                self._has_writer = True
                threading.Thread(target=self._keep_saving, daemon=True).start()

    def finished(self, result: Result) -> None:
        self._ended.set()
        with self._writing:
            if result.solution is not None and result.objective is not None:
                self._save(result.solution, result.objective)

    def _keep_saving(self) -> None:
        while True:
            with self._handover:
                pending, self._pending = self._pending, None
                if pending is None:
                    self._has_writer = False
                    return
            began = time.monotonic()
            with self._writing:
                if self._ended.is_set():
                    return
                self._save(*pending)
            self._ended.wait(max(_PAUSE_SECONDS, (time.monotonic() - began) / _MOST_EFFORT))

    def _save(self, solution: Solution, objective: float) -> None:
        """A failure costs only a warning: the search still has its result to give."""
        problem = self._problem
        try:
            if (stored := self._news()) is not None:  # another run shares the file
                with stored.damage_named():
                    self._rival = float(stored.keys["objective"]), stored
            if self._rival is not None and self._loses(solution, objective, *self._rival):
                return
            keys = {"objective": finite(objective), **solution_keys(problem, solution)}
            content = dumps(self._header | keys).encode() + b"\n"
            if content != self._content:
                with failure_named(self._name):
                    write_atomically(self._path, content)
                self._content = content
        except Exception as error:
            warnings.warn(f"the checkpoint was not saved: {error}", stacklevel=1)

    def _loses(self, solution: Solution, objective: float, rival: float, stored: Document) -> bool:
        problem = self._problem
        if ties(objective, rival) and problem._later_costs(solution):
            return later_order(problem, solution, stored.solution(problem)) > 0
        return sign_of(problem) * (objective - rival) > 0

    def _news(self) -> Document | None:
        """What the file holds, unless that is nothing or what this run last saw there."""
        content = InputFile.read(self._path).data if self._path.exists() else b""
        stored = None
        if content and content != self._content:
            file = InputFile(self._name, content)
            stored = Document.expect("checkpoint", file, self._problem, _REMEDY)
        self._content = content
        return stored
