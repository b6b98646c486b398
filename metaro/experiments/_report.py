"""What an experiment found."""

from __future__ import annotations

import functools
import os
from typing import TYPE_CHECKING, Any, Literal

import attrs

from metaro._base import version
from metaro._results.document import finite
from metaro._solving.registry import unknown_name
from metaro.experiments._instance import Instance
from metaro.experiments._ranks import Comparison, compare_across, compare_on
from metaro.experiments._record import Record
from metaro.experiments._saving import Destination
from metaro.experiments._summary import Summary, summarise
from metaro.experiments._text import notes, report_text
from metaro.experiments._yardstick import Yardstick

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMAT = "metaro-experiment"
VERSION = 1


@attrs.frozen(kw_only=True, eq=False, slots=False)
class Report:
    """The runs of an experiment, and their statistics. Print it to see them as tables.

    Attributes:
        instances: The instances, each with its name.
        solvers: The solvers' names.
        records: One for each run, ordered by instance, then solver, then seed.
    """

    instances: tuple[Instance, ...]
    solvers: tuple[str, ...]
    records: tuple[Record, ...] = attrs.field(repr=False)

    @property
    def failures(self) -> tuple[Record, ...]:
        """The records of the runs that failed."""
        return tuple(record for record in self.records if record.failed)

    @functools.cached_property
    def summaries(self) -> tuple[Summary, ...]:
        """The statistics of each solver on each instance, for the pairs that have a record."""
        return tuple(
            summarise(records, self._yardsticks[instance])
            for instance, by_solver in self._groups.items()
            for records in by_solver.values()
        )

    def summary(self, instance: str, solver: str) -> Summary:
        """Return the statistics of one solver on one instance, both given by name.

        Raises:
            InputError: The report has no runs under these names.
        """
        if instance not in self._groups:
            raise unknown_name("instance", instance, self._groups)
        if solver not in self._groups[instance]:
            raise unknown_name("solver", solver, self._groups[instance])
        return summarise(self._groups[instance][solver], self._yardsticks[instance])

    @functools.cached_property
    def comparisons(self) -> tuple[Comparison, ...]:
        """A test of each pair of solvers on each instance and, if there are several, on all."""
        if len(self.solvers) == 1:
            return ()
        each = [
            comparison
            for instance, by_solver in self._groups.items()
            for comparison in compare_on(instance, by_solver, self._yardsticks[instance])
        ]
        return (*each, *(compare_across(each) if len(self.instances) > 1 else ()))

    @property
    def notes(self) -> tuple[str, ...]:
        """Sentences on runs that failed or come from another release, and on doubtful optima."""
        return tuple(notes(self))

    def to_dict(self) -> dict[str, Any]:
        """Return what `metaro bench --json` prints. It leaves out the records' traces."""
        return {
            "format": FORMAT,
            "version": VERSION,
            "metaro": version.VERSION,
            "instances": [
                {
                    "name": it.name,
                    "problem": it.problem.name,
                    "sense": it.problem.sense,
                    "fingerprint": it.problem.fingerprint(),
                }
                for it in self.instances
            ],
            "solvers": list(self.solvers),
            "summaries": list(map(_row, self.summaries)),
            "comparisons": [{**_row(it), "winner": it.winner} for it in self.comparisons],
            "records": list(map(_row, self.records)),
            "notes": list(self.notes),
        }

    def plot(self, *, against: Literal["seconds", "evaluations"] = "seconds") -> Figure:
        """Return a Matplotlib figure of how each solver closes in on each instance's optimum.

        Args:
            against: What the horizontal axis counts.

        Raises:
            InputError: No run found a feasible solution.
        """
        from metaro.experiments._convergence import plot

        return plot(self, against)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write `to_dict` as .json, the summaries as .csv, or the plot as .png, .svg or .pdf.

        Raises:
            InputError: The ending is not known, the file cannot be written, or there is nothing to
                plot.
        """
        Destination(path).write(self)

    def __str__(self) -> str:
        return report_text(self)

    @functools.cached_property
    def _groups(self) -> dict[str, dict[str, list[Record]]]:
        groups: dict[str, dict[str, list[Record]]] = {it.name: {} for it in self.instances}
        for record in self.records:
            groups[record.instance].setdefault(record.solver, []).append(record)
        return groups

    @functools.cached_property
    def _yardsticks(self) -> dict[str, Yardstick]:
        return {
            it.name: Yardstick.of(
                it, [run for runs in self._groups[it.name].values() for run in runs]
            )
            for it in self.instances
        }


def _row(item: Summary | Comparison | Record) -> dict[str, Any]:
    fields = attrs.asdict(item, recurse=False)
    return {name: finite(value) for name, value in fields.items() if name != "trace"}
