"""Problems made of plain functions, and the questions whose answer differs for those."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from typing import Any, Literal, cast

import attrs

from metaro._base.arrays import Solution
from metaro._base.errors import InputError, explain
from metaro._interfaces.captured import captured
from metaro._interfaces.fingerprint import fingerprint
from metaro._interfaces.problem import Problem, require_problem
from metaro._interfaces.representation import Representation
from metaro._jit import Packed, compiled, compiled_as, is_compiled

_ORDER = "The solution comes first, and the data second."


@attrs.frozen(eq=False, repr=False)
class _Defined(Problem):
    representation: Representation
    # Fields in the place of methods, which saves plain Python a call on every move.
    objective: Callable[[Solution], float]  # type: ignore[assignment]
    violation: Callable[[Solution], float]  # type: ignore[assignment]
    sense: Literal["min", "max"]

    def __repr__(self) -> str:
        return f"define({self.representation!r}, {_name(self.objective)})"


@compiled
class _DefinedCompiled(_Defined):
    pass


@compiled
def _no_violation(solution: Solution) -> float:
    return 0.0


@compiled
def _no_violation_of(solution: Solution, data: Any) -> float:
    return 0.0


@compiled_as(lambda function, solution, data: function(solution, data))
def _evaluate(function: Callable[..., float], solution: Solution, data: Any) -> float:
    try:
        return function(solution, data)
    except (AttributeError, LookupError, TypeError, ValueError) as error:
        try:
            float(function(data, solution))
        except Exception:
            pass
        else:
            raise InputError(
                f"{_name(function)} raised {explain(error)}, but works with its arguments the "
                f"other way round. {_ORDER}"
            ) from error
        raise


@attrs.frozen(eq=False, repr=False)
class _WithData(Problem):
    representation: Representation
    _objective: Callable[..., float]
    _violation: Callable[..., float]
    sense: Literal["min", "max"]
    _data: Any
    _changed: bool = False  # before this copy of the problem was made
    _packed_data: Packed = attrs.field(init=False)  # what compiled code reads for `_data`
    _content: object = attrs.field(init=False)

    def __attrs_post_init__(self) -> None:
        object.__setattr__(self, "_packed_data", Packed(self._data))
        object.__setattr__(self, "_content", Packed(self._data, lean=True).content())

    def objective(self, solution: Solution) -> float:
        return _evaluate(self._objective, solution, self._data)

    def violation(self, solution: Solution) -> float:
        return _evaluate(self._violation, solution, self._data)

    def infeasibility(self) -> None:
        # `solve` asks this once, before it searches.
        if self._has_changed():
            raise InputError(
                "the data has changed since it was given to define. Call define again, with a "
                "copy of the data if you keep both problems. The objective and the violation "
                "must not change it."
            )

    def fingerprint(self) -> str:
        functions = [self._objective, self._violation]
        read = captured([*functions, self._data])
        return fingerprint([self.representation, self.sense, functions, read])

    def _has_own_rules(self) -> bool:
        """Whether it has constraints besides the user's function."""
        return False

    def _has_changed(self) -> bool:
        return self._changed or Packed(self._data, lean=True).content() != self._content

    def __reduce__(self) -> tuple[Any, ...]:
        given = self.representation, self._objective, self._violation, self.sense, self._data
        return type(self), (*given, self._has_changed())

    def __repr__(self) -> str:
        return f"define({self.representation!r}, {_name(self._objective)}, data=...)"


@compiled
class _WithDataCompiled(_WithData):
    pass


def define(
    representation: Representation | Problem,
    objective: Callable[..., float],
    *,
    violation: Callable[..., float] = _no_violation,
    sense: Literal["min", "max"] = "min",
    data: Any = None,
) -> Problem:
    """Make a problem from plain functions, without writing a class.

    A search on it can run as machine code if the functions are marked with `@compiled`.

    Args:
        representation: What a solution is, such as `Permutation(20)`. Or a `Model` that has only
            variables, pins and forbidden values. The functions then get its arrays by name in the
            place of a solution, as `x.agent`, and a result has them as `result["agent"]`. An
            order is an array of items, and lists are a list of such arrays.
        objective: Takes a solution and returns its value, as `Problem.objective` does.
        violation: Takes a solution and returns 0 if it is feasible, and otherwise how badly it
            breaks the constraints. By default every solution is feasible.
        sense: Whether to minimise or to maximise the objective.
        data: The instance's data. If it is given, both functions take `(solution, data)`. Unlike a
            global variable it is no part of the machine code, so other data of the same types
            needs no compile. Compiled code reads numbers and arrays, within any lists, tuples,
            dicts, sets and objects of your own. The data must not change afterwards.

    Raises:
        InputError: The representation, a function or the sense is not of its kind, or a function
            does not take the arguments that it will be given.
    """
    grouped = getattr(representation, "_with_functions", None)  # a model has this
    if not (grouped or isinstance(representation, Representation)) or not callable(objective):
        raise InputError(
            "define takes a representation such as metaro.Permutation(n), and then a function."
        )
    if data is not None and violation is _no_violation:
        violation = _no_violation_of
    for role, function in ("objective", objective), ("violation", violation):
        _require_parameters(role, function, data)
    marked = is_compiled(objective) and is_compiled(violation)
    given = cast("Representation", representation), objective, violation, sense
    problem: Problem
    if grouped:
        problem = grouped((objective, violation, sense, data), marked)
    elif data is None:
        problem = (_DefinedCompiled if marked else _Defined)(*given)
    else:
        problem = (_WithDataCompiled if marked else _WithData)(*given, data)
    require_problem(problem)
    return problem


def _require_parameters(role: str, function: Any, data: Any) -> None:
    if not callable(function):
        raise InputError(f"the {role} must be a function. Give an instance's data as data=...")
    try:
        signature = inspect.signature(function, follow_wrapped=False)
    except (TypeError, ValueError):  # some built-in functions have none
        return
    names = list(signature.parameters)
    try:
        signature.bind(*range(1 if data is None else 2))
    except TypeError:
        wanted = "With data=..., it must take (solution, data)."
        if data is None:
            wanted = "It must take a solution alone, or (solution, data) if define has data=..."
        raise InputError(
            f"the {role} {_name(function)} takes ({', '.join(names)}). {wanted}"
        ) from None
    if data is not None and (names[0] in ("data", "instance") or names[1:2] == ["solution"]):
        raise InputError(f"the {role} {_name(function)} takes ({', '.join(names)}). {_ORDER}")


def _name(function: Any) -> str:
    return getattr(getattr(function, "func", function), "__name__", "...")


def is_defined(problem: object) -> bool:
    return isinstance(problem, _Defined | _WithData)


def written_as(owner: object, method: str) -> Any:
    """A method, or the function that its author gave to `define` for it."""
    own = isinstance(owner, _WithData) and method in ("objective", "violation")
    return getattr(owner, f"_{method}" if own else method, None)


def is_constrained(problem: Problem) -> bool:
    if is_defined(problem):
        stated = written_as(problem, "violation") not in (_no_violation, _no_violation_of)
        return stated or (isinstance(problem, _WithData) and problem._has_own_rules())
    return type(problem).violation is not Problem.violation


def unmarked_part(problem: Problem) -> str | None:
    """Words for what keeps the problem from being compiled, if anything does."""
    if is_compiled(type(problem)):
        return None
    if is_defined(problem):
        return "The violation" if is_compiled(written_as(problem, "objective")) else "The objective"
    return type(problem).__name__


def has_marks(problem: Problem) -> bool:
    """Whether its author has marked any of the problem for compiling."""
    if is_defined(problem):
        violation = written_as(problem, "violation")
        marked = violation not in (_no_violation, _no_violation_of) and is_compiled(violation)
        return marked or is_compiled(written_as(problem, "objective"))
    return any(map(is_compiled, type(problem).__mro__))


def title(problem: Problem) -> str:
    """What messages call the problem."""
    return "the problem" if is_defined(problem) else type(problem).__name__
