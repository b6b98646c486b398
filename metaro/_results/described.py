"""Stands in, in a pickled result, for a problem that cannot be pickled."""

from __future__ import annotations

import pickle
from collections.abc import Mapping, Sequence
from typing import Any, Literal, Self

import attrs
from numpy.typing import NDArray

from metaro._base.arrays import Solution
from metaro._base.errors import UnsupportedError
from metaro._interfaces.breach import Breach, breaches_of
from metaro._interfaces.problem import Problem
from metaro._interfaces.representation import Representation
from metaro._interfaces.table import Table
from metaro._results.document import measures_of


def _picklable(table: Table) -> Table:
    try:
        pickle.dumps(table.formats)
    except Exception:
        return attrs.evolve(table, formats={})
    return table


@attrs.frozen(eq=False)
class _Names(Representation):
    _values: dict[str, NDArray[Any]] | None

    def _named(self, solution: Solution) -> dict[str, NDArray[Any]] | None:
        return self._values


@attrs.frozen
class _Described(Problem):
    """What a problem said of one solution. An older pickle lacks the fields from `_names` on."""

    name: str
    objective_name: str
    sense: Literal["min", "max"]
    _design: Any
    _table: Any
    _measures: Any
    _fingerprint: str
    _names: _Names
    _breaches: tuple[Breach, ...] | None
    _is_aimed: bool
    _assumed: tuple[tuple[str, str], ...]
    _doubted: tuple[str, ...]
    _is_plain: bool

    @classmethod
    def of(cls, problem: Problem, solution: Solution | None) -> Self:
        return cls(
            problem.name,
            problem.objective_name,
            problem.sense,
            None if solution is None else problem.describe(solution),
            None if solution is None else _picklable(problem.table(solution)),
            measures_of(problem, solution),
            problem.fingerprint(),
            _Names(None if solution is None else problem.representation._named(solution)),
            None if solution is None else breaches_of(problem, solution),
            problem._has_objective(),
            tuple(problem._assumptions()),
            tuple(problem._doubts()),
            problem._assumes_defaults(),
        )

    @property
    def representation(self) -> Representation:
        return getattr(self, "_names", _Names(None))

    def breaches(self, solution: Solution) -> Any:
        return getattr(self, "_breaches", None)

    def _has_objective(self) -> bool:
        return getattr(self, "_is_aimed", True)

    def _assumptions(self) -> Sequence[tuple[str, str]]:
        return getattr(self, "_assumed", ())

    def _assumes_defaults(self) -> bool:
        return getattr(self, "_is_plain", True)

    def _doubts(self) -> Sequence[str]:
        return getattr(self, "_doubted", ())

    def describe(self, solution: Solution) -> Any:
        return self._design

    def parse(self, description: Any) -> Solution:
        raise UnsupportedError(f"{self.name} was not pickled with its result. Make it again.")

    def measures(self, solution: Solution) -> Mapping[str, float]:
        return dict(self._measures)

    def table(self, solution: Solution) -> Table:
        table: Table = self._table
        return table

    def fingerprint(self) -> str:
        return self._fingerprint
