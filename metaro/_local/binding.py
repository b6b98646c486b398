"""Turns the neighbourhoods that a user named into the moves of one search."""

from __future__ import annotations

from collections.abc import Sequence
from typing import cast

import numpy as np

from metaro._base.errors import InputError, PluginError
from metaro._checking import call
from metaro._interfaces.contract import gives_only_none, require_methods, require_result
from metaro._interfaces.define import is_constrained
from metaro._interfaces.neighbourhood import Mix, Neighbourhood, missing_methods, overrides
from metaro._interfaces.problem import Problem, State
from metaro._interfaces.random import Random
from metaro._interfaces.weighted import WeightedState, appraises
from metaro._jit import is_compiled
from metaro._local.checked import Checked
from metaro._local.mixing import Either
from metaro._local.moves import Appraised, Evaluated, Incremental, Moves
from metaro._local.search import Search
from metaro._solving.ledger import Ledger
from metaro._solving.registry import neighbourhoods, unknown_name

_MOST_DRAWS = 20


def look_up(wanted: Neighbourhood | str, problem: Problem) -> Neighbourhood:
    """The neighbourhood with every name in it replaced by what it means for this problem."""
    if isinstance(wanted, str):
        if "+" in wanted:
            return look_up(Mix(*wanted.split("+")), problem)
        known = neighbourhoods(problem)
        if wanted not in known:
            raise unknown_name("neighbourhood", wanted, known)
        wanted = known[wanted]
    if not isinstance(wanted, Neighbourhood):
        raise InputError(
            f"{wanted!r} is not a neighbourhood. Give an instance of a subclass of "
            "metaro.Neighbourhood, a name, or metaro.Mix(...) of several."
        )
    if isinstance(wanted, Mix):
        parts = [look_up(part, problem) for part in wanted.neighbourhoods]
        return Mix(*parts, weights=wanted.weights, adaptive=wanted.adaptive)
    return wanted


def bind(wanted: Neighbourhood | str, problem: Problem) -> Neighbourhood:
    """The neighbourhood with each one in it looked up and then made ready for this problem."""
    found = look_up(wanted, problem)
    require_methods(found, Neighbourhood)
    bound: Neighbourhood = found if isinstance(found, Mix) else call(found, "bind", problem)
    require_result(bound, Neighbourhood, found, "bind")
    if isinstance(bound, Mix):
        parts = [bind(part, problem) for part in bound.neighbourhoods]
        return Mix(*parts, weights=bound.weights, adaptive=bound.adaptive)
    return bound


class Binding:
    """`moves`, and the `names` of the neighbourhoods with deltas that the search has bound."""

    def __init__(self, wanted: Neighbourhood | str | None, search: Search, ledger: Ledger) -> None:
        self._search, self._ledger = search, ledger
        self.names: list[str] = []
        search._guided, search._binder = True, self._bind
        search.weighted = isinstance(search.state, WeightedState)
        # Only the search's own neighbourhood decides whether it is guided, and weighted.
        self._settled = False
        self.moves = self._bind(
            ledger.problem.default_neighbourhood() if wanted is None else wanted
        )
        self._settled = True

    def _bind(self, wanted: Neighbourhood | str) -> Moves:
        return self._moves_of(bind(wanted, self._ledger.problem))

    def _moves_of(self, bound: Neighbourhood) -> Moves:
        if isinstance(bound, Mix):
            parts = [self._moves_of(cast(Neighbourhood, part)) for part in bound.neighbourhoods]
            return _tree(parts, bound.weights, bound.adaptive, is_constrained(self._ledger.problem))
        return self._single(bound)

    def _single(self, source: Neighbourhood) -> Moves:
        problem, search, name = self._ledger.problem, self._search, type(source).__name__
        if missing := missing_methods(source):
            raise InputError(missing)
        _require_in_place(source, problem, search.state)
        if is_compiled(type(source)) and not type(source).__module__.startswith("metaro."):
            self._ledger.meant_compiled = True
        incremental = overrides(source, "delta")
        if incremental and is_constrained(problem) and not overrides(source, "violation"):
            self._ledger.session.note(
                f"{name} has `delta` but no `violation`, so its moves were evaluated in full."
            )
            incremental = False
        joint = incremental and appraises(source, search.state)
        incremental &= joint or not isinstance(search.state, WeightedState)
        if joint and not type(source).__module__.startswith("metaro."):
            _require_untouched(source, problem, search.state)
        if not self._settled:
            search.weighted &= joint
            search._guided &= incremental and overrides(source, "guide")
        elif search._guided and not overrides(source, "guide"):
            incremental = False
        start = search.state.solution
        summed = Appraised if joint else Incremental
        moves = summed(source) if incremental else Evaluated(source, problem, start)
        if incremental:
            self.names.append(name)
            search._drift.summing = True
        return Checked(moves, source, incremental) if self._ledger.session.check else moves


def _require_in_place(source: Neighbourhood, problem: Problem, state: State) -> None:
    """An `apply` that returns a new solution, as in other frameworks, would go nowhere."""
    code = getattr(source.apply, "__code__", None)
    if code is None or gives_only_none(code):
        return
    spare, rng = problem.new_state(state.solution.copy()), Random(0)
    spare.refresh(problem)
    for _ in range(_MOST_DRAWS):
        if (move := source.sample(problem, spare, rng)) is not None:
            returned: object = source.apply(problem, spare, move)  # type: ignore[func-returns-value]
            if (spare.solution != state.solution).any():
                return
            if isinstance(returned, np.ndarray | list) and list(returned) != list(spare.solution):
                raise PluginError(
                    f"{type(source).__name__}.apply returns a new solution. It must change "
                    "state.solution in place: state.solution[:] = ..."
                )


def _require_untouched(source: Neighbourhood, problem: Problem, state: State) -> None:
    """A model's tables take the solution on trust, so a move must not change it as it is priced."""
    spare, rng = problem.new_state(state.solution.copy()), Random(0)
    spare.refresh(problem)
    for _ in range(_MOST_DRAWS):
        if (move := call(source, "sample", problem, spare, rng)) is not None:
            call(source, "appraise", problem, spare, move)
        if (spare.solution != state.solution).any():
            raise PluginError(
                f"{type(source).__name__} changes state.solution while it draws or prices a move. "
                "Most moves are not made, so only name the changes, and leave that array alone."
            )


def _tree(
    parts: Sequence[Moves], weights: Sequence[float], adaptive: bool, constrained: bool
) -> Moves:
    if len(parts) == 1:
        return parts[0]
    half = len(parts) // 2
    first = _tree(parts[:half], weights[:half], adaptive, constrained)
    second = _tree(parts[half:], weights[half:], adaptive, constrained)
    return Either(first, second, sum(weights[:half]) / sum(weights), adaptive, constrained)
