"""The solutions of a model that has lists."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from metaro._base.arrays import Solution
from metaro._base.errors import InputError
from metaro._interfaces.crossover import Crossover
from metaro._interfaces.generic_moves import Transfer
from metaro._interfaces.neighbourhood import Neighbourhood
from metaro._interfaces.random import Random
from metaro._interfaces.representation import Counts
from metaro.modelling._graph import list_moves
from metaro.modelling._graph.generic import Mingle, Redraw
from metaro.modelling._graph.list_crossovers import WAYS, Crossing, apart
from metaro.modelling._graph.lists import ListVariable
from metaro.modelling._graph.variables import Mask, NamedArrays, Variable, Variables


@attrs.frozen(eq=False, repr=False)
class VariablesWithLists(NamedArrays):
    """It is no `Counts`, so that nothing sets the positions of a list one by one."""

    arrays: tuple[Variable, ...]
    least: Solution
    most: Solution

    def __len__(self) -> int:
        return len(self.most)

    @property
    def lists(self) -> tuple[ListVariable, ...]:
        return tuple(one for one in self.arrays if isinstance(one, ListVariable))

    def _orders(self) -> tuple[slice, ...]:
        return tuple(one.span for one in self.lists)

    def _in_lists(self) -> Mask:
        return self._each([array.kind == "list" for array in self.arrays]) > 0

    def draw(self, rng: Random) -> Solution:
        solution = rng.numpy().integers(self.least, self.most, endpoint=True)
        for array in self.lists:
            solution[array.span] = rng.numpy().permutation(array.tokens)
        return solution

    def flaw(self, solution: Solution) -> str | None:
        flaws = (array.flaw(solution[array.span]) for array in self.lists)
        return next(filter(None, flaws), None) or super().flaw(solution)

    def validate(self, values: Any) -> Solution:
        if isinstance(values, list | tuple) and any(map(np.iterable, values)):
            raise InputError(f"give the variables by name, as in {{{self.lists[0].name!r}: ...}}.")
        return super().validate(values)

    def neighbourhoods(self) -> Mapping[str, Neighbourhood]:
        """Items are swapped, inserted and reversed. Other variables move as they do alone."""
        listed, free = self._in_lists(), self.least < self.most
        starts = self._each([array.start for array in self.arrays])
        sizes = self._each([array.least.size for array in self.arrays])
        moves: dict[str, Neighbourhood] = {}
        if len(at := np.flatnonzero(listed)):
            spans = at, starts[at], sizes[at], int(sizes[at].max())
            moves["swap"] = list_moves.SwapItems(*spans)
            moves["insert"] = list_moves.InsertItem(*spans)
            moves["reverse"] = list_moves.ReverseItems(*spans)
        if len(at := np.flatnonzero(free & ~listed & ~self._ordered())):
            moves["change"] = Redraw(at, self.least, self.most)
        if len(at := np.flatnonzero(free & ~listed & (sizes > 1))):
            moves["trade"] = list_moves.TradeAmong(starts, sizes, self.least, self.most, at)
        if len(at := np.flatnonzero(free & self._ordered())):
            amounts = Counts(np.where(listed, self.least, self.most), self.least)
            for name, one in amounts.neighbourhoods().items():
                if not isinstance(one, Transfer):
                    moves[name] = list_moves.StepAmong(one, at)
                elif len(at) > 1:
                    moves[name] = list_moves.TransferAmong(one, at)
        return moves or {"step": Counts(self.most, self.least).neighbourhoods()["step"]}

    def crossovers(self) -> Mapping[str, Crossover]:
        """Several lists are handed on whole, and an order by its neighbours, places or sequence."""
        ways = {"order"} | {"lists" for one in self.lists if one.lists > 1}
        if any(one.lists == 1 for one in self.lists):
            ways |= {"position", "precedence", "subset"}
        rest = Mingle(self._ordered())
        return {way: Crossing(way, self.lists, rest) for way in WAYS if way in ways}

    def distances(self, solution: Solution, others: Solution) -> NDArray[Any]:
        found: NDArray[Any] = ((others != solution) & ~self._in_lists()).sum(1, dtype=float)
        for array in self.lists:
            found += [apart(array, solution[array.span], one[array.span]) for one in others]
        return found


def variables_of(arrays: tuple[Variable, ...]) -> NamedArrays:
    plain = Variables.of(arrays)
    if any(isinstance(one, ListVariable) for one in arrays):
        return VariablesWithLists(arrays, plain.least, plain.most)
    return plain
