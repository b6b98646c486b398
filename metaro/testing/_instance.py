"""Holds what a problem says of a solution against its own full evaluation."""

from __future__ import annotations

import json
from typing import Any

import numpy as np

from metaro._base.arrays import Solution, frozen_array
from metaro._base.errors import InputError, UnsupportedError
from metaro._checking import Tolerance, call, case, evaluate, fault, fresh_state, show
from metaro._interfaces.linear import LinearModel
from metaro._interfaces.problem import Problem
from metaro._interfaces.random import Random

RANDOMNESS = (
    "Draw only from the `rng` that metaro passes in, never from `random` or `numpy.random`, and "
    "keep nothing from one run to the next."
)
_ROUNDING = 1e-9
_CLEAR_BREACH = 1e-6


def made(owner: object, method: str, problem: Problem, seed: int, *before: Any) -> Solution:
    """What `construct`, `draw` or `cross` gives, checked to be sound and fixed by the seed."""
    given = [call(owner, method, *before, Random(seed)) for _ in range(3)]
    try:
        first, *others = map(problem.representation.validate, given)
    except InputError as error:
        raise fault(owner, method, f"gives a malformed solution: {error}") from None
    for other in others:
        if not np.array_equal(first, other):
            text = f"gives {show(first)} and then {show(other)} from one seed. {RANDOMNESS}"
            raise fault(owner, method, text)
    return first


def check_crossovers(problem: Problem, parents: tuple[Solution, Solution], seed: int) -> None:
    first, second = map(frozen_array, parents)
    named = {**call(problem.representation, "crossovers"), **call(problem, "crossovers")}
    for crossover in named.values():
        made(crossover, "cross", problem, seed, problem, first, second)


def check_solution(problem: Problem, solution: Solution, tolerance: Tolerance) -> None:
    figures = evaluate(problem, solution, tolerance)
    for _ in range(2):
        again = evaluate(problem, solution, tolerance)
        for method, one, other in zip(("objective", "violation"), figures, again, strict=True):
            if one != other:
                text = f"gives {one} and then {other}. It must depend on the solution alone."
                raise fault(problem, method, text, case(solution=solution))
    state = fresh_state(problem, solution)
    if not np.array_equal(state.solution, solution):
        where = case(solution=solution, after=state.solution)
        raise fault(state, "refresh", "changes the solution.", where)
    if figures[1] == 0 and (reason := call(problem, "infeasibility")):
        text = f"says {reason!r}, but this solution is feasible."
        raise fault(problem, "infeasibility", text, case(solution=solution))
    if figures[1] == 0:
        _check_description(problem, solution, figures[0], tolerance)
    try:
        model = call(problem, "linear_model")
    except UnsupportedError:
        model = None
    if model is not None:
        _check_model(problem, model, solution, figures, tolerance)


def _check_description(
    problem: Problem, solution: Solution, objective: float, tolerance: Tolerance
) -> None:
    where = case(solution=solution)
    described = call(problem, "describe", solution, where=lambda: where)
    try:
        stored = json.loads(json.dumps(described))
    except (TypeError, ValueError) as error:
        text = f"gives {show(described)}, which cannot be saved: {error}."
        raise fault(problem, "describe", text, where) from None
    try:
        parsed = problem.representation.validate(call(problem, "parse", stored))
    except InputError as error:
        text = f"must take what `describe` gives, {show(stored)}, but says: {error}"
        raise fault(problem, "parse", text, where) from None
    if not tolerance.same("objective", evaluate(problem, parsed, tolerance)[0], objective):
        text = f"must undo `describe`, but makes {show(parsed)} of {show(stored)}."
        raise fault(problem, "parse", text, where)


def _check_model(
    problem: Problem,
    model: LinearModel,
    solution: Solution,
    figures: tuple[float, float],
    tolerance: Tolerance,
) -> None:
    """A model that strays from the evaluation would make an exact solver prove what is false."""
    encoded = call(model, "encode", solution, where=lambda: case(solution=solution))
    if encoded is None:
        return
    point, (objective, violation) = np.asarray(encoded, np.float64), figures
    where = case(solution=solution, encoded=point)
    text = None
    if point.shape != model.objective.shape:
        text = f"has {len(model.objective)} variables, but its `encode` gives {point.size}."
    elif violation > 0:
        if violation > _CLEAR_BREACH and not _breach(model, point, -_CLEAR_BREACH):
            text = f"admits a solution whose violation is {violation}. Is a constraint missing?"
    elif breach := _breach(model, point, _ROUNDING):
        text = f"rules out a feasible solution: it breaks {breach}."
    else:
        value = float(model.objective @ point) + model.offset
        size = float(np.abs(model.objective) @ np.abs(point)) + abs(model.offset)
        decoded = call(model, "decode", point, where=lambda: where)
        if abs(value - objective) > _ROUNDING * size:
            text = f"gives the objective {value}, but the full evaluation gives {objective}."
        elif not _is_alike(problem, decoded, objective, tolerance):
            text = f"has a `decode` that does not undo `encode`: it gives {show(decoded)}."
    if text:
        raise fault(problem, "linear_model", text, where)


def _is_alike(problem: Problem, values: Any, objective: float, tolerance: Tolerance) -> bool:
    try:
        solution = problem.representation.validate(values)
    except InputError:
        return False
    return tolerance.same("objective", evaluate(problem, solution, tolerance)[0], objective)


def _breach(model: LinearModel, point: Any, slack: float) -> str | None:
    """What the point breaks, if each inequality is loosened by this share of its terms."""
    if (point < 0).any() or (point > model.upper).any():
        return "the range of a variable"
    if model.groups is not None:
        taken = np.diff(np.concatenate(([0.0], point.cumsum()))[model.groups])
        if (taken != 1).any():
            return f"group {(taken != 1).argmax()}"
    for number, row in enumerate(model.constraints):
        terms = row.coefficients * (point if row.variables is None else point[row.variables])
        room = slack * float(np.abs(terms).sum())
        if row.lower == row.upper:
            room = abs(room)
        if not row.lower - room <= terms.sum() <= row.upper + room:
            return f"constraint {row.name or number}"
    return None
