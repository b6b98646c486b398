"""What a run found, and what was proved."""

from __future__ import annotations

import math
import os
import pickle
from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

import attrs

from metaro._base.arrays import Solution
from metaro._base.errors import InputError, UnsupportedError
from metaro._base.reading import InputFile
from metaro._interfaces.judging import judge
from metaro._interfaces.problem import Problem
from metaro._interfaces.table import Table
from metaro._interfaces.termination import relative_gap
from metaro._results.document import Document, finite, header, measures_of, solution_keys
from metaro._results.evaluation import Evaluation, evaluation_of
from metaro._results.render.shown import Shown
from metaro._results.render.view import View, of_result


class TracePoint(NamedTuple):
    """A new best feasible objective. `stage` is a Stage's number, or None for the given start."""

    seconds: float
    evaluations: int
    objective: float
    stage: int | None


@attrs.frozen(kw_only=True)
class Stage:
    """One solver's part in a run, with its best objective and the bound when it ended."""

    number: int
    solver: str
    objective: float | None
    bound: float | None
    iterations: int
    evaluations: int
    seconds: float
    compiled: bool


@attrs.frozen(kw_only=True, eq=False)
class Result(Shown):
    """The outcome of `solve`. `objective` and `bound` are in the user's terms.

    `status` is "optimal" or "infeasible" only with a proof, "feasible" with a solution but no
    proof, and "unknown" with neither. Without a feasible solution, `solution` and `objective` are
    None, and `near_miss` is the `Evaluation` of the least violating solution, if any was tried.
    `compiled` is false if any search loop ran as plain Python. `seconds` leaves out compiling and
    loading libraries. `settings` is the solver with its parameters and limits, as plain data.
    """

    problem: Problem = attrs.field(repr=False)
    solver: str
    seed: int
    status: Literal["optimal", "feasible", "infeasible", "unknown"]
    objective: float | None
    bound: float | None
    solution: Solution | None = attrs.field(repr=False)
    near_miss: Evaluation | None = attrs.field(default=None, repr=False)
    iterations: int
    evaluations: int
    seconds: float
    compiled: bool
    interrupted: bool
    notes: tuple[str, ...]
    settings: Mapping[str, Any] = attrs.field(repr=False)
    stages: tuple[Stage, ...] = attrs.field(repr=False)
    trace: tuple[TracePoint, ...] = attrs.field(repr=False)

    @staticmethod
    def load(path: str | os.PathLike[str], problem: Problem) -> Result:
        """A result that was saved as JSON. Raises InputError if it is of another instance."""
        return _load(path, problem)

    @property
    def feasible(self) -> bool:
        return self.solution is not None

    @property
    def gap(self) -> float | None:
        """|bound - objective| over the larger of their sizes."""
        return relative_gap(self.objective, self.bound)

    @property
    def design(self) -> Any:
        """The solution in the user's terms, as `Problem.describe` gives it."""
        return None if self.solution is None else self.problem.describe(self.solution)

    def table(self) -> Table | None:
        """The solution laid out for people."""
        return None if self.solution is None else self.problem.table(self.solution)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints. A saved file has the trace too."""
        return {
            **header("result", self.problem),
            "solver": self.solver,
            "seed": self.seed,
            "status": self.status,
            "objective": finite(self.objective),
            "bound": finite(self.bound),
            "gap": finite(self.gap),
            **solution_keys(self.problem, self.solution),
            "measures": measures_of(self.problem, self.solution),
            "near_miss": self.near_miss and self.near_miss._keys(),
            "iterations": self.iterations,
            "evaluations": self.evaluations,
            "seconds": self.seconds,
            "compiled": self.compiled,
            "interrupted": self.interrupted,
            "notes": list(self.notes),
            "stages": [
                {name: finite(value) for name, value in attrs.asdict(stage).items()}
                for stage in self.stages
            ],
            "settings": dict(self.settings),
        }

    def _view(self) -> View:
        return of_result(self)

    def __reduce__(self) -> tuple[Any, ...]:
        fields = attrs.asdict(self, recurse=False)
        try:
            pickle.dumps(self.problem)
        except Exception:  # a lambda for an objective must not cost the user the result
            problem, shown = self.problem, self.near_miss or self
            table = shown.table()
            fields["problem"] = described = _Described(
                problem.name,
                problem.objective_name,
                problem.sense,
                shown.design,
                table and _picklable(table),
                measures_of(problem, shown.solution),
                problem.fingerprint(),
            )
            fields["near_miss"] = self.near_miss and attrs.evolve(self.near_miss, problem=described)
        return _restore, (fields,)


def _load(path: str | os.PathLike[str], problem: Problem) -> Result:
    remedy = "For its solution alone there is metaro.evaluate."
    document = Document.expect("result", InputFile.read(path), problem, remedy)
    keys = document.keys
    with document.damage_named():
        solution = objective = None
        status = keys["status"]
        if status in ("optimal", "feasible"):
            solution = document.solution(problem)
            solution.flags.writeable = False
            value, violation = judge(problem, solution)
            objective = problem.report(value)
            stated = objective if keys["objective"] is None else keys["objective"]
            if violation > 0 or not math.isclose(objective, stated, rel_tol=1e-12):
                raise InputError(
                    f"{document.source} was changed: its solution does not have the objective "
                    f"that it states. {remedy}"
                )
        elif status not in ("infeasible", "unknown"):
            raise ValueError(f"its status is {status!r:.40}")
        missed = keys.get("near_miss")
        names = [field.name for field in attrs.fields(Stage)]
        return Result(
            problem=problem,
            solver=str(keys["solver"]),
            seed=int(keys["seed"]),
            status=status,
            objective=objective,
            bound=None if keys["bound"] is None else float(keys["bound"]),
            solution=solution,
            near_miss=missed and evaluation_of(problem, document.solution(problem, missed)),
            iterations=int(keys["iterations"]),
            evaluations=int(keys["evaluations"]),
            seconds=float(keys["seconds"]),
            compiled=bool(keys["compiled"]),
            interrupted=bool(keys["interrupted"]),
            notes=tuple(map(str, keys["notes"])),
            settings=dict(keys["settings"]),
            stages=tuple(Stage(**{name: one[name] for name in names}) for one in keys["stages"]),
            trace=tuple(
                TracePoint(*(point[name] for name in TracePoint._fields))
                for point in keys.get("trace", ())
                if point["objective"] is not None
            ),
        )


def _restore(fields: dict[str, Any]) -> Result:
    return Result(**fields)


def _picklable(table: Table) -> Table:
    try:
        pickle.dumps(table.formats)
    except Exception:
        return attrs.evolve(table, formats={})
    return table


@attrs.frozen
class _Described(Problem):
    """Stands in, in a pickled result, for a problem that cannot be pickled."""

    name: str
    objective_name: str
    sense: Literal["min", "max"]
    _design: Any
    _table: Any
    _measures: Any
    _fingerprint: str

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
