"""The full evaluation of a solution, and the doubts that its figures may raise."""

from __future__ import annotations

import math

from metaro._base.arrays import Solution
from metaro._base.errors import PluginError
from metaro._interfaces.define import title
from metaro._interfaces.problem import Problem

Figures = tuple[float, float]  # an objective and a violation

# Sums in another order differ by rounding, which reaches this share with 32-bit floats.
_ROUNDING = 1e-5
MOST_EXACT = 1e14  # below this, two whole numbers that differ do not do so by rounding
_LAST_WHOLE = 2.0**53


def judge(problem: Problem, solution: Solution) -> Figures:
    """The objective and violation of a solution, by the problem's own full evaluation."""
    objective, violation = problem.objective(solution), problem.violation(solution)
    try:
        sound = not math.isnan(objective) and violation >= 0
    except TypeError:
        sound = False
    if not sound:
        raise PluginError(
            f"{title(problem)} gives the objective {objective} and the violation "
            f"{violation} for {solution}. Both must be numbers, and a violation is 0 or more, "
            "such as max(used - limit, 0)."
        )
    return float(objective), float(violation)


def differ(first: Figures, second: Figures, scale: float) -> bool:
    """Whether two evaluations are further apart than rounding explains.

    `scale` is the size of the problem's changes, as an objective near 0 may be a difference.
    """
    if (first[1] == 0) != (second[1] == 0):
        return True
    for one, other, least in zip(first, second, (scale, 0.0), strict=True):
        size = max(abs(one), abs(other))
        exact = size == math.inf or (one % 1 == other % 1 == 0 and size < MOST_EXACT)
        if one != other and (exact or not abs(one - other) <= _ROUNDING * (size + least)):
            return True
    return False


def noise(first: Figures, second: Figures) -> str | None:
    """A sentence if Python has given these two evaluations of one solution, and they differ."""
    if all(map(math.isclose, first, second)) and not differ(first, second, 0.0):
        return None
    name, one, other = _difference(first, second)
    return (
        f"The {name} gave two values for the same solution, {one} and {other}. It must be "
        "deterministic: if it draws random numbers, seed them afresh in each call."
    )


def mismatch(
    problem: Problem, solution: Solution, searched: Figures, judged: Figures, *, compiled: bool
) -> str:
    """Why a search's evaluation differs from the one just made in Python."""
    name, one, other = _difference(searched, judged)
    return noise(judge(problem, solution) if compiled else searched, judged) or (
        f"Compiled code and Python disagree: for the same solution the {name} is {one} "
        f"compiled and {other} in Python, so the search was misled. Compiled whole numbers "
        "overflow at 2**63: use floats, or solve with compiled=False (METARO_COMPILE=0)."
    )


def too_large(problem: Problem, objective: float) -> str | None:
    """A sentence if the objective is too large for a search to compare it with others."""
    if math.isinf(problem.report(objective)):
        return (
            f"The {problem.objective_name} of this solution is {problem.report(objective)}, so "
            "the search could not tell better from worse. If infinity marks a forbidden solution, "
            "this is one: give the problem a `violation` that measures the breach instead."
        )
    if _LAST_WHOLE <= abs(objective) < math.inf:
        return (
            f"The {problem.objective_name} is past 2**53, where floats skip whole numbers: "
            f"differences of less than {math.ulp(objective):g} were lost. If they matter, take out "
            "a large constant or use smaller weights."
        )
    return None


def _difference(first: Figures, second: Figures) -> tuple[str, str, str]:
    at = int(first[1] != second[1] and not differ((first[0], 0.0), (second[0], 0.0), 0.0))
    return ("objective", "violation")[at], f"{first[at]:.15g}", f"{second[at]:.15g}"
