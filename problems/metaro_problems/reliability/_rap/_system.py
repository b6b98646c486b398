"""RAP: how many units of which alternatives each subsystem gets."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Self

import attrs
import numpy as np

from metaro import (
    Counts,
    Frontier,
    InputError,
    LinearModel,
    Neighbourhood,
    Random,
    Solution,
    Solver,
    Table,
    UnsupportedError,
    compiled,
)
from metaro_problems._time_limit import cached_in_time
from metaro_problems.reliability import _designs, _totals
from metaro_problems.reliability._catalogue import Catalogue
from metaro_problems.reliability._digits import check_digits
from metaro_problems.reliability._goal import Amount, Goal, Limits
from metaro_problems.reliability._names import Picks, require_catalogue, restrict
from metaro_problems.reliability._problem import CatalogueProblem
from metaro_problems.reliability._rap import _moves
from metaro_problems.reliability._rap._allocation import _Allocation
from metaro_problems.reliability._rap._amounts import with_headroom
from metaro_problems.reliability._rap._configurations import Configurations
from metaro_problems.reliability._rap._demand import Demand
from metaro_problems.reliability._rap._frontiers import quick_frontier, whole_frontier
from metaro_problems.reliability._rap._measure import Measure
from metaro_problems.reliability._rap._model import contenders, model_of
from metaro_problems.reliability._rap._network import Network
from metaro_problems.reliability._rap._plan import Plan
from metaro_problems.reliability._rap._presets import PRESETS
from metaro_problems.reliability._rap._reach import out_of_reach
from metaro_problems.reliability._rap._redundancy import Redundancy
from metaro_problems.reliability._rap._settings import Setting, rebound, subsystems_of, wanted_kinds
from metaro_problems.reliability._rap._state import RedundantState
from metaro_problems.reliability._rap._statements import arrangements, assumptions_of, choices
from metaro_problems.reliability._rap._structure import Blocks, Encoded, Lines, read_structure
from metaro_problems.reliability._rap._subsystems import MOST_UNITS, Integers, Subsystems
from metaro_problems.reliability._rap._table import design_table
from metaro_problems.reliability._settle import settle


@compiled
@attrs.frozen(init=False, eq=False, repr=False, slots=False)
class RedundantSystem(CatalogueProblem):
    """Choose how many units of which alternatives each subsystem gets, for the most reliability.

    The subsystems are in series, unless `blocks`, `paths` or `edges` makes them a network. Make a
    system with `read`, with `from_arrays`, or from a `Catalogue`. A solution is a design:
    `solution[row]` is the number of units of that row of the catalogue.

    `k`, `min_units`, `max_units`, `redundancy` and `switch` may also be columns of the catalogue.
    A single value fills the empty cells of its column, and `{subsystem: value}` overrules cells.

    Args:
        catalogue: The subsystems, and the alternatives that each can be built from.
        budget: The most that a design may cost. It is short for `limits={"cost": budget}`.
        limits: The most that a design may use of each resource, by the name of its column.
        min_reliability: A reliability from 0 to 1 that a design must reach. The goal is then the
            least cost or, if no column is named cost, the least of the first resource.
        pin: The only alternatives that some subsystems may use, as in `{"pump": "B"}` or
            `{"pump": ["A", "B"]}`.
        exclude: Alternatives to leave out, in the same form.
        mixing: Whether the units of one subsystem may be of different alternatives.
        k: How many of a subsystem's units must work. By default 1.
        min_units: The fewest units in a subsystem, which is never below `k`. But on a network, 0
            lets a design leave the subsystem out.
        max_units: The most units in a subsystem. A single value caps filled cells too. By default
            the limits bound the number, up to 10,000.
        redundancy: How the units combine. With "active", the default, all run from the start. With
            "standby", spares do not age until they are switched in. "either" takes the better of
            the two for each subsystem. It may also be a `Redundancy`.
        switch: The chance, from 0 to 1, that a switch to a standby unit succeeds. By default 1.
        switching: Whether that chance counts at "each" switch-over, the default, or "once" for the
            mission.
        demand: What the capacities of a subsystem's working units must add up to. A number holds
            for all subsystems, and `{subsystem: demand}` for some. A curve is pairs of a level and
            its share of the time, as in `[(100, 0.2), (80, 0.8)]` or `"100:0.2,80:0.8"`. Each of
            these overrules the catalogue's column.
        min_availability: As `min_reliability`, for a catalogue that was read for availability.
        blocks: The network as nested blocks, as in `"series(a, parallel(b, c), vote(2, d, e, f))"`.
            Give that text, or a file that holds it.
        paths: The network as sets of subsystems, such that it works if all of some set do. Give a
            file with one set a line, or lists of names.
        edges: The network as a block diagram from "in" to "out". Give a file with one edge a line,
            or lists of names: `[from, to]`, or `[junction, junction, subsystem]`.

    Attributes:
        catalogue: The catalogue, without the alternatives that `pin` and `exclude` rule out.
        representation: A `Counts` with one position for each row of the catalogue.

    Raises:
        InputError: If a keyword is malformed, names something that the catalogue lacks, or
            contradicts another.
    """

    name = "rap"

    catalogue: Catalogue
    representation: Counts
    _goal: Goal
    _measure: Measure

    def __init__(
        self,
        catalogue: Catalogue,
        *,
        budget: Amount | None = None,
        limits: Limits | None = None,
        min_reliability: Amount | None = None,
        pin: Picks | None = None,
        exclude: Picks | None = None,
        mixing: bool = True,
        k: Setting[int] = None,
        min_units: Setting[int] = None,
        max_units: Setting[int] = None,
        redundancy: Setting[str | Redundancy] = None,
        switch: Setting[float] = None,
        paths: Lines | None = None,
        edges: Lines | None = None,
        blocks: Blocks | None = None,
        min_availability: Amount | None = None,
        switching: Setting[str] = None,
        demand: Demand = None,
    ) -> None:
        require_catalogue(catalogue)
        own = [one for one in wanted_kinds(catalogue, redundancy) if not isinstance(one, str)]
        repaired = min_availability is not None
        catalogue = settle(catalogue, limits, availability=repaired, demand=demand, kinds=own)
        catalogue = with_headroom(restrict(catalogue, pin, exclude))
        wanted = wanted_kinds(catalogue, redundancy)
        goal = Goal.of(catalogue, budget, limits, min_reliability, min_availability)
        network = read_structure(catalogue, paths, edges, blocks)
        rules: dict[str, Any] = {"k": k, "min_units": min_units, "max_units": max_units}
        rules |= {"switch": switch, "switching": switching}
        subsystems = subsystems_of(catalogue, wanted, rules, demand, mixing, network.series)
        check_digits(goal, int(subsystems.most.sum()))
        self._aim(goal, subsystems, network)

    def _aim(self, goal: Goal, subsystems: Subsystems, network: Network) -> None:
        counts = _Allocation(np.full(len(subsystems.owners), MOST_UNITS), subsystems=subsystems)
        self.__attrs_init__(goal.catalogue, counts, goal, Measure.of(goal, subsystems, network))

    def _with_goal(self, goal: Goal) -> Self:
        other = object.__new__(type(self))
        other._aim(goal, self._measure.subsystems, self._measure.network)
        return other

    def _at(self, time: float, solution: Solution | None = None) -> Self:
        """The same system for another mission time, to evaluate designs to within about 1e-12.

        With a `solution` it serves only that design, whose choices under "either" stay as they are.
        """
        catalogue, subsystems = self.catalogue.at(time), self._measure.subsystems
        fixed = {} if solution is None else choices(subsystems, solution)
        rows = np.ones(len(subsystems.owners), np.bool_) if solution is None else solution > 0
        other = object.__new__(type(self))
        goal = attrs.evolve(self._goal, catalogue=catalogue)
        other._aim(goal, rebound(subsystems, catalogue, fixed, rows), self._measure.network)
        return other

    def _arrangements(self, solution: Solution) -> list[str]:
        """A few words for each subsystem, such as "2 of 3", and "" for plain parallel."""
        return arrangements(self._measure.subsystems, solution)

    def _assumptions(self) -> Sequence[tuple[str, str]]:
        stated, subsystems = super()._assumptions(), self._measure.subsystems
        if subsystems.rules is None:
            return stated
        return [*stated, *assumptions_of(self.catalogue, subsystems, subsystems.rules)]

    def _doubts(self) -> Sequence[str]:
        rules = self._measure.subsystems.rules
        return [*super()._doubts(), *(rules.doubts if rules else ())]

    @property
    def _in_series(self) -> bool:
        """As it was given. Under a demand curve even a series is evaluated as a network."""
        rules = self._measure.subsystems.rules
        return rules.series if rules else self._measure.network.series

    def __repr__(self) -> str:
        shape = "in series" if self._in_series else "on a network"
        size = f"{len(self.catalogue.subsystems)} subsystems {shape}"
        return f"<RedundantSystem {self.catalogue.source}: {size}, {self._goal}>"

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in attrs.fields(type(self))}

    @classmethod
    def read(cls, source: Any, **settings: Any) -> Self:
        """Make the problem from a catalogue that is in a file or a DataFrame, or is built in.

        Args:
            source: As for `SeriesSystem.read`.
            **settings: The keywords of `SeriesSystem.read` and of the constructor. `encoding` also
                serves a file of blocks, paths or edges.
        """
        for name in "paths", "edges", "blocks":
            if isinstance(settings.get(name), str | os.PathLike):
                settings[name] = Encoded(settings[name], settings.get("encoding"))
        return super().read(source, **settings)

    def objective(self, solution: Solution) -> float:
        """The design's log reliability or, with `min_reliability`, its cost in whole units."""
        measure = self._measure
        return measure.spent(solution) if measure.floored else measure.assess(solution)[0]

    def violation(self, solution: Solution) -> float:
        """0 for a design that keeps the limits and the subsystems' rules, and otherwise more."""
        return self._measure.violation(solution)

    def new_state(self, solution: Solution) -> RedundantState:
        """A state with running totals of the resources, and the chances of each subsystem."""
        return RedundantState.of(self._measure, solution, self._plan.prices)

    def construct(self, rng: Random) -> Solution:
        """A good design, which is the same for every seed.

        Raises:
            InputError: If nothing bounds the number of units of some alternative.
        """
        return self._plan.design()

    def neighbourhoods(self) -> Mapping[str, Neighbourhood]:
        """The moves `add`, `remove`, `replace`, `move`, `core` and `reallocate`."""
        return _moves.BY_NAME

    def default_neighbourhood(self) -> Neighbourhood:
        """`reallocate`, which makes all the other moves, singly and in pairs."""
        return _moves.BY_NAME["reallocate"]

    @classmethod
    def presets(cls) -> Mapping[str, Callable[[Any], Solver]]:
        """The solvers `auto`, and `bnb`, a branch and bound that proves networks."""
        return PRESETS

    def linear_model(self) -> LinearModel:
        """A choice of one configuration, or way to fill it, for each subsystem.

        Configurations that no optimal design can hold are left out.

        Raises:
            UnsupportedError: For a network or a demand curve, past a million configurations, or at
                the time limit.
        """
        if not self._measure.network.series:
            what = "A demand curve" if self._in_series else "A network"
            raise UnsupportedError(
                f"{what} has no linear model, so dp, scip and cvxpy cannot take it. Use auto."
            )
        return model_of(self._contenders, self._resource_names())

    def infeasibility(self) -> str | None:
        """Say which limit, demand or `min_reliability` is out of reach even on its own, if any."""
        return out_of_reach(self._goal, self._measure, self._in_series)

    def frontier(self) -> Frontier:
        """The most reliable design for every budget, within the limits and `min_reliability`.

        On a large network, or when the time limit of `metaro.frontier` passes first, it is a sample
        of good designs, and `proved` is false.

        Raises:
            UnsupportedError: If a series system has too many configurations or points, and there
                is no time limit.
        """
        return whole_frontier(self)

    def frontier_outline(self) -> Frontier:
        """The frontier if that is quick to find, and otherwise a sample of good designs."""
        return quick_frontier(self)

    def describe(self, solution: Solution) -> list[dict[str, Any]]:
        """One dict of `subsystem`, `alternative` and `count` for each alternative in use.

        Where the redundancy is "either", it also has `redundancy`: "active" or "standby".
        """
        return _designs.describe(
            self.catalogue, solution, choices(self._measure.subsystems, solution)
        )

    def parse(self, description: Any) -> Solution:
        """The solution for a list like that of `describe`.

        Raises:
            InputError: If a name is unknown, or a subsystem has more than 10,000 units.
        """
        counts: Integers = _designs.parse(self.catalogue, description)
        units = np.add.reduceat(counts, self.catalogue.starts[:-1])
        for subsystem in np.flatnonzero(units > MOST_UNITS):
            raise InputError(
                f"the design has {units[subsystem]:,} units in subsystem "
                f"{self.catalogue.subsystems[subsystem]!r}, and rap takes at most {MOST_UNITS:,}."
            )
        _designs.check_choices(
            self.catalogue, description, choices(self._measure.subsystems, counts)
        )
        return counts

    def measures(self, solution: Solution) -> Mapping[str, float]:
        """The design's `reliability` and `unreliability`, and its total of each resource."""
        return _totals.measures(self._goal, solution, self._measure.assess(solution)[0])

    def table(self, solution: Solution) -> Table:
        """The alternatives in use, with their figures and the design's totals."""
        return design_table(self._goal, self._measure, solution)

    def fingerprint(self) -> str:
        """A hash of the data and the goal, whatever file they came from."""
        return self._fingerprint_on(self._measure.network)

    def _first_fingerprint(self) -> str:
        network = self._measure.network
        return self._fingerprint_on((network.former and network.former()) or network)

    def _fingerprint_on(self, network: Network) -> str:
        subsystems = self._measure.subsystems
        arrays: list[Any] = [subsystems.least, subsystems.most, subsystems.k, subsystems.switch]
        arrays += subsystems.kind_of, network.asks, network.low, network.high
        kinds = [subsystems.signature(number) for number in range(len(subsystems.kinds))]
        if not np.isnan(subsystems.demands).all():
            arrays += subsystems.shares, subsystems.demands
        return self._goal.fingerprint(subsystems.mixing, kinds, [one.tolist() for one in arrays])

    def _resource_names(self) -> list[str]:
        floor = ["reliability"] if self._measure.floored else []
        return floor + [limit.resource.name for limit in self._goal.limits]

    def _require_bounds(self) -> None:
        measure, catalogue = self._measure, self.catalogue
        free = ~measure.usage.any(axis=1) & (measure.cost == 0)
        for row in np.flatnonzero(free & measure.subsystems.unbounded[measure.subsystems.owners]):
            owner = catalogue.subsystems[measure.subsystems.owners[row]]
            raise InputError(
                f"{catalogue.source}: nothing bounds the number of units of "
                f"{catalogue.alternatives[row]!r} in subsystem {owner!r}. Give --max-units, or a "
                "limit on a resource that it uses."
            )

    @cached_in_time
    def _plan(self) -> Plan:
        self._require_bounds()
        return Plan.of(self._measure)

    @cached_in_time
    def _contenders(self) -> Configurations:
        return contenders(self._plan)
