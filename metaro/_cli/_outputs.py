"""`--json` and `--output`: how a command hands over what it found."""

from __future__ import annotations

import argparse
import contextlib
import itertools
import os
from collections.abc import Iterator, Mapping

import attrs

from metaro._base.errors import InputError, MetaroError, explain
from metaro._cli import _interrupts
from metaro._cli._arguments import Instance
from metaro._cli._progress import waiting
from metaro._cli._terminal import BAD_INPUT, is_above, only_results, say, screen, show, stream
from metaro._interfaces.problem import Problem
from metaro._results.document import dumps
from metaro._results.evaluation import Evaluation
from metaro._results.frontier import Frontier
from metaro._results.render.files import Destination, NothingToSaveError
from metaro._results.render.text import view_lines
from metaro._results.render.view import View
from metaro._results.result import Result


def add_outputs(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print one JSON object instead of the table")
    add(
        "--output",
        action="append",
        default=[],
        metavar="FILE",
        help="save as .json, .csv, .xlsx, an .html report, or a .png, .svg or .pdf plot; "
        "may be repeated",
    )


class Outputs:
    """Making one finds a path that cannot be written, so do it before the work.

    `others` holds the command's other files that must not be written over, with what each is.
    """

    def __init__(
        self,
        arguments: argparse.Namespace,
        instance: Instance,
        others: Mapping[str, str] | None = None,
    ) -> None:
        self._json: bool = arguments.json
        self._title = instance.title
        self._destinations = [Destination(path) for path in arguments.output]
        self._instance, self._others = instance, dict(others or {})
        self._checkpoint: str | None = getattr(arguments, "checkpoint", None)
        self._failed = False
        self._spare_inputs()

    def load(self) -> Problem:
        """Make the problem. Only then is it known which files a model reads."""
        problem = self._instance.load()
        self._spare_inputs()
        return problem

    def _spare_inputs(self) -> None:
        inputs = self._instance.files
        written = [("--output", one.name, inputs | self._others) for one in self._destinations]
        if self._checkpoint:
            kept = {path: f"{role}, which is not a checkpoint" for path, role in inputs.items()}
            written.append(("--checkpoint", self._checkpoint, kept))
        for flag, name, kept in written:
            for path, role in kept.items():
                if _is_same(os.path.expanduser(name), os.path.expanduser(path)):
                    raise InputError(f"{flag} {name} would replace {role}. Name another.")

    def status(self, *, found: bool) -> int:
        """The command's exit status."""
        return BAD_INPUT if self._failed else 0 if found else 1

    def prepare(self) -> None:
        for destination in self._destinations:
            destination.prepare()

    def deliver(self, found: Result | Evaluation, *, hurry: bool = False) -> None:
        """Save and print. An interrupt is raised only when that is done.

        A report waits for its review and the problem's frontier, unless there is a `hurry` or an
        interrupt.
        """
        size, repeated = screen(), _repeated(found.problem)
        with _interrupts.held():
            with only_results():
                view = found._view().titled(self._title)
                hurry = hurry or _interrupts.came()
                if not (hurry and view.is_empty):  # or it would wipe an earlier run's files
                    self._save(attrs.evolve(view, review=()), self._destinations)
                lines = view_lines(_said_once(view, repeated), *size)
                text = dumps(found.to_dict()) if self._json else "\n".join(lines)
            show(text)
        if not hurry:
            with only_results():
                self._complete(view)

    def _complete(self, view: View) -> None:
        """Add what is slow. The files are on disk already, so an interrupt loses nothing."""
        if not (reviewing := [one for one in self._destinations if one.holds_review]):
            return
        try:
            with waiting("adding the design review; Ctrl-C leaves the rest of it out"):
                view = view.reviewed()
                if any(one.holds_outlook for one in reviewing):
                    view = view.with_outlook()
        finally:
            if view.sections:
                self._save(view, reviewing)
        if reports := [one for one in self._destinations if one.is_report]:
            with waiting("adding the frontier to the report; Ctrl-C leaves it out"):
                fuller = view.with_frontier(None)
            if fuller.frontier or fuller.omission:
                self._save(fuller, reports)

    def deliver_frontier(self, frontier: Frontier) -> None:
        """Save and print. This can take long, so an interrupt is heard at once."""
        with only_results():
            view = frontier._view().titled(self._title)
            self._save(view, self._destinations)
        if self._json:
            stream(itertools.chain(view.json(), "\n"))
        else:
            view = _said_once(view, _repeated(frontier.problem))
            stream(f"{line}\n" for line in view_lines(view, *screen()))

    def _save(self, view: View, destinations: list[Destination]) -> None:
        for destination in destinations:
            with self._going_on():
                destination.write(view)

    @contextlib.contextmanager
    def _going_on(self) -> Iterator[None]:
        """One file's failure must not cost the others, or the printed result."""
        try:
            yield
        except NothingToSaveError as error:
            say(f"warning: {error}")
        except Exception as error:
            say(f"error: {error if isinstance(error, MetaroError) else explain(error)}")
            self._failed = True


def _repeated(problem: Problem) -> list[str]:
    return [doubt for doubt in problem._doubts() if is_above(doubt)]


def _said_once(view: View, repeated: list[str]) -> View:
    """A pointer takes the place of these notes, as a long table may push them off the screen."""
    if not repeated:
        return view
    which = "the warning" if len(repeated) == 1 else f"the {len(repeated)} warnings"
    rest = (note for note in view.notes if note not in repeated)
    return attrs.evolve(view, notes=(f"Read {which} above before you rely on this.", *rest))


def _is_same(first: str, second: str) -> bool:
    try:
        return os.path.samefile(first, second)
    except OSError:
        return os.path.realpath(first) == os.path.realpath(second)
