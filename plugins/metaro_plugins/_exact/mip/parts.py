"""Ways to pick the variables that a subproblem may change."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from metaro import Run
from metaro_plugins._exact.mip.formulation import Formulation
from metaro_plugins._exact.model import Floats, Integers, Mask

_BLUR = 0.5


class Parts:
    """Each way takes the present values, the variables that could change, and how many to pick."""

    def __init__(self, run: Run, formulation: Formulation) -> None:
        self._rng = run.rng.numpy()
        self._formulation = formulation
        self._relaxed, self._regrets = _relaxation(run, formulation)
        self._columns = formulation.matrix()[0][:, : len(formulation.costs)]
        self._rows = self._columns.tocsr()

    def promising(self, values: Floats, candidates: Integers, size: int) -> Integers:
        """Those whose change the linear relaxation asks for, or prices lowest, with some luck."""
        regrets = self._regrets[candidates]
        if self._relaxed is not None:
            regrets = np.where(np.abs(self._relaxed - values)[candidates] > 0.5, 0.0, regrets)
        positive = regrets[regrets > 0]
        rank = min(size // 4, len(positive) - 1)
        least = np.partition(positive, rank)[rank] if len(positive) else 1.0
        scores = (regrets + least) * self._rng.lognormal(0.0, _BLUR, len(candidates))
        return candidates[scores.argpartition(size)[:size]]

    def linked(self, values: Floats, candidates: Integers, size: int) -> Integers:
        """Those that short constraints tie to one another, from random beginnings."""
        waiting = np.zeros(len(values), bool)
        waiting[candidates] = True
        seen_rows = np.zeros(self._rows.shape[0], bool)
        seen_rows[np.diff(self._rows.indptr) > size] = True
        seen = np.zeros(len(values), bool)
        picked: list[int] = []
        for beginning in self._rng.choice(candidates, size, replace=False):
            queue = [] if seen[beginning] else [beginning]
            seen[beginning] = True
            for variable in queue:
                if waiting[variable]:
                    picked.append(variable)
                if len(picked) == size:
                    return np.array(picked)
                for row in self._rng.permutation(_entries(self._columns, variable)):
                    if not seen_rows[row]:
                        seen_rows[row] = True
                        others = _entries(self._rows, row)
                        queue.extend(self._rng.permutation(others[~seen[others]]))
                        seen[others] = True
        return np.array(picked)

    def candidates(self, values: Floats, undecided: Mask) -> Integers:
        """The whole variables that could change. A group's choice only gives way to another."""
        movable = undecided & self._formulation.whole & ~self._formulation.auxiliary
        if (groups := self._formulation.model.groups) is not None:
            movable[groups[0] : groups[-1]] &= values[groups[0] : groups[-1]] == 0
        return np.flatnonzero(movable)

    def freed(self, values: Floats, picked: Integers) -> Mask:
        """The picked variables, the present choices of their groups, and all continuous ones."""
        free = ~self._formulation.whole | self._formulation.auxiliary
        free[picked] = True
        if (groups := self._formulation.model.groups) is not None:
            inside = slice(groups[0], groups[-1])
            touched = np.logical_or.reduceat(free[inside], groups[:-1] - groups[0])
            free[inside] |= touched.repeat(np.diff(groups)) & (values[inside] > 0)
        return free


def _entries(matrix: Any, line: int) -> Integers:
    entries: Integers = matrix.indices[matrix.indptr[line] : matrix.indptr[line + 1]]
    return entries


def _relaxation(run: Run, formulation: Formulation) -> tuple[Floats | None, Floats]:
    """The linear relaxation's values if they are needed, and its reduced costs: 0 if unknown."""
    if formulation.prices is not None:
        return None, formulation.prices.regrets
    with run.off_the_clock():
        from scipy import optimize, sparse

    mip = formulation.mip(*formulation.box(math.inf), None)
    above, below = mip.upper < math.inf, mip.lower > -math.inf
    count = len(formulation.costs)

    def solve() -> Any:
        return optimize.linprog(
            mip.costs,
            sparse.vstack([mip.matrix[above], -mip.matrix[below]]),
            np.append(mip.upper[above], -mip.lower[below]),
            bounds=np.column_stack([mip.least, mip.most]),
            options={"time_limit": run.seconds_left / 4},
        )

    answer = run.wait(solve) if len(mip.free) else None
    if answer is None or not answer.success:
        return None, np.zeros(count)
    relaxed, regrets, own = mip.settled.copy(), np.zeros(count), mip.free < count
    relaxed[mip.free[own]] = answer.x[own]
    regrets[mip.free[own]] = np.abs(answer.lower.marginals + answer.upper.marginals)[own]
    return relaxed, regrets
