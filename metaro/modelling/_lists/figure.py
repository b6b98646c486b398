"""What the kernel asks of each kind of measure."""

from __future__ import annotations

import copy
from typing import Any, NamedTuple, Self

import numpy as np

from metaro._jit import Part, compiled
from metaro.modelling._graph.variables import Floats, Integers
from metaro.modelling._lists.edit import Edit
from metaro.modelling._lists.layout import Layout
from metaro.modelling._lists.tour import Tour


class Wired(NamedTuple):
    """A `Measure` of a family, and the gate of each of its figures, or -1 if nothing reads it."""

    measure: Any
    family: int
    gates: Integers

    def by_list(self, layout: Layout) -> Integers:
        """The gates with a row for each list of the model."""
        gates = np.full((layout.lists, *self.gates.shape[1:]), -1)
        gates[layout.lists_of(self.family)] = self.gates
        return gates


@compiled
class Figures(Part):
    """The measures of one kind. This base serves a model that has none.

    The network has one such object, of which only `fill` is called. Each state has its `own`, with
    *marks*: figures of the present lists up to each node or from it, which price a piece quickly.
    """

    _private: tuple[str, ...] = ()  # the fields that each state needs a copy of

    def own(self) -> Self:
        twin = copy.copy(self)
        for name in self._private:
            value = getattr(self, name)
            setattr(twin, name, value.own() if isinstance(value, Figures) else value.copy())
        return twin

    def fill(self, number: int, nodes: Integers, begin: int, end: int, cells: Floats) -> None:
        """Give the gates of a list their `TOTAL`, from its nodes alone. Threads share this call."""

    def mark(self, tour: Tour, number: int, front: int, back: int) -> None:
        """A list has changed, but for so many nodes at its front and at its back."""

    def price(self, state: Any, tour: Tour, edit: Edit, slot: int) -> None:
        """Tell `state._figure` the figures that the slot's list would have."""

    def copy(self, sketch: Any, tour: Tour, number: int) -> None:
        """The sketch has laid out a list anew."""

    def admits(self, number: int, before: int, node: int, after: int) -> bool:
        """False if it is plain at a glance that a node between two others would break a rule."""
        return True

    def base(self, sketch: Any, number: int, node: int) -> float:
        """About what it would cost to put a node into a list of the sketch, in whatever place."""
        return 0.0

    def rate(self, sketch: Any, number: int, before: int, node: int, after: int) -> float:
        """What the place between two other nodes would add to that."""
        return 0.0

    def shift(self, sketch: Any, number: int, before: int, node: int, after: int, way: int) -> None:
        """The sketch has put the node there, if the way is 1, or taken it out, if that is -1."""
