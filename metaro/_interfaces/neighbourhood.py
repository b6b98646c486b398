"""How a solution changes: the interface that a move's author writes."""

from __future__ import annotations

import copy
import math
from collections.abc import Sequence
from typing import Any

import attrs

from metaro._base.errors import InputError
from metaro._interfaces.random import Random
from metaro._jit import Part


class Neighbourhood(Part):
    """A kind of move: one way to change a solution a little, such as swapping two elements.

    A move is a number or a tuple of numbers, of one shape for all moves of a neighbourhood. A
    subclass must give `apply`, and either `sample` or both `size` and `move`. The rest is optional:

    - `delta` prices a move without making it. Without it, each move is made on a copy of the
      solution, which is then evaluated in full. On a problem with constraints, `delta` is used only
      if `violation` is given too.
    - `added` and `dropped` tell tabu search which moves would undo which.

    The methods are given the `problem` and the search's `State`, whose `solution` is the current
    one. Only `apply` may change the state.
    """

    __slots__ = ()

    def bind(self, problem: Any) -> Neighbourhood:
        """Return the neighbourhood that serves one run, by default a shallow copy of this one.

        It is never compiled, so this is the place to work out tables from the instance. Put them in
        a new object, since other runs share this one. Raise `UnsupportedError` for a problem that
        the move does not fit.
        """
        return copy.copy(self)

    def sample(self, problem: Any, state: Any, rng: Random) -> Any:
        """Return a random move, or None if this draw found none.

        Draw only from `rng`, so that a seed repeats the run. The default calls `move` with a random
        index.
        """
        size = self.size(problem, state)
        return self.move(problem, state, rng.below(size)) if size > 0 else None

    def size(self, problem: Any, state: Any) -> int:
        """Return the number of indices that `move` takes.

        If there is no `move`, it is the number of samples that count as one scan of the
        neighbourhood, as in tabu search. The default is four times the solution's length.
        """
        return 4 * len(state.solution)

    def move(self, problem: Any, state: Any, index: int) -> Any:
        """Return the move with this index, from 0 to `size` - 1, or None if it is not possible now.

        It lets a strategy go through all the moves in turn.
        """
        return None

    def apply(self, problem: Any, state: Any, move: Any) -> None:
        """Make the move, by changing `state.solution` in place. Required.

        A neighbourhood with a `delta` must bring the state's running totals up to date too.
        """
        raise NotImplementedError

    def delta(self, problem: Any, state: Any, move: Any) -> float:
        """Return the objective after the move minus the objective now, without making the move.

        Do not change its sign for a problem that maximises. To find a wrong delta, use
        `metaro.testing.check`, or solve with `check=True`.
        """
        raise NotImplementedError

    def violation(self, problem: Any, state: Any, move: Any) -> float:
        """Return what `Problem.violation` would be after the move. It is used only with `delta`.

        It is the new value and not a change, so that a feasible solution comes out as exactly 0
        whatever the rounding.
        """
        return 0.0

    def guide(self, problem: Any, state: Any, move: Any) -> float:
        """Return what `State.guide` would be after the move. It is used only with `delta`."""
        return 0.0

    def _apply_appraised(self, problem: Any, state: Any, move: Any) -> None:
        """As `apply`, for the move that was appraised last: see `WeightedState`."""
        self.apply(problem, state, move)

    def added(self, problem: Any, state: Any, move: Any) -> Sequence[Any]:
        """Return the attributes that the move would bring into the solution.

        An attribute is a feature of a solution, written as a whole number or a tuple of them:
        (position, value), for example. Tabu search bars a move that adds an attribute which a
        recent move dropped. By default the only attribute is the move itself.
        """
        return (move,)

    def dropped(self, problem: Any, state: Any, move: Any) -> Sequence[Any]:
        """Return the attributes that the move would take away, by default those of `added`.

        It is called before the move is made.
        """
        return self.added(problem, state, move)


def overrides(neighbourhood: Neighbourhood, method: str) -> bool:
    return getattr(type(neighbourhood), method) is not getattr(Neighbourhood, method)


def missing_methods(neighbourhood: Neighbourhood) -> str | None:
    """What a bound neighbourhood lacks to give and make moves, in words."""
    listed = overrides(neighbourhood, "move") and overrides(neighbourhood, "size")
    if overrides(neighbourhood, "apply") and (listed or overrides(neighbourhood, "sample")):
        return None
    name = type(neighbourhood).__name__
    return f"{name} needs `apply`, and either `sample` or `size` and `move`."


@attrs.frozen(init=False)
class Mix(Neighbourhood):
    """Several neighbourhoods used as one. Each sampled move comes from one of them, at random.

    Args:
        *neighbourhoods: At least one neighbourhood, or its name.
        weights: A number above 0 for each, in proportion to which it is sampled. By default they
            are equal. A scan covers all the neighbourhoods, whatever their weights.
        adaptive: Whether the weights shift, during a run, toward the neighbourhoods whose moves
            have lately been gains most often.

    Raises:
        InputError: There is no neighbourhood, or the weights do not fit.
    """

    neighbourhoods: tuple[Neighbourhood | str, ...]
    weights: tuple[float, ...]
    adaptive: bool

    def __init__(
        self,
        *neighbourhoods: Neighbourhood | str,
        weights: Sequence[float] | None = None,
        adaptive: bool = False,
    ) -> None:
        if not neighbourhoods:
            raise InputError("there is no neighbourhood to search with: a Mix needs at least one.")
        weights = [1.0] * len(neighbourhoods) if weights is None else weights
        if len(weights) != len(neighbourhoods) or not all(0 < w < math.inf for w in weights):
            raise InputError("a Mix needs one positive weight for each neighbourhood.")
        self.__attrs_init__(neighbourhoods, tuple(map(float, weights)), adaptive)
