"""What a model is lowered to: literals, and layers of gates on sparse sums of them."""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np

from metaro.modelling._circuit.sums import Sums, ranges, starts_of
from metaro.modelling._graph.making import require_size
from metaro.modelling._graph.node import Node
from metaro.modelling._graph.statement import Statement
from metaro.modelling._graph.variables import Floats, Integers, Mask

AMOUNTS = ("integer", "real", "list")  # the kinds of variable that have literals only on demand


@attrs.frozen(eq=False)
class Layer:
    """Gates of one operator, numbered from `first`. They read only literals and earlier gates.

    Gate `first + i` gives element `elements[i]` of the `node`, from the `width` rows of `inputs`
    that begin at `i * width`. The operators are those of a `Node`, with these differences:

    - `excess` and `within` have one input, and their limits in `detail[0][i]` and `detail[1][i]`.
    - `lookup` has one input, which is an index of the flat table `detail`.
    - `max` and `prod` have up to eight inputs. They also stand for `maximum` and `multiply`.
    - `number` has no input, and gives what the solution holds at the position `detail[i]`. That is
      the element of the node times its variable's `divisor`.
    - `along` has no input, and gives a figure of the `Measure` that is its `detail`.
    - `pair` has no input. Its `detail` is `(firsts, seconds, tables, kinds)`, and it gives
      `tables[kinds[i], a, b]` for the ranks a and b at the positions `firsts[i]` and `seconds[i]`.
      These two differ, and have literals. A table may be larger than their sizes.
    """

    operator: str
    first: int
    width: int
    inputs: Sums
    detail: Any
    node: Node
    elements: Integers

    @property
    def gates(self) -> slice:
        return slice(self.first, self.first + len(self.elements))

    @property
    def bounds(self) -> tuple[Floats, Floats]:
        """The least and the most that each gate gives. They may be loose or infinite."""
        node = self.node
        if self.operator == "number":
            return node.detail.least.ravel().astype(float), node.detail.most.ravel().astype(float)
        return node.least.flat[self.elements], node.most.flat[self.elements]


class Circuit:
    """A literal is 1 if a position holds a certain number, and otherwise 0.

    The rank of a number is how far it is above the position's least.

    Attributes:
        literals: For each position, the literal of rank 0, or -1 if it has no literals. Those of
            the other ranks follow. Booleans and choices always have them.
        objective: One row.
        violation: One row, whose factors are positive and whose atoms are never negative. So a
            solution is feasible if the constant and each atom are 0. The gates among them are of
            `pair` and `excess`.
        names: For each layer of such gates, by its `first`, the name of the rule.
    """

    def __init__(self, statement: Statement) -> None:
        self.statement = statement
        self.variables = variables = statement.variables
        self.sizes: Integers = variables.most - variables.least + 1
        self.literals: Integers = np.full(len(variables), -1)
        self.literal_count = self.gate_count = 0
        self.layers: list[Layer] = []
        self.objective = self.violation = Sums.constant(0)
        self.names: dict[int, str] = {}
        self.ordered: Mask = np.ones(len(variables), bool)
        for array in variables.arrays:
            self.ordered[array.span] = array.kind in AMOUNTS
        self.literals_of(np.flatnonzero(~self.ordered))

    def literals_of(self, positions: Integers) -> Integers:
        """The first literal of each position. Those that have none are given theirs."""
        if len(lacking := np.unique(positions[self.literals[positions] < 0])):
            starts = self.literal_count + starts_of(self.sizes[lacking])
            require_size(starts[-1], "this model")
            self.literals[lacking], self.literal_count = starts[:-1], int(starts[-1])
        return self.literals[positions]

    def owners(self) -> Integers:
        """The position of each literal."""
        positions = np.flatnonzero(self.literals >= 0)
        owners = np.empty(self.literal_count, np.int64)
        sizes = self.sizes[positions]
        owners[ranges(self.literals[positions], sizes)] = np.repeat(positions, sizes)
        return owners

    def add(
        self, operator: str, node: Node, elements: Integers, inputs: Sums, detail: Any = None
    ) -> Integers:
        """Make a layer, and give the atoms of its gates."""
        first, count = self.gate_count, len(elements)
        if count:
            width = len(inputs) // count
            self.layers.append(
                Layer(operator, first, width, inputs.tidied(), detail, node, elements)
            )
            self.gate_count += count
        return ~np.arange(first, first + count)

    def live(self) -> Mask:
        """Which gates the objective or the violation rests on."""
        live = np.zeros(self.gate_count, bool)
        for sums in self.objective, self.violation:
            live[~sums.atoms[sums.atoms < 0]] = True
        for layer in reversed(self.layers):
            inputs = layer.inputs
            read = np.repeat(np.repeat(live[layer.gates], layer.width), inputs.lengths)
            live[~inputs.atoms[read & (inputs.atoms < 0)]] = True
        return live
