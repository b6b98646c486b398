"""What every exact solver asks of a problem and of its linear model."""

from __future__ import annotations

import contextlib
import math
from typing import NoReturn, TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray

from metaro import (
    LinearModel,
    PluginError,
    Problem,
    Run,
    Solution,
    Solver,
    UnsupportedError,
    seconds_left,
)
from metaro._interfaces.problem import sign_of as sign_of

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
Mask: TypeAlias = NDArray[np.bool_]

TIE = 4e-15
"""Sums of floats that differ by this share of their terms are the same sum, rounded otherwise."""

EXACT_FLOATS = 2**53
"""Floats hold every whole number up to this."""

_AGREEMENT = 1e-6


class NoModelError(UnsupportedError):
    """The problem has no linear model. If it gave a reason, that is this error's cause."""


class StoppedError(Exception):
    """Ends a solver's search with no proof, from any depth."""


class ProvedError(Exception):
    """Ends a solver's search, once the run has its proof."""


@attrs.frozen(kw_only=True)
class ModelSolver(Solver):
    """A solver that reads the problem's linear model."""

    def require(self, problem: Problem) -> None:
        """Raise `UnsupportedError` if the problem has no `linear_model` method of its own."""
        if type(problem).linear_model is Problem.linear_model:
            raise _no_model(problem, str(self))

    def search(self, run: Run) -> None:
        """Offer the problem's construction if the run has no solution, and then solve the model."""
        with contextlib.suppress(StoppedError, ProvedError):
            # The construction comes first, so that an early stop has something to show.
            start_somewhere(run)
            heed(run)
            self._solve(run, model_of(run, str(self)))

    def _solve(self, run: Run, model: LinearModel) -> None:
        raise NotImplementedError


def start_somewhere(run: Run) -> None:
    if run.solution is None:
        offer(run, run.set_up(lambda: run.problem.construct(run.rng)))


def heed(run: Run) -> None:
    """Raise StoppedError if the run has ended."""
    if run.should_stop():
        raise StoppedError


def offer(run: Run, solution: Solution) -> bool:
    run.count(evaluations=1)
    return run.offer(solution)


def prove(run: Run, solution: Solution | None) -> NoReturn:
    run.count(evaluations=1)
    run.prove(solution)
    raise ProvedError


def prove_infeasible(run: Run) -> NoReturn:
    run.prove_infeasible("No solution meets all the constraints.")
    raise ProvedError


def judge(run: Run, model: LinearModel, values: Floats) -> tuple[Solution, float]:
    """Offer the solution for these values. Its cost is infinite if the problem refuses it."""
    solution = model.decode(values)
    if not _is_incumbent(run, solution) and not offer(run, solution):
        return solution, math.inf
    return solution, require_agreement(run, model, values)


def cost_of(run: Run, solution: Solution) -> float:
    """By the problem's own objective, which is spared the call for the incumbent."""
    if _is_incumbent(run, solution):
        return incumbent_cost(run)
    run.count(evaluations=1)
    problem = run.problem
    return sign_of(problem) * float(problem.objective(problem.representation.validate(solution)))


def _is_incumbent(run: Run, solution: Solution) -> bool:
    best = run.solution
    return run.objective is not None and best is not None and np.array_equal(best, solution)


def require_agreement(run: Run, model: LinearModel, values: Floats) -> float:
    """The true cost for these values. A model that undervalues them would prove a false optimum."""
    sign, solution = sign_of(run.problem), model.decode(values)
    values = tightened(model, values)
    actual, modelled = cost_of(run, solution), sign * (model.objective @ values + model.offset)
    terms = np.abs(model.objective) @ values + abs(model.offset)
    if actual < modelled - _AGREEMENT * terms and whole_variables(model).all():
        raise PluginError(
            f"{type(run.problem).__name__}'s linear model gives {solution} the objective "
            f"{sign * modelled}, but its own evaluation gives {sign * actual}. They must agree."
        )
    return actual


def tightened(model: LinearModel, values: Floats) -> Floats:
    """With the best values of the auxiliary variables, which a solver may have left slack."""
    best = None if model.auxiliary is None else model.encode(model.decode(values))
    return values if best is None else np.asarray(best, np.float64)


def auxiliary_variables(model: LinearModel) -> Mask:
    auxiliary = np.zeros(len(model.objective), bool)
    if model.auxiliary is not None:
        auxiliary[model.auxiliary] = True
    return auxiliary


def whole_variables(model: LinearModel) -> Mask:
    whole = np.ones(len(model.objective), bool)
    if model.continuous is not None:
        whole[model.continuous] = False
    return whole


def has_whole_costs(model: LinearModel) -> bool:
    """Whether the objectives of any two solutions differ by a whole number."""
    costs = model.objective
    return bool((costs == np.rint(costs)).all() and not costs[~whole_variables(model)].any())


def model_of(run: Run, reader: str) -> LinearModel:
    try:
        model = run.set_up(run.problem.linear_model)
    except UnsupportedError as refusal:
        if seconds_left() == 0:  # the model gave up at the time limit
            run.note(str(refusal))
            raise StoppedError from None
        raise NoModelError(str(refusal)) from refusal
    if model is None:
        raise _no_model(run.problem, reader)
    _require_admitted(run, model)
    return model


def _no_model(problem: Problem, reader: str) -> NoModelError:
    return NoModelError(
        f"{reader} needs a linear model, and this {problem.name} has none. "
        "Use a search such as sa or ts, or give the problem a linear_model method."
    )


def incumbent_cost(run: Run) -> float:
    """The cost of the best feasible solution, or infinity."""
    return math.inf if run.objective is None else sign_of(run.problem) * run.objective


def incumbent_values(run: Run, model: LinearModel) -> Floats | None:
    """The model's variables for the best feasible solution, if it has them."""
    values = None if run.objective is None or run.solution is None else model.encode(run.solution)
    if values is not None and np.shape(values) != model.objective.shape:
        raise PluginError(
            f"the `encode` of {type(run.problem).__name__}'s linear model gives {np.size(values)} "
            f"values. It must give a list of one for each of the {len(model.objective)} variables."
        )
    return None if values is None else np.asarray(values, np.float64)


def _require_admitted(run: Run, model: LinearModel) -> None:
    """A model that rules out the feasible incumbent would pass it for an optimum."""
    if (values := incumbent_values(run, model)) is None:
        return
    faults = [f"the `upper` of variable {at}" for at in np.flatnonzero(values > model.upper + 1e-6)]
    # A problem may allow a continuous variable some slack even where it should be 0.
    ranges = np.where(whole_variables(model) | (model.upper == math.inf), 0, model.upper)
    blurs = 1e-6 * np.abs(values) + 1e-9 * ranges
    for number, row in enumerate(model.constraints):
        heed(run)
        listed = slice(None) if row.variables is None else row.variables
        rounding = np.abs(row.coefficients) @ blurs[listed] + 1e-9
        if not row.lower - rounding <= row.coefficients @ values[listed] <= row.upper + rounding:
            faults.append(f"constraint {row.name or number}")
    if faults:
        raise PluginError(
            f"{type(run.problem).__name__}'s linear model rules out a feasible solution, which "
            f"breaks {faults[0]}. Mend the model or, if it leaves such solutions out on purpose, "
            "let `encode` give None for them."
        )
