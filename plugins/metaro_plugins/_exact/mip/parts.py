"""Ways to pick the variables that a subproblem may change."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from metaro import Run
from metaro_plugins._exact.mip.formulation import Formulation
from metaro_plugins._exact.model import Floats, Integers, Mask

_BLURS = 0.15, 0.55
_PULL = 30
_POOL = 4
_ALIKE = 0.15


class Parts:
    """Each way takes the present values, the variables that could change, and how many to pick."""

    def __init__(self, run: Run, formulation: Formulation) -> None:
        from scipy import sparse

        self._rng = run.rng.numpy()
        self._formulation = formulation
        self._relaxed, self._regrets = _relaxation(run, formulation)
        count, groups = len(formulation.costs), formulation.model.groups
        self._columns = abs(formulation.matrix()[0][:, :count])
        self._rows = self._columns.tocsr()
        # A variable's leader is the first of its group, or itself.
        self._leaders, self._grouped = np.arange(count), np.zeros(count, bool)
        if groups is not None:
            self._leaders[groups[0] : groups[-1]] = groups[:-1].repeat(np.diff(groups))
            self._grouped[groups[0] : groups[-1]] = True
        own = np.flatnonzero(formulation.whole & ~formulation.auxiliary)
        led = sparse.csr_array((np.ones(len(own)), (own, self._leaders[own])), shape=(count, count))
        self._lines = (self._rows @ led).tocsr().sorted_indices()

    def promising(self, values: Floats, candidates: Integers, size: int) -> Integers:
        """Those whose change the linear relaxation asks for, or prices lowest, with some luck."""
        if size >= len(candidates):
            return candidates
        regrets, asked = self._regrets[candidates], np.zeros(len(candidates))
        if self._relaxed is not None:
            asked = np.minimum(np.abs(self._relaxed - values)[candidates], 1)
            regrets = np.where(asked > 0.5, 0.0, regrets)
        positive = regrets[regrets > 0]
        rank = min(size // 4, len(positive) - 1)
        least = np.partition(positive, rank)[rank] if len(positive) else 1.0
        luck = self._rng.lognormal(0.0, self._rng.uniform(*_BLURS), len(candidates))
        scores = (regrets + least) * luck / (1 + _PULL * asked)
        return candidates[scores.argpartition(size)[:size]]

    def traded(self, values: Floats, candidates: Integers, size: int) -> Integers:
        """Promising changes among a few options, as when some machines trade their jobs."""
        pool = self.promising(values, candidates[self._grouped[candidates]], _POOL * size)
        if len(pool) <= size:
            return pool
        ranks, present = np.arange(len(values)) - self._leaders, np.zeros(len(values), np.int64)
        present[self._leaders[values > 0]] = ranks[values > 0]
        ends = np.array([present[self._leaders[pool]], ranks[pool]])
        taken = np.zeros(ends.max() + 1, bool)
        while ((inside := taken[ends].sum(0)) == 2).sum() < size:
            nearest = np.flatnonzero(inside == inside[inside < 2].max())
            taken[ends[:, self._rng.choice(nearest)]] = True
        return self.promising(values, pool[inside == 2], size)

    def lines(self, values: Floats, candidates: Integers, size: int) -> Integers:
        """Whole groups, from some long constraints of one length: neighbours, or any.

        In a roster, these are some days in a row, or some of the staff.
        """
        rng, lengths = self._rng, np.diff(self._lines.indptr)
        if not lengths.any():
            return self.promising(values, candidates, size)
        first = rng.choice(len(lengths), p=lengths**2.0 / (lengths**2.0).sum())
        alike = np.flatnonzero(np.abs(lengths - lengths[first]) <= _ALIKE * lengths[first])
        distances = np.abs(alike - first) if rng.random() < 0.5 else rng.random(len(alike))
        waiting = np.bincount(self._leaders[candidates], minlength=len(values))
        for row in alike[distances.argsort(kind="stable")]:
            leaders = np.roll(_entries(self._lines, row), rng.integers(lengths[row]))
            leaders = leaders[: np.searchsorted(waiting[leaders].cumsum(), size) + 1]
            size -= waiting[leaders].sum()
            waiting[leaders] = 0
            if size <= 0:
                break
        return candidates[np.flatnonzero(waiting[self._leaders[candidates]] == 0)]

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
        return np.flatnonzero(movable & ~(self._grouped & (values > 0)))

    def freed(self, values: Floats, picked: Integers) -> Mask:
        """The picked and the continuous variables, and those that may have to follow them.

        These are the present choices of their groups, and the auxiliary variables that constraints
        tie to them.
        """
        auxiliary = self._formulation.auxiliary
        free, touched = ~self._formulation.whole & ~auxiliary, np.zeros(len(values), bool)
        free[picked] = touched[self._leaders[picked]] = True
        free |= touched[self._leaders] & (values > 0)
        while (reached := (self._columns.T @ (self._rows @ free) > 0) & auxiliary & ~free).any():
            free |= reached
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
