"""What results, evaluations and frontiers can all do: be printed, saved and plotted."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

from metaro._base.errors import InputError
from metaro._results.render import SCREEN_ROWS, reviews
from metaro._results.render.files import Destination
from metaro._results.render.html import fragment
from metaro._results.render.text import view_lines

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from metaro._interfaces.table import Table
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
                `Problem.frontier_outline`, False for none, or a `Frontier` that you have. False
                also leaves out the search for what more budget would buy, in a workbook too.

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
        if destination.holds_outlook and frontier is not False:
            view = view.with_outlook()
        destination.write(view)

    def plot(self, figure: Figure | None = None) -> Figure:
        """Draw the charts, and return their Matplotlib figure.

        Args:
            figure: The figure to draw on, by default a new one. To show it in a window, pass
                `matplotlib.pyplot.figure()`.

        Raises:
            InputError: There is nothing to plot.
        """
        from metaro._results.render import panels  # Matplotlib is slow to load

        view = self._view().reviewed()
        return panels.plot(view, panels.all_of(view), figure)

    def __str__(self) -> str:
        return "\n".join(view_lines(self._view(), SCREEN_ROWS))

    def _repr_html_(self) -> str:
        return fragment(self._view())

    def _view(self) -> View:
        raise NotImplementedError


class ShownSolution(Shown):
    __slots__ = ()

    def review(self) -> dict[str, Table]:
        """Return the figures of a design review, which the HTML report and the workbook show.

        This searches for better designs, which may take several seconds.

        Returns:
            Tables by name, or none for a problem that has no review or a result with no solution.
                `ropcc` and `rap` give "figures", such as the MTTF, if there are any; "lifetime", or
                "downtime" for availability; "importance"; and "upgrades". A table's `summary`
                explains it, or says why it has no rows.
        """
        return reviews.tables(self._view().reviewed().with_outlook().sections)
