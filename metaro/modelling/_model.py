"""The model that a user fills in, step by step."""

from __future__ import annotations

import copy
import numbers
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, Literal

import attrs
import numpy as np

from metaro._base.errors import InputError
from metaro._interfaces.problem import Problem
from metaro._interfaces.representation import Representation
from metaro.modelling._functions import grouped
from metaro.modelling._graph import making
from metaro.modelling._graph.node import Node
from metaro.modelling._graph.statement import Sense
from metaro.modelling._graph.variables import Kind, Variable
from metaro.modelling._problem import ModelProblem
from metaro.modelling._stating import declaring, listing
from metaro.modelling._stating.draft import UNDEFINED, Draft, Goal, Stated, default_name
from metaro.modelling._stating.expression import Expression
from metaro.modelling._stating.fixing import fixings
from metaro.modelling._stating.lists import Lists
from metaro.modelling._stating.operand import Operand, operand_of, owner_of

if TYPE_CHECKING:
    from metaro._solving.solver import Solver


class Model(Problem):
    """Variables, named constraints and objectives, from which metaro derives the rest.

    A model is a `Problem`, so `solve`, `evaluate` and experiments take it as it is. You may add to
    it after a solve: each result keeps the model as it was then.

    The `shape` of variables is a number, or a tuple with one for each axis. The default is a single
    variable. In the place of a number, a list of texts or a pandas Index gives the axis labels,
    which tables and breaches show. A Series stands for its texts, or else for its index. A
    DataFrame stands for both its axes if it is the whole shape, and otherwise for its index.

    Args:
        name: What messages and stored files call the model.
    """

    def __init__(self, name: str = "model") -> None:
        self._draft = Draft(_text(name, "a model"))
        self._snapshot: ModelProblem | None = None

    def __init_subclass__(cls) -> None:
        if names := [name for name in vars(cls) if name[0] != "_" and name in vars(Problem)]:
            raise InputError(
                f"{cls.__name__}.{names[0]} would not be used, as metaro derives it from the "
                "model. Remove it, or subclass metaro.Problem."
            )

    def boolean(self, name: str, shape: Any = ()) -> Expression:
        """Add variables that are 0 or 1. They serve as numbers and as conditions.

        Args:
            name: What results call them, as in `result["picked"]`.
            shape: Their number, a tuple of numbers, or labels.
        """
        return self._added(self._blank(name, "boolean", shape))

    def choice(self, name: str, shape: Any = (), *, options: Any) -> Expression:
        """Add variables that each take one of several options, which are numbered from 0.

        Args:
            name: What results call them.
            shape: Their number, a tuple of numbers, or labels.
            options: How many there are: one number, or an array with one for each variable. Or
                their labels, as for an axis. A text label may stand for its number, as in
                `shift == "night"`, but a number always means the option in that place.
        """
        return self._added(declaring.choice(self._blank(name, "choice", shape), options))

    def integer(self, name: str, shape: Any = (), *, least: Any = 0, most: Any) -> Expression:
        """Add variables that are whole amounts.

        Args:
            name: What results call them.
            shape: Their number, a tuple of numbers, or labels.
            least: The least value: one number, or an array with one for each variable.
            most: The greatest value, likewise. It is included, and must be finite.
        """
        return self._added(declaring.ranged(self._blank(name, "integer", shape), least, most))

    def real(
        self,
        name: str,
        shape: Any = (),
        *,
        least: Any = 0,
        most: Any,
        step: float | None = None,
    ) -> Expression:
        """Add variables that are amounts with fractions.

        Args:
            name: What results call them.
            shape: Their number, a tuple of numbers, or labels.
            least: The least value: one number, or an array with one for each variable.
            most: The greatest value, likewise. It is included, and must be finite.
            step: Every value is a multiple of this, such as 0.01. By default the values have 14
                digits, counted from the first digit of the largest bound.
        """
        return self._added(declaring.ranged(self._blank(name, "real", shape), least, most, step))

    def order(self, name: str, items: Any, repeats: Any = 1, optional: bool = False) -> Lists:
        """Add a variable that puts items in order, such as the stops of a tour.

        Args:
            name: What results call it. `result[name]` is an array of the items, from 0.
            items: Their number, or their labels, as for an axis.
            repeats: How often each appears: one number, or an array with one for each item.
            optional: Whether items may be left out. They then cannot repeat.
        """
        array = listing.declared(self._blank(name, "list", ()), items, 1, optional, single=True)
        return Lists(self._added(listing.repeated(array, repeats))._operand)

    def lists(self, name: str, items: Any, lists: Any, optional: bool = False) -> Lists:
        """Add a variable that shares items among ordered lists, such as the routes of vehicles.

        Args:
            name: What results call it. `result[name]` has an array of items for each list.
            items: Their number, or their labels, as for an axis. Each is in one list.
            lists: Their number, or their labels. A list may stay empty.
            optional: Whether items may be left out of all lists.
        """
        array = listing.declared(
            self._blank(name, "list", ()), items, lists, optional, single=False
        )
        return Lists(self._added(array)._operand)

    def data(self, values: Any) -> Expression:
        """Return a copy of an array that variables can index, as in `model.data(cost)[agent]`.

        Other data needs no such step: arrays, lists, Series and DataFrames mix with expressions as
        they are. Data with the labels of a variable in another order is put in the variable's.

        Raises:
            InputError: An entry is not a finite number. The message names it.
        """
        return Expression(operand_of(values))

    def pin(self, variables: Expression, values: Any) -> None:
        """Fix some variables, as in `model.pin(shift[0, :2], "off")`.

        Args:
            variables: An array of variables, or any part of one. Of `Lists`, these are the places
                of an order, and `list_of`, `place_of` and `included`.
            values: Numbers or text labels: one for all, or one for each variable.
        """
        self._fix("==", variables, values)

    def forbid(self, variables: Expression, values: Any) -> None:
        """Keep some variables from a value, as in `model.forbid(agent[3], [0, 2])`.

        Args:
            variables: As for `pin`.
            values: Numbers or text labels. They are paired with the variables as in `!=`, so
                `x[:, None]` keeps each of `x` from all of a list.
        """
        self._fix("!=", variables, values)

    def require(self, condition: Expression | list[Any], name: str) -> None:
        """Add a hard constraint for each element of a condition.

        Args:
            condition: Such as `load <= capacity`, or a list of such conditions.
            name: What results call these constraints. No other may have it.
        """
        stated = self._condition(condition, name)
        self._edited().conditions[name] = Stated(name, stated.node, stated.axes)

    def prefer(
        self, condition: Expression | list[Any], name: str, weight: Any = 1, rank: int = 1
    ) -> None:
        """Add a soft constraint for each element of a condition. It may be broken at a cost.

        The cost is the weight times the amount by which it is broken: 2 for `5 <= 3`, and 1 for a
        condition that has no amount, such as `!=`. It makes the objective of its rank worse.

        Args:
            condition: Such as `staffed >= wanted`, or a list of such conditions.
            name: What results call these constraints. No other may have it.
            weight: The cost of a unit, from 0: one number, or an array with one for each element.
            rank: The objective that it counts in. That need not be stated otherwise.
        """
        stated, whole = self._condition(condition, name), operand_of(condition)
        weights, subject = operand_of(weight), f"the weight of {name!r}"
        if not weights.node.is_constant or (weights.node.detail < 0).any():
            raise InputError(f"{subject} must be a number from 0, or an array of such numbers.")
        each = declaring.fitted(weights, whole.shape, whole.axes, subject)
        each = each[(..., *[None] * (stated.ndim - whole.ndim))]
        soft = Stated(name, stated.node, stated.axes, making.constant(each), _rank(rank))
        self._edited().conditions[name] = soft

    def minimise(self, objective: Expression, name: str | None = None, rank: int = 1) -> None:
        """State an objective that is to be as low as possible. A model need not have one.

        Args:
            objective: One number, such as `cost.sum()`.
            name: What results call it. The default is "objective", then "objective 2" and so on.
            rank: Rank 1 comes first. A later one only decides between solutions that are equally
                good in all before it. Each rank has at most one objective.
        """
        self._aim(objective, name, _rank(rank), "min")

    def maximise(self, objective: Expression, name: str | None = None, rank: int = 1) -> None:
        """State an objective that is to be as high as possible. The rest is as for `minimise`."""
        self._aim(objective, name, _rank(rank), "max")

    def _blank(self, name: str, kind: Kind, shape: Any) -> Variable:
        arrays = self._draft.arrays
        if _text(name, "a variable") in arrays:
            raise InputError(
                f"the model has variables called {name!r} already. Give these another name, or "
                "make one array of them all with a shape."
            )
        start = next(reversed(arrays.values())).span.stop if arrays else 0
        return declaring.blank(name, kind, start, shape)

    def _added(self, array: Variable) -> Expression:
        self._edited().arrays[array.name] = array
        return Expression(Operand(making.variable(array), self._draft, array.axes, array.options))

    def _own(self, value: Any) -> Operand:
        operand = operand_of(value)
        owner_of([operand, Operand(operand.node, self._draft)])
        return operand

    def _fix(self, relation: str, variables: Any, values: Any) -> None:
        for fixing in fixings(self._own(variables), values, relation):
            key = relation, fixing.array.name
            self._edited().fixings.setdefault(key, []).append(fixing)

    def _condition(self, condition: Any, name: str) -> Operand:
        self._require_unused(_text(name, "a constraint"))
        operand = self._own(condition)
        if not operand.node.size:
            return attrs.evolve(operand, node=making.constant(np.ones(operand.shape, bool)))
        if operand.owner is None and not isinstance(condition, Expression):
            raise InputError(
                f"the condition of {name!r} is plain data, such as True or False, and depends on "
                "no variable. Compare expressions, and join the comparisons with & | ~."
            )
        if not operand.node.condition:
            raise InputError(
                f"{name!r} is given a number, and not a condition. Compare it with something, as "
                "in load <= capacity, and join comparisons with & | ~."
            )
        return operand.itemised or operand

    def _aim(self, objective: Any, name: str | None, rank: int, sense: Sense) -> None:
        node: Node = self._own(objective).node
        if node.size != 1:
            raise InputError(
                f"an objective is one number, and this has the shape {node.shape}. Add .sum(), "
                "or .max() for the worst element."
            )
        if rank in self._draft.goals:
            raise InputError(
                f"the model has an objective of rank {rank} already. Add the two up in one call, "
                f"or give this one rank={max(self._draft.goals) + 1} to let it break ties."
            )
        name = default_name("objective", rank) if name is None else _text(name, "an objective")
        self._require_unused(name)
        self._edited().goals[rank] = Goal(name, making.gather(node, 0), sense)

    def _require_unused(self, name: str) -> None:
        goals = [goal.name for goal in self._draft.goals.values()]
        if name in self._draft.conditions or name in (*goals, UNDEFINED):
            raise InputError(
                f"the name {name!r} is taken. Give this another, or state the constraints of a "
                "loop in one call, as a list."
            )

    def _edited(self) -> Draft:
        self._snapshot = None
        return self._draft

    def _settled(self) -> ModelProblem:
        if self._snapshot is None:
            self._snapshot = ModelProblem(self._draft.statement())
        return self._snapshot

    def _with_functions(self, given: tuple[Any, ...], marked: bool) -> Problem:
        return grouped(self._draft, given, marked)

    @property
    def representation(self) -> Representation:
        """The variables, one array after the other."""
        return self._settled().statement.variables

    @property
    def sense(self) -> Literal["min", "max"]:
        """That of the first objective."""
        return self._settled().statement.sense

    @property
    def name(self) -> str:
        """What messages and stored files call the model."""
        return self._draft.name

    @property
    def objective_name(self) -> str:
        """What tables and plots call the first objective."""
        return self._settled().objective_name

    @classmethod
    def presets(cls) -> Mapping[str, Callable[[Any], Solver]]:
        """Return the solvers that are made for models, by name."""
        return ModelProblem.presets()

    def __copy__(self) -> Model:
        return copy.deepcopy(self)  # or an edit of one would change the other

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_snapshot": None}

    def __repr__(self) -> str:
        draft = self._draft
        arrays = [f"{one.name}{list(one.shape) or ''}" for one in draft.arrays.values()]
        goals = [f"{goal.sense} {goal.name}" for _, goal in sorted(draft.goals.items())]
        parts = {"variables": arrays, "constraints": list(draft.conditions), "objectives": goals}
        said = [f"{title}: {', '.join(names)}" for title, names in parts.items() if names]
        return f"<{'; '.join([f'Model {draft.name!r}', *said]):.400}>"


def _text(name: Any, what: str) -> str:
    if not isinstance(name, str) or not name.strip():
        raise InputError(f"the name of {what} must be a text in quotes, not {name!r:.40}.")
    return name


def _rank(rank: Any) -> int:
    if not isinstance(rank, numbers.Integral) or int(rank) < 1:
        raise InputError(f"a rank is a whole number from 1, not {rank!r:.40}.")
    return int(rank)


def _delegate(name: str) -> None:
    def method(self: Model, *arguments: Any, **options: Any) -> Any:
        return getattr(self._settled(), name)(*arguments, **options)

    method.__name__, method.__doc__ = name, vars(Problem)[name].__doc__
    setattr(Model, name, method)


for _name in vars(Problem):
    if _name not in vars(Model) and not _name.startswith("__"):
        _delegate(_name)
