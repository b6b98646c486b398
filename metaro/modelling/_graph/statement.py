"""All that a model says, frozen: its variables, rules and objectives."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, Literal

import attrs

from metaro._interfaces.captured import captured
from metaro._interfaces.fingerprint import fingerprint
from metaro.modelling._graph.labels import Axes
from metaro.modelling._graph.lists import ListVariable
from metaro.modelling._graph.measures import Scan
from metaro.modelling._graph.node import Node, in_order, reduced
from metaro.modelling._graph.variables import NamedArrays, Variable

Sense = Literal["min", "max"]
Scale = Literal["plain", "log", "log of a whole number"]


@attrs.frozen(eq=False)
class Rule:
    """A named array of constraints. `breach` is 0 for each that holds, and above 0 otherwise.

    `condition` is what the user stated, from which a result takes the amounts that it shows.
    """

    name: str
    breach: Node
    condition: Node | None = None
    axes: Axes = ()


@attrs.frozen(eq=False)
class Rank:
    """One objective as a search sees it: with its soft rules, and perhaps as a logarithm."""

    name: str
    objective: Node
    sense: Sense
    scale: Scale


@attrs.frozen(eq=False)
class Statement:
    """`objective` has one element, and includes the soft rules. The `rules` are the hard ones.

    Attributes:
        scale: How `objective` stands to the user's.
        later: The objectives that rank after it.
        wishes: The soft rules of all ranks.
        figures: What results show by name: each objective, and the cost of each soft rule.
    """

    variables: NamedArrays
    rules: tuple[Rule, ...]
    objective: Node
    sense: Sense
    name: str = "model"
    objective_name: str = "objective"
    has_objective: bool = True
    scale: Scale = "plain"
    later: tuple[Rank, ...] = ()
    wishes: tuple[Rule, ...] = ()
    figures: tuple[tuple[str, Node], ...] = ()

    def __reduce__(self) -> tuple[Any, ...]:
        shown = [rule.condition for rule in (*self.rules, *self.wishes) if rule.condition]
        roots = [*self._roots(), *shown, *(node for _, node in self.figures)]
        return reduced(self, attrs.asdict(self, recurse=False), roots)

    def _roots(self) -> Iterator[Node]:
        yield self.objective
        yield from (rank.objective for rank in self.later)
        yield from (rule.breach for rule in (*self.rules, *self.wishes))

    def fingerprint(self) -> str:
        """It rests on what the model says, and not on where it says it."""
        numbers = {node: number for number, node in enumerate(in_order(self._roots()))}
        nodes = [
            fingerprint(
                [repr([node.operator, node.shape, *map(numbers.get, node.arguments)]), _said(node)]
            )
            for node in numbers
        ]
        arrays = list(map(_declared, self.variables.arrays))
        senses = [self.sense, *(rank.sense for rank in self.later)]
        roots = [numbers[root] for root in self._roots()]
        return fingerprint([arrays, nodes, roots, senses, len(self.rules)])


def _declared(array: Variable) -> list[Any]:
    said = [array.name, array.kind, array.least, array.most, array.divisor]
    said += [labels and labels.items for labels in (*array.axes, array.options)]
    if isinstance(array, ListVariable):
        said += [array.repeats, array.lists, array.optional, array.single]
        said += [array.list_labels and array.list_labels.items]
    return said


def _said(node: Node) -> Any:
    detail = node.detail
    if node.operator == "variable":
        return detail.start
    if node.operator == "combine":
        return [detail.data, detail.indices.astype("int64"), detail.indptr.astype("int64")]
    if isinstance(detail, Scan):
        read = captured([detail.step, detail.data])
        return [detail.step, read, detail.starts, detail.form, detail.closed]
    if node.operator == "along":
        return [type(detail).__name__, detail]
    return [detail, captured([detail])] if node.operator == "apply" else detail
