"""How a subsystem's units combine: the interface that a new kind of redundancy implements."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from metaro import Part
from metaro_problems.reliability._catalogue import Catalogue

HOOK = "metaro_redundancy"


class Units(NamedTuple):
    """The units of one subsystem, as a kind of redundancy is given them.

    A unit is one installed part. Each array has one value for each of the subsystem's
    alternatives, and must not be changed.

    Attributes:
        counts: How many units of each alternative the subsystem has.
        reliability: The probability that one running unit lasts the mission.
        unreliability: The probability that it does not, accurate even where it is tiny.
        hazard: The failure rate times the mission time, which is `-log(reliability)`.
        k: How many units must work.
        switch: The probability that one switch-over to a spare unit succeeds.
        first_row: The catalogue's row of the first alternative. Alternative j is in row
            `first_row + j`.
    """

    counts: NDArray[np.int64]
    reliability: NDArray[np.float64]
    unreliability: NDArray[np.float64]
    hazard: NDArray[np.float64]
    k: int
    switch: float
    first_row: int


class Redundancy(Part):
    """A kind of redundancy: the rule by which a subsystem's units give its reliability.

    A subclass writes `chances`. Mark it `@metaro.compiled`, or searches run as plain Python.

    Pass an instance to `RedundantSystem` as `redundancy=`. To use it in catalogues and on the
    command line, give it a name with the plugin hook `metaro_redundancy()`, which takes no
    arguments and returns a mapping from names to instances.
    """

    __slots__ = ()

    def chances(self, units: Units) -> tuple[float, float]:
        """The probabilities that the subsystem works and that it fails.

        Args:
            units: The subsystem's units. There are always `units.k` or more.

        Returns:
            Two probabilities that add up to 1. One minus the first will do for the second, but
            keeps no digits of an unreliability below 1e-16.
        """
        raise NotImplementedError

    def chances_at(self, units: Units, demand: float) -> tuple[float, float]:
        """The probabilities that the subsystem meets a demand, and that it does not.

        By default these are its `chances`, whatever the demand. A kind whose units each carry only
        a part of the load writes this method too.

        Args:
            units: As for `chances`.
            demand: The subsystem's demand, or one level of a demand curve. It is NaN if there is
                none.
        """
        works, fails = self.chances(units)
        return float(works), float(fails)

    def bind(self, catalogue: Catalogue) -> Redundancy:
        """The object that serves one catalogue, which by default is this one.

        A kind that needs a column of its own reads it here, with `catalogue.column`, and returns a
        copy of itself that holds the values.
        """
        return self

    def flaw(self, units: Units, mixing: bool) -> str | None:
        """Why this kind cannot serve a subsystem. It is asked of each when the problem is made.

        Args:
            units: The subsystem's alternatives and settings. Its `counts` are all 0.
            mixing: Whether the subsystem may hold units of different alternatives.

        Returns:
            The reason and the remedy, which the user gets as an `InputError`, or None if it can.
        """
        return None
