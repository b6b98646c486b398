"""Moves that only name the variables that they change. The model prices them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from metaro._base.errors import InputError, PluginError, UnsupportedError
from metaro._interfaces.neighbourhood import Neighbourhood
from metaro._jit import compiled_as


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
        found: Sequence[Any] = state._attributes(True)
        return found

    def dropped(self, problem: Any, state: Any, move: Any) -> Sequence[Any]:
        self._stage(problem, state, move)
        found: Sequence[Any] = state._attributes(False)
        return found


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
        changes, solution, network = state._changes, state.solution, state._network
        changes.count, state._ticket = 0, -1
        for position, number in self.changes(problem, state, move):
            inside = 0 <= position < len(solution)
            if not (inside and network.admits(position, number)):
                _refuse(self, problem, position, number)
            changes.put(solution, position, number)
        state._weigh()


def _refuse_compiled(move: Any, problem: Any, position: int, number: int) -> None:
    raise ValueError(
        "the `changes` of a Reassignment names a position or a number that the model does not "
        "have. Solve with check=True (--check) to see which"
    )


@compiled_as(_refuse_compiled)
def _refuse(move: Any, problem: Any, position: int, number: int) -> None:
    least, most = problem.representation.least, problem.representation.most
    wrong = f"the position {position}, but those of the model are 0 to {len(least) - 1}"
    if 0 <= position < len(least):
        wrong = (
            f"{number} for position {position}, which takes {least[position]} to {most[position]}"
        )
    raise PluginError(f"{type(move).__name__}.changes gives {wrong}.")
