"""The travelling salesman problem."""

from __future__ import annotations

import functools
import math
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, ClassVar

import attrs
import numpy as np

from metaro import (
    InputError,
    InputFile,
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
from metaro._interfaces.picture import Picture, RouteMap
from metaro_problems._numbers import first_alike, naming, read_only
from metaro_problems._permutation import PermutationProblem
from metaro_problems._time_limit import FEW, TimeUpError, cached_in_time, out_of_time
from metaro_problems.tsp import _reading
from metaro_problems.tsp._candidates import Cities, load_libraries, neighbour_lists
from metaro_problems.tsp._distances import Distances, GreatCircles, of_coordinates, of_matrix
from metaro_problems.tsp._greedy import by_strips, greedy_tour, nearest_first
from metaro_problems.tsp._lin_kernighan import LinKernighan
from metaro_problems.tsp._moves import DoubleBridge, OrOpt, TwoOpt
from metaro_problems.tsp._names import Names, names_of
from metaro_problems.tsp._presets import auto
from metaro_problems.tsp._tour import Tour

_LEG = "distance to next"


@compiled
@attrs.frozen(eq=False, repr=False, slots=False)
class TravellingSalesman(PermutationProblem):
    """The shortest round trip through all cities, from a table or a TSPLIB file.

    Make an instance with `read`, `from_coordinates` or `from_matrix`, not with the constructor. A
    solution lists the cities in the order of the tour, numbered from 0. `describe` gives their
    names or, if they have none, numbers them from 1.
    """

    name: ClassVar[str] = "tsp"
    objective_name: ClassVar[str] = "length"
    _element: ClassVar[str] = "city"

    _distances: Distances
    _names: Names | None = attrs.field(default=None, eq=False)

    def __attrs_post_init__(self) -> None:
        if not isinstance(self._distances, Distances):
            raise InputError(
                "make a TravellingSalesman with read, from_coordinates or from_matrix."
            )
        load_libraries(self._distances)

    def __getstate__(self) -> dict[str, Any]:
        return {"_distances": self._distances, "_names": self._names}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"_names": None, **state})  # an older pickle has no names

    @classmethod
    def read(
        cls,
        path: Any,
        *,
        metric: str | None = None,
        encoding: str | None = None,
        decimal: str | None = None,
        sheet: str | int | None = None,
    ) -> TravellingSalesman:
        """Read an instance from a table or a TSPLIB file. Its content tells which it is.

        Args:
            path: A path, an open file or a DataFrame. A file may be compressed with gzip. A table
                is CSV or a workbook, and holds points with the columns x and y, places with the
                columns latitude and longitude, a matrix of distances, or the columns from, to and
                distance. A TSPLIB file has the TYPE TSP or ATSP.
            metric: For coordinates, as in `from_coordinates`. By default it is "euclidean" for x
                and y, "great-circle" for latitude and longitude, and a TSPLIB file's own.
            encoding: The file's text encoding. By default it is detected.
            decimal: A table's decimal mark, "." or ",". By default it is detected.
            sheet: A workbook's sheet, by name or by number from 1. By default it is the only one
                that holds cities.

        Raises:
            InputError: If the file cannot be read, is malformed, or is of another type.
        """
        return cls(*_reading.read_instance(path, metric, encoding, decimal, sheet))

    @classmethod
    def from_coordinates(
        cls, coordinates: Any, *, metric: str = "euclidean", names: Iterable[Any] | None = None
    ) -> TravellingSalesman:
        """Make an instance from the places of the cities. No matrix of distances is built.

        Args:
            coordinates: One row of two numbers for each city, for up to 2,000,000 cities.
            metric: How a distance is worked out. "euclidean" is the straight line, and
                "great-circle" the kilometres on the globe, from a latitude and a longitude in
                decimal degrees. Neither is rounded. The others are TSPLIB's: "EUC_2D" rounds the
                straight line to the nearest whole number, "CEIL_2D" rounds it up, and "ATT" divides
                it by the root of 10 and rounds up. "GEO" gives whole kilometres from degrees and
                minutes, where 38.24 is 38 degrees and 24 minutes. It warns of numbers that look
                like decimal degrees.
            names: A name for each city, which results then show in the place of its number.

        Raises:
            InputError: If the metric is unknown, or the coordinates are not pairs of finite
                numbers, are out of range, or are too large for tours to be summed exactly.
        """
        distances = of_coordinates(coordinates, metric)
        return cls(distances, names_of(names, distances.size))

    @classmethod
    def from_matrix(
        cls, distances: Any, *, names: Iterable[Any] | None = None
    ) -> TravellingSalesman:
        """Make an instance from the distance between each two cities.

        Args:
            distances: A matrix for up to 5,000 cities, in which `distances[a][b]` is the way from
                a to b. It need not be symmetric. Its diagonal is ignored.
            names: A name for each city, which results then show in the place of its number.

        Raises:
            InputError: If the matrix is not square and finite, or if its entries are too large for
                tours to be summed exactly.
        """
        matrix = of_matrix(distances)
        return cls(matrix, names_of(names, matrix.size))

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
        """The distance from one city to another, or for each pair from two arrays of cities.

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
        return Tour(solution, self._distances.directed)

    def construct(self, rng: Random) -> Solution:
        """A greedy tour, which takes short edges first. Each seed varies it a little."""
        if self._distances.directed:
            return nearest_first(self._distances, rng)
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

    def describe(self, solution: Solution) -> list[Any]:
        """The tour as a list of the cities' names or, if they have none, their numbers from 1."""
        return self._names.of(solution) if self._names else super().describe(solution)

    def parse(self, description: Any) -> Solution:
        """The solution for a list of names, or of numbers from 1: the inverse of `describe`.

        Raises:
            InputError: If the list does not hold each city exactly once.
        """
        if self._names and self._names.are_in(description):
            return self._names.tour(description)
        return super().parse(description)

    def read_solution(self, path: str | os.PathLike[str]) -> Solution:
        """Read a tour from a TSPLIB tour file, a table, or a bare list of the cities.

        The cities may be named, or numbered from 1 or from 0. The first may be repeated at the end.

        Raises:
            InputError: If the file does not hold exactly one tour of this instance.
        """
        file = InputFile.read(path).unpacked()
        cities = _reading.read_tour(file, self._distances.size, self._names)
        with naming(file.name):
            return self.parse(cities) if isinstance(cities, list) else super().parse(cities)

    def fingerprint(self) -> str:
        """Text that differs between instances, also if only their names do."""
        return super().fingerprint() + (self._names.fingerprint() if self._names else "")

    def _pictures(self, solution: Solution) -> Sequence[Picture]:
        return [
            RouteMap(
                "tour",
                *self._distances.layout(),
                routes=[np.append(solution, solution[0])],
                names=self._names.items if self._names else range(1, len(solution) + 1),
                directed=self._distances.directed,
            )
        ]

    def table(self, solution: Solution) -> Table:
        """The tour with one row a stop: its number, its city and the distance to the next."""
        following = np.roll(solution, -1)
        legs = np.where(following == solution, 0.0, self.distance(solution, following))
        columns = range(1, len(solution) + 1), self.describe(solution), legs.tolist()
        formats = {_LEG: "{:.3f}".format} if isinstance(self._distances, GreatCircles) else {}
        return Table(("stop", "city", _LEG), zip(*columns, strict=True), formats=formats)
