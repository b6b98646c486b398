"""Moves that only name the variables that they change. The model prices them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from metaro._base.errors import InputError, UnsupportedError
from metaro._interfaces.neighbourhood import Neighbourhood


class Priced(Neighbourhood):
    """A subclass gives `_stage`, which puts a move into the state's changes and prices them."""

    __slots__ = ()

    def _stage(self, problem: Any, state: Any, move: Any) -> None:
        raise NotImplementedError

    def appraise(self, problem: Any, state: Any, move: Any) -> tuple[float, float, float, float]:
        self._stage(problem, state, move)
        prices: tuple[float, float, float, float] = state._prices()
        return prices

    def delta(self, problem: Any, state: Any, move: Any) -> float:
        return self.appraise(problem, state, move)[0]

    def violation(self, problem: Any, state: Any, move: Any) -> float:
        return self.appraise(problem, state, move)[1]

    def guide(self, problem: Any, state: Any, move: Any) -> float:
        return self.appraise(problem, state, move)[2]

    def apply(self, problem: Any, state: Any, move: Any) -> None:
        self._stage(problem, state, move)
        self._apply_appraised(problem, state, move)

    def _apply_appraised(self, problem: Any, state: Any, move: Any) -> None:
        state._make()

    def added(self, problem: Any, state: Any, move: Any) -> Sequence[Any]:
        self._stage(problem, state, move)
        changes = state._changes
        last = max(changes.count - 1, 0)
        return (changes.items[0], changes.targets[0]), (changes.items[last], changes.targets[last])

    def dropped(self, problem: Any, state: Any, move: Any) -> Sequence[Any]:
        self._stage(problem, state, move)
        changes = state._changes
        first, last = changes.items[0], changes.items[max(changes.count - 1, 0)]
        return (first, state.solution[first]), (last, state.solution[last])


class Reassignment(Priced):
    """A move of your own on a model. It names the values that it changes, and the model prices it.

    A subclass gives `changes`, and either `sample` or both `size` and `move`, as any
    `Neighbourhood` does. Mark it with `@compiled` to run as machine code.
    """

    __slots__ = ()

    def changes(self, problem: Any, state: Any, move: Any) -> Sequence[tuple[int, int]]:
        """Return the move as a tuple or a list of (position, number) pairs. Required.

        A variable's `positions` say where it is in `state.solution`, which holds the numbers
        before the move. Do not change that array. A tuple is quicker than a list.
        """
        raise NotImplementedError

    def bind(self, problem: Any) -> Neighbourhood:
        """Return a shallow copy, which serves one run.

        Raises:
            UnsupportedError: The problem is no model.
            InputError: The class has no `changes`.
        """
        name = type(self).__name__
        if not hasattr(type(problem), "_network"):
            raise UnsupportedError(f"{name} is a Reassignment, which needs a Model to price it.")
        if type(self).changes is Reassignment.changes:
            raise InputError(f"{name} needs a method changes(self, problem, state, move).")
        return super().bind(problem)

    def _stage(self, problem: Any, state: Any, move: Any) -> None:
        changes, solution, pairs = state._changes, state.solution, state._network.soft
        changes.count, state._ticket = 0, -1
        for position, number in self.changes(problem, state, move):
            if position < 0 or not pairs.least[position] <= number <= pairs.most[position]:
                raise ValueError("`changes` names a number that the variable there cannot take")
            changes.put(solution, position, number)
        state._weigh()
