"""A file to be written: its name picks the format."""

from __future__ import annotations

import importlib
import itertools
import os
from typing import ClassVar

from metaro._base.errors import InputError
from metaro._base.writing import failure_named, writable, write_atomically
from metaro._results.render import html, sheets
from metaro._results.render.view import View

_PLOTS = (".png", ".svg", ".pdf")


class NothingToSaveError(InputError):
    """The format needs a solution or a chart, and there is none. The file is as it was."""


class OutputFile:
    """Making one raises InputError if the file could not be written, so do it before the work."""

    _endings: ClassVar[tuple[str, ...]]

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = writable(path)
        self.name = os.fsdecode(path)
        self._ending = os.path.splitext(self.name)[1].lower()
        if self._ending not in self._endings:
            *others, last = self._endings
            raise InputError(
                f"{self.name}: the ending picks the format. Use {', '.join(others)} or {last}."
            )


class Destination(OutputFile):
    """The file of a result, an evaluation or a frontier."""

    _endings = (".json", ".csv", ".xlsx", ".html", *_PLOTS)

    @property
    def is_report(self) -> bool:
        return self._ending == ".html"

    @property
    def holds_review(self) -> bool:
        return self._ending not in (".json", ".csv")

    @property
    def holds_outlook(self) -> bool:
        return self._ending in (".html", ".xlsx")

    def prepare(self) -> None:
        """Load the format's library now, so that saving after an interrupt is quick."""
        if self._ending == ".xlsx":
            importlib.import_module("openpyxl")
        elif self.is_report or self._ending in _PLOTS:
            importlib.import_module("metaro._results.render.panels")

    def write(self, view: View) -> None:
        if view.is_empty and self._ending in (".csv", *_PLOTS):
            raise NothingToSaveError(f"{self.name} was not written, as there is no solution.")
        with failure_named(self.name):
            if self._ending == ".json":
                pieces = itertools.chain(view.json(), "\n")
                write_atomically(self.path, map(str.encode, pieces))
            elif self._ending == ".csv":
                write_atomically(self.path, sheets.csv_pieces(view))
            else:
                write_atomically(self.path, self._content(view.reviewed()))

    def _content(self, view: View) -> bytes:
        if self._ending == ".xlsx":
            return sheets.workbook(view, self.name)
        if self.is_report:
            return html.page(view).encode()
        from metaro._results.render import look, panels  # Matplotlib is slow to load

        if not (drawn := panels.all_of(view)):
            raise NothingToSaveError(f"{self.name} was not written, as there is nothing to plot.")
        return look.rendered(panels.plot(view, drawn), self._ending[1:])
