"""What is optimised: instance data, and the full evaluation that judges every result."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, Literal

import attrs

from metaro._base.arrays import Solution
from metaro._base.errors import InputError, UnsupportedError
from metaro._base.reading import read_text
from metaro._interfaces.contract import require_methods, require_result
from metaro._interfaces.fingerprint import instance_fingerprint
from metaro._interfaces.neighbourhood import Mix, Neighbourhood
from metaro._interfaces.random import Random
from metaro._interfaces.representation import Representation
from metaro._interfaces.table import Table
from metaro._jit import Part, compiled

if TYPE_CHECKING:
    from metaro._interfaces.linear import LinearModel
    from metaro._results.frontier import Frontier
    from metaro._solving.solver import Solver


@compiled
@attrs.define(eq=False, on_setattr=attrs.setters.NO_OP)
class State(Part):
    """The solution that a search is changing. A subclass adds the totals that deltas need."""

    solution: Solution

    def refresh(self, problem: Any) -> None:
        """Recompute every total from `solution`, filling arrays in place."""

    def guide(self, problem: Any) -> float:
        """A term that steers the search but is no part of the result. Lower is better.

        It is in the objective's units, and counts only when every neighbourhood of the search has
        a `guide` too. A Lagrangian price on the resources in use is one example.
        """
        return 0.0


class Problem(Part):
    """Immutable instance data. A subclass gives `representation` and `objective`.

    `representation` and `sense` ("min", the default, or "max") may be class attributes, fields or
    properties. Everything else is optional.
    """

    __slots__ = ()

    if TYPE_CHECKING:

        @property
        def representation(self) -> Representation: ...
        @property
        def sense(self) -> Literal["min", "max"]: ...
        @property
        def name(self) -> str: ...
        @property
        def objective_name(self) -> str: ...

    else:
        sense = "min"
        name = "problem"
        objective_name = "objective"

    def objective(self, solution: Solution) -> float:
        """The full evaluation, on the scale that deltas and the linear model share."""
        raise NotImplementedError

    def violation(self, solution: Solution) -> float:
        """Exactly 0 for a feasible solution, and otherwise larger the worse the breach."""
        return 0.0

    def neighbourhoods(self) -> Mapping[str, Neighbourhood]:
        """The problem's own neighbourhoods, by name."""
        return {}

    def default_neighbourhood(self) -> Neighbourhood:
        """All of the problem's own or, if it has none, all of its representation's."""
        own = self.neighbourhoods()
        require_result(own, Mapping, self, "neighbourhoods")
        return Mix(*(own or self.representation.neighbourhoods()).values())

    def new_state(self, solution: Solution) -> State:
        """A state that holds this very array. The search calls `refresh` before using it."""
        return State(solution)

    def construct(self, rng: Random) -> Solution:
        """A solution to start from."""
        return self.representation.draw(rng)

    def linear_model(self) -> LinearModel | None:
        """The problem as exact solvers need it, if it is linear."""
        return None

    def infeasibility(self) -> str | None:
        """A quick proof, in words, that no solution is feasible. None if there is no such proof."""
        return None

    def frontier(self) -> Frontier:
        """The whole trade-off between a resource and the objective, if the problem has one."""
        raise UnsupportedError(f"{self.name} has no resource to trade against its objective.")

    def frontier_outline(self) -> Frontier:
        """The frontier for a report's chart. Where the whole is slow, give a quick sample."""
        return self.frontier()

    def frontier_problem(self) -> Problem:
        """The `problem` of this one's frontier, if that has another objective or fewer limits."""
        return self

    @classmethod
    def presets(cls) -> Mapping[str, Callable[[Any], Solver]]:
        """Solvers by name, each made from the instance. `auto` is the default solver."""
        return {}

    def report(self, objective: float) -> float:
        """The objective in the user's terms: a reliability, say, for its logarithm. Increasing."""
        return objective

    def unreport(self, value: float) -> float:
        """The inverse of `report`."""
        return value

    def format(self, value: float) -> str:
        """A reported objective as text."""
        return f"{value:.12g}"

    def describe(self, solution: Solution) -> Any:
        """The solution in the user's terms, as JSON can hold it."""
        return solution.tolist()

    def parse(self, description: Any) -> Solution:
        """The inverse of `describe`. Raises InputError."""
        return self.representation.validate(description)

    def read_solution(self, path: str | os.PathLike[str]) -> Solution:
        """A solution from a file that is not one of metaro's results. Raises InputError.

        By default the file holds what `describe` gives, as JSON or as a bare list of numbers.
        """
        text = read_text(path).strip()
        if not text.startswith(("[", "{")):
            text = "[" + re.sub(r"[\s,;]+", ",", text).strip(",") + "]"
        try:
            return self.parse(json.loads(text))
        except InputError as error:
            raise InputError(f"{os.fspath(path)}: {error}") from None
        except (ValueError, RecursionError):
            raise InputError(f"{os.fspath(path)} is neither JSON nor a list of numbers.") from None

    def measures(self, solution: Solution) -> Mapping[str, float]:
        """Figures that users want beside the objective, by name: the total cost, say."""
        return {}

    def table(self, solution: Solution) -> Table:
        """The solution for people and spreadsheets."""
        return Table(("position", "value"), enumerate(solution.tolist(), start=1))

    def fingerprint(self) -> str:
        """Text that differs between instances, to tie a stored solution to its own."""
        return instance_fingerprint(self)


def sign_of(problem: Problem) -> float:
    """The factor that turns the objective into a cost to minimise."""
    return 1.0 if problem.sense == "min" else -1.0


def require_problem(problem: Problem) -> None:
    """Name the first thing that keeps this object from being solved."""
    name = type(problem).__name__
    if isinstance(problem, type) and issubclass(problem, Problem):
        raise InputError(f"{problem.__name__} is a class. Add (...) to make an instance of it.")
    if not isinstance(problem, Problem):
        raise InputError(
            f"a {name} is not a problem. Subclass metaro.Problem, or use metaro.define."
        )
    if not isinstance(getattr(problem, "representation", None), Representation):
        raise InputError(
            f"{name}.representation must be a representation such as metaro.Permutation(n). "
            "Give it as a field, a class attribute or a @property."
        )
    if type(problem).objective is Problem.objective:
        raise InputError(f"{name} has no objective(self, solution) method.")
    if problem.sense not in ("min", "max"):
        raise InputError(f"the sense of a problem is 'min' or 'max', not {problem.sense!r}.")
    require_methods(problem, Problem)
