"""The quadratic assignment problem."""

from __future__ import annotations

import math
import os
import warnings
from collections.abc import Callable, Mapping
from typing import Any, ClassVar

import attrs
import numpy as np

from metaro import InputError, Neighbourhood, Permutation, Solution, Solver, Table, compiled
from metaro_problems._numbers import (
    EXACT_LIMIT,
    Floats,
    naming,
    read_only,
    require_finite,
    to_square,
)
from metaro_problems._permutation import PermutationProblem
from metaro_problems.qap import _qaplib
from metaro_problems.qap._layout import Layout
from metaro_problems.qap._moves import Swap
from metaro_problems.qap._presets import auto


def _matrix(values: Any, name: str) -> Floats:
    matrix = read_only(to_square(values, f"the {name}", _qaplib.MAX_FACILITIES))
    require_finite(matrix, name)
    return matrix


def _flows(values: Any) -> Floats:
    return _matrix(values, "flows")


def _distances(values: Any) -> Floats:
    return _matrix(values, "distances")


@compiled
@attrs.frozen(eq=False, repr=False)
class QuadraticAssignment(PermutationProblem):
    """The cheapest way to put facilities at locations, from a QAPLIB file.

    A solution p gives each facility a location of its own, and costs the sum over all i and j of
    `flows[i][j] * distances[p[i]][p[j]]`. It numbers the locations from 0; `describe` numbers them
    from 1. Both matrices may be asymmetric, and may have diagonals and negative entries.

    Args:
        flows: A square matrix of the traffic from each facility to each, for up to 2,000.
        distances: A matrix of the same size, of the distance from each location to each.

    Raises:
        InputError: If the matrices are not square, finite and of one size, or if their entries are
            too large for costs to be summed exactly.
    """

    name: ClassVar[str] = "qap"
    objective_name: ClassVar[str] = "cost"
    _element: ClassVar[str] = "location"

    flows: Floats = attrs.field(converter=_flows)
    distances: Floats = attrs.field(converter=_distances)

    def __attrs_post_init__(self) -> None:
        if len(self.flows) != len(self.distances):
            raise InputError(
                f"there are flows for {len(self.flows)} facilities, but distances for "
                f"{len(self.distances)} locations. For spare locations, add facilities of no flow."
            )
        flows, distances = (np.abs(matrix) for matrix in (self.flows, self.distances))
        largest = max(flows.max(), distances.max())
        if largest >= EXACT_LIMIT or flows.sum() * distances.max() >= EXACT_LIMIT / 4:
            raise InputError(
                "the flows and distances are too large for costs to be summed exactly. Scale them "
                f"until the total flow times the longest distance is below {EXACT_LIMIT / 4:.2g}."
            )

    @classmethod
    def read(
        cls, path: str | os.PathLike[str], *, encoding: str | None = None
    ) -> QuadraticAssignment:
        """Read an instance from a QAPLIB file.

        Args:
            path: The file. It holds the size, then the flows, then the distances.
            encoding: The file's text encoding. By default it is detected.

        Raises:
            InputError: If the file cannot be read, or does not hold two matrices of that size.
        """
        matrices = _qaplib.read_matrices(path, encoding)
        with naming(os.fsdecode(path)):
            return cls(*matrices)

    def __repr__(self) -> str:
        return f"<QuadraticAssignment of {len(self.flows)} facilities>"

    @property
    def representation(self) -> Permutation:
        """A permutation: the location of each facility."""
        return Permutation(len(self.flows))

    def objective(self, solution: Solution) -> float:
        """The cost of an assignment: the sum of each flow times the distance that it travels."""
        return float(self._outflow_costs(solution).cumsum()[-1])

    def _outflow_costs(self, solution: Solution) -> Floats:
        # Unlike `sum`, `cumsum` adds in the same order in numpy as in compiled code.
        costs = np.empty(len(solution))
        for facility in range(len(solution)):
            distances = self.distances[solution[facility]][solution]
            costs[facility] = (self.flows[facility] * distances).cumsum()[-1]
        return costs

    def new_state(self, solution: Solution) -> Layout:
        """A state with a table from which any swap is priced in constant time."""
        return Layout(solution, self.flows, self.distances)

    def neighbourhoods(self) -> Mapping[str, Neighbourhood]:
        """The move `swap`, in which two facilities trade locations."""
        return {"swap": Swap()}

    @classmethod
    def presets(cls) -> Mapping[str, Callable[[Any], Solver]]:
        """The solver `auto`, which picks its strategies by the instance's size and matrices."""
        return {"auto": auto}

    def read_solution(self, path: str | os.PathLike[str]) -> Solution:
        """Read an assignment from a QAPLIB solution file, or from a bare list of the locations.

        Some published files list the facility at each location instead. If the cost that the file
        states fits only that reading, it is taken, with a warning. A stated cost that fits neither
        reading gives a warning too.

        Raises:
            InputError: If the file does not give each facility a location of its own.
        """
        locations, stated = _qaplib.read_assignment(path, len(self.flows))
        name = os.fsdecode(path)
        with naming(name):
            solution = self.parse(locations)
        if stated is None or self._costs(solution, stated):
            return solution
        if self._costs(solution.argsort(), stated):
            solution = solution.argsort()
            remark = "fits only if it lists the facility at each location, so it was read that way"
        else:
            cost = self.format(self.objective(solution))
            remark = f"is not that of its assignment, {cost}. Is it for another instance?"
        warnings.warn(f"{name}: the stated cost {self.format(stated)} {remark}", stacklevel=2)
        return solution

    def _costs(self, solution: Solution, stated: float) -> bool:
        return math.isclose(self.objective(solution), stated, rel_tol=1e-11)

    def table(self, solution: Solution) -> Table:
        """The assignment with one row a facility: its location and the cost of its outflows."""
        costs = self._outflow_costs(solution).tolist()
        columns = range(1, len(solution) + 1), self.describe(solution), costs
        return Table(("facility", "location", "cost of outflows"), zip(*columns, strict=True))
