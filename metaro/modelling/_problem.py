"""A finished model, as an ordinary problem."""

from __future__ import annotations

import functools
import math
import os
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from metaro._base.arrays import Solution
from metaro._interfaces.breach import Breach
from metaro._interfaces.picture import Picture
from metaro._interfaces.table import Table
from metaro._jit import compiled
from metaro.modelling import _picture, _tables
from metaro.modelling._derived import DerivedProblem
from metaro.modelling._graph.conditions import shortfall
from metaro.modelling._graph.evaluation import Evaluator
from metaro.modelling._graph.labels import labelled
from metaro.modelling._graph.node import in_order
from metaro.modelling._graph.statement import Rule
from metaro.modelling._stating.draft import UNDEFINED, no_worse

_LAPSES = {
    "divide": "a division by 0",
    "power": "a power or root with no value",
    "exp": "an exp that overflows",
    "log": "a log of 0 or less",
    "lookup": "an index outside its table",
}


@compiled
class ModelProblem(DerivedProblem):
    """What results need of a model: its solutions in the user's terms."""

    @property
    def name(self) -> str:
        return self.statement.name

    @property
    def objective_name(self) -> str:
        return self.statement.objective_name

    def __repr__(self) -> str:
        return f"<Model {self.name!r}: {self.representation!r}>"

    def report(self, objective: float) -> float:
        if self.statement.scale == "plain":
            return objective
        value = math.inf if objective > 709 else math.exp(objective)
        return float(round(value)) if self.statement.scale != "log" and value < 1e13 else value

    def unreport(self, value: float) -> float:
        if self.statement.scale == "plain":
            return value
        return math.log(value) if value > 0 else -math.inf

    def table(self, solution: Solution) -> Table:
        return _tables.table(self.representation, solution)

    def _pictures(self, solution: Solution) -> Sequence[Picture]:
        return _picture.pictures(self.statement, solution)

    def read_solution(self, path: str | os.PathLike[str]) -> Solution:
        found = _tables.read(self.representation, path)
        return super().read_solution(path) if found is None else found

    def _read_table(self, rows: Sequence[Sequence[Any]]) -> Solution | None:
        return _tables.untable(self.representation, rows)

    def measures(self, solution: Solution) -> Mapping[str, float]:
        figures = [one for one in self.statement.figures if one[0] != self.objective_name]
        values = Evaluator(node for _, node in figures)(solution)
        return {name: float(value) for (name, _), value in zip(figures, values, strict=True)}

    def breaches(self, solution: Solution) -> Sequence[Breach]:
        rules, hard = (*self.statement.rules, *self.statement.wishes), len(self.statement.rules)
        found: list[Breach] = []
        verdicts = Evaluator(rule.condition or rule.breach for rule in rules)(solution)
        amounts = self._full_breaches(solution)
        for at, rule in enumerate(rules):
            broken = amounts[at] > 0 if at < hard else verdicts[at] == 0
            if broken.any():
                found += _listed(rule, broken, solution, at < hard)
        return found

    def fingerprint(self) -> str:
        return self._fingerprint

    @functools.cached_property
    def _fingerprint(self) -> str:
        return self.statement.fingerprint()

    def _has_objective(self) -> bool:
        return self.statement.has_objective

    def _later_costs(self, solution: Solution) -> tuple[float, ...]:
        ranks = zip(self.statement.later, self._later(solution), strict=True)
        return tuple(float(value if rank.sense == "min" else -value) for rank, value in ranks)

    @functools.cached_property
    def _later(self) -> Evaluator:
        return Evaluator(rank.objective for rank in self.statement.later)

    def _next_rank(self, solution: Solution) -> ModelProblem | None:
        statement = self.statement
        if not statement.later:
            return None
        rank = statement.later[0]
        return ModelProblem(
            attrs.evolve(
                statement,
                rules=(*statement.rules, no_worse(statement, self.objective(solution))),
                objective=rank.objective,
                sense=rank.sense,
                objective_name=rank.name,
                scale=rank.scale,
                later=statement.later[1:],
            )
        )


def _listed(rule: Rule, broken: Any, solution: Solution, hard: bool) -> Iterator[Breach]:
    shown = rule.breach if rule.condition is None else shortfall(rule.condition)
    (amounts,) = Evaluator([shown])(solution)
    if rule.name == UNDEFINED:
        yield Breach(rule.name, _causes(rule, solution), float(amounts))
        return
    for index, amount in zip(np.argwhere(broken).tolist(), amounts[broken].tolist(), strict=True):
        rounded = amount if amount % 1 == 0 else float(f"{amount:.10g}")
        yield Breach(rule.name, labelled(rule.axes, index), rounded, hard)


def _causes(rule: Rule, solution: Solution) -> tuple[str, ...]:
    """Words for each operator that has no value, with its line."""
    nodes = [
        node
        for node in in_order([rule.breach])
        if node.operator == "undefined" or (node.operator == "not" and node.detail == "lookup")
    ]
    causes = [
        f"{_LAPSES[node.detail]} in {os.path.basename(node.place)}"
        for node, lapsed in zip(nodes, Evaluator(nodes)(solution), strict=True)
        if lapsed.any()
    ]
    return tuple(dict.fromkeys(causes))
