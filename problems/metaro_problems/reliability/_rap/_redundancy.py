"""How a subsystem's units combine: the interface that a new kind of redundancy implements."""

from __future__ import annotations

from typing import ClassVar, NamedTuple

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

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


@attrs.frozen(kw_only=True, eq=False)
class Facts:
    """What a kind of redundancy vouches for in one subsystem, so that solvers can do less work.

    Proofs rest on these, so state only what is true at every level of demand. The defaults claim
    nothing.

    Attributes:
        merits: One or more arrays, each with a figure for every alternative. They say that one more
            unit never does harm, and that neither does changing all the units of an alternative for
            as many of one whose figures are all at least as high. An alternative with a figure of
            NaN neither replaces another nor is replaced.
        enough: For each alternative, a number of units beyond which more of them change nothing
            within the digits of a float. It may be infinite.
        least_unreliability: A chance of failure that no configuration gets below.
        capacities: For each alternative, what one unit supplies. The subsystem always fails if its
            units together supply less than the demand.
        parallel: Whether the chance of failure is just the product of the units' chances.
        effort: About how many steps of arithmetic each unit adds to `chances`. It decides only how
            often a solver looks at the clock.
    """

    merits: tuple[ArrayLike, ...] = ()
    enough: ArrayLike | None = None
    least_unreliability: float = 0.0
    capacities: ArrayLike | None = None
    parallel: bool = False
    effort: float = 1000.0


class Redundancy(Part):
    """A kind of redundancy: the rule by which a subsystem's units give its reliability.

    A subclass writes `chances`. Mark it `@metaro.compiled`, or searches run as plain Python.

    Pass an instance to `RedundantSystem` as `redundancy=`. To use it in catalogues and on the
    command line, give it a name with the plugin hook `metaro_redundancy()`, which takes no
    arguments and returns a mapping from names to instances.

    Attributes:
        reads: Which of the catalogue's traits "weibull_shape", "erlang_shape", "common_cause",
            "capacity" and "repair_ratio" the kind allows for. If one of the others bears on a
            subsystem of this kind, the user is warned.
    """

    __slots__ = ()

    reads: ClassVar[tuple[str, ...]] = ()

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

        A kind that needs a column of its own reads it here, with `catalogue.column` or from
        `catalogue.traits`, and returns a copy of itself that holds the values.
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

    def facts(self, units: Units, mixing: bool, demand: float) -> Facts:
        """What solvers may rely on in a subsystem. By default nothing, so they try every way to
        fill it.

        A subclass that changes `chances` or `chances_at` does not inherit this method's claims.

        Args:
            units: As for `flaw`.
            mixing: As for `flaw`.
            demand: The subsystem's highest demand, or NaN if there is none.
        """
        return Facts()

    def arrangement(self, units: Units, demand: float) -> str:
        """A few words on how these units work together, such as "2 of 3", for tables and diagrams.

        Args:
            units: The subsystem's units in a design. There may be fewer than `units.k`.
            demand: As for `facts`.
        """
        return ""
