"""The part of a model's problem that solvers use."""

from __future__ import annotations

import functools
import threading
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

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
from metaro.modelling._search.moves import Derived
from metaro.modelling._search.network import Network
from metaro.modelling._search.options import Domains, Options, domains
from metaro.modelling._search.prices import Prices, prices
from metaro.modelling._search.proposals import KINDS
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
    def _network(self) -> Network:
        return wire(self._circuit, sign_of(self))

    @functools.cached_property
    def _domains(self) -> Domains:
        return domains(self._circuit, self._network)

    @functools.cached_property
    def _relaxation(self) -> Prices:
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
        return {"derived": Derived(), **{kind: Derived((kind,)) for kind in KINDS}}

    def default_neighbourhood(self) -> Neighbourhood:
        return Derived()

    def new_state(self, solution: Solution) -> State:
        self._derived()
        return ModelState(solution, self._network, self._relaxation)

    def construct(self, rng: Random) -> Solution:
        return self._derived().drawn(rng)

    @classmethod
    def presets(cls) -> Mapping[str, Callable[[Any], Solver]]:
        return {one.name: lambda problem, one=one: one() for one in (Auto, Tighten, Polish)}

    def _is_knapsack(self) -> bool:
        """Whether it may be one, which `dp` is then left to find out."""
        network = self._network
        flat = network.bends == len(network.soft.others) == len(network.hard.others) == 0
        return flat and len(network.cells) <= _MOST_LIMITS

    def linear_model(self) -> LinearModel | None:
        from metaro.modelling._linear.deriving import linear_model

        with self._lock:
            circuit = self._circuit
        return linear_model(circuit, self.sense)
