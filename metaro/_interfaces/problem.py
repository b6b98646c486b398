"""What is optimised: instance data, and the full evaluation that judges every result."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal

import attrs

from metaro._base.arrays import Solution
from metaro._base.errors import InputError, UnsupportedError
from metaro._base.reading import read_text
from metaro._interfaces.breach import Breach, yielding
from metaro._interfaces.contract import require_methods, require_result
from metaro._interfaces.crossover import Crossover
from metaro._interfaces.fingerprint import instance_fingerprint
from metaro._interfaces.neighbourhood import Mix, Neighbourhood
from metaro._interfaces.picture import Picture
from metaro._interfaces.random import Random
from metaro._interfaces.representation import Representation
from metaro._interfaces.review import Section
from metaro._interfaces.table import Table
from metaro._jit import Part, compiled

if TYPE_CHECKING:
    from metaro._interfaces.linear import LinearModel
    from metaro._results.frontier import Frontier
    from metaro._solving.solver import Solver


@compiled
@attrs.define(eq=False, on_setattr=attrs.setters.NO_OP)
class State(Part):
    """The solution that a search is changing, with any running totals that price moves quickly.

    To keep totals, such as the weight in use, subclass this, give `refresh`, and return the
    subclass from `Problem.new_state`.

    Args:
        solution: The current solution. Moves change this array in place, and never replace it.
    """

    solution: Solution

    def _refresh_work(self) -> int:
        """About how many numbers `refresh` reads, if that may be far more than a solution has."""
        return 0

    def refresh(self, problem: Any) -> None:
        """Recompute every total from `solution`. The default does nothing.

        The search calls it before the first move, and whenever it has set the solution itself. Fill
        arrays in place, since compiled code cannot put another array in a field.
        """

    def guide(self, problem: Any) -> float:
        """Return a term that steers the search but is no part of the result. The default is 0.

        It is in the objective's units, and lower is better even if the objective is maximised. A
        price on the resources in use is one example. It counts only if every neighbourhood of the
        search has a `delta` and a `guide`.
        """
        return 0.0


class Problem(Part):
    """What is to be optimised: the data of one instance, and how to evaluate a solution.

    A subclass must give `representation` and `objective`. The data must not change once the problem
    is made, since runs and threads share it. The other methods are optional:

    - `violation` adds constraints, and `breaches` names those that a solution breaks.
    - `neighbourhoods`, `crossovers`, `new_state`, `construct` and `presets` help a search.
    - `linear_model` and `infeasibility` allow proofs.
    - `report`, `describe`, `measures`, `table` and their inverses put results in the user's terms.

    No method may change a solution that it is given. Each attribute below may be a class attribute,
    a field or a property.

    Attributes:
        representation (Representation): What a solution is, such as `Permutation(20)`.
        sense (str): "min", the default, or "max".
        name (str): What messages and stored files call the problem. The default is "problem".
        objective_name (str): What tables and plots call the objective. The default is "objective".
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
        """Return the value of a solution, worked out in full. Required.

        It may be called for infeasible solutions too. It must give the same number for the same
        solution every time, and never NaN. Deltas and the linear model use the same scale, which
        `report` may turn into another for the user.
        """
        raise NotImplementedError

    def violation(self, solution: Solution) -> float:
        """Return exactly 0 for a feasible solution, and otherwise how badly it breaks the rules.

        Measure the breach, as in `max(used - limit, 0)`: a bare 0 or 1 does not lead a search
        toward feasible solutions. By default every solution is feasible.
        """
        return 0.0

    @yielding
    def breaches(self, solution: Solution) -> Sequence[Breach]:
        """Return a `Breach` for each constraint that the solution breaks. By default none.

        Results and evaluations list them for the user. Only `violation` decides what is feasible.
        """
        return ()

    def neighbourhoods(self) -> Mapping[str, Neighbourhood]:
        """Return the problem's own kinds of move, by the names that users give. By default none."""
        return {}

    def default_neighbourhood(self) -> Neighbourhood:
        """Return the neighbourhood for a strategy that was given none.

        The default is an adaptive `Mix` of all of the problem's own or, if it has none, of all of
        its representation's.
        """
        own = self.neighbourhoods()
        require_result(own, Mapping, self, "neighbourhoods")
        return Mix(*(own or self.representation.neighbourhoods()).values(), adaptive=True)

    def crossovers(self) -> Mapping[str, Crossover]:
        """Return the problem's own crossovers, by the names that users give. By default none.

        If there are any, `ga` uses them in the place of the representation's.
        """
        return {}

    def new_state(self, solution: Solution) -> State:
        """Return a new `State` that holds this very array, and not a copy of it.

        Override it to return a subclass with running totals. They need not be right yet, as the
        search calls `refresh` before it uses them.
        """
        return State(solution)

    def construct(self, rng: Random) -> Solution:
        """Return a solution for a search to start from, by default a random one.

        It need not be feasible. Draw only from `rng`, so that a seed repeats the run. A slow
        construction should watch `seconds_left`.
        """
        return self.representation.draw(rng)

    def linear_model(self) -> LinearModel | None:
        """Return the problem in the form that exact solvers read, or None, the default.

        Raise `UnsupportedError` to tell the user why this one instance has no model.
        """
        return None

    def infeasibility(self) -> str | None:
        """Return a sentence that says why no solution is feasible, or None, the default.

        `solve` asks before it searches, and takes a sentence as a proof: the run ends with the
        status "infeasible". So keep it quick, and return None when in doubt.
        """
        return None

    def frontier(self) -> Frontier:
        """Return the best solution for every amount of one resource, such as for every budget.

        Raises:
            UnsupportedError: The problem has no such resource. The default always raises this.
        """
        raise UnsupportedError(f"{self.name} has no resource to trade against its objective.")

    def frontier_outline(self) -> Frontier:
        """Return the frontier that an HTML report draws, by default the whole one.

        Where that is slow, override this to give a quick sample of it.
        """
        return self.frontier()

    def frontier_problem(self) -> Problem:
        """Return the problem that `frontier` puts in its `Frontier`, by default this one.

        Override it if that problem has another objective or fewer limits. `Frontier.load` checks a
        stored frontier against it.
        """
        return self

    @classmethod
    def presets(cls) -> Mapping[str, Callable[[Any], Solver]]:
        """Return the problem's ready-made solvers by name. By default it has none.

        Each value is a function that takes the problem and returns a solver. A preset hides a
        registered solver of the same name, so one named "auto" becomes the default solver.
        """
        return {}

    def report(self, objective: float) -> float:
        """Turn a value of `objective` into the user's terms. By default it stays as it is.

        A problem that adds up logarithms, for example, can report the product. The function must be
        increasing. Override `unreport` with it.
        """
        return objective

    def unreport(self, value: float) -> float:
        """Undo `report`. The stop rules `Target` and `Gap` rely on it."""
        return value

    def format(self, value: float) -> str:
        """Return a reported objective as text, by default with up to 12 significant digits."""
        return f"{value:.12g}"

    def describe(self, solution: Solution) -> Any:
        """Return the solution in the user's terms, by default as a list of its numbers.

        If the variables have names, the default is a dict with a list for each. This becomes
        `Result.design` and goes into JSON, so use only numbers, text, lists and dicts.
        """
        if (named := self.representation._named(solution)) is None:
            return solution.tolist()
        return {name: values.tolist() for name, values in named.items()}

    def parse(self, description: Any) -> Solution:
        """Undo `describe`. The default takes a list of the solution's numbers, or a dict by name.

        Raises:
            InputError: The description is not that of a solution.
        """
        if isinstance(description, Mapping):
            description = self.representation._unnamed(description)
        return self.representation.validate(description)

    def read_solution(self, path: str | os.PathLike[str]) -> Solution:
        """Read a solution from a file that metaro did not write, for `evaluate` and `start`.

        By default the file holds what `describe` gives, as JSON or as a bare list of numbers.

        Raises:
            InputError: The file cannot be read, or holds no solution.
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
        """Return figures to show beside the objective, such as the total cost. By default none."""
        return {}

    def table(self, solution: Solution) -> Table:
        """Return the solution as it is printed and saved, by default with a row for each number."""
        return Table(("position", "value"), enumerate(solution.tolist(), start=1))

    def fingerprint(self) -> str:
        """Return text that differs between instances, which ties a stored result to its own.

        The default is a hash of the problem's fields, and of the data that any functions among them
        read. Override it if that data holds something that differs in each process, such as a time.
        """
        return instance_fingerprint(self)

    def _first_fingerprint(self) -> str:
        """What `fingerprint` gave in the first release. It may be slow."""
        return self.fingerprint()

    def _settled(self) -> Problem:
        """The problem that runs use. One that is filled in step by step gives a frozen copy."""
        return self

    def _read_table(self, rows: Sequence[Sequence[Any]]) -> Solution | None:
        """Undo `table`, given its headings and rows, or None to leave that to the usual guesses."""
        return None

    def _assumptions(self) -> Sequence[tuple[str, str]]:
        """What the instance was taken to mean, as labels and texts, which every output states."""
        return ()

    def _assumes_defaults(self) -> bool:
        """Whether the assumptions go without saying, so that a CSV file can be the bare table."""
        return not (self._assumptions() or self._doubts())

    def _doubts(self) -> Sequence[str]:
        """Where the instance may have been meant otherwise. Each becomes a note of every result."""
        return ()

    def _gap_in_words(self, objective: float, bound: float) -> str:
        """What a gap means, where its share of the objective says too little. Both are reported."""
        return ""

    def _pictures(self, solution: Solution) -> Sequence[Picture]:
        """What plots and reports draw of the solution."""
        return ()

    def _review(self, solution: Solution) -> Sequence[Section]:
        """What reports say of the solution beside its table. It takes no search."""
        return ()

    def _outlook(self, solution: Solution) -> Sequence[Section]:
        """More sections, which take a search for other solutions, so a report can do without."""
        return ()

    def _has_objective(self) -> bool:
        """False if `objective` is the same for all solutions, so that any feasible one will do."""
        return True

    def _later_costs(self, solution: Solution) -> tuple[float, ...]:
        """The objectives that break ties in `objective`, in order, each as a cost to minimise."""
        return ()

    def _next_rank(self, solution: Solution) -> Problem | None:
        """The problem of the next objective, among solutions as good as this one in `objective`.

        It has the same representation. After the last objective there is None.
        """
        return None


def sign_of(problem: Problem) -> float:
    """The factor that turns the objective into a cost to minimise."""
    return 1.0 if problem.sense == "min" else -1.0


def settled(problem: Problem) -> Problem:
    """The problem that runs and results use for this one, once it is known to be sound."""
    if isinstance(problem, Problem):
        problem = problem._settled()
    require_problem(problem)
    return problem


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
