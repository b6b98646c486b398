"""How two solutions make a third."""

from __future__ import annotations

from typing import Any

from metaro._base.arrays import Solution
from metaro._interfaces.random import Random


class Crossover:
    """Makes a child of two solutions, for a genetic algorithm. A subclass must give `cross`.

    It runs as plain Python, once for each child, so write it with NumPy and do not mark it with
    `@compiled`. It should keep no state, since one object serves many runs.
    """

    __slots__ = ()

    def cross(self, problem: Any, first: Solution, second: Solution, rng: Random) -> Solution:
        """Return a new solution that takes after both parents. Required.

        A good child keeps what the parents have in common. It must fit the problem's
        representation, but it need not be feasible, since a search then improves it.

        Args:
            problem: The problem that is being solved.
            first: One parent, as a read-only array.
            second: The other parent, which may be equal to the first.
            rng: The only source of random numbers, so that a seed repeats the run.
        """
        raise NotImplementedError
