"""A frontier's points, one at a time: all their designs together may not fit in memory."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from metaro._interfaces.table import Table
from metaro._results.document import (
    assumption_keys,
    dumps,
    finite,
    header,
    measures_of,
    solution_keys,
)

if TYPE_CHECKING:
    from metaro._results.frontier import Frontier

CHANGES = "change from the row above"


def opening(frontier: Frontier) -> dict[str, Any]:
    """A frontier's document without its points."""
    return {
        **header("frontier", frontier.problem),
        "resource": frontier.resource,
        "objective_name": frontier.problem.objective_name,
        "proved": frontier.proved,
        **assumption_keys(frontier.problem),
    }


def points(frontier: Frontier) -> Iterator[dict[str, Any]]:
    for at, solution in enumerate(frontier.solutions):
        yield {
            "amount": frontier.amounts[at],
            "objective": finite(frontier.objectives[at]),
            "measures": measures_of(frontier.problem, solution),
            **solution_keys(frontier.problem, solution),
        }


def json_pieces(frontier: Frontier) -> Iterator[str]:
    yield dumps(opening(frontier))[:-1] + ', "points": ['
    for at, point in enumerate(points(frontier)):
        yield (", " if at else "") + dumps(point)
    yield "]}"


def rows(frontier: Frontier) -> Iterator[Sequence[Any]]:
    """The headings, then a row a point: its pair, its other measures, and its design."""
    problem = frontier.problem
    pair = (frontier.resource, problem.objective_name)
    first = measures_of(problem, frontier.solutions[0] if frontier else None)
    measures = [name for name in first if name not in pair]
    labels = choices(frontier, range(len(frontier)))
    yield (*pair, *measures, *labels)
    for at in range(len(frontier)):
        figures, design = problem.measures(frontier.solutions[at]), parts(frontier, at)
        pair_at = frontier.amounts[at], frontier.objectives[at]
        yield (*pair_at, *map(figures.get, measures), *map(design.get, labels))


def spread(frontier: Frontier, most: int | None) -> Sequence[int]:
    """The numbers of all points, or of `most` evenly spaced ones with the first and the last."""
    if most is None or len(frontier) <= most:
        return range(len(frontier))
    numbers: list[int] = np.linspace(0, len(frontier) - 1, most).round().astype(int).tolist()
    return numbers


def pairs(frontier: Frontier, numbers: Sequence[int]) -> Table:
    name = frontier.problem.objective_name
    chosen = ((frontier.amounts[at], frontier.objectives[at]) for at in numbers)
    return Table((frontier.resource, name), chosen, formats={name: frontier._format})


def choices(frontier: Frontier, numbers: Sequence[int]) -> dict[str, set[Any]]:
    """The parts of these points' designs, with all that each holds. A design may lack a part."""
    found: dict[str, set[Any]] = {}
    for at in numbers:
        for label, cell in parts(frontier, at).items():
            found.setdefault(label, set()).add(cell)
    return found


def changes(frontier: Frontier, numbers: Sequence[int]) -> Iterator[str]:
    """Each design by how it differs from the one before, for where whole ones do not fit."""
    before: dict[str, Any] = {}
    for at in numbers:
        design = parts(frontier, at)
        changed = (label for label in design | before if design.get(label) != before.get(label))
        yield ", ".join(f"{label}={design.get(label, 'none')}" for label in changed)
        before = design


def parts(frontier: Frontier, at: int) -> dict[str, Any]:
    """A point's design as cells, by the name of the part that each fills.

    Of records, the first value names the part, and a `count` multiplies the others: `2 x A + B`.
    """
    described = frontier.problem.describe(frontier.solutions[at])
    if isinstance(described, Mapping):
        return {str(label): _cell(value) for label, value in described.items()}
    if not isinstance(described, list | tuple):
        return {"solution": _cell(described)}
    if not described or not isinstance(described[0], dict):
        return {str(number): _cell(value) for number, value in enumerate(described, 1)}
    cells: dict[str, str] = {}
    for record in described:
        # A large frontier has tens of millions of records, so no generator here.
        rest = record.copy()
        count = rest.pop("count", 1)
        if len(rest) == 2:
            label, text = rest.values()
            label, text = str(label), str(text)
        else:
            label, *others = map(str, rest.values())
            text = " ".join(others)
        text = str(count) if not text else text if count == 1 else f"{count} x {text}"
        cells[label] = f"{cells[label]} + {text}" if label in cells else text
    return cells


def _cell(value: Any) -> Any:
    return value if isinstance(value, str | int | float | None) else dumps(value)
