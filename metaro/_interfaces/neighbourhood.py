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
    """A kind of move. A move is a number or a tuple of numbers, always of one shape.

    Write `apply`, and either `sample` or both `size` and `move`. Without `delta`, a move is priced
    by applying it to a copy and evaluating that in full.
    """

    __slots__ = ()

    def bind(self, problem: Any) -> Neighbourhood:
        """The object that serves one run: the place to work out tables from the instance.

        Runs as plain Python. Raise `UnsupportedError` for a problem that the move does not fit.
        """
        return copy.copy(self)

    def sample(self, problem: Any, state: Any, rng: Random) -> Any:
        """A random move, or None if this draw found none."""
        size = self.size(problem, state)
        return self.move(problem, state, rng.below(size)) if size > 0 else None

    def size(self, problem: Any, state: Any) -> int:
        """How many indices `move` takes. For moves that are only sampled, how many make a scan."""
        return 4 * len(state.solution)

    def move(self, problem: Any, state: Any, index: int) -> Any:
        """The move with this index, or None if the index stands for none at present."""
        return None

    def apply(self, problem: Any, state: Any, move: Any) -> None:
        """Change `state.solution`. With a `delta`, keep the state's totals up to date too."""
        raise NotImplementedError

    def delta(self, problem: Any, state: Any, move: Any) -> float:
        """The objective after the move less the objective now, without applying it."""
        raise NotImplementedError

    def violation(self, problem: Any, state: Any, move: Any) -> float:
        """The violation after the move. It goes with `delta` on a problem with constraints.

        It is a level and not a change, so that rounding cannot blur the line of feasibility.
        """
        return 0.0

    def guide(self, problem: Any, state: Any, move: Any) -> float:
        """What `State.guide` would be after the move."""
        return 0.0

    def added(self, problem: Any, state: Any, move: Any) -> Sequence[Any]:
        """The attributes that the move brings in. It is tabu if one of them was dropped lately.

        An attribute is a whole number or a tuple of them. By default it is the move itself.
        """
        return (move,)

    def dropped(self, problem: Any, state: Any, move: Any) -> Sequence[Any]:
        """The attributes that the move takes away, which then may not return for a while."""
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
    """Several neighbourhoods, or their names, sampled in proportion to `weights`.

    With `adaptive`, the weights are only a start: they shift toward the neighbourhoods whose moves
    have lately improved the solution most often.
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
