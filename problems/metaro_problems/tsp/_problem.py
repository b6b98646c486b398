"""The travelling salesman problem."""

from __future__ import annotations

import functools
import math
import os
from collections.abc import Callable, Mapping
from typing import Any, ClassVar

import attrs
import numpy as np

from metaro import (
    InputError,
    Mix,
    Neighbourhood,
    Permutation,
    Random,
    Solution,
    Solver,
    Table,
    compiled,
    seconds_left,
)
from metaro_problems._numbers import first_alike, naming, read_only
from metaro_problems._permutation import PermutationProblem
from metaro_problems._time_limit import FEW, TimeUpError, cached_in_time, out_of_time
from metaro_problems.tsp import _tsplib
from metaro_problems.tsp._candidates import Cities, load_libraries, neighbour_lists
from metaro_problems.tsp._distances import Distances, of_coordinates, of_matrix
from metaro_problems.tsp._greedy import by_strips, greedy_tour
from metaro_problems.tsp._lin_kernighan import LinKernighan
from metaro_problems.tsp._moves import DoubleBridge, OrOpt, TwoOpt
from metaro_problems.tsp._presets import auto
from metaro_problems.tsp._tour import Tour


@compiled
@attrs.frozen(eq=False, repr=False, slots=False, getstate_setstate=True)
class TravellingSalesman(PermutationProblem):
    """The shortest round trip through all cities, from a TSPLIB file.

    Distances are the same in both directions. Make an instance with `read`, `from_coordinates` or
    `from_matrix`, not with the constructor. A solution lists the cities in the order of the tour,
    numbered from 0; `describe` numbers them from 1.
    """

    name: ClassVar[str] = "tsp"
    objective_name: ClassVar[str] = "length"
    _element: ClassVar[str] = "city"

    _distances: Distances

    def __attrs_post_init__(self) -> None:
        if not isinstance(self._distances, Distances):
            raise InputError(
                "make a TravellingSalesman with read, from_coordinates or from_matrix."
            )
        load_libraries(self._distances)

    @classmethod
    def read(
        cls, path: str | os.PathLike[str], *, encoding: str | None = None
    ) -> TravellingSalesman:
        """Read an instance from a TSPLIB file of TYPE TSP.

        Args:
            path: The file. Its EDGE_WEIGHT_TYPE is EUC_2D, CEIL_2D, ATT, GEO or EXPLICIT.
            encoding: The file's text encoding. By default it is detected.

        Raises:
            InputError: If the file cannot be read, is malformed, or is of another type.
        """
        return cls(_tsplib.read_distances(path, encoding))

    @classmethod
    def from_coordinates(cls, coordinates: Any, *, metric: str = "euclidean") -> TravellingSalesman:
        """Make an instance from the places of the cities. No matrix of distances is built.

        Args:
            coordinates: One row of two numbers for each city, for up to 2,000,000 cities.
            metric: How a distance is worked out. "euclidean" is the straight line, not rounded.
                The others are TSPLIB's: "EUC_2D" rounds it to the nearest whole number, "CEIL_2D"
                rounds it up, and "ATT" divides it by the root of 10 and rounds up. "GEO" gives
                whole kilometres on the globe, from a latitude and a longitude in degrees and
                minutes, where 38.24 is 38 degrees and 24 minutes.

        Raises:
            InputError: If the metric is unknown, or the coordinates are not pairs of finite
                numbers or are too large for tours to be summed exactly.
        """
        return cls(of_coordinates(coordinates, metric))

    @classmethod
    def from_matrix(cls, distances: Any) -> TravellingSalesman:
        """Make an instance from the distance between each two cities.

        Args:
            distances: A symmetric matrix, for up to 5,000 cities. Its diagonal is ignored.

        Raises:
            InputError: If the matrix is not square, symmetric and finite, or if its entries are
                too large for tours to be summed exactly.
        """
        return cls(of_matrix(distances))

    def __repr__(self) -> str:
        return f"<TravellingSalesman of {self._distances.size} cities>"

    @property
    def representation(self) -> Permutation:
        """A permutation of the cities."""
        return Permutation(self._distances.size)

    @cached_in_time
    def neighbours(self) -> Cities:
        """For each city a row of up to eight others, nearest first, to which moves may join it."""
        try:
            lists = neighbour_lists(self._distances, self._spot_of)
        except TimeUpError:
            # The run is over, so any other city will do.
            lists = np.roll(np.arange(self._distances.size), -1)[:, None]
        return read_only(lists)

    @cached_in_time
    def _spot_of(self) -> Cities:
        """For each city, the first that lies at the very same spot."""
        try:
            return first_alike(self._distances.places())
        except TimeUpError:
            return np.arange(self._distances.size)

    def distance(self, first: Any, second: Any) -> Any:
        """The distance between two cities, or between each pair from two arrays of cities.

        Args:
            first: A city, numbered from 0, or a NumPy array of cities.
            second: Another city, or an array that broadcasts with `first`.
        """
        return self._distances.between(first, second)

    def objective(self, solution: Solution) -> float:
        """The length of the tour, with the way back from its last city to its first."""
        if len(solution) == 1:
            return 0.0
        # Unlike `sum`, `cumsum` adds in the same order in numpy as in compiled code.
        path = self.distance(solution[:-1], solution[1:]).cumsum()[-1]
        return float(path + self.distance(solution[-1], solution[0]))

    def new_state(self, solution: Solution) -> Tour:
        """A state whose `position[city]` is the place of each city in the tour."""
        return Tour(solution)

    def construct(self, rng: Random) -> Solution:
        """A greedy tour, which takes short edges first. Each seed varies it a little."""
        spare = functools.cache(lambda: by_strips(self._distances))
        if self._distances.size >= FEW and seconds_left() < math.inf:
            spare()  # now, as there may be no time for it later
        neighbours = self.neighbours
        if neighbours.shape[1] == 1 and out_of_time():
            return spare()
        return greedy_tour(self._distances, neighbours, rng, spare)

    def neighbourhoods(self) -> Mapping[str, Neighbourhood]:
        """The moves `2-opt`, `or-opt`, `lin-kernighan` and `double-bridge`, by name."""
        return {
            "2-opt": TwoOpt(),
            "or-opt": OrOpt(),
            "lin-kernighan": LinKernighan(),
            "double-bridge": DoubleBridge(),
        }

    def default_neighbourhood(self) -> Neighbourhood:
        """An even mix of `2-opt` and `or-opt`."""
        return Mix(TwoOpt(), OrOpt())

    @classmethod
    def presets(cls) -> Mapping[str, Callable[[Any], Solver]]:
        """The solver `auto`: iterated local search with Lin-Kernighan moves."""
        return {"auto": auto}

    def read_solution(self, path: str | os.PathLike[str]) -> Solution:
        """Read a tour from a TSPLIB tour file, or from a bare list of the cities.

        The cities may be numbered from 1 or from 0, and the first may be repeated at the end.

        Raises:
            InputError: If the file does not hold exactly one tour of this instance.
        """
        cities = _tsplib.read_tour(path, self._distances.size)
        with naming(os.fsdecode(path)):
            return self.parse(cities)

    def table(self, solution: Solution) -> Table:
        """The tour with one row a stop: its number, its city and the distance to the next."""
        following = np.roll(solution, -1)
        legs = np.where(following == solution, 0.0, self.distance(solution, following))
        columns = range(1, len(solution) + 1), self.describe(solution), legs.tolist()
        return Table(("stop", "city", "distance to next"), zip(*columns, strict=True))
