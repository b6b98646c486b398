"""Gives real variables their last digits, with SciPy."""

from __future__ import annotations

import contextlib
import math
import warnings
from typing import Any, ClassVar

import attrs
import numpy as np

from metaro._base.arrays import Solution
from metaro._base.errors import UnsupportedError
from metaro._interfaces.problem import Problem, sign_of
from metaro._interfaces.termination import Stall, Termination
from metaro._solving.run import Run
from metaro._solving.solver import Solver
from metaro.modelling._circuit.lowering import conjuncts
from metaro.modelling._graph.evaluation import Evaluator
from metaro.modelling._graph.node import Node, in_order
from metaro.modelling._graph.statement import Statement
from metaro.modelling._graph.variables import FINE, Floats, Integers

_MOST_REALS = 100  # in one polish, as a step of SLSQP cannot be cut short. Of more it draws some.
_MOST_STEPS = 60
_STEP = 1e-7  # of a variable's range, for slopes
_MARGINS = (1e-13, 1e-11, 1e-8)  # by which to stay within limits, in turn
_EQUAL = 1e-9
_MOST_IDLE = 2000  # draws that find nothing new


def fine_positions(problem: Any) -> Integers:
    """The positions of the real variables that are as good as continuous."""
    variables = problem.representation
    real = np.zeros(len(variables), bool)
    for array in variables.arrays:
        real[array.span] = array.kind == "real"
    return np.flatnonzero(real & (variables.most - variables.least >= FINE))


@attrs.frozen(kw_only=True)
class Polish(Solver):
    """Optimises the real variables of the best solution by SLSQP, with the others fixed.

    It then changes one or two of the others, and polishes again. An iteration is one polish.
    """

    name: ClassVar[str] = "polish"

    def require(self, problem: Problem) -> None:
        if not hasattr(problem, "statement") or not len(fine_positions(problem)):
            raise UnsupportedError("polish needs a model with a real variable that has no step.")

    def default_stop(self, problem: Problem) -> Termination:
        return Stall(100)

    def search(self, run: Run) -> None:
        problem: Any = run.problem
        with run.off_the_clock():
            from scipy import optimize
        options, fine = run.set_up(problem._derived), fine_positions(problem)
        if run.solution is None:
            run.offer(problem.construct(run.rng))
        smooth = _Smooth(problem.statement, fine)
        others, seen = np.setdiff1d(options.free, fine), set[bytes]()
        idle = 0
        while idle < _MOST_IDLE and not run.should_stop():
            start = np.array(run.solution)
            for _ in range(1 + run.rng.below(2 + idle // 200) if seen and len(others) else 0):
                position = others[run.rng.below(len(others))]
                start[position] = options.other(position, start[position], 1, run.rng)
            key, idle = start[others].tobytes(), idle + 1
            if key in seen and len(fine) <= _MOST_REALS:
                continue
            hopeless = bool(seen) and smooth.is_hopeless(start)
            seen.add(key)
            if not hopeless:
                idle = 0
                run.count(iterations=1)
                free = np.sort(run.rng.numpy().permutation(fine)[:_MOST_REALS])
                with contextlib.suppress(_EndedError), warnings.catch_warnings(action="ignore"):
                    _Descent(run, smooth, start, free).go(optimize.minimize)


class _EndedError(Exception):
    pass


class _Smooth:
    """The objective and the compared sums, of the rules that real variables take part in."""

    def __init__(self, statement: Statement, fine: Integers) -> None:
        def is_moved(node: Node) -> bool:
            arrays = (one.detail for one in in_order([node]) if one.operator == "variable")
            return any(np.isin(array.positions, fine).any() for array in arrays)

        parts = [part for rule in statement.rules for part in conjuncts(rule.breach)]
        moved = [one for one in parts if one[0].operator == "excess" and is_moved(one[0])]
        self._rest = Evaluator(node for node, _ in parts if not is_moved(node))
        self._counts = [counts for node, counts in parts if not is_moved(node)]
        self._moved = moved
        self._values = Evaluator([statement.objective, *(node.arguments[0] for node, _ in moved)])
        self.lower, self.upper = (
            self._flat([node.arguments[end].detail for node, _ in moved]) for end in (1, 2)
        )

    def _flat(self, arrays: list[Floats]) -> Floats:
        pieces = [
            np.broadcast_to(array, node.shape).ravel()[counts > 0]
            for array, (node, counts) in zip(arrays, self._moved, strict=True)
        ]
        return np.concatenate([np.zeros(0), *pieces])

    def __call__(self, solution: Solution) -> Floats:
        objective, *sums = self._values(solution)
        return np.append(objective, self._flat(sums))

    def is_hopeless(self, solution: Solution) -> bool:
        """Whether a rule is broken that no real variable can mend."""
        pairs = zip(self._rest(solution), self._counts, strict=True)
        return any(amounts.ravel() @ counts > 0 for amounts, counts in pairs)


class _Descent:
    """One polish, in variables that run from 0 to 1, with each function scaled by its slope."""

    def __init__(self, run: Run, smooth: _Smooth, start: Solution, free: Integers) -> None:
        variables: Any = run.problem.representation
        self._run, self._smooth, self._start, self._free = run, smooth, start, free
        self._least, self._spans = variables.least[free], (variables.most - variables.least)[free]
        self._known: dict[tuple[str, bytes], Floats] = {}

    def go(self, minimise: Any) -> None:
        run, smooth, sign = self._run, self._smooth, sign_of(self._run.problem)
        point = (self._start[self._free] - self._least) / self._spans
        for margin in _MARGINS:
            scales = np.linalg.norm(self._slopes(point), axis=1)
            scales = np.where(scales > 0, scales, 1.0)
            factor = sign / scales[0]
            point = minimise(
                lambda x, factor=factor: factor * self._values(x)[0],
                point,
                jac=lambda x, factor=factor: factor * self._slopes(x)[0],
                method="SLSQP",
                bounds=[(0.0, 1.0)] * len(point),
                constraints=self._constraints(scales[1:], margin),
                options={"maxiter": _MOST_STEPS, "ftol": 1e-13},
            ).x
            if not np.isfinite(point).all():
                return
            values, best = self._values(point), run.objective
            if best is not None and sign * values[0] >= sign * best:
                return
            breach = np.maximum(smooth.lower - values[1:], values[1:] - smooth.upper) / scales[1:]
            if run.offer(self._solution(point)) or breach.max(initial=0) > 1e-4:
                return

    def _constraints(self, scales: Floats, margin: float) -> list[dict[str, Any]]:
        lower, upper = self._smooth.lower, self._smooth.upper
        equal = upper - lower <= _EQUAL * scales
        with np.errstate(invalid="ignore"):
            kinds = [
                ("eq", equal, (lower + upper) / 2, 1.0, 0.0),
                ("ineq", ~equal & (lower > -math.inf), lower, 1.0, margin),
                ("ineq", ~equal & (upper < math.inf), upper, -1.0, margin),
            ]

        def stated(kind: str, rows: Any, limits: Floats, way: float, room: float) -> dict[str, Any]:
            factors = way / scales[rows]
            # The limits include the tolerance of a comparison, which is not to be used up.
            room = room and room + 2e-12 * np.abs(limits[rows] * factors)
            return {
                "type": kind,
                "fun": lambda x: (self._values(x)[1:][rows] - limits[rows]) * factors - room,
                "jac": lambda x: self._slopes(x)[1:][rows] * factors[:, None],
            }

        return [stated(*kind) for kind in kinds if kind[1].any()]

    def _solution(self, point: Floats) -> Solution:
        solution = self._start.copy()
        solution[self._free] = self._least + np.rint(np.clip(point, 0, 1) * self._spans)
        return solution

    def _evaluate(self, point: Floats) -> Floats:
        if self._run.should_stop():
            raise _EndedError
        self._run.count(evaluations=1)
        return self._smooth(self._solution(np.nan_to_num(point)))

    def _values(self, point: Floats) -> Floats:
        if (key := ("values", point.tobytes())) not in self._known:
            self._known[key] = self._evaluate(point)
        return self._known[key]

    def _slopes(self, point: Floats) -> Floats:
        """By differences, taken away from the nearer bound."""
        if (key := ("slopes", point.tobytes())) not in self._known:
            steps, here = np.where(point < 0.5, _STEP, -_STEP), self._values(point)
            moved = np.array([self._evaluate(one) for one in point + np.diag(steps)])
            self._known[key] = ((moved - here) / steps[:, None]).T
        return self._known[key]
