"""Turns a model's graph into a circuit.

Linear operators only rearrange sparse sums. Any other becomes a table if each of its elements
depends on at most two variables with few options, and otherwise a layer of gates.
"""

from __future__ import annotations

import collections
import math
from collections.abc import Callable, Generator, Sequence
from typing import Any, TypeAlias

import numpy as np

from metaro.modelling._circuit.circuit import AMOUNTS, Circuit
from metaro.modelling._circuit.rewriting import flat_index, rewritten
from metaro.modelling._circuit.sums import Sums
from metaro.modelling._circuit.tabled import Tabled, compose, grouped, to_sums
from metaro.modelling._graph.making import make, places
from metaro.modelling._graph.node import ELEMENTWISE, Node, in_order
from metaro.modelling._graph.statement import Statement
from metaro.modelling._graph.variables import Floats, Integers

# The most numbers of an integer or a real for it to be tabled: at all, and as an index or a key.
_FEW, _FEW_KEYS = 32, 2048
_REPEATS = 4  # growth of a sum's entries, from which it may hold the same atoms many times

# A step yields (another step, its arguments) and is sent the answer. Recursion would overflow.
Step: TypeAlias = Generator[tuple[Any, ...], Any, Any]


def lower(statement: Statement) -> Circuit:
    lowering = _Lowering(statement)
    circuit = lowering.circuit
    circuit.objective = lowering.run(lowering.sums, statement.objective).tidied()
    terms = [Sums.constant(0)]
    for rule in statement.rules:
        for node, counts in conjuncts(rule.breach):
            made = len(circuit.layers)
            terms.append(lowering.run(lowering.breaches, node).scaled(counts))
            circuit.names.update((layer.first, rule.name) for layer in circuit.layers[made:])
    joined = Sums.joined(terms)
    circuit.violation = joined.merged(np.array([0, len(joined)])).tidied()
    return circuit


def conjuncts(breach: Node) -> list[tuple[Node, Floats]]:
    """The arrays that the breach is a sum of, each with how often its elements count."""
    counts: dict[Node, Any] = {breach: np.ones(breach.size)}
    found = []
    for node in reversed(in_order([breach])):
        if (own := counts.pop(node, None)) is None:
            continue
        parts = node.arguments
        if node.operator not in ("add", "sum", "gather") or any((a.least < 0).any() for a in parts):
            found.append((node, own))
            continue
        if node.operator == "add":
            shares = [np.bincount(_spread(one, node.shape), own, one.size) for one in parts]
        elif node.operator == "sum":
            shares = [np.repeat(own, parts[0].shape[-1])]
        else:
            ends = np.cumsum([one.size for one in parts])
            shares = np.split(np.bincount(node.detail.ravel(), own, ends[-1]), ends[:-1])
        for part, share in zip(parts, shares, strict=True):
            counts[part] = counts.get(part, 0.0) + share
    return found


def _spread(node: Node, shape: tuple[int, ...]) -> Integers:
    """Which of the node's elements each element of the broadcast array is."""
    return np.broadcast_to(places(node), shape).ravel()


def _flat(constant: Node, shape: tuple[int, ...]) -> Floats:
    return np.broadcast_to(constant.detail, shape).ravel()


class _Lowering:
    def __init__(self, statement: Statement) -> None:
        self.circuit = Circuit(statement)
        self._answers: dict[tuple[Any, ...], Any] = {}
        order = in_order([statement.objective, *(rule.breach for rule in statement.rules)])
        self._uses = collections.Counter(one for node in order for one in node.arguments)
        self._tidy_entries = 0

    def run(self, step: Callable[..., Step], *arguments: Any) -> Any:
        stack, answer = [((step, *arguments), step(*arguments))], None
        while stack:
            try:
                asked = stack[-1][1].send(answer)
            except StopIteration as end:
                answer = self._answers[stack.pop()[0]] = end.value
            else:
                answer = self._answers.get(asked)
                if asked not in self._answers:
                    stack.append((asked, asked[0](*asked[1:])))
        return answer

    def breaches(self, node: Node) -> Step:
        """As `sums`, but with no atom that can be negative."""
        if (tabled := (yield from self._preferred_table(node))) is not None:
            return to_sums(tabled, node, self.circuit, shift=False)
        if node.operator != "excess":
            node = make("excess", node, -math.inf, 0)
        return (yield from self._gates(node))

    def sums(self, node: Node) -> Step:
        """A row for each element."""
        operator, given = node.operator, node.arguments
        if node.is_constant or not node.size or (node.least == node.most).all():
            return Sums.constant(node.least)
        if operator == "variable" and node.detail.kind in AMOUNTS:
            count, positions = node.size, node.detail.positions.ravel()
            atoms = self.circuit.add("number", node, np.arange(count), Sums.constant(()), positions)
            factors = np.full(count, 1 / node.detail.divisor)
            return Sums(np.arange(count + 1), atoms, factors, np.zeros(count))
        if (linear := (yield from self._linear(node))) is not None:
            return linear
        if operator == "group":
            shape = np.broadcast_shapes(*(one.shape for one in given))
            parts = yield from self._tables(given, shape, _FEW_KEYS)
            if parts and (found := grouped(parts[0], parts[1], node, self.circuit)) is not None:
                return found
        elif (tabled := (yield from self._preferred_table(node))) is not None:
            return to_sums(tabled, node, self.circuit)
        if (simpler := rewritten(node)) is not None:
            return (yield self.sums, simpler)
        return (yield from self._gates(node))

    def _linear(self, node: Node) -> Step:
        """The sums of a linear operator, and None for any other."""
        given, shape = node.arguments, node.shape
        match node.operator:
            case "gather":
                parts = []
                for one in given:
                    parts.append((yield self.sums, one))
                return Sums.joined(parts).take(node.detail.ravel())
            case "sum":
                rows = yield self.sums, given[0]
                return rows.merged(np.arange(node.size + 1) * given[0].shape[-1])
            case "combine":
                matrix, rows = node.detail.tocsr(), (yield self.sums, given[0])
                return rows.take(matrix.indices).scaled(matrix.data).merged(matrix.indptr)
            case "add":
                return (yield from self._added(node))
            case "not":
                return (yield self.sums, make("add", 1, make("multiply", given[0], -1)))
            case "multiply" if given[0].is_constant or given[1].is_constant:
                factor, value = given if given[0].is_constant else given[::-1]
                return (yield from self._broadcast(value, shape)).scaled(_flat(factor, shape))
            case "divide" if given[1].is_constant:
                divisors = _flat(given[1], shape)
                factors = np.divide(1.0, divisors, out=np.zeros(node.size), where=divisors != 0)
                return (yield from self._broadcast(given[0], shape)).scaled(factors)
        return None

    def _added(self, node: Node) -> Step:
        """A long chain of additions is taken at once, which saves copying it again and again."""
        waiting, parts = list(node.arguments), []
        while waiting:
            if (term := waiting.pop()).operator == "add" and self._uses[term] == 1:
                waiting.extend(term.arguments)
            else:
                parts.append((yield from self._broadcast(term, node.shape)))
        sums = Sums.interleaved(parts).merged(np.arange(node.size + 1) * len(parts))
        if len(sums.atoms) > _REPEATS * self._tidy_entries:
            sums = sums.tidied()
            self._tidy_entries = max(self._tidy_entries, len(sums.atoms))
        return sums

    def _broadcast(self, node: Node, shape: tuple[int, ...]) -> Step:
        sums = yield self.sums, node
        return sums if node.shape == shape else sums.take(_spread(node, shape))

    def _gates(self, node: Node) -> Step:
        """Elements that the bounds show to be constant get no gate."""
        operator, given, detail = node.operator, node.arguments, node.detail
        fixed = (node.least == node.most).ravel()
        elements = np.flatnonzero(~fixed)
        if operator in ("excess", "within"):
            given, detail = given[:1], [_flat(one, node.shape)[elements] for one in given[1:]]
        elif operator == "lookup":
            given, detail = (flat_index(node),), detail.ravel()
        if operator == "along":
            inputs, width = Sums.constant(()), 0
        elif operator in ELEMENTWISE:
            parts = []
            for one in given:
                parts.append((yield from self._broadcast(one, node.shape)))
            inputs, width = Sums.interleaved(parts), len(parts)
        else:
            inputs, width = (yield self.sums, given[0]), given[0].shape[-1]
        if fixed.any():
            inputs = inputs.take((elements[:, None] * width + np.arange(width)).ravel())
        operator = {"multiply": "prod", "maximum": "max"}.get(operator, operator)
        atoms = self.circuit.add(operator, node, elements, inputs, detail)
        return Sums.of(elements, atoms, np.ones(len(atoms)), np.where(fixed, node.least.ravel(), 0))

    def _preferred_table(self, node: Node) -> Step:
        """A bend in a sum of integers stays a gate, which suits exact solvers far better."""
        if node.operator in ("excess", "maximum"):
            straight = True
            for one in node.arguments:
                straight = straight and (yield self.is_straight, one)
            if straight:
                return None
        return (yield self.table, node, _FEW)

    def is_straight(self, node: Node) -> Step:
        """Whether it is made from integers and reals by adding and scaling alone."""
        operator, given = node.operator, node.arguments
        if operator == "variable":
            return node.detail.kind in AMOUNTS
        scales = operator == "multiply" and any(one.is_constant for one in given)
        straight = scales or operator in ("constant", "gather", "add")
        for one in given:
            straight = straight and (yield self.is_straight, one)
        return straight

    def table(self, node: Node, few: int) -> Step:
        """A `Tabled`, or None if the node is none."""
        operator = node.operator
        if node.is_constant:
            return Tabled.constant(node.detail)
        if operator == "variable":
            array = node.detail
            wide = array.kind != "choice" and (array.most - array.least).max(initial=0) >= few
            return None if wide else Tabled.variable(array)
        if operator == "gather":
            parts = yield from self._tables(node.arguments, None, few)
            joined = parts and Tabled.joined(parts)
            return joined and joined.take(node.detail.ravel())
        if operator not in ELEMENTWISE:
            return None
        few = _FEW_KEYS if operator == "lookup" else few
        parts = yield from self._tables(node.arguments, node.shape, few)
        return parts and compose(node, parts)

    def _tables(self, nodes: Sequence[Node], shape: tuple[int, ...] | None, few: int) -> Step:
        """Each as a table, broadcast to the shape if there is one. None if any is none."""
        parts = []
        for node in nodes:
            if (part := (yield self.table, node, few)) is None:
                return None
            parts.append(
                part if shape in (None, node.shape) else part.take(_spread(node, shape or ()))
            )
        return parts
