"""An ant system (Dorigo, Maniezzo and Colorni, 1996) in which only the best ants lay trails."""

from __future__ import annotations

import math
from typing import ClassVar

import attrs
import numpy as np

from metaro import (
    Choice,
    Counts,
    Iterations,
    Moves,
    Problem,
    Search,
    Solution,
    Termination,
    UnsupportedError,
    Walk,
    compiled,
)
from metaro_plugins import _settings
from metaro_plugins._search.descent import Downhill, Rebuilding

_MOST_AMOUNTS = 10_000
_STRAYS = 2.0  # positions at which an ant ignores the trails, on average
_LIFETIMES = 10.0  # of a trail, without a better leader, after which the colony starts over


@attrs.frozen(kw_only=True)
class AntSystem(Rebuilding):
    """Ant system: build choice vectors along the trails that good solutions have left.

    Each option of each position has a trail, and an ant picks options with chances in proportion to
    these (Dorigo, Maniezzo and Colorni, 1996). After a generation of ants, a share of every trail
    evaporates. The best ant of the generation and the best so far each lay half of it down again,
    on their own options.

    As in the MAX-MIN ant system (Stützle and Hoos, 2000), no chance falls to 0: an ant ignores the
    trails at about two positions. After 10 / `evaporation` generations with no better ant, the
    trails are wiped. The first ant is the search's start. An iteration is an ant's departure, or
    one step of its descent.

    Args:
        ants: The number of ants in a generation, from 1.
        evaporation: The share of the trails that a generation replaces, between 0 and 1.
        descend: Whether each ant descends to a local optimum before it is judged.
    """

    name: ClassVar[str] = "ants"

    ants: int = attrs.field(default=10, validator=_settings.count)
    evaporation: float = attrs.field(default=0.1, validator=_settings.fraction)

    def require(self, problem: Problem) -> None:
        """Raise `UnsupportedError` unless the representation is a `Choice` or narrow `Counts`."""
        shape = problem.representation
        if shape._orders():
            raise UnsupportedError(
                f"{self} gives each variable a value on its own, and so cannot put the lists of "
                f"{problem.name} in order. Try sa, alns or ga."
            )
        if not isinstance(shape, Choice | Counts):
            raise UnsupportedError(
                f"{self} needs a problem whose representation is a Choice or Counts, but that of "
                f"{problem.name} is a {type(shape).__name__}. Try ils or alns."
            )
        if isinstance(shape, Counts) and (shape.most - shape.least).max() >= _MOST_AMOUNTS:
            raise UnsupportedError(
                f"{self} keeps a trail for each value of a variable, and takes at most "
                f"{_MOST_AMOUNTS:,} values for one. Try sa or ils."
            )

    def default_stop(self, problem: Problem) -> Termination:
        """2,000 generations if the ants do not descend, and otherwise as for `Strategy`."""
        return super().default_stop(problem) if self.descend else Iterations(2000 * self.ants)

    def walk(self, search: Search, moves: Moves) -> Walk:
        shape = search.problem.representation
        shape = Counts(shape.sizes - 1) if isinstance(shape, Choice) else shape
        trails = _Trails(shape.least, shape.most - shape.least + 1, self.evaporation)
        patience = math.ceil(min(_LIFETIMES / self.evaporation, 2.0**60))
        return _Colony(search, trails, self._descent(search, moves), self.ants, patience)


@compiled
class _Trails:
    """A chance for each option. Those of one position add up to 1."""

    def __init__(self, least: Solution, sizes: Solution, evaporation: float) -> None:
        self._least, self._sizes = least.copy(), sizes.copy()
        self._starts = np.cumsum(sizes) - sizes
        self._even = np.repeat(1.0 / sizes, sizes)
        self._chances = self._even.copy()
        self._evaporation = float(evaporation)
        self._straying = min(_STRAYS / len(sizes), 0.5)

    def follow(self, search: Search, path: Solution) -> None:
        for position in range(len(path)):
            start, size = self._starts[position], self._sizes[position]
            chances = self._even if search.rng.random() < self._straying else self._chances
            option, left = 0, search.rng.random() - chances[start]
            while left > 0.0 and option < size - 1:
                option += 1
                left -= chances[start + option]
            path[position] = self._least[position] + option

    def lay(self, first: Solution, second: Solution) -> None:
        for option in range(len(self._chances)):
            self._chances[option] *= 1.0 - self._evaporation
        for position in range(len(first)):
            origin = self._starts[position] - self._least[position]
            self._chances[origin + first[position]] += self._evaporation / 2
            self._chances[origin + second[position]] += self._evaporation / 2

    def wipe(self) -> None:
        for option in range(len(self._chances)):
            self._chances[option] = self._even[option]


@compiled
class _Leader:
    """The best of the solutions shown to it. Penalties change, so feasibility comes first."""

    def __init__(self, start: Solution) -> None:
        self.path = start.copy()
        self._violation = self._cost = math.inf

    def challenge(self, search: Search) -> bool:
        wins = (search.violation, search.cost) < (self._violation, self._cost)
        if wins:
            search.store(self.path)
            self._violation, self._cost = search.violation, search.cost
        return wins

    def forget(self) -> None:
        self._violation = self._cost = math.inf


@compiled
class _Colony(Walk):
    """A step is one step of an ant's descent, or the departure of the next ant."""

    def __init__(
        self, search: Search, trails: _Trails, downhill: Downhill, ants: int, patience: int
    ) -> None:
        self._trails, self._downhill = trails, downhill
        self._ants, self._patience = ants, patience
        self._path: Solution = search.state.solution.copy()
        self._latest, self._overall = _Leader(self._path), _Leader(self._path)
        self._returned = self._stale = 0

    def step(self, search: Search) -> None:
        if self._downhill.step(search):
            return
        self._latest.challenge(search)
        if self._overall.challenge(search):
            self._stale = 0
        self._returned += 1
        if self._returned % self._ants == 0:
            self._end_generation()
        self._trails.follow(search, self._path)
        search.jump(self._path)
        self._downhill.begin()

    def _end_generation(self) -> None:
        self._trails.lay(self._latest.path, self._overall.path)
        self._latest.forget()
        self._stale += 1
        if self._stale > self._patience:
            self._trails.wipe()
            self._overall.forget()
