"""The model that a user fills in, step by step."""

from __future__ import annotations

import math
from typing import Any, Literal

import numpy as np

from metaro.modelling._graph import making
from metaro.modelling._graph.conditions import breach, undefined
from metaro.modelling._graph.node import Node
from metaro.modelling._graph.statement import Rule, Statement
from metaro.modelling._graph.variables import Kind, Variable, Variables
from metaro.modelling._problem import ModelProblem
from metaro.modelling._stating.expression import Expression, node_of


class Model:
    """Variables, named constraints and an objective, from which metaro derives the rest."""

    def __init__(self) -> None:
        self._arrays: list[Variable] = []
        self._rules: list[Rule] = []
        self._objective: Node = making.constant(0)
        self._sense: Literal["min", "max"] = "min"

    def boolean(self, name: str, shape: Any = ()) -> Expression:
        return self._add(name, "boolean", shape, 0, 1)

    def choice(self, name: str, shape: Any = (), *, options: Any) -> Expression:
        return self._add(name, "choice", shape, 0, np.asarray(options) - 1)

    def integer(self, name: str, shape: Any = (), *, least: Any = 0, most: Any) -> Expression:
        return self._add(name, "integer", shape, least, most)

    def real(self, name: str, shape: Any = (), *, least: Any = 0, most: Any) -> Expression:
        # So fine a grid that rounding to it stays within the tolerance of a comparison.
        divisor = 10.0 ** (
            14 - math.ceil(math.log10(np.maximum(np.abs(least), np.abs(most)).max()))
        )
        ends = (np.rint(np.multiply(end, divisor)) for end in (least, most))
        return self._add(name, "real", shape, *ends, divisor=divisor)

    def _add(self, name: str, kind: Kind, shape: Any, *ends: Any, divisor: float = 1) -> Expression:
        least, most = (np.broadcast_to(end, shape).astype(np.int64) for end in ends)
        start = self._arrays[-1].span.stop if self._arrays else 0
        self._arrays.append(Variable(name, kind, start, least, most, divisor))
        return Expression(making.variable(self._arrays[-1]))

    def data(self, values: Any) -> Expression:
        return Expression(making.constant(values))

    def require(self, condition: Expression, name: str) -> None:
        self._rules.append(Rule(name, breach(node_of(condition))))

    def minimise(self, objective: Expression) -> None:
        self._objective, self._sense = node_of(objective), "min"

    def maximise(self, objective: Expression) -> None:
        self._objective, self._sense = node_of(objective), "max"

    def _settled(self) -> ModelProblem:
        rules = list(self._rules)
        if lacking := undefined([self._objective, *(rule.breach for rule in rules)]):
            rules.append(Rule("undefined", lacking))
        variables = Variables.of(tuple(self._arrays))
        return ModelProblem(Statement(variables, tuple(rules), self._objective, self._sense))
