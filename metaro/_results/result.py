"""What a run found, and what was proved."""

from __future__ import annotations

import math
import os
import pickle
from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

import attrs

from metaro._base.arrays import Solution
from metaro._base.errors import InputError
from metaro._base.reading import InputFile
from metaro._interfaces.breach import Breach, breaches_of
from metaro._interfaces.judging import judge
from metaro._interfaces.problem import Problem, settled
from metaro._interfaces.table import Table
from metaro._interfaces.termination import relative_gap
from metaro._results.by_name import ByName, NoValuesError
from metaro._results.described import _Described
from metaro._results.document import (
    Document,
    assumption_keys,
    breach_keys,
    finite,
    header,
    measures_of,
    solution_keys,
)
from metaro._results.evaluation import Evaluation, evaluation_of
from metaro._results.render.shown import ShownSolution
from metaro._results.render.view import View, of_result


class TracePoint(NamedTuple):
    """A moment at which a run found a better feasible solution.

    Attributes:
        seconds: The time since the run began.
        evaluations: The evaluations since the run began.
        objective: The new best objective, in the user's terms.
        stage: The `number` of the `Stage` that found it, or None for a start that was given.
    """

    seconds: float
    evaluations: int
    objective: float
    stage: int | None


@attrs.frozen(kw_only=True)
class Stage:
    """One solver's part in a run. The chain `ts,sa` has two stages.

    Attributes:
        number: Its place in the order of starting, from 0.
        solver: The solver's name or label.
        objective: The best feasible objective that it had when it ended, in the user's terms, or
            None. It may be that of the solution that it started from.
        bound: The proved bound when it ended, or None.
        iterations: The iterations of this stage alone.
        evaluations: The evaluations of this stage alone.
        seconds: The wall time of this stage alone.
        compiled: False if its search ran as plain Python.
    """

    number: int
    solver: str
    objective: float | None
    bound: float | None
    iterations: int
    evaluations: int
    seconds: float
    compiled: bool


@attrs.frozen(kw_only=True, eq=False)
class Result(ShownSolution, ByName):
    """What `solve` found, and what it proved. Print it to see the solution as a table.

    For a model, `result["name"]` is the array of that variable's values.

    Attributes:
        problem: The problem that was solved.
        solver: The solver's name.
        seed: The seed that was given or drawn.
        status: "optimal" if the solution is proved the best, and "feasible" if it is not. Without a
            solution, "infeasible" if it is proved that none exists, and otherwise "unknown".
        objective: The solution's value in the user's terms (see `Problem.report`), or None.
        bound: A value that no solution can beat, in the same terms, or None if none was proved.
        solution: The best feasible solution as a read-only array, or None if none was found.
        near_miss: If no feasible solution was found, the one of least violation among those that
            were tried. Otherwise None.
        iterations: The iterations of all stages together.
        evaluations: How many moves and solutions were priced, in all stages together.
        seconds: The wall time, without compiling and loading libraries.
        compiled: False if any search ran as plain Python.
        interrupted: Whether an interrupt, such as Ctrl-C, ended the run.
        notes: Sentences for the user, such as why nothing is feasible or why nothing was proved.
        settings: The solver with all its parameters, and the stop rule, as plain data.
        stages: What each solver of the run did.
        trace: The improvements of the best feasible objective, in order.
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
        """Read a result that `save` wrote as JSON. Its solution is evaluated again.

        Raises:
            InputError: The file is damaged, belongs to an instance with other data or limits, or
                states an objective that its solution does not have.
        """
        return _load(path, settled(problem))

    @property
    def feasible(self) -> bool:
        """Whether a feasible solution was found."""
        return self.solution is not None

    @property
    def gap(self) -> float | None:
        """How far the solution may be from the optimum, or None without a solution or a bound.

        It is |bound - objective| / max(|bound|, |objective|), so 0.01 is 1 %.
        """
        return relative_gap(self.objective, self.bound)

    @property
    def design(self) -> Any:
        """The solution in the user's terms, as `Problem.describe` gives it, or None."""
        return None if self.solution is None else self.problem.describe(self.solution)

    @property
    def breaches(self) -> tuple[Breach, ...]:
        """The soft constraints that the solution breaks or, without one, all that `near_miss` does.

        It is empty for a problem that does not name its constraints: see `Problem.breaches`.
        """
        solution = (self.near_miss or self).solution
        return () if solution is None else breaches_of(self.problem, solution) or ()

    def table(self) -> Table | None:
        """Return the solution as `Problem.table` lays it out, or None if there is none."""
        return None if self.solution is None else self.problem.table(self.solution)

    def to_dict(self) -> dict[str, Any]:
        """Return what `metaro solve --json` prints. A saved JSON file has the trace too."""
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
            **breach_keys(self.problem, (self.near_miss or self).solution),
            "near_miss": self.near_miss and self.near_miss._keys(),
            "iterations": self.iterations,
            "evaluations": self.evaluations,
            "seconds": self.seconds,
            "compiled": self.compiled,
            "interrupted": self.interrupted,
            **assumption_keys(self.problem),
            "notes": list(self.notes),
            "stages": [
                {name: finite(value) for name, value in attrs.asdict(stage).items()}
                for stage in self.stages
            ],
            "settings": dict(self.settings),
        }

    def _solution_to_read(self) -> Solution:
        if self.solution is None:
            hint = " The closest one that was tried is its near_miss." if self.near_miss else ""
            raise NoValuesError(f"this result has no solution: its status is {self.status}.{hint}")
        return self.solution

    def _view(self) -> View:
        return of_result(self)

    def __reduce__(self) -> tuple[Any, ...]:
        fields = attrs.asdict(self, recurse=False)
        try:
            pickle.dumps(self.problem)
        except Exception:  # a lambda for an objective must not cost the user the result
            shown = self.near_miss or self
            fields["problem"] = described = _Described.of(self.problem, shown.solution)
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
            notes=tuple(dict.fromkeys([*problem._doubts(), *map(str, keys["notes"])])),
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
