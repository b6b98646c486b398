"""What results, evaluations and frontiers can all do: be printed, saved and plotted."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

from metaro._base.errors import InputError
from metaro._results.render import SCREEN_ROWS
from metaro._results.render.files import Destination
from metaro._results.render.html import fragment
from metaro._results.render.text import view_lines

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from metaro._results.frontier import Frontier
    from metaro._results.render.view import View


class Shown:
    __slots__ = ()

    def save(
        self,
        path: str | os.PathLike[str],
        *,
        title: str | None = None,
        frontier: Frontier | bool = True,
    ) -> None:
        """Write a file. It is replaced in one step, so a crash leaves no half-written one.

        Args:
            path: Its ending picks the format: .json, .csv, .xlsx, .html, .png, .svg or .pdf.
            title: The heading of a report, a workbook or a plot.
            frontier: What the HTML report of a solution draws as its frontier: True for
                `Problem.frontier_outline`, False for none, or a `Frontier` that you have.

        Raises:
            InputError: The ending is not known, the file cannot be written, or there is no solution
                to put in a CSV file or a plot.
        """
        destination = Destination(path)
        view = self._view().titled(title)
        if destination.is_report and frontier is not False:
            is_frontier = isinstance(frontier, Shown) and frontier._view().kind == "frontier"
            if not (is_frontier or frontier is True or frontier is None):
                raise InputError(f"frontier takes a Frontier, True or False, not {frontier!r:.60}.")
            view = view.with_frontier(None if frontier is True else frontier)
        destination.write(view)

    def plot(self, figure: Figure | None = None) -> Figure:
        """Draw the charts, and return their Matplotlib figure.

        Args:
            figure: The figure to draw on, by default a new one. To show it in a window, pass
                `matplotlib.pyplot.figure()`.

        Raises:
            InputError: There is nothing to plot.
        """
        from metaro._results.render.charts import plot  # Matplotlib is slow to load

        return plot(self._view(), figure)

    def __str__(self) -> str:
        return "\n".join(view_lines(self._view(), SCREEN_ROWS))

    def _repr_html_(self) -> str:
        return fragment(self._view())

    def _view(self) -> View:
        raise NotImplementedError
