"""What a model has been told so far, and the statement that follows from it."""

from __future__ import annotations

import functools
import math
from typing import Any

import attrs
import numpy as np

from metaro._base.errors import InputError, UnsupportedError
from metaro.modelling._graph import making
from metaro.modelling._graph.conditions import TOLERANCE, breach, shortfall
from metaro.modelling._graph.labels import Axes, Labels, labelled
from metaro.modelling._graph.listed import variables_of
from metaro.modelling._graph.making import make, placed, total
from metaro.modelling._graph.measures import Owner
from metaro.modelling._graph.node import Node, compact, in_order, reduced
from metaro.modelling._graph.products import logarithm
from metaro.modelling._graph.shortening import shortened
from metaro.modelling._graph.statement import Rank, Rule, Scale, Sense, Statement
from metaro.modelling._graph.undefined import undefined
from metaro.modelling._graph.variables import Integers, NamedArrays, Variable

UNDEFINED = "undefined"  # the rule that every operator has a value


@attrs.frozen(eq=False)
class Stated:
    """A condition. It is soft if it has a `weight`."""

    name: str
    node: Node
    axes: Axes = ()
    weight: Node | None = None
    rank: int = 1


@attrs.frozen(eq=False)
class Goal:
    name: str
    node: Node
    sense: Sense


@attrs.frozen(eq=False)
class Fixing:
    """Numbers that some elements of a variable node must have, or must not."""

    node: Node
    at: Integers
    numbers: Integers

    @property
    def array(self) -> Variable:
        return fixed_array(self.node)


def fixed_array(node: Node) -> Variable:
    """The variables of a node. Where the items of lists are is fixed as if it were variables."""
    if node.operator == "variable":
        return node.detail  # type: ignore[no-any-return]
    lists, measure = node.arguments[0].detail, node.detail
    options = lists.list_labels if isinstance(measure, Owner) else None
    ends = node.least.astype(np.int64), node.most.astype(np.int64)
    name, axes = f"{lists.name}.{measure.name}", (lists.options,)
    return Variable(name, "integer", lists.start, *ends, axes=axes, options=options)


@attrs.define(eq=False)
class Draft:
    """It also stands for its model in the expressions that use the model's variables."""

    name: str
    arrays: dict[str, Variable] = attrs.field(factory=dict)
    conditions: dict[str, Stated] = attrs.field(factory=dict)
    goals: dict[int, Goal] = attrs.field(factory=dict)
    fixings: dict[tuple[str, str], list[Fixing]] = attrs.field(factory=dict)  # by == or !=, name

    def __reduce__(self) -> tuple[Any, ...]:
        return reduced(self, attrs.asdict(self, recurse=False), self._roots())

    def _roots(self) -> list[Node]:
        return [one.node for one in self.goals.values()] + [
            one.node for one in self.conditions.values()
        ]

    def variables(self) -> NamedArrays:
        if not any(array.least.size for array in self.arrays.values()):
            if self.arrays:
                raise InputError(
                    f"the model has no variable, since {next(iter(self.arrays))!r} is empty. "
                    "Check the data that gives its size."
                )
            raise InputError(
                "the model has no variable. Add some with model.boolean, choice, integer, real, "
                "order or lists."
            )
        return variables_of(tuple(self.arrays.values()))

    def statement(self) -> Statement:
        variables, short = self.variables(), shortened(self._roots())
        stated = [attrs.evolve(one, node=short[one.node]) for one in self.conditions.values()]
        goals = {at: attrs.evolve(one, node=short[one.node]) for at, one in self.goals.items()}
        hard = [*self._fixed(), *(one for one in stated if one.weight is None)]
        rules = [Rule(one.name, breach(one.node), one.node, one.axes) for one in hard]
        soft = [one for one in stated if one.weight is not None]
        wishes = [Rule(one.name, shortfall(one.node), one.node, one.axes) for one in soft]
        costs: dict[int, list[tuple[str, Node]]] = {}
        for one, wish in zip(soft, wishes, strict=True):
            with placed(one.node.place):
                cost = total(make("multiply", wish.breach, one.weight))
            costs.setdefault(one.rank, []).append((one.name, cost))
        ranks, figures = [], dict[str, Node]()
        for at in sorted({*goals, *costs}) or [1]:
            rank, shown = _rank(at, goals.get(at), costs.get(at, []))
            ranks.append(rank)
            figures |= shown
        roots = [*(rank.objective for rank in ranks), *(rule.breach for rule in rules)]
        _require_finite(roots)
        if lacking := undefined(roots):
            rules.append(Rule(UNDEFINED, lacking))
        first, *later = ranks
        return Statement(
            variables,
            tuple(rules),
            first.objective,
            first.sense,
            name=self.name,
            objective_name=first.name,
            has_objective=bool(goals or costs),
            scale=first.scale,
            later=tuple(later),
            wishes=tuple(wishes),
            figures=tuple(figures.items()) if goals or costs else (),
        )

    def _fixed(self) -> list[Stated]:
        """One rule for the pins of each array, and one for what it is forbidden."""
        found = []
        for (relation, name), fixings in self.fixings.items():
            array = fixings[0].array
            pairs = np.concatenate([np.stack([one.at, one.numbers]) for one in fixings], axis=1)
            at, numbers = np.unique(pairs, axis=1)
            indices = np.transpose(np.unravel_index(at, array.shape or (1,))).tolist()
            items = [labelled(array.axes, index[: len(array.shape)]) for index in indices]
            with placed(""):
                picked = make("gather", fixings[0].node, detail=at)
                values = array.values(numbers)
                # A value on the grid needs no more slack than tells it from the next.
                slack = 0.25 / array.divisor if array.kind == "real" else 0.0
                node = make("within", picked, values - slack, values + slack, detail=values)
                node = node if relation == "==" else make("not", node)
            title = f"{'pinned' if relation == '==' else 'forbidden'} {name}"
            found.append(Stated(title, node, (Labels(tuple(items)),)))
        return found


def default_name(word: str, rank: int) -> str:
    return word if rank == 1 else f"{word} {rank}"


def _rank(
    at: int, goal: Goal | None, costs: list[tuple[str, Node]]
) -> tuple[Rank, dict[str, Node]]:
    """The objective of one rank, and the figures that show it."""
    if not costs:
        goal = goal or Goal("objective", making.constant(0), "min")
        summed = logarithm(goal.node)
        scale: Scale = "log of a whole number" if goal.node.whole else "log"
        rank = Rank(goal.name, summed or goal.node, goal.sense, scale if summed else "plain")
        return rank, {goal.name: goal.node}
    penalty = functools.reduce(functools.partial(make, "add"), [cost for _, cost in costs])
    penalty = shortened([penalty])[penalty]
    if goal is None:
        name = default_name("penalty", at)
        return Rank(name, penalty, "min", "plain"), {name: penalty, **dict(costs)}
    if goal.sense == "min":
        name, node = f"{goal.name} + penalty", make("add", goal.node, penalty)
    else:
        name, node = f"{goal.name} - penalty", making.subtract(goal.node, penalty)
    return Rank(name, node, goal.sense, "plain"), {name: node, goal.name: goal.node, **dict(costs)}


def no_worse(statement: Statement, value: float) -> Rule:
    """The rule that keeps a statement's objective at this value or better."""
    objective = statement.objective
    slack = 0.0 if objective.whole else TOLERANCE * (abs(value) or 1.0)
    ends = (-math.inf, value + slack) if statement.sense == "min" else (value - slack, math.inf)
    with placed(objective.place):
        return Rule(statement.objective_name, make("excess", objective, *ends, detail=value))


def _require_finite(roots: list[Node]) -> None:
    """Refuse a product that can overflow, though its factors cannot."""

    def is_bounded(node: Node) -> bool:
        return bool(np.isfinite(compact(node.most) - compact(node.least)).all())

    for node in in_order(roots):
        multiplies = node.operator in ("multiply", "prod")
        if multiplies and not is_bounded(node) and all(map(is_bounded, node.arguments)):
            raise UnsupportedError(
                f"{node.place}: this product can exceed 1e300. Add up logarithms instead, or "
                "give its variables narrower bounds."
            )
