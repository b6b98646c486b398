"""Neighbourhoods as strategies see them: bound to a search, and priced in energy."""

from __future__ import annotations

from typing import Any

from metaro._base.arrays import Solution
from metaro._interfaces.define import is_constrained
from metaro._interfaces.neighbourhood import Neighbourhood, overrides
from metaro._interfaces.problem import State
from metaro._jit import Part, compiled, copy_into, present
from metaro._local.search import Search
from metaro._local.tabu_list import TabuList


class Moves(Part):
    """The moves of one search, whatever neighbourhoods they come from. A strategy is handed it.

    A move is a value to pass back to these methods, and never to look into. A method that gives a
    move gives None when it has none.

    Attributes:
        kinds: The number of neighbourhoods.
    """

    kinds: int

    def sample(self, search: Search) -> Any:
        """A random move."""
        raise NotImplementedError

    def sample_kind(self, search: Search, kind: int) -> Any:
        """A random move from one neighbourhood, numbered from 0."""
        raise NotImplementedError

    def size(self, search: Search) -> int:
        """The number of candidates in a scan, which is one pass over all the moves."""
        raise NotImplementedError

    def candidate(self, search: Search, index: int) -> Any:
        """Move `index` of a scan, from 0. A neighbourhood that cannot list its moves samples."""
        raise NotImplementedError

    def price(self, search: Search, move: Any) -> float:
        """The change in `Search.energy` that the move would make. It counts as an evaluation.

        Below 0 is a gain. The price is infinite if the move is forbidden, as by `FeasibleOnly`.
        """
        raise NotImplementedError

    def apply(self, search: Search, move: Any) -> None:
        """Make the move, which must be the one priced last, at a price below infinity."""
        raise NotImplementedError

    def is_tabu(self, search: Search, move: Any, tabu: TabuList) -> bool:
        """Whether the move brings back an attribute that was dropped within the tenure."""
        raise NotImplementedError

    def forbid_undoing(self, search: Search, move: Any, tabu: TabuList) -> None:
        """Put the attributes that the move drops on the list. Call it before `apply`."""
        raise NotImplementedError


class _Single(Moves):
    def __init__(self, source: Neighbourhood) -> None:
        self.kinds = 1
        self._source = source
        self._listed = overrides(source, "move")

    def sample(self, search: Search) -> Any:
        return self._source.sample(search.problem, search.state, search.rng)

    def sample_kind(self, search: Search, kind: int) -> Any:
        return self.sample(search)

    def size(self, search: Search) -> int:
        return self._source.size(search.problem, search.state)

    def candidate(self, search: Search, index: int) -> Any:
        if self._listed:
            return self._source.move(search.problem, search.state, index)
        return self.sample(search)

    def is_tabu(self, search: Search, move: Any, tabu: TabuList) -> bool:
        barred = False
        for attribute in self._source.added(search.problem, search.state, present(move)):
            barred = barred or tabu._holds(attribute, search.iterations)
        return barred

    def forbid_undoing(self, search: Search, move: Any, tabu: TabuList) -> None:
        for attribute in self._source.dropped(search.problem, search.state, present(move)):
            tabu._put(attribute, search.iterations)


@compiled
class Incremental(_Single):
    """A neighbourhood with its own deltas."""

    def price(self, search: Search, move: Any) -> float:
        source, problem, state, known = self._source, search.problem, search.state, present(move)
        search._count()
        search._next_is_summed = True
        violation = float(source.violation(problem, state, known))
        if search._refuses(violation):
            return search._refuse(violation)
        change = search._sign * float(source.delta(problem, state, known))
        guide = float(source.guide(problem, state, known)) if search._guided else 0.0
        return search._quote(
            change, search.cost + change, violation, guide, violation - search.violation
        )

    def apply(self, search: Search, move: Any) -> None:
        improves = search._depart()
        self._source.apply(search.problem, search.state, present(move))
        search._arrive(improves)


@compiled
class Appraised(_Single):
    """A neighbourhood that gives all of a move's prices at once, on a `WeightedState`."""

    _source: Any

    def price(self, search: Search, move: Any) -> float:
        search._count()
        search._next_is_summed = True
        prices = self._source.appraise(search.problem, search.state, present(move))
        violation = float(prices[1])
        if search._refuses(violation):
            return search._refuse(violation)
        change = search._sign * float(prices[0])
        guide = float(prices[2]) if search._guided else 0.0
        strain = float(prices[3]) if search.weighted else violation - search.violation
        return search._quote(change, search.cost + change, violation, guide, strain)

    def apply(self, search: Search, move: Any) -> None:
        improves = search._depart()
        self._source._apply_appraised(search.problem, search.state, present(move))
        search._arrive(improves)


@compiled
class Evaluated(_Single):
    """A neighbourhood without deltas: each move is tried on a spare state."""

    def __init__(self, source: Neighbourhood, problem: Any, start: Solution) -> None:
        super().__init__(source)
        self._trial = problem.new_state(start.copy())
        # Plain Python pays for a call even if it does nothing.
        self._has_totals = type(self._trial).refresh is not State.refresh
        self._constrained = is_constrained(problem)

    def price(self, search: Search, move: Any) -> float:
        problem, trial, keeper = search.problem, self._trial, search._keeper
        search._count()
        search._next_is_summed = False
        copy_into(trial.solution, search.state.solution)
        if self._has_totals:
            trial.refresh(problem)
        self._source.apply(problem, trial, present(move))
        violation = 0.0
        if self._constrained:
            violation = float(problem.violation(trial.solution))
            if search._refuses(violation):
                return search._refuse(violation)
        cost = search._sign * float(problem.objective(trial.solution))
        if cost < keeper.seen_cost or violation < keeper.seen_violation:
            keeper.see(trial.solution, cost, violation)
        # Between two infinite costs, the difference would be NaN and the search would be stuck.
        change = 0.0 if cost == search.cost else cost - search.cost
        guide = 0.0
        if search._guided:
            trial.refresh(problem)
            guide = float(trial.guide(problem))
        return search._quote(change, cost, violation, guide, violation - search.violation)

    def apply(self, search: Search, move: Any) -> None:
        improves = search._depart()
        copy_into(search.state.solution, self._trial.solution)
        if self._has_totals:
            search.state.refresh(search.problem)
        search._arrive(improves)
