"""The solutions that a genetic algorithm keeps: good ones that are far apart."""

from __future__ import annotations

import numpy as np

from metaro import Outcome, Random, Representation, Solution


def solution_of(member: Outcome) -> Solution:
    assert member.solution is not None  # as each had a start
    return member.solution


class Population:
    """`members` are in the order of their rank, so feasible ones come first."""

    def __init__(self, representation: Representation) -> None:
        self._representation = representation
        self.members: list[Outcome] = []
        self._distances = np.zeros((0, 0))

    def __len__(self) -> int:
        return len(self.members)

    def spread(self) -> float:
        """The mean distance between two members."""
        apart = self._distances[np.isfinite(self._distances)]
        return float(apart.mean()) if len(apart) else 0.0

    def add(self, newcomer: Outcome) -> bool:
        """Take in a solution. False if it is there already."""
        solution = solution_of(newcomer)
        others = np.array([*map(solution_of, self.members)], np.int64).reshape(-1, len(solution))
        distances = np.asarray(self._representation.distances(solution, others), float)
        # Ahead of its equals, so that the population can drift across a plateau.
        place = sum(member.rank < newcomer.rank for member in self.members)
        self.members.insert(place, newcomer)
        grown = np.insert(self._distances, place, distances, axis=0)
        self._distances = np.insert(grown, place, np.insert(distances, place, np.inf), axis=1)
        return bool(distances.all())

    def thin(self, size: int, spacing: float) -> None:
        """Drop members until `size` are left.

        While two are no further apart than `spacing`, the worse of the closest two goes. After
        that the worst of all does. So the best always stays.
        """
        while len(self) > size:
            closest = np.unravel_index(self._distances.argmin(), self._distances.shape)
            loser = int(max(closest)) if self._distances[closest] <= spacing else len(self) - 1
            del self.members[loser]
            self._distances = np.delete(np.delete(self._distances, loser, 0), loser, 1)

    def parents(self, rng: Random) -> tuple[Outcome, Outcome]:
        """Two different members, of which the first is the better of two drawn at random."""
        first = min(rng.below(len(self)), rng.below(len(self)))
        second = rng.other(len(self), first)
        return self.members[first], self.members[second]
