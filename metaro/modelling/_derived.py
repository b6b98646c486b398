"""The part of a model's problem that solvers use."""

from __future__ import annotations

import functools
import threading
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from metaro._base.arrays import Solution
from metaro._interfaces.neighbourhood import Neighbourhood
from metaro._interfaces.problem import Problem, State, sign_of
from metaro._interfaces.random import Random
from metaro._jit import compiled_as
from metaro._solving.solver import Solver
from metaro.modelling._circuit.circuit import Circuit
from metaro.modelling._circuit.lowering import lower
from metaro.modelling._graph.evaluation import Evaluator
from metaro.modelling._graph.statement import Statement
from metaro.modelling._lists.moves import LIST_KINDS, ListDrawing, list_kinds
from metaro.modelling._lists.plan import Plan, plan
from metaro.modelling._lists.start import started
from metaro.modelling._lists.state import ListState
from metaro.modelling._search.moves import Derived, Drawing, useful_kinds
from metaro.modelling._search.network import Network
from metaro.modelling._search.options import Domains, Options, domains
from metaro.modelling._search.prices import Prices, prices
from metaro.modelling._search.proposals import KINDS, Proposals
from metaro.modelling._search.state import ModelState
from metaro.modelling._search.wiring import wire
from metaro.modelling._solvers.auto import Auto
from metaro.modelling._solvers.polishing import Polish
from metaro.modelling._solvers.tightening import Tighten

_MOST_LIMITS = 3

if TYPE_CHECKING:
    from metaro._interfaces.linear import LinearModel


@compiled_as(lambda problem, solution: problem._network.afresh(solution)[0])
def _objective(problem: DerivedProblem, solution: Solution) -> float:
    return float(problem._full_objective(solution)[0])


@compiled_as(lambda problem, solution: problem._network.afresh(solution)[1])
def _violation(problem: DerivedProblem, solution: Solution) -> float:
    return float(sum(amounts.sum() for amounts in problem._full_breaches(solution)))


class DerivedProblem(Problem):
    """All but the full evaluation is derived when a solver first asks for it."""

    representation: Any
    sense: Any

    def __init__(self, statement: Statement) -> None:
        self.statement = statement
        self.representation, self.sense = statement.variables, statement.sense
        self._full_objective = Evaluator([statement.objective])
        self._full_breaches = Evaluator(rule.breach for rule in statement.rules)
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.statement,)

    @functools.cached_property
    def _circuit(self) -> Circuit:
        return lower(self.statement)

    @functools.cached_property
    def _plan(self) -> Plan | None:
        """None if the model has no lists."""
        if not any(array.kind == "list" for array in self.representation.arrays):
            return None
        return plan(self._circuit, wire(self._circuit, sign_of(self)))

    @functools.cached_property
    def _network(self) -> Network:
        return self._plan.network if self._plan else wire(self._circuit, sign_of(self))

    @functools.cached_property
    def _domains(self) -> Domains:
        return domains(self._circuit, self._network)

    @functools.cached_property
    def _relaxation(self) -> Prices:
        if self._plan:
            return Prices.none(self._network)
        return prices(self._network, self._domains.allowed)

    @functools.cached_property
    def _options(self) -> Options:
        return Options(self._circuit, self._network, self._domains, self._relaxation.favoured)

    def _derived(self) -> Options:
        """Threads must share one network, as compiled code tells objects apart."""
        with self._lock:
            if "_options" in vars(self) and self._relaxation.deserves_retry():
                del self._relaxation, self._options
            return self._options

    def objective(self, solution: Solution) -> float:
        return _objective(self, solution)

    def violation(self, solution: Solution) -> float:
        return _violation(self, solution)

    def neighbourhoods(self) -> Mapping[str, Neighbourhood]:
        arrays = self.representation.arrays
        kinds = [
            *(KINDS if any(array.kind != "list" for array in arrays) else ()),
            *(list_kinds(self.statement) if any(array.kind == "list" for array in arrays) else ()),
        ]
        return {"derived": Derived(), **{kind: Derived((kind,)) for kind in kinds}}

    def _drawing(self, wanted: Sequence[str] | None) -> Neighbourhood:
        options = self._derived()
        kinds = useful_kinds(wanted or KINDS, options, self._network)
        if self._plan:
            proposals = Proposals(options, self.representation) if kinds else None
            return ListDrawing(self._plan, options, proposals, kinds, wanted or LIST_KINDS)
        shares = np.isin(KINDS, kinds).astype(float)
        return Drawing(Proposals(options, self.representation), shares)

    def default_neighbourhood(self) -> Neighbourhood:
        return Derived()

    def new_state(self, solution: Solution) -> State:
        self._derived()
        if self._plan:
            return ListState(solution, self._plan, self._relaxation)
        return ModelState(solution, self._network, self._relaxation)

    def construct(self, rng: Random) -> Solution:
        drawn = self._derived().drawn(rng)
        return started(self._plan, self._relaxation, drawn, rng) if self._plan else drawn

    @classmethod
    def presets(cls) -> Mapping[str, Callable[[Any], Solver]]:
        return {one.name: lambda problem, one=one: one() for one in (Auto, Tighten, Polish)}

    def _is_knapsack(self) -> bool:
        """Whether it may be one, which `dp` is then left to find out."""
        return self._network.is_flat and len(self._network.cells) <= _MOST_LIMITS

    def linear_model(self) -> LinearModel | None:
        from metaro.modelling._linear.deriving import linear_model

        with self._lock:
            circuit = self._circuit
        return linear_model(circuit, self.sense)
