"""The trade-off between one resource and the objective."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import Any

import attrs

from metaro._base.arrays import Solution
from metaro._base.reading import InputFile
from metaro._interfaces.problem import Problem, settled
from metaro._interfaces.table import Table
from metaro._results.document import Document
from metaro._results.render.points import opening, points, rows
from metaro._results.render.shown import Shown
from metaro._results.render.view import View, of_frontier


@attrs.frozen(kw_only=True, eq=False)
class Frontier(Shown):
    """The best solution for every amount of one resource, such as for every budget.

    Each point is a solution that no other beats in both the amount and the objective. The cheapest
    comes first, and `len(frontier)` is the number of points.

    Args:
        problem: The problem whose solutions these are.
        resource: The name of the resource, such as "cost".
        amounts: How much of it each point uses, in the user's terms.
        objectives: Each point's objective, in the user's terms.
        solutions: Each point's solution, which may be worked out only when it is asked for.
        proved: Whether these are all the points, and each is optimal. It is False for a frontier
            that a search found or a time limit cut short.
    """

    problem: Problem = attrs.field(repr=False)
    resource: str
    amounts: Sequence[float] = attrs.field(repr=False)
    objectives: Sequence[float] = attrs.field(repr=False)
    solutions: Sequence[Solution] = attrs.field(repr=False)
    proved: bool

    @staticmethod
    def load(path: str | os.PathLike[str], problem: Problem) -> Frontier:
        """Read a frontier that `save` wrote as JSON.

        Raises:
            InputError: The file is damaged, or belongs to an instance with other data or limits.
        """
        remedy = "Give the problem whose frontier it is."
        problem = settled(problem)
        problem = problem.frontier_problem()
        document = Document.expect("frontier", InputFile.read(path), problem, remedy)
        with document.damage_named():
            stored = document.keys["points"]
            return Frontier(
                problem=problem,
                resource=str(document.keys["resource"]),
                amounts=[float(point["amount"]) for point in stored],
                objectives=[float(point["objective"]) for point in stored],
                solutions=[document.solution(problem, point) for point in stored],
                proved=bool(document.keys["proved"]),
            )

    def __len__(self) -> int:
        return len(self.amounts)

    def table(self) -> Table:
        """Return a row for each point: its amount and objective, its other measures, its design."""
        columns, *cells = rows(self)
        return Table(tuple(columns), cells, formats={columns[1]: self._format})

    def to_dict(self) -> dict[str, Any]:
        """Return what `metaro frontier --json` prints."""
        return {**opening(self), "points": list(points(self))}

    def _format(self, cell: float | str) -> str:
        # A part of the design may have the objective's name.
        return cell if isinstance(cell, str) else self.problem.format(cell)

    def _view(self) -> View:
        return of_frontier(self)
