"""Makes children, with the crossovers that have lately paid and as much mutation as is needed."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from metaro import (
    Crossover,
    InputError,
    Mix,
    Outcome,
    PluginError,
    Problem,
    Random,
    Solution,
    State,
    UnsupportedError,
    registered,
)
from metaro_plugins._search.genetic.population import solution_of

_REACTION = 0.25
_LEAST_WEIGHT = 0.03
_MUTATION_UP, _MUTATION_DOWN = 1.3, 0.85
_LEAST_MUTATION = 0.2


def crossovers_for(problem: Problem, wanted: Sequence[Any] | None) -> list[Crossover]:
    """The crossovers that a setting names, or by default those of the problem."""
    own, generic = problem.crossovers(), problem.representation.crossovers()
    if wanted is None and (own or generic):
        wanted = [*(own or generic).values(), _Copy()]
    elif wanted is None:
        raise UnsupportedError(
            f"ga needs a crossover, and the representation {type(problem.representation).__name__} "
            "has none. Pass a metaro.Crossover as `crossover`, or give the problem or its "
            "representation a `crossovers` method."
        )
    known = {**registered("metaro_crossovers", Crossover), **generic, **own}
    found: list[Any] = [known.get(one, one) if isinstance(one, str) else one for one in wanted]
    for crossover in found or [wanted]:
        if not isinstance(crossover, Crossover):
            names = "".join(f"{name}, " for name in known)
            raise InputError(
                f"on this problem crossover takes {names}{'or ' * bool(names)}an instance of a "
                f"subclass of metaro.Crossover, not {crossover!r}."
            )
        if type(crossover).cross is Crossover.cross:
            name = type(crossover).__name__
            raise InputError(f"{name} has no cross(self, problem, first, second, rng) method.")
    return found


def valid(problem: Problem, values: Any, fault: str) -> Solution:
    """A copy of what a user's code gave for a solution."""
    try:
        return problem.representation.validate(values)
    except InputError as error:
        raise PluginError(f"{fault}: {error}") from None


class _Copy(Crossover):
    """Lets a parent be searched further, which pays while improvements are far from done."""

    def cross(self, problem: Any, first: Solution, second: Solution, rng: Random) -> Solution:
        return first


class Breeder:
    """Each call of `child` is followed by one of `learn`."""

    def __init__(self, problem: Problem, crossovers: Sequence[Crossover], rng: Random) -> None:
        self._problem, self._crossovers, self._rng = problem, crossovers, rng
        self._weights = np.full(len(crossovers), 0.5)
        self._chosen = 0
        bound = (one.bind(problem) for one in problem.representation.neighbourhoods().values())
        self._mutations = [one for one in bound if not isinstance(one, Mix)]
        self._strength = _LEAST_MUTATION

    def child(self, first: Outcome, second: Outcome) -> Solution:
        rng, wheel = self._rng, (self._weights + _LEAST_WEIGHT).cumsum()
        self._chosen = int(wheel.searchsorted(rng.random() * wheel[-1]))
        crossover, parents = (
            self._crossovers[self._chosen],
            (solution_of(first), solution_of(second)),
        )
        crossed = crossover.cross(self._problem, *parents, rng)
        child = valid(
            self._problem, crossed, f"{type(crossover).__name__}.cross gave a malformed child"
        )
        is_copy = any((child == parent).all() for parent in parents)
        self._mutate(child, max(int(self._strength + rng.random()), int(is_copy)))
        return child

    def learn(self, *, is_new: bool, gained: bool) -> None:
        """Take note of what became of the last child, once it was improved."""
        weights, chosen = self._weights, self._chosen
        weights[chosen] += _REACTION * ((is_new and gained) - weights[chosen])
        wanted = self._strength * (_MUTATION_DOWN if is_new else _MUTATION_UP)
        self._strength = min(max(wanted, _LEAST_MUTATION), len(self._problem.representation))

    def _mutate(self, child: Solution, count: int) -> None:
        if not (count and self._mutations):
            return
        problem, rng = self._problem, self._rng
        state = State(child)
        for _ in range(count):
            moves = self._mutations[rng.below(len(self._mutations))]
            if (move := moves.sample(problem, state, rng)) is not None:
                moves.apply(problem, state, move)
