"""The part of a model's problem that solvers use."""

from __future__ import annotations

from metaro._base.arrays import Solution
from metaro._interfaces.problem import Problem
from metaro.modelling._graph.evaluation import Evaluator
from metaro.modelling._graph.statement import Statement


class DerivedProblem(Problem):
    def __init__(self, statement: Statement) -> None:
        self.statement = statement
        self.representation, self.sense = statement.variables, statement.sense
        self._objective = Evaluator([statement.objective])
        self._breaches = Evaluator(rule.breach for rule in statement.rules)

    def objective(self, solution: Solution) -> float:
        return float(self._objective(solution)[0])

    def violation(self, solution: Solution) -> float:
        return float(sum(amounts.sum() for amounts in self._breaches(solution)))
