"""A report as a file, whose ending picks the format."""

from __future__ import annotations

import codecs
from typing import TYPE_CHECKING

import attrs

from metaro._base.errors import InputError
from metaro._base.writing import failure_named, write_atomically
from metaro._results.document import dumps
from metaro._results.render.files import OutputFile
from metaro._results.render.sheets import csv_line
from metaro.experiments._summary import Summary

if TYPE_CHECKING:
    from metaro.experiments._report import Report


class Destination(OutputFile):
    _endings = (".json", ".csv", ".png", ".svg", ".pdf")

    def write(self, report: Report) -> None:
        content = self._content(report)
        with failure_named(self.name):
            write_atomically(self.path, content)

    def _content(self, report: Report) -> bytes:
        if self._ending == ".json":
            return f"{dumps(report.to_dict())}\n".encode()
        if self._ending == ".csv":
            rows = [tuple(attrs.fields_dict(Summary)), *map(attrs.astuple, report.summaries)]
            text = b"".join(map(csv_line, rows))
            return text if text.isascii() else codecs.BOM_UTF8 + text  # for Excel
        from metaro._results.render.look import rendered

        try:
            return rendered(report.plot(), self._ending[1:])
        except InputError as error:
            raise InputError(f"{self.name} was not written, as {error}") from None
