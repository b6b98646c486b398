"""When the word of a MIP solver, which works in floats with tolerances, may stand as a proof."""

from __future__ import annotations

import math

import numpy as np

from metaro_plugins._exact.mip.formulation import Formulation, Mip
from metaro_plugins._exact.model import TIE, Floats, has_whole_costs

# Each is in units of a row: 1 if its coefficients are whole, and otherwise the smallest of them.
_PLAIN = 2**10
_LARGEST_COEFFICIENT = 2**20
_LARGEST_TERM = 2**26
_LARGEST_SIDE = 2**32
_LARGEST_REAL_EQUALITY = 2**17

_WIDEST = 2**20
_NARROWEST = 1e-4

# These two are in the solver's terms, where the largest cost is about a million.
_NOISE = 1e-5
_DUAL_TOLERANCE = 1e-7

_SHARP = 1e-8
_CANCELLING = 10
_PROOF = 1e-9
_CONTINUOUS_PROOF = 1e-7

MISSED = "it missed a solution"
OBJECTIVE = "the objective has too many digits, or coefficients of too different sizes"


def doubt_about_rows(formulation: Formulation, most: Floats, start: Floats | None) -> str | None:
    """Why a solver might rule out a solution that is sound, or None if the numbers are tame.

    To let in a solution that is not sound does no harm, as the problem judges each.
    """
    if formulation.restated is not None:
        return f"{formulation.restated} must hold to more digits than a solver keeps"
    if len(narrow := np.flatnonzero((most > 0) & (most < _NARROWEST))):
        return f"variable {narrow[0]} has a tiny `upper`"
    matrix, lower, upper = formulation.matrix()
    matrix = matrix[:, np.flatnonzero(most)].tocsr()
    rows = np.flatnonzero(np.diff(matrix.indptr))
    columns, sizes = np.flatnonzero(most)[matrix.indices], np.abs(matrix.data)
    if not len(rows):
        return None

    def largest(amounts: Floats) -> Floats:
        return np.maximum.reduceat(amounts, matrix.indptr[rows])

    whole = formulation.whole[columns]
    real = largest(~whole | (sizes != np.rint(sizes))) > 0
    units = np.where(real, -largest(-sizes), 1.0)
    spreads = largest(sizes) / units
    ends = np.abs([lower[rows], upper[rows]])
    sides = np.where(ends < math.inf, ends, 0).max(axis=0)
    terms = largest(sizes * np.where(whole, most[columns], 0))
    # Small coefficients are safe at any range, as long as the solutions that matter are small.
    used = 0 if start is None else largest(sizes * np.where(whole, start[columns], 0))
    terms = np.where(spreads > _PLAIN, terms, np.maximum(np.minimum(terms, sides), used))
    # Solvers subtract two-sided rows from others, which magnifies the rounding of real numbers.
    thin = real & (spreads > 1) & (ends < math.inf).all(axis=0)
    farthest = np.where(thin, _LARGEST_REAL_EQUALITY, _LARGEST_SIDE)
    if len(wild := rows[spreads > _LARGEST_COEFFICIENT]):
        return f"{formulation.source(wild[0])} has coefficients of too different sizes"
    if len(wild := rows[(terms > _LARGEST_TERM * units) | (sides > farthest * units)]):
        return f"{formulation.source(wild[0])} has terms that are too large for its unit"
    return None


def doubt_about_ranges(mip: Mip) -> str | None:
    """Why a solver that finds no solution may have missed one with very large values."""
    wide = mip.free[mip.whole & (mip.most - mip.least > _WIDEST)]
    return f"variable {wide[0]} has too large an `upper`" if len(wide) else None


def doubt_about_bound(mip: Mip, bound: float) -> str | None:
    """Why a bound is known to be false: the solution that the solver started from beats it."""
    if (start := mip.start) is None or np.isnan(start).any():
        return None
    sums, terms = mip.matrix @ start, float(np.abs(mip.costs) @ start)
    sound = ((mip.lower <= sums) & (sums <= mip.upper)).all()
    sound &= ((mip.least <= start) & (start <= mip.most)).all()
    return MISSED if sound and mip.costs @ start < bound - _NOISE - 1e-6 * terms else None


def is_plain(mip: Mip) -> bool:
    """Whether coefficients and ranges are all small. Solvers are slower where they are not."""
    ranges = (mip.most - mip.least)[mip.whole]
    return bool(max(np.abs(mip.matrix.data).max(initial=0), ranges.max(initial=0)) <= _PLAIN)


def safe_bound(
    formulation: Formulation, mip: Mip, bound: float, terms: float = 0, share: float = _SHARP
) -> float:
    """The model's cost for a solver's bound, less what its tolerances may have added.

    That is a `share` of the largest number in the sum, whose `terms` may cancel.
    """
    if math.isinf(bound):
        return bound
    blur = share * max(abs(bound), mip.largest_cost, terms * mip.scale)
    cost = mip.cost(bound - _NOISE - _DUAL_TOLERANCE * mip.faint_reach - blur)
    return cost - 2 * TIE * (formulation.magnitude + abs(mip.constant) + abs(cost))


def settles(formulation: Formulation, mip: Mip, bound: float, cost: float, terms: float) -> bool:
    """Whether a solver's bound leaves no room for a cost below this one, a sum of `terms`."""
    if has_whole_costs(formulation.model):
        return cost - safe_bound(formulation, mip, bound, terms) < formulation.step
    share = _PROOF if formulation.whole.all() else _CONTINUOUS_PROOF
    allowed = share * min(terms, abs(cost)) + 250 * TIE * (formulation.magnitude + abs(cost))
    # Solvers round costs that agree to nine digits, which shows where large terms cancel.
    blur = _SHARP if terms > _CANCELLING * abs(cost - formulation.constant) else share / 10
    return cost - safe_bound(formulation, mip, bound, terms, blur) <= allowed
