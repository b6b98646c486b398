"""What the reliability problems share: how they are made, and the terms of their goal."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, Self

from metaro import Solution
from metaro_problems.reliability import _designs
from metaro_problems.reliability._catalogue import Catalogue
from metaro_problems.reliability._catalogue._roles import Columns
from metaro_problems.reliability._examples import read_catalogue
from metaro_problems.reliability._goal import Goal
from metaro_problems.reliability._review import Reviewed


class CatalogueProblem(Reviewed):
    """A subclass is made from a catalogue and keywords, has a `_goal`, and can take another."""

    __slots__ = ()

    if TYPE_CHECKING:

        def __init__(self, catalogue: Catalogue, **goal: Any) -> None: ...
        @property
        def _goal(self) -> Goal: ...
        def _with_goal(self, goal: Goal) -> Self: ...

    @classmethod
    def read(
        cls,
        source: Any,
        *,
        mission_time: float | str | None = None,
        columns: Columns | None = None,
        rows: Literal["alternatives", "parts"] | None = None,
        distribution: str | None = None,
        availability: bool = False,
        encoding: str | None = None,
        decimal: str | None = None,
        sheet: str | int | None = None,
        **goal: Any,
    ) -> Self:
        """Make the problem from a catalogue that is in a file or a DataFrame, or is built in.

        Args:
            source: A path, an open file, a DataFrame or a dict of columns. The names "example3" to
                "example6" stand for the catalogues of Kim, Bae, Kim and Son (2007), unless a file
                has that name.
            mission_time: How long the system must work, which turns failure rates and MTBFs into
                reliabilities. A number is in their unit of time, and a text may be like "5y".
            columns: The roles of columns whose headers do not tell, as in `{"N": "quantity"}`.
            rows: Whether a subsystem's rows are "alternatives", or "parts" that are all needed.
            distribution: That of all lifetimes: "exponential", "weibull" or "erlang".
            availability: Whether units are repaired, so that the aim is steady-state availability.
                `min_availability` implies it.
            encoding: The file's text encoding, if it is not detected.
            decimal: The decimal mark, "." or ",", if the file leaves it in doubt.
            sheet: The workbook's sheet, by name or by number from 1, if several hold a catalogue.
            **goal: The constructor's keywords, such as `budget`.

        Raises:
            InputError: If the catalogue or a keyword is faulty.
        """
        catalogue = read_catalogue(
            source,
            mission_time=mission_time,
            columns=columns,
            rows=rows,
            distribution=distribution,
            availability=availability or goal.get("min_availability") is not None,
            encoding=encoding,
            decimal=decimal,
            sheet=sheet,
        )
        return cls(catalogue, **goal)

    @classmethod
    def from_arrays(
        cls,
        reliability: Any,
        cost: Any = None,
        *,
        resources: Mapping[str, Any] | None = None,
        traits: Mapping[str, Any] | None = None,
        subsystems: Iterable[object] | None = None,
        alternatives: Iterable[Iterable[object]] | None = None,
        **goal: Any,
    ) -> Self:
        """Make the problem from lists, with one inner list for each subsystem.

        ```python
        SeriesSystem.from_arrays([[0.9, 0.99], [0.8]], [[1, 2], [3]], budget=4)
        ```

        Args:
            reliability: For each subsystem, the reliabilities of its alternatives, from 0 to 1.
            cost: Their costs, 0 or more, in the same shape.
            resources: The amounts of other resources, by name, each in the same shape.
            traits: Any of `quantity`, `duty`, `common_cause` and `capacity`, in the same shape.
            subsystems: The names of the subsystems. By default they are "1", "2" and so on.
            alternatives: For each subsystem, the names of its alternatives, with the same default.
            **goal: The constructor's keywords, such as `budget`.

        Raises:
            InputError: If the lists or a keyword are faulty.
        """
        amounts = {**({} if cost is None else {"cost": cost}), **(resources or {})}
        catalogue = Catalogue.from_arrays(
            reliability, subsystems=subsystems, alternatives=alternatives, traits=traits, **amounts
        )
        return cls(catalogue, **goal)

    def _assumptions(self) -> Sequence[tuple[str, str]]:
        return self._goal.assumptions()

    def _doubts(self) -> Sequence[str]:
        return self._goal.doubts()

    @property
    def sense(self) -> Literal["min", "max"]:
        """The direction: "max" for reliability, or "min" for the cost under `min_reliability`."""
        return self._goal.sense

    @property
    def objective_name(self) -> str:
        """What is optimised: "reliability", "availability", or under a floor the cost's name."""
        return self._goal.objective_name

    def frontier_problem(self) -> Self:
        """The same system and limits without `min_reliability`, so it maximises reliability."""
        return self._with_goal(self._goal.unfloored())

    def report(self, objective: float) -> float:
        """The reliability for its logarithm, or the cost for its whole units."""
        return self._goal.report(objective)

    def unreport(self, value: float) -> float:
        """The logarithm of a reliability, or the whole units of a cost: `report` undone."""
        return self._goal.unreport(value)

    def format(self, value: float) -> str:
        """A reliability or a cost as text. A reliability below 1 never reads as 1."""
        return self._goal.format(value)

    def read_solution(self, path: str | os.PathLike[str]) -> Solution:
        """Read a design from a JSON file, or from a table such as CSV or a workbook.

        A table has the columns subsystem and alternative, and may have a column count.

        Raises:
            InputError: If the file cannot be read, or holds no design of this system.
        """
        if os.fspath(path).lower().endswith(".json"):
            return super().read_solution(path)
        return _designs.read_design(path, self.parse)
