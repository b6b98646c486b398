"""What is said of a result, an evaluation or a frontier, whatever the medium."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Literal

import attrs

from metaro._base.errors import UnsupportedError, explain
from metaro._interfaces.breach import Breach
from metaro._interfaces.problem import Problem
from metaro._interfaces.review import Section
from metaro._interfaces.table import Table
from metaro._results.document import dumps
from metaro._results.render import broken, points
from metaro._results.render.text import capitalised, percent

if TYPE_CHECKING:
    from metaro._base.arrays import Solution
    from metaro._results.evaluation import Evaluation
    from metaro._results.frontier import Frontier
    from metaro._results.result import Result

Facts = list[tuple[str, str]]

_VERDICTS: dict[str, tuple[str, Literal["good", "fair", "bad"]]] = {
    "optimal": ("optimal (proved)", "good"),
    "feasible": ("feasible (not proved optimal)", "fair"),
    "infeasible": ("infeasible (proved)", "bad"),
    "unknown": ("unknown (no feasible solution was found, but one may exist)", "bad"),
}


@attrs.frozen(kw_only=True, eq=False)
class View:
    """`totals` describe the solution and `facts` how it was found. `json` gives text in pieces."""

    kind: Literal["result", "evaluation", "frontier"]
    problem: Problem
    verdict: str
    tone: Literal["good", "fair", "bad"]
    json: Callable[[], Iterable[str]]
    title: str | None = None
    solution: Solution | None = None
    objective: float | None = None
    table: Table | None = None
    breaches: tuple[Breach, ...] = ()
    totals: Facts = attrs.Factory(list)
    facts: Facts = attrs.Factory(list)
    notes: tuple[str, ...] = ()
    result: Result | None = None
    frontier: Frontier | None = None
    omission: str = ""  # why a report has no frontier
    review: tuple[Section, ...] | None = None  # None until it is worked out
    outlook: tuple[Section, ...] = ()

    @property
    def heading(self) -> str:
        return self.title or f"{self.problem.name} {self.kind}"

    @property
    def is_empty(self) -> bool:
        return self.solution is None and not self.frontier

    @property
    def is_near_miss(self) -> bool:
        """Whether the table is of the least violating solution of a run that has no solution."""
        return self.solution is None and self.table is not None

    @property
    def sections(self) -> tuple[Section, ...]:
        return (*(self.review or ()), *self.outlook)

    @property
    def assumptions(self) -> Facts:
        return list(self.problem._assumptions())

    def caption(self) -> str:
        """The assumptions and the doubts as one paragraph, which is empty if there are none."""
        stated = [*self.assumptions, *(("note", doubt) for doubt in self.problem._doubts())]
        return " ".join(f"{capitalised(label)}: {text.rstrip('.')}." for label, text in stated)

    def statements(self) -> Facts:
        """All that stands beside the table."""
        notes = (("note", note) for note in self.notes)
        return [*self.totals, ("status", self.verdict), *self.facts, *notes]

    def titled(self, title: str | None) -> View:
        return attrs.evolve(self, title=None if title is None else str(title))

    def reviewed(self) -> View:
        if self.review is not None:
            return self
        return attrs.evolve(self, review=self._asked(self.problem._review))

    def with_outlook(self) -> View:
        return attrs.evolve(self, outlook=self._asked(self.problem._outlook))

    def _asked(self, ask: Callable[[Solution], Sequence[Section]]) -> tuple[Section, ...]:
        try:
            return () if self.solution is None else tuple(ask(self.solution))
        except Exception as error:  # the solution is worth a report all the same
            warnings.warn(f"a part of the review is left out: {explain(error)}", stacklevel=4)
            return ()

    def with_frontier(self, frontier: Frontier | None) -> View:
        """With this frontier beside the solution, or else with the problem's, if it has one."""
        if self.solution is None:
            return self
        if frontier is None and type(self.problem).frontier is not Problem.frontier:
            try:
                frontier = self.problem.frontier_outline()
            except UnsupportedError as refusal:
                return attrs.evolve(self, omission=f"The frontier is left out: {refusal}")
            except Exception as error:  # the solution is worth a report all the same
                warnings.warn(f"the frontier is left out: {explain(error)}", stacklevel=3)
        return attrs.evolve(self, frontier=frontier)

    def shares(self, most: int) -> tuple[list[tuple[str, float]], int, float]:
        """The largest shares by the table's first column; the number and the sum of the rest."""
        table, sums = self.table, dict[str, float]()
        if table is not None and table.shares is not None:
            at = table.columns.index(table.shares)
            for row in table.rows:
                if row[at]:
                    sums[str(row[0])] = sums.get(str(row[0]), 0.0) + row[at]
        ranked = sorted(sums.items(), key=lambda pair: -pair[1])
        return ranked[:most], len(ranked[most:]), sum(share for _, share in ranked[most:])

    def stages(self) -> Table | None:
        """The stages of a run, without the columns that none of them fills."""
        if self.result is None or not self.result.stages:
            return None
        name, show = self.problem.objective_name, self.problem.format
        names = ("stage", "solver", name, "bound", "evaluations", "seconds")
        rows = [
            (it.number + 1, it.solver, it.objective, it.bound, it.evaluations or None, it.seconds)
            for it in self.result.stages
        ]
        kept = [at for at in range(len(names)) if any(row[at] is not None for row in rows)]
        if not self.problem._has_objective():
            kept = [at for at in kept if names[at] not in (name, "bound")]
        formats = {"bound": show, "evaluations": "{:,}".format, "seconds": "{:.3f}".format}
        return Table(
            tuple(names[at] for at in kept),
            ([row[at] for at in kept] for row in rows),
            formats={**formats, name: show},
        )


def of_result(result: Result) -> View:
    verdict, tone = _VERDICTS[result.status]
    table, problem, breaches = result.table(), result.problem, result.breaches
    if result.feasible and not problem._has_objective():
        verdict = "solved (every constraint holds)"
    totals, facts = [], []
    if table is not None and result.solution is not None and result.objective is not None:
        totals = _totals(problem, result.solution, result.objective, table)
    elif (missed := result.near_miss) is not None:
        table = missed.table()
        totals = [
            ("near miss", "not feasible: this is the least violating solution that was found"),
            ("violation", f"{missed.violation:.12g}"),
            *_totals(problem, missed.solution, missed.objective, table),
        ]
    if result.bound is not None and result.status != "optimal" and problem._has_objective():
        facts.append(("bound", problem.format(result.bound)))
        if result.gap is not None:
            assert result.objective is not None
            words = problem._gap_in_words(result.objective, result.bound)
            facts.append(("gap", percent(result.gap) + (f" ({words})" if words else "")))
    work = [f"{result.seconds:.3f} s"]
    if result.evaluations:
        work.append(f"{result.evaluations:,} evaluations")
    if not result.compiled:
        work.append("as plain Python")

    def json() -> Iterator[str]:
        yield dumps({**result.to_dict(), "trace": [point._asdict() for point in result.trace]})

    return View(
        kind="result",
        problem=problem,
        verdict=f"{verdict}, interrupted" if result.interrupted else verdict,
        tone=tone,
        json=json,
        solution=result.solution,
        objective=result.objective,
        table=table,
        breaches=breaches,
        totals=[*totals, *_broken(breaches)],
        facts=[
            *facts,
            ("solver", f"{result.solver}, seed {result.seed}"),
            ("time", ", ".join(work)),
        ],
        notes=result.notes,
        result=result,
    )


def of_evaluation(evaluation: Evaluation) -> View:
    table, feasible, breaches = evaluation.table(), evaluation.feasible, evaluation.breaches
    totals = _totals(evaluation.problem, evaluation.solution, evaluation.objective, table)
    return View(
        kind="evaluation",
        problem=evaluation.problem,
        verdict="feasible" if feasible else "not feasible (it breaks a constraint)",
        tone="fair" if feasible else "bad",
        json=lambda: [dumps(evaluation.to_dict())],
        solution=evaluation.solution,
        objective=evaluation.objective,
        table=table,
        breaches=breaches,
        totals=[*totals, *_broken(breaches)],
        notes=tuple(evaluation.problem._doubts()),
    )


def of_frontier(frontier: Frontier) -> View:
    problem, totals = frontier.problem, [("points", f"{len(frontier):,}")]
    if frontier:
        amounts, objectives = frontier.amounts, frontier.objectives
        totals += [
            (frontier.resource, f"{amounts[0]:.15g} to {amounts[-1]:.15g}"),
            (
                problem.objective_name,
                f"{problem.format(objectives[0])} to {problem.format(objectives[-1])}",
            ),
        ]
    verdict = "complete (proved)" if frontier else "infeasible (proved)"
    reason = None if frontier else problem.infeasibility()
    return View(
        kind="frontier",
        problem=problem,
        verdict=verdict if frontier.proved else "found by search (not proved)",
        tone="bad" if not frontier else "good" if frontier.proved else "fair",
        json=lambda: points.json_pieces(frontier),
        totals=totals,
        notes=(*problem._doubts(), *([reason] if reason else [])),
        frontier=frontier,
    )


def _broken(breaches: tuple[Breach, ...]) -> Facts:
    return [("broken", broken.count(breaches))] if breaches else []


def _totals(problem: Problem, solution: Solution, objective: float, table: Table) -> Facts:
    """The table's summary, with the objective and any measure that it does not have."""
    name, labels = problem.objective_name, {label.casefold() for label, _ in table.summary}
    is_shown = name.casefold() not in labels and problem._has_objective()
    totals = [(name, problem.format(objective))] if is_shown else []
    if not table.summary:
        measures = problem.measures(solution).items()
        totals += [(label, f"{value:.15g}") for label, value in measures if label != name]
    return [*totals, *table.summary]
