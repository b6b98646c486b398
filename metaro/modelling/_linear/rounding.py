"""From a solver's continuous values to a solution on the grid that the model itself accepts.

A solver meets its rows only to about seven digits, where a model asks for twelve. And a row cannot
be strict, so a solver puts x at 0 for `x > 0`.
"""

from __future__ import annotations

import math

import numpy as np

from metaro._base.arrays import Solution
from metaro.modelling._graph.evaluation import Evaluator
from metaro.modelling._graph.statement import Statement
from metaro.modelling._graph.variables import Floats
from metaro.modelling._linear.columns import Columns
from metaro.modelling._linear.programme import Programme, Rows

# How far inside its limits a row is put, in steps of the grid. The first clears the rounding to the
# grid, and the others the slack of a strict comparison.
_MARGINS = (2.0, 300.0, 30_000.0)
_REACH = 1e-5  # of a column's range
_AUXILIARY_STEP = 1e-14
_GIVE = 0.1  # steps by which a row may miss, as dependent equalities disagree in their last digit
_COST_OF_MOVING = 1e-4
_AGREEMENT = 1e-8
_BROKEN = 1e-6


class Rounding:
    """The `decode` of a model with continuous variables. Its cost is `costs @ values + offset`."""

    def __init__(
        self,
        statement: Statement,
        columns: Columns,
        programme: Programme,
        rows: Rows,
        costs: Floats,
        offset: float,
    ) -> None:
        self._columns, self._rows, self._costs, self._offset = columns, rows, costs, offset
        self._evaluate = Evaluator([statement.objective, *(one.breach for one in statement.rules)])
        self._sign = 1 if statement.sense == "min" else -1
        self._free = np.flatnonzero(~programme.whole)
        steps = _AUXILIARY_STEP * programme.upper
        steps[: len(columns.units)] = 1 / columns.units
        self._steps, self._upper = steps[self._free], programme.upper[self._free]
        self._last: tuple[bytes, Solution] | None = None

    def __call__(self, values: Floats) -> Solution:
        """Solvers ask for the same values several times."""
        values, last = np.array(values, float), self._last
        if last is None or last[0] != values.tobytes():
            self._last = last = values.tobytes(), self._round(values)
        return last[1].copy()

    def misreads(self, solution: Solution, values: Floats) -> bool:
        """Whether a feasible solution's values break a row.

        On the very edge of a comparison, its last digit may set a switch the other way.
        """
        rows, totals = self._rows, self._rows.forms.at(values)
        broken = (np.maximum(rows.lower - totals, totals - rows.upper) > _BROKEN).any()
        return bool(broken) and self._cost(solution) < math.inf

    def _round(self, values: Floats) -> Solution:
        """The nearest point, or failing that one which is a little inside the rows."""
        allowed = _AGREEMENT * (np.abs(self._costs) @ values + abs(self._offset))
        promised = self._sign * (self._costs @ values + self._offset) + allowed
        best = self._columns.decode(values)
        cost = self._cost(best)
        for margin in _MARGINS:
            if cost <= promised or (moved := self._moved(values, margin)) is None:
                break
            values, solution = moved, self._columns.decode(moved)
            if (found := self._cost(solution)) < cost - allowed:
                best, cost = solution, found
        return best

    def _cost(self, solution: Solution) -> float:
        objective, *breaches = self._evaluate(solution)
        return math.inf if any(one.any() for one in breaches) else self._sign * float(objective)

    def _moved(self, values: Floats, margin: float) -> Floats | None:
        """Meet every row, and give as many as possible their margin, by the smallest change.

        That is a linear programme in the changes, magnified so that a margin is 1.
        """
        from scipy import optimize, sparse

        rows, sums, steps = self._rows, self._rows.forms.sums, margin * self._steps
        matrix = sparse.csr_array((sums.factors, sums.atoms, sums.starts), (len(sums), len(values)))
        totals, matrix = matrix @ values, matrix[:, self._free] @ sparse.diags_array(steps)
        slacks = np.append(rows.upper - totals, totals - rows.lower)
        matrix, reach = sparse.vstack([matrix, -matrix], "csr"), _REACH * self._upper / steps
        units = abs(matrix) @ np.ones(len(steps))
        near = np.flatnonzero((units > 0) & (slacks < abs(matrix) @ reach + units))
        if not len(near):
            return None
        matrix = sparse.diags_array(1 / units[near]) @ matrix[near]
        room = np.append(self._upper - values[self._free], values[self._free]) / np.tile(steps, 2)
        wanted = np.tile(rows.lower < rows.upper, 2)[near]
        most = np.append(room.clip(0, np.tile(reach, 2)), wanted)
        answer = optimize.linprog(
            np.append(np.full(len(room), _COST_OF_MOVING), -np.ones(len(near))),
            sparse.hstack([matrix, -matrix, sparse.eye_array(len(near))]),
            slacks[near] / units[near] + _GIVE / margin,
            bounds=np.column_stack([np.zeros(len(most)), most]),
        )
        if not answer.success:
            return None
        moved, (rises, falls) = values.copy(), answer.x[: len(room)].reshape(2, -1)
        moved[self._free] += (rises - falls) * steps
        return moved
