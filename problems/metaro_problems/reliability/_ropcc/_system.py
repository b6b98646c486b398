"""ROP-CC: one alternative for each subsystem of a series system."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import Any, Self

import attrs
import numpy as np
from numpy.typing import NDArray

from metaro import (
    Choice,
    Constraint,
    Frontier,
    InputError,
    LinearModel,
    Neighbourhood,
    Random,
    Solution,
    Solver,
    Table,
    compiled,
)
from metaro_problems._time_limit import cached_in_time
from metaro_problems.reliability import _designs, _totals
from metaro_problems.reliability._catalogue import Catalogue
from metaro_problems.reliability._digits import check_digits, require_traded_digits
from metaro_problems.reliability._goal import UNDERFLOW, Amount, Goal, Limits
from metaro_problems.reliability._names import Picks, require_catalogue, restrict
from metaro_problems.reliability._presets import frontier, outline
from metaro_problems.reliability._problem import CatalogueProblem
from metaro_problems.reliability._relaxation import Relaxation
from metaro_problems.reliability._review import Design, of_series
from metaro_problems.reliability._ropcc import _moves, _paper_moves
from metaro_problems.reliability._ropcc._presets import PRESETS
from metaro_problems.reliability._ropcc._state import SeriesState
from metaro_problems.reliability._ropcc._table import design_table
from metaro_problems.reliability._settle import settle


@compiled
@attrs.frozen(init=False, eq=False, repr=False, slots=False)
class SeriesSystem(CatalogueProblem):
    """Pick one alternative for each subsystem of a series system, for the highest reliability.

    A series system works only if every subsystem does. Make one with `read`, with `from_arrays`, or
    from a `Catalogue`. A solution is a design: `solution[i]` is the number, from 0, of subsystem
    i's alternative, which is row `starts[i] + solution[i]` of the catalogue.

    The read-only arrays below are for writers of moves. They count resources in whole units, such
    as cents, so that sums are exact.

    Args:
        catalogue: The subsystems, and the alternatives that each can be built from.
        budget: The most that a design may cost. It is short for `limits={"cost": budget}`.
        limits: The most that a design may use of each resource, by the name of its column.
        min_reliability: A reliability from 0 to 1 that a design must reach. The goal is then the
            least cost or, if no column is named cost, the least of the first resource.
        pin: The only alternatives that some subsystems may use, as in `{"pump": "B"}` or
            `{"pump": ["A", "B"]}`.
        exclude: Alternatives to leave out, in the same form.
        min_availability: As `min_reliability`, for units that are repaired. Their availability
            then stands wherever this page says reliability.

    Attributes:
        catalogue: The catalogue, without the alternatives that `pin` and `exclude` rule out.
        representation: A `Choice` with one position for each subsystem.
        starts: The first row of each subsystem, and at the end the number of rows.
        sizes: The number of alternatives of each subsystem.
        value: What each row adds to the objective: its log reliability or, with `min_reliability`,
            its cost.
        usage: `usage[row, k]` is what that row uses of limited resource k. With `min_reliability`,
            resource 0 stands for that demand, and a less reliable row uses more of it.
        capacity: A design is feasible if, for each k, its rows use at most `capacity[k]`.

    Raises:
        InputError: If a keyword is malformed, or names something that the catalogue lacks.
    """

    name = "ropcc"

    catalogue: Catalogue
    representation: Choice
    starts: NDArray[np.int64]
    sizes: NDArray[np.int64]
    value: NDArray[np.float64]
    usage: NDArray[np.int64]
    capacity: NDArray[np.int64]
    _goal: Goal
    _sign: float  # turns a value into a profit
    # One over each resource's usual step between alternatives, so that overruns can be added.
    _per_unit: NDArray[np.float64]

    def __init__(
        self,
        catalogue: Catalogue,
        *,
        budget: Amount | None = None,
        limits: Limits | None = None,
        min_reliability: Amount | None = None,
        pin: Picks | None = None,
        exclude: Picks | None = None,
        min_availability: Amount | None = None,
    ) -> None:
        require_catalogue(catalogue)
        repaired = min_availability is not None
        catalogue = settle(catalogue, limits, availability=repaired, redundant=False)
        catalogue = restrict(catalogue, pin, exclude)
        goal = Goal.of(catalogue, budget, limits, min_reliability, min_availability)
        check_digits(goal, len(goal.catalogue.subsystems))
        self._aim(goal)

    def _with_goal(self, goal: Goal) -> Self:
        other = object.__new__(type(self))
        other._aim(goal)
        return other

    def _inspect(self, solution: Solution) -> Design:
        return of_series(self, solution)

    def _aim(self, goal: Goal) -> None:
        catalogue = goal.catalogue
        columns = [(limit.resource.units, limit.capacity) for limit in goal.limits]
        if goal.min_reliability is None:
            value = _finite_logs(goal)
        else:
            value = goal.cost.units.astype(np.float64)
            columns.insert(0, goal.risks(catalogue.log_reliability))
        usage = np.empty((len(value), len(columns)), np.int64)
        for column, (units, _) in enumerate(columns):
            usage[:, column] = units
        starts, choice = catalogue.starts, Choice(np.diff(catalogue.starts))
        spread = np.maximum.reduceat(usage, starts[:-1]) - np.minimum.reduceat(usage, starts[:-1])
        capacity = np.array([most for _, most in columns], np.int64)
        per_unit = len(value) / np.maximum(spread.sum(axis=0), 1)
        sign = 1.0 if goal.sense == "max" else -1.0
        self.__attrs_init__(
            catalogue, choice, starts, choice.sizes, value, usage, capacity, goal, sign, per_unit
        )

    def __attrs_post_init__(self) -> None:
        for array in self.sizes, self.value, self.usage, self.capacity, self._per_unit:
            array.flags.writeable = False

    def __setstate__(self, fields: dict[str, Any]) -> None:
        # NumPy unpickles arrays as writable, which to the compiler would be another program.
        vars(self).update(fields)
        self.starts.flags.writeable = False
        self.__attrs_post_init__()

    def __repr__(self) -> str:
        return f"<SeriesSystem {self.catalogue.source}: {len(self.sizes)} subsystems, {self._goal}>"

    def objective(self, solution: Solution) -> float:
        """The design's log reliability or, with `min_reliability`, its cost in whole units."""
        total = 0.0
        for subsystem in range(len(solution)):
            total += self.value[self.starts[subsystem] + solution[subsystem]]
        return total

    def violation(self, solution: Solution) -> float:
        """The sum of `overrun` over the resources: 0 for a design within all limits."""
        total = 0.0
        for resource in range(len(self.capacity)):
            total += self.overrun(resource, self.used(resource, solution))
        return total

    def used(self, resource: int, solution: Solution) -> int:
        """The whole units that a design takes of a resource, which is a column of `usage`."""
        total = 0
        for subsystem in range(len(solution)):
            total += self.usage[self.starts[subsystem] + solution[subsystem], resource]
        return total

    def overrun(self, resource: int, used: int) -> float:
        """What using this many whole units of a resource adds to the violation: 0 if they fit."""
        excess: float = max(used - self.capacity[resource], 0) * self._per_unit[resource]
        return excess

    def new_state(self, solution: Solution) -> SeriesState:
        """A state whose `used[k]` is the running total of resource k."""
        return SeriesState(solution, np.zeros(len(self.capacity), np.int64), self._relaxed.prices)

    def construct(self, rng: Random) -> Solution:
        """A good design, which is the same for every seed.

        Each subsystem takes the alternative that is best when resources are paid for at a price,
        and what is then left of the limits is spent greedily.
        """
        return self._relaxed.start.copy()

    def neighbourhoods(self) -> Mapping[str, Neighbourhood]:
        """The moves `change`, `change-two`, `core`, `core-two`, `scout`, `kim-sa` and `kim-ts`."""
        return {**_moves.BY_NAME, **_paper_moves.BY_NAME}

    def default_neighbourhood(self) -> Neighbourhood:
        """A mix of `core`, `core-two` and `scout`, with the weights 10, 10 and 1."""
        return _moves.DEFAULT

    @classmethod
    def presets(cls) -> Mapping[str, Callable[[Any], Solver]]:
        """The solvers `kim-sa`, `kim-ts` and `paper-ants`, after Kim, Bae, Kim and Son (2007)."""
        return PRESETS

    def linear_model(self) -> LinearModel:
        """One variable for each row, and one named constraint for each column of `usage`."""
        names = [limit.resource.name for limit in self._goal.limits]
        names = [self._goal.quality] * (len(self.capacity) - len(names)) + names
        rows = zip(self.usage.T, self.capacity.tolist(), names, strict=True)
        constraints = [Constraint(units, upper=most, name=name) for units, most, name in rows]
        return LinearModel.choice(self.sizes, self.value, constraints)

    def infeasibility(self) -> str | None:
        """Say which limit, or which `min_reliability`, is out of reach even on its own, if any."""
        first = self.starts[:-1]
        least = {
            resource.name: int(np.minimum.reduceat(resource.units, first).sum())
            for resource, _, _ in self._goal.limits
        }
        best = np.maximum.reduceat(self.catalogue.log_reliability, first).sum()
        return self._goal.shortfall(least, float(best))

    def frontier(self) -> Frontier:
        """The most reliable design for every budget, within the limits and `min_reliability`.

        Raises:
            UnsupportedError: If there are too many points, and no time limit.
        """
        require_traded_digits(self._goal, len(self.sizes))
        unfloored = self.frontier_problem()
        return frontier(unfloored, unfloored._model_with_cost(), self._goal)

    def frontier_outline(self) -> Frontier:
        """The frontier if that is quick, and otherwise good designs for up to 40 budgets."""
        return outline(self._with_goal, self.frontier_problem()._model_with_cost(), self._goal)

    def _model_with_cost(self) -> LinearModel:
        """With a constraint on the cost, even where that has no limit."""
        model, cost = self.linear_model(), self._goal.cost
        if any(row.name == cost.name for row in model.constraints):
            return model
        unlimited = Constraint(cost.units, name=cost.name)
        return attrs.evolve(model, constraints=(unlimited, *model.constraints))

    def describe(self, solution: Solution) -> list[dict[str, Any]]:
        """One dict of `subsystem`, `alternative` and `count` for each alternative in use."""
        return _designs.describe(self.catalogue, self._counts(solution))

    def parse(self, description: Any) -> Solution:
        """The solution for a list like that of `describe`, or for a dict like `{"pump": "B"}`.

        Raises:
            InputError: If a name is unknown, or a subsystem does not have exactly one unit.
        """
        counts = _designs.parse(self.catalogue, description)
        units = np.add.reduceat(counts, self.starts[:-1])
        for subsystem in np.flatnonzero(units != 1):
            raise InputError(
                f"the design has {units[subsystem]} units in subsystem "
                f"{self.catalogue.subsystems[subsystem]!r}, and ropcc takes exactly one."
            )
        solution: Solution = np.flatnonzero(counts) - self.starts[:-1]
        return solution

    def measures(self, solution: Solution) -> Mapping[str, float]:
        """The design's `reliability` and `unreliability`, and its total of each resource."""
        logs = self.catalogue.log_reliability[self.starts[:-1] + solution]
        return _totals.measures(self._goal, self._counts(solution), math.fsum(logs))

    def table(self, solution: Solution) -> Table:
        """The alternatives in use, with their figures and the design's totals."""
        return design_table(self._goal, self._counts(solution))

    def fingerprint(self) -> str:
        """A hash of the data and the goal, whatever file they came from."""
        return self._goal.fingerprint()

    def _counts(self, solution: Solution) -> NDArray[np.int64]:
        return np.bincount(self.starts[:-1] + solution, minlength=len(self.value))

    @cached_in_time
    def _relaxed(self) -> Relaxation:
        return Relaxation.of(self.starts, self._sign * self.value, self.usage, self.capacity)


def _finite_logs(goal: Goal) -> NDArray[np.float64]:
    """Log reliabilities, with a finite stand-in for that of 0 which is worse than any design."""
    logs, first = goal.catalogue.log_reliability, goal.catalogue.starts[:-1]
    works = np.isfinite(logs)
    if works.all():
        return logs
    hopeless = not np.logical_or.reduceat(works, first).all() or any(
        np.minimum.reduceat(np.where(works, resource.units, 2**60), first).sum() > capacity
        for resource, _, capacity in goal.limits
    )
    if hopeless:
        # Every feasible design fails for certain, so none may pass for better than another.
        return np.full(len(logs), UNDERFLOW)
    worst = np.minimum.reduceat(np.where(works, logs, 0.0), first).sum()
    return np.where(works, logs, math.floor(worst) + UNDERFLOW)
